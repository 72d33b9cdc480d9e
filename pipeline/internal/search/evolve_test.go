package search

import (
	"slices"
	"testing"

	"github.com/slm/slm/pipeline/internal/levels"
)

func TestAChildReplacesTheMostSimilarMemberThatIsNoBetter(t *testing.T) {
	solution := func(quality float64, labels ...uint32) *levels.Solution {
		return &levels.Solution{Quality: quality, Labels: &levels.Labels{Words: labels}}
	}
	members := []*levels.Solution{
		solution(0.1, 0, 1, 2, 3, 4), solution(0.2, 0, 0, 1, 1, 2), solution(0.5, 0, 0, 0, 0, 0),
	}
	for name, c := range map[string]struct {
		child    *levels.Solution
		replaces int
	}{
		"the best of all":        {solution(0.6, 0, 0, 0, 1, 1), 2},
		"like a better member":   {solution(0.3, 0, 0, 0, 0, 1), 1},
		"like the worst member":  {solution(0.3, 0, 1, 1, 2, 3), 0},
		"the worst of all":       {solution(0.05, 0, 1, 1, 2, 3), -1},
		"a copy by other labels": {solution(0.2, 4, 4, 3, 3, 0), -1},
	} {
		path := &sample{
			arcs:  [][2]uint32{{0, 1}, {1, 2}, {2, 3}, {3, 4}},
			cutBy: map[*levels.Solution][]uint64{},
		}
		population, want, wantOut := slices.Clone(members), slices.Clone(members), c.child
		if c.replaces >= 0 {
			want[c.replaces], wantOut = c.child, members[c.replaces]
		}
		out := admit(population, c.child, path)
		if out != wantOut || !slices.Equal(population, want) {
			t.Errorf("%s: the child took place %d, want %d",
				name, slices.Index(population, c.child), c.replaces)
		}
	}
}
