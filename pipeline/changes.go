package pipeline

import (
	"cmp"
	"iter"
	"slices"

	"github.com/slm/slm/pipeline/internal/overlap"
)

// A Change says what became of one community between two partitions.
type Change struct {
	// Community is its label in the later partition or, if it has ended or merged, in the earlier.
	Community string
	// Status is one of five words. A community is "continued" if it is in both partitions. One
	// that only the later has is "split" if at least half its nodes were in the earlier, and
	// else "new". One that only the earlier has is "merged" if at least half its nodes are in
	// the later, and else "ended".
	Status string
	// Previous is its label in the earlier partition, or "".
	Previous string
	// SplitFrom is the earlier community that gave a split one the most nodes, and MergedInto the
	// later one that took the most of a merged one's. Otherwise they are "".
	SplitFrom, MergedInto string
	// Kept counts the nodes that it has in both partitions, Gained those in only the later, and
	// Lost those in only the earlier.
	Kept, Gained, Lost int
}

// A Flow is the nodes that were in one community and are in another.
type Flow struct {
	// From is a label of the earlier partition, and To one of the later.
	From, To string
	Nodes    int
	// Continued says that the two are one community, so these nodes have not moved.
	Continued bool
}

// ChangeTotals count the communities of each status, and the nodes.
type ChangeTotals struct {
	Continued int `json:"continued"`
	New       int `json:"new"`
	Ended     int `json:"ended"`
	Split     int `json:"split"`
	Merged    int `json:"merged"`
	// Of the nodes in both partitions, NodesKept are in the same community and NodesMoved in
	// another. NodesAdded are in only the later partition, and NodesRemoved in only the earlier.
	NodesKept    int `json:"nodes_kept"`
	NodesMoved   int `json:"nodes_moved"`
	NodesAdded   int `json:"nodes_added"`
	NodesRemoved int `json:"nodes_removed"`
}

// Changes are an account of how one partition became another.
type Changes struct {
	Totals ChangeTotals

	cells          []overlap.Cell // the largest first
	earlier, later side
}

// A side is the communities of one of the two partitions.
type side struct {
	texts []string
	of    []community
}

// A community is what the table of overlaps says of one.
type community struct {
	// Of its nodes, shared are in the other partition too, and kept in its match there.
	size, shared, kept int
	// match is the same community in the other partition, and nearest the one with which it shares
	// the most nodes. Either may be overlap.None.
	match, nearest uint32
}

// TrackChanges follows the communities from one partition of some nodes to a later one. They are
// matched by the nodes that they share, the largest overlaps first; labels only decide ties.
// It takes about 100 bytes for each community, and at most 20 for each node that has moved.
func TrackChanges(before, after Partition) (*Changes, error) {
	if len(before.Labels) != len(after.Labels) {
		return nil, invalid("partitions of %d and of %d nodes cannot be compared",
			len(before.Labels), len(after.Labels))
	}
	if err := cmp.Or(before.validate(), after.validate()); err != nil {
		return nil, err
	}
	before.Texts, after.Texts = before.allTexts(), after.allTexts()
	table := overlap.Count(before.Labels, after.Labels, nil, len(before.Texts), len(after.Texts))
	return account(table, before, after), nil
}

// account makes the Changes from the table of two partitions, whose Texts have all their labels.
func account(table overlap.Table, before, after Partition) *Changes {
	from, to := before.Texts, after.Texts
	matching := table.Match(func(a, b overlap.Cell) int {
		if sameLabel := from[a.From] == to[a.To]; sameLabel != (from[b.From] == to[b.To]) {
			if sameLabel {
				return -1
			}
			return 1
		}
		return cmp.Or(compareTexts(from[a.From], from[b.From]), compareTexts(to[a.To], to[b.To]))
	})
	c := &Changes{
		cells:   table.Cells,
		earlier: newSide(from, table.Before, before.UnknownByText, matching.Next),
		later:   newSide(to, table.After, after.UnknownByText, matching.Last),
	}
	for _, cell := range c.cells {
		c.earlier.of[cell.From].share(cell.To, int(cell.Nodes))
		c.later.of[cell.To].share(cell.From, int(cell.Nodes))
	}
	c.addUp()
	return c
}

