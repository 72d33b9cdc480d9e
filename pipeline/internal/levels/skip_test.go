package levels_test

import (
	"slices"
	"testing"

	"github.com/slm/slm/pipeline/internal/levels"
)

// Nothing can be gained on a ring of cliques once they are found. The second iteration splits
// them all to learn that, and the later ones only a few.
func TestLaterIterationsSplitFewCommunitiesWhereNothingIsGained(t *testing.T) {
	const cliques, size = 4500, 8
	var edges []edge
	for u := range uint32(cliques * size) {
		for v := u - u%size; v < u; v++ {
			edges = append(edges, edge{v, u, 1 + 2*float64(1-min(u^v^1, 1))}) // pairs weigh 3
		}
		if u%size == 0 {
			edges = append(edges, edge{u, (u + size + 1) % (cliques * size), 1})
		}
	}
	f, parts := newFixture(t, cliques*size, edges), map[int]int{}
	f.problem.Algorithm, f.problem.Scale = levels.SLM, 0.3
	f.paused = func(at *levels.Position) {
		if len(at.Reductions) > 0 {
			parts[f.run.Done+1] = at.Reductions[0].Parts.Bound
		}
	}
	f.iterate(4)
	second, fourth := parts[2]-cliques, parts[4]-cliques
	if f.run.Communities != cliques || second < cliques/10 || fourth == 0 || fourth > second/10 {
		t.Errorf("%d communities; the parts by iteration are %v", f.run.Communities, parts)
	}
	if want := 2.0 * cliques; f.run.Cut != want || slices.Contains(f.run.Outcomes.Words, 0) {
		t.Errorf("the cut is %v, want %v, with no community marked as changed", f.run.Cut, want)
	}
}

// A start from singletons on a small level of a grid is worse than what the run has found there.
func TestARestartIsNotKeptUnlessItIsBetter(t *testing.T) {
	const side = 230
	var edges []edge
	for u := range uint32(side * side) {
		if u%side > 0 {
			edges = append(edges, edge{u - 1, u, 1})
		}
		if u >= side {
			edges = append(edges, edge{u - side, u, 1})
		}
	}
	f := newFixture(t, side*side, edges)
	f.problem.Algorithm, f.problem.Scale = levels.SLM, 0.002
	f.iterate(1)
	last := f.run.Quality
	f.paused = func(at *levels.Position) {
		now := levels.Solution{Labels: f.labels(at.Labels.Words...)}
		for _, reduction := range slices.Backward(at.Reductions) {
			ofParts, err := now.Labels, error(nil)
			now.Labels, err = f.optimizer.Project(ofParts, reduction.Parts.Words)
			f.must(err)
			f.optimizer.Release(ofParts)
		}
		f.must(f.optimizer.Measure(t.Context(), f.problem, &now))
		// Neighbours that move in one batch may lose a little.
		if f.optimizer.Release(now.Labels); now.Quality < last-1e-4 {
			t.Errorf("at level %d the quality fell from %v to %v", len(at.Reductions), last, now.Quality)
		}
		last = now.Quality
	}
	f.iterate(4)
}

// Nodes come in pairs, and light edges join every pair to every other, which makes level 1 dense.
// There pair 0 joins pair 1, and 2 joins 3. Only on level 2 can those four come together.
func TestALevelThatHardlyShrinksIsTheLastUnlessTheRunIsToConverge(t *testing.T) {
	const pairs = 1030
	var edges []edge
	for i := range uint32(pairs) {
		edges = append(edges, edge{2 * i, 2*i + 1, 100})
		for j := range i {
			weight := 0.001
			if i < 4 {
				weight = 5 + 15*float64(1-(i^j)/2)
			}
			edges = append(edges, edge{2 * j, 2 * i, weight})
		}
	}
	f := newFixture(t, 2*pairs, edges)
	f.problem.Algorithm, f.problem.Scale = levels.SLM, 1
	if f.iterate(1); f.run.Communities != pairs-2 {
		t.Errorf("one iteration leaves %d communities, want %d", f.run.Communities, pairs-2)
	}
	if f.iterate(0); f.run.Communities != pairs-3 {
		t.Errorf("the run ends with %d communities, want %d", f.run.Communities, pairs-3)
	}
}
