package pipeline

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// A Partition is communities with the labels that people know them by. Its fields are those of
// the ingest.Partition that a file gives.
type Partition struct {
	// Labels gives each node its community, as an index into Texts, or Unassigned.
	Labels []uint32
	// Texts are the communities' labels, all different.
	Texts []string
	// UnknownByText counts, by label, further nodes that Labels has no place for: those that have
	// left the graph. It may be nil, and may have labels that Texts lacks.
	UnknownByText map[string]int
}

func (p Partition) validate() error {
	for u, label := range p.Labels {
		if label != Unassigned && int(label) >= len(p.Texts) {
			return invalid("node %d is in community %d of a partition with %d texts",
				u, label, len(p.Texts))
		}
	}
	return nil
}

// allTexts returns Texts, and after them the labels that only unknown nodes have.
func (p Partition) allTexts() []string {
	rest := maps.Clone(p.UnknownByText)
	for _, text := range p.Texts {
		delete(rest, text)
	}
	return append(slices.Clip(p.Texts), slices.Sorted(maps.Keys(rest))...)
}

// compareTexts orders labels by length and then by bytes, which for plain numbers is by value.
func compareTexts(a, b string) int {
	return cmp.Or(cmp.Compare(len(a), len(b)), strings.Compare(a, b))
}