func newSide(texts []string, sizes []uint32, unknown map[string]int, matches []uint32) side {
	s := side{texts, make([]community, len(texts))}
	for i, text := range texts {
		s.of[i] = community{
			size: int(sizes[i]) + unknown[text], match: matches[i], nearest: overlap.None,
		}
	}
	return s
}

// share records the nodes in common with a community of the other side. The most come first.
func (c *community) share(other uint32, nodes int) {
	if c.shared += nodes; c.nearest == overlap.None {
		c.nearest = other
	}
	if other == c.match {
		c.kept = nodes
	}
}

func (c community) mostlyShared() bool { return 2*c.shared >= c.size }

func (c *Changes) addUp() {
	t := &c.Totals
	for _, now := range c.later.of {
		t.NodesKept += now.kept
		t.NodesMoved += now.shared - now.kept
		t.NodesAdded += now.size - now.shared
		switch {
		case now.size == 0:
		case now.match != overlap.None:
			t.Continued++
		case now.mostlyShared():
			t.Split++
		default:
			t.New++
		}
	}
	for _, was := range c.earlier.of {
		t.NodesRemoved += was.size - was.shared
		switch {
		case was.size == 0 || was.match != overlap.None:
		case was.mostlyShared():
			t.Merged++
		default:
			t.Ended++
		}
	}
}

// bySize lists the communities that have nodes, the largest first.
func (s side) bySize() (order []uint32) {
	for i, c := range s.of {
		if c.size > 0 {
			order = append(order, uint32(i))
		}
	}
	slices.SortFunc(order, func(a, b uint32) int {
		return cmp.Or(cmp.Compare(s.of[b].size, s.of[a].size), compareTexts(s.texts[a], s.texts[b]))
	})
	return order
}

// Communities yields those of the later partition, and then those that have ended or merged,
// each by falling size.
func (c *Changes) Communities() iter.Seq[Change] {
	return func(yield func(Change) bool) {
		for _, i := range c.later.bySize() {
			if !yield(c.ofLater(i)) {
				return
			}
		}
		for _, i := range c.earlier.bySize() {
			if c.earlier.of[i].match == overlap.None && !yield(c.ofUnmatchedEarlier(i)) {
				return
			}
		}
	}
}

func (c *Changes) ofLater(i uint32) Change {
	now := c.later.of[i]
	change := Change{
		Community: c.later.texts[i], Status: "new", Kept: now.kept, Gained: now.size - now.kept,
	}
	if now.match != overlap.None {
		change.Status, change.Previous = "continued", c.earlier.texts[now.match]
		change.Lost = c.earlier.of[now.match].size - now.kept
	} else if now.mostlyShared() {
		change.Status, change.SplitFrom = "split", c.earlier.texts[now.nearest]
	}
	return change
}

func (c *Changes) ofUnmatchedEarlier(i uint32) Change {
	was, text := c.earlier.of[i], c.earlier.texts[i]
	change := Change{Community: text, Status: "ended", Previous: text, Lost: was.size}
	if was.mostlyShared() {
		change.Status, change.MergedInto = "merged", c.later.texts[was.nearest]
	}
	return change
}

// Flows yields each pair of an earlier and a later community that share nodes, the most first.
func (c *Changes) Flows() iter.Seq[Flow] {
	return func(yield func(Flow) bool) {
		for _, cell := range c.cells {
			flow := Flow{
				From: c.earlier.texts[cell.From], To: c.later.texts[cell.To],
				Nodes: int(cell.Nodes), Continued: c.earlier.of[cell.From].match == cell.To,
			}
			if !yield(flow) {
				return
			}
		}
	}
}
