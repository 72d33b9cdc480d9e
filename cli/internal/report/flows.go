package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/pipeline"
)

// Between two like partitions all the largest flows are of nodes that stayed, so the largest of
// those that moved are chosen apart.
const stayingFlows, movingFlows = 12, 16

// A History is what the page shows of how an earlier partition became this one.
type History struct {
	File   string
	Level  int // from 1, or 0 if neither partition has several
	Totals pipeline.ChangeTotals
	flows  []pipeline.Flow // the largest first
}

// newHistory keeps the totals and the largest flows. File names the earlier partition.
func newHistory(file string, changes *pipeline.Changes) *History {
	h := &History{File: shorten(file, nameBytes), Totals: changes.Totals}
	room := map[bool]int{true: stayingFlows, false: movingFlows}
	for flow := range changes.Flows() {
		if room[flow.Continued]--; room[flow.Continued] >= 0 {
			h.flows = append(h.flows, flow)
		} else if room[!flow.Continued] <= 0 {
			break
		}
	}
	return h
}

// A flowChart is a Sankey diagram. Its ribbons are 100 wide and stretch with the page, while
// heights are in pixels, so that the labels beside it stay readable on a telephone.
type flowChart struct {
	Figures     []figure
	Height      tenths
	Before, Now []*flowEnd
	Ribbons     []ribbon
}

// A flowEnd is a community on one side of the chart.
type flowEnd struct {
	Name, About string
	Top, Height tenths // of its ribbons
	filled      float64
}

type ribbon struct{ Class, Path, Tip string }

// chart is given the descriptions of the communities of today, by name.
func (h *History) chart(about map[string]string) *flowChart {
	const ribbonsHeight, leastHeight = 300.0, 1.5
	total := 0
	for _, f := range h.flows {
		total += f.Nodes
	}
	height := func(f pipeline.Flow) float64 {
		return max(leastHeight, ribbonsHeight*float64(f.Nodes)/float64(total))
	}
	c := &flowChart{Figures: h.figures()}
	before, now := h.order()
	c.Before, c.Now = endsOf(before), endsOf(now)
	ends := func(f pipeline.Flow) (from, to int) {
		return slices.Index(before, f.From), slices.Index(now, f.To)
	}
	for _, f := range h.flows {
		from, to := ends(f)
		c.Before[from].Height += tenths(height(f))
		c.Now[to].Height += tenths(height(f))
	}
	c.Height = max(stack(c.Before, 0), stack(c.Now, 0))
	for _, side := range [][]*flowEnd{c.Before, c.Now} {
		stack(side, (c.Height-stack(side, 0))/tenths(len(side)))
	}
	for _, end := range c.Now {
		end.About = about[end.Name]
	}
	// In this order no two ribbons of one community cross.
	flows := slices.SortedFunc(slices.Values(h.flows), func(a, b pipeline.Flow) int {
		fromA, toA := ends(a)
		fromB, toB := ends(b)
		return cmp.Or(fromA-fromB, toA-toB)
	})
	for _, f := range flows {
		from, to := ends(f)
		c.Ribbons = append(c.Ribbons, ribbonOf(f, c.Before[from], c.Now[to], height(f)))
	}
	return c
}

// order lists the communities of each side so that those with a flow between them lie close: each
// is followed by those that it reaches, along the largest flows first.
func (h *History) order() (before, now []string) {
	var visit func(f pipeline.Flow)
	visit = func(f pipeline.Flow) {
		newFrom, newTo := !slices.Contains(before, f.From), !slices.Contains(now, f.To)
		if newFrom {
			before = append(before, f.From)
		}
		if newTo {
			now = append(now, f.To)
		}
		for _, next := range h.flows {
			if newFrom && next.From == f.From || newTo && next.To == f.To {
				visit(next)
			}
		}
	}
	for _, f := range h.flows {
		visit(f)
	}
	return before, now
}

func endsOf(labels []string) (ends []*flowEnd) {
	for _, label := range labels {
		ends = append(ends, &flowEnd{Name: shorten(label, nameBytes)})
	}
	return ends
}

// stack puts the ends below each other, with room for a line of text each and a further gap, and
// returns their height.
func stack(ends []*flowEnd, gap tenths) (bottom tenths) {
	const textHeight, leastGap = 20, 6
	for _, end := range ends {
		room := max(end.Height+leastGap, textHeight) + gap
		end.Top, bottom = bottom+(room-end.Height)/2, bottom+room
	}
	return bottom
}

func ribbonOf(f pipeline.Flow, from, to *flowEnd, height float64) ribbon {
	left, right := float64(from.Top)+from.filled, float64(to.Top)+to.filled
	from.filled, to.filled = from.filled+height, to.filled+height
	r := ribbon{
		Class: "moved",
		Path: fmt.Sprintf("M0 %.1[1]fC50 %.1[1]f 50 %.1[2]f 100 %.1[2]f"+
			"V%.1[4]fC50 %.1[4]f 50 %.1[3]f 0 %.1[3]fZ", left, right, left+height, right+height),
		Tip: fmt.Sprintf("%s moved from %s to %s", units.Plural(f.Nodes, "node"), from.Name, to.Name),
	}
	if f.Continued {
		r.Class = "stayed"
		r.Tip = fmt.Sprintf("%s stayed in %s, which was %s", units.Plural(f.Nodes, "node"), to.Name,
			from.Name)
	}
	return r
}

func (h *History) figures() []figure {
	t := h.Totals
	ofBoth := func(nodes int) string {
		return percent(float64(nodes)/float64(max(1, t.NodesKept+t.NodesMoved))) + " of those in both"
	}
	return []figure{
		{units.Count(t.NodesKept), "Nodes that stayed", ofBoth(t.NodesKept)},
		{units.Count(t.NodesMoved), "Nodes that moved", ofBoth(t.NodesMoved)},
		{units.Count(t.NodesAdded), "New nodes", units.Count(t.NodesRemoved) + " gone"},
		{units.Count(t.Continued), "Continued", "communities"},
		{units.Count(t.Split), "Split off", units.Count(t.New) + " more are new"},
		{units.Count(t.Merged), "Merged", units.Count(t.Ended) + " more ended"},
	}
}
