package pipeline

import (
	"cmp"
	"maps"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/slm/slm/pipeline/internal/overlap"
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

// inherit labels the communities of now. One that goes on from one of before has its label, and
// the others have numbers from first on.
func inherit(before Partition, now []uint32, communities int, first *big.Int) ([]string, *Changes) {
	table := overlap.Count(before.Labels, now, nil, len(before.Texts), communities)
	texts, next := make([]string, communities), new(big.Int).Set(first)
	for c, was := range table.Match(overlap.ByIndex).Last {
		if was != overlap.None {
			texts[c] = before.Texts[was]
		} else {
			texts[c] = next.String()
			next.Add(next, one)
		}
	}
	// Equal overlaps are listed in the order of their labels, which are known only now.
	return texts, account(table, before, Partition{Texts: texts})
}

var one = big.NewInt(1)

// firstUnused returns the least whole number, from 0, above all the labels that are numbers.
func firstUnused(partitions []Partition) *big.Int {
	var first, value big.Int
	for _, p := range partitions {
		for _, text := range p.Texts {
			if _, whole := value.SetString(text, 10); !whole {
				f, err := strconv.ParseFloat(text, 64)
				if err != nil || !(f >= 0) || math.IsInf(f, 0) {
					continue
				}
				big.NewFloat(f).Int(&value)
			}
			if value.Cmp(&first) >= 0 {
				first.Add(&value, one)
			}
		}
	}
	return &first
}
