package levels_test

import (
	"slices"
	"testing"

	"github.com/slm/slm/pipeline/internal/levels"
)

// Two triangles with a weak link between them are better apart, but no node gains by leaving alone.
func TestOnlySubnetworksSplitACommunityThatNoNodeWouldLeave(t *testing.T) {
	triangles := []edge{
		{0, 1, 10}, {1, 2, 10}, {0, 2, 10}, {3, 4, 10}, {4, 5, 10}, {3, 5, 10}, {2, 3, 0.5},
	}
	for algorithm, want := range map[levels.Algorithm]int{
		levels.SLM: 2, levels.Leiden: 2, levels.Louvain: 1, levels.LouvainRefined: 1,
	} {
		f := newFixture(t, 6, triangles)
		f.problem.Algorithm, f.problem.Scale = algorithm, 1
		f.run.Labels = f.labels(0, 0, 0, 0, 0, 0)
		if f.iterate(1); f.run.Communities != want {
			t.Errorf("%s found %d communities, want %d", algorithm, f.run.Communities, want)
		}
	}
}

// Each community is a path a-b-c-d with links of 1, 2 and 3. In its subnetwork, b is better off
// with c, and SLM lets it go there at any time. Leiden keeps it with a if a came to it first, as
// happens in half of all orders.
func TestLeidenKeepsANodeWithTheFirstToJoinItAndSLMDoesNot(t *testing.T) {
	const paths = 400
	var edges []edge
	for a := uint32(0); a < 4*paths; a += 4 {
		edges = append(edges, edge{a, a + 1, 1}, edge{a + 1, a + 2, 2}, edge{a + 2, a + 3, 3})
	}
	for algorithm, want := range map[levels.Algorithm][2]int{
		levels.SLM: {0, paths / 5}, levels.Leiden: {paths / 3, 2 * paths / 3},
	} {
		f, apart := newFixture(t, 4*paths, edges), -1
		f.problem.Algorithm = algorithm
		f.paused = func(at *levels.Position) {
			if apart >= 0 || len(at.Reductions) == 0 {
				return
			}
			apart = 0
			for parts := range slices.Chunk(at.Reductions[0].Parts.Words, 4) {
				if parts[1] != parts[2] {
					apart++
				}
			}
		}
		if f.iterate(1); apart < want[0] || apart > want[1] {
			t.Errorf("%s parts b from c in %d paths, want the range %v", algorithm, apart, want)
		}
	}
}

// Node 6 prefers the pair 0-1 to the pair 2-3 and to the pair 4-5, but not to those two together.
// They merge only in the reduced network.
func TestRefinementMovesNodesAgainOnTheWayBack(t *testing.T) {
	edges := []edge{
		{0, 1, 100}, {2, 3, 100}, {4, 5, 100}, {3, 4, 10}, {6, 0, 3}, {6, 2, 2.5}, {6, 5, 2.5},
	}
	for algorithm, with := range map[levels.Algorithm]int{
		levels.Louvain: 0, levels.LouvainRefined: 2,
	} {
		f := newFixture(t, 7, edges)
		f.problem.Algorithm, f.problem.Scale = algorithm, 0.5
		f.run.Labels = f.labels(0, 0, 1, 1, 2, 2, 0)
		f.iterate(1)
		got := f.run.Labels.Words
		if f.run.Communities != 2 || got[2] != got[4] || got[6] != got[with] {
			t.Errorf("%s gave %v, want node 6 with node %d", algorithm, got, with)
		}
	}
}

// The pairs 0-1 and 2-3 are two parts of one community.
func TestAReducedNetworkStartsFromTheCommunitiesOfItsParts(t *testing.T) {
	f := newFixture(t, 6, []edge{{0, 1, 10}, {2, 3, 10}, {4, 5, 10}, {1, 2, 0.5}})
	f.problem.Algorithm, f.problem.Scale = levels.SLM, 1
	f.run.Labels = f.labels(0, 0, 0, 0, 1, 1)
	var first []uint32
	f.paused = func(at *levels.Position) {
		if first == nil && len(at.Reductions) == 1 {
			for _, part := range at.Reductions[0].Parts.Words {
				first = append(first, at.Labels.Words[part])
			}
		}
	}
	if f.iterate(1); !slices.Equal(first, []uint32{0, 0, 0, 0, 1, 1}) {
		t.Errorf("on the reduced network, the nodes start in %v", first)
	}
}
