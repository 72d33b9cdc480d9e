package report

import (
	"context"
	"math"

	"github.com/slm/slm/csr"
)

// cell is where the weight between two of a drawing's communities is added up, for a < b.
func (d *drawing) cell(a, b int) int { return d.cells + b*(b-1)/2 + a }

// A linkTable finds the maps on which a link is drawn.
type linkTable struct {
	levels []*pageLevel
	// byRank is each level's byRank as an array, which ends with the last that is shown.
	byRank [][]*shownCommunity
	cells  int
}

func newLinkTable(p *Page) *linkTable {
	t := &linkTable{levels: p.levels}
	for _, d := range p.drawings {
		d.cells = t.cells
		t.cells = d.cell(0, len(d.communities))
	}
	for _, level := range p.levels {
		var byRank []*shownCommunity
		for _, c := range level.shown {
			if int(c.Label) < len(level.top.communities) || c.parent != nil {
				byRank = append(byRank, make([]*shownCommunity, int(c.Label)-len(byRank))...)
				byRank = append(byRank, c)
			}
		}
		t.byRank = append(t.byRank, byRank)
	}
	return t
}

// add adds an arc between two communities of the finest level to its cells, at each level where it
// leads from a lower rank to a higher. Its twin, which leads back, counts at the others.
func (t *linkTable) add(sums []uint64, a, b uint32, weight uint64) {
	for i, level := range t.levels {
		if shown := t.byRank[i]; a < b && int(b) < len(shown) && shown[a] != nil && shown[b] != nil {
			if int(b) < len(level.top.communities) {
				sums[level.top.cell(int(a), int(b))] += weight
			}
			if parent := shown[b].parent; parent != nil && parent == shown[a].parent &&
				shown[b].place < len(parent.inside.communities) {
				sums[parent.inside.cell(shown[a].place, shown[b].place)] += weight
			}
		}
		if a == b || level.Parents == nil {
			return
		}
		a, b = level.Parents[a], level.Parents[b]
	}
}

// weighLinks finds the links of all the page's maps in one pass over the arcs. Score would take a
// pass for each level, and hold the links between all the communities that the page has.
func (r *Reporter) weighLinks(ctx context.Context) error {
	t := newLinkTable(r.Page)
	if t.cells == 0 {
		return nil
	}
	// Weights are added as integers, in units of about 2^-62 of the total, so that their order and
	// with it the number of threads cannot matter.
	_, exponent := math.Frexp(r.Graph.Info().TotalWeight)
	shift := 62 - exponent
	const padding = 8 // keeps two workers' sums off one cache line
	workers := min(max(r.Options.Memory/4/int64(8*t.cells), 1), int64(r.Options.Threads))
	sums := make([][]uint64, workers)
	for worker := range sums {
		sums[worker] = make([]uint64, t.cells, t.cells+padding)
	}
	scan := func(ctx context.Context, worker int, from, to uint32) error {
		return r.Graph.Stream(ctx, from, to, func(node uint32, n *csr.Node) error {
			a := r.Ranks[node]
			if len(t.levels) == 1 && int(a) >= len(t.byRank[0]) {
				return nil
			}
			for i, neighbour := range n.Neighbours {
				if b := r.Ranks[neighbour]; a != b {
					t.add(sums[worker], a, b, uint64(math.Ldexp(n.ArcWeight(i), shift)))
				}
			}
			return nil
		})
	}
	if err := r.eachRange(ctx, len(sums), "linking communities", scan); err != nil {
		return err
	}
	for _, d := range r.Page.drawings {
		for a := range d.communities {
			for b := a + 1; b < len(d.communities); b++ {
				var sum uint64
				for _, own := range sums {
					sum += own[d.cell(a, b)]
				}
				if sum > 0 {
					d.links = append(d.links, link{a, b, math.Ldexp(float64(sum), -shift)})
				}
			}
		}
	}
	return nil
}
