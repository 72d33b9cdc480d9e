package levels_test

import (
	"slices"
	"strconv"
	"testing"

	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/storage"
)

// twoPairs has a quality of 1/2 as two pairs, -1/4 as singletons, and 0 as one community.
func twoPairs(t *testing.T) *fixture {
	f := newFixture(t, 4, []edge{{0, 1, 4}, {2, 3, 4}})
	f.problem.Algorithm, f.problem.Scale = levels.SLM, 1
	return f
}

// The run is told that its singletons have a quality above, at or below that of the pairs.
func TestAnIterationThatMovesWithoutGainMakesTheNextExact(t *testing.T) {
	for _, c := range []struct {
		before, after float64
		communities   int
		exact         bool
	}{{0.9, 0.9, 4, true}, {0.5, 0.5, 2, true}, {0.1, 0.5, 2, false}} {
		f := twoPairs(t)
		f.run.Labels, f.run.Communities = f.labels(0, 1, 2, 3), 4
		f.run.Quality, f.run.Scored = c.before, true
		f.iterate(1)
		r := f.run
		if r.Exact != c.exact || r.Quality != c.after || r.Communities != c.communities {
			t.Errorf("got %+v, want %+v", r, c)
		}
	}
}

// Each path a-u-v-b starts as a-u and v-b, with a and b pinned. Either of u and v gains by going to
// the other, but if both go in one batch they have lost. Isolated nodes make the network large.
func TestInAnExactIterationNeighboursNeverPassEachOther(t *testing.T) {
	const paths, stride = 100, 64
	node := func(place, path uint32) uint32 { return (place*paths + path) * stride }
	start, pinned := make([]uint32, node(4, 0)), make([]bool, node(4, 0))
	for u := range start {
		start[u] = uint32(u)
	}
	var edges []edge
	for i := range uint32(paths) {
		a, u, v, b := node(0, i), node(1, i), node(2, i), node(3, i)
		edges = append(edges, edge{a, u, 1}, edge{u, v, 3}, edge{v, b, 1})
		start[u], start[v], pinned[a], pinned[b] = a, b, true, true
	}
	f, watched := newFixture(t, len(start), edges), false
	f.problem.Algorithm, f.problem.Net.Pinned = levels.Louvain, pinned
	f.run.Labels, f.run.Exact = f.labels(start...), true
	f.paused = func(at *levels.Position) {
		if len(at.Reductions) > 0 || len(at.Labels.Words) != len(start) {
			return
		}
		watched = true
		for i := range uint32(paths) {
			label := func(place uint32) uint32 { return at.Labels.Words[node(place, i)] }
			if label(1) == label(3) && label(2) == label(0) {
				t.Fatalf("in path %d, u and v have swapped", i)
			}
		}
	}
	if f.iterate(1); !watched || f.run.Converged {
		t.Errorf("watched is %v, and converged %v", watched, f.run.Converged)
	}
}

// Louvain cannot part the pairs once they are one community, as no single node gains by leaving.
func TestARunDoesNotEndWithACommunityInPieces(t *testing.T) {
	f := twoPairs(t)
	f.problem.Algorithm, f.run.Labels = levels.Louvain, f.labels(0, 0, 0, 0)
	if f.iterate(0); f.run.Communities != 2 || f.run.Quality != 0.5 || !f.run.Converged {
		t.Errorf("got %+v", f.run)
	}
}

func TestConnectedPiecesComeWithTheirOwnQuality(t *testing.T) {
	f := twoPairs(t)
	whole := &levels.Solution{Labels: f.labels(0, 0, 0, 0), Communities: 1}
	f.must(f.optimizer.Measure(t.Context(), f.problem, whole))
	pieces, err := f.optimizer.Connected(t.Context(), f.problem, whole, storage.Random)
	f.must(err)
	if !slices.Equal(pieces.Labels.Words, []uint32{0, 0, 1, 1}) || pieces.Quality != 0.5 {
		t.Errorf("got %v with quality %v", pieces.Labels.Words, pieces.Quality)
	}
}

func TestTheBestSoFarIsTheBetterOfTheLastIterationAndTheOneUnderWay(t *testing.T) {
	pairs, singletons := []uint32{0, 0, 1, 1}, []uint32{0, 1, 2, 3}
	for _, c := range []struct{ last, underWay []uint32 }{
		{singletons, pairs}, {pairs, singletons},
	} {
		f := twoPairs(t)
		f.run.Labels, f.run.Scored = f.labels(c.last...), true
		f.must(f.optimizer.Measure(t.Context(), f.problem, &f.run.Solution))
		f.run.Iteration = &levels.Position{Labels: f.labels(c.underWay...)}
		best, err := f.optimizer.BestSoFar(t.Context(), f.problem, &f.run)
		if f.must(err); !slices.Equal(best.Labels.Words, pairs) || best.Quality != 0.5 {
			t.Errorf("%+v gave %v with quality %v", c, best.Labels.Words, best.Quality)
		}
	}
}

func TestARunTakesUpTheThreadsThatItIsGivenOnTheWay(t *testing.T) {
	f, threads := twoPairs(t), 1
	f.optimizer.Threads = func() int { return threads }
	for i, more := range []int{3, 5, 2} {
		threads = more
		if f.iterate(i + 1); f.optimizer.Space.Threads() != threads {
			t.Errorf("given %d threads, it works on %d", threads, f.optimizer.Space.Threads())
		}
	}
}

func TestSplitAsGivesALabelAPartInEachCommunityThatHasIt(t *testing.T) {
	f := newFixture(t, 6, []edge{{0, 5, 1}})
	communities, split := f.labels(0, 0, 0, 1, 1, 1), levels.SplitAs([]uint32{7, 9, 7, 7, 7, 9})
	overlay, err := f.optimizer.Space.Reduce(
		t.Context(), f.problem.Net, communities.Partition(), split, nil)
	if f.must(err); !slices.Equal(overlay.Parts, []uint32{0, 1, 0, 2, 2, 3}) {
		t.Errorf("the parts are %v", overlay.Parts)
	}
}

// A checkpoint does not write an array again while the array names a file.
func TestLabelsThatHaveChangedNameNoFile(t *testing.T) {
	const nodes = 20000 // enough to pause within local moving
	var pairs []edge
	for u := uint32(0); u < nodes; u += 2 {
		pairs = append(pairs, edge{u, u + 1, 2})
	}
	f, files := newFixture(t, nodes, pairs), map[string][]uint32{}
	f.problem.Algorithm, f.problem.Scale = levels.SLM, 1
	f.paused = func(at *levels.Position) {
		for _, a := range f.run.Arrays() {
			if a.File == "" {
				a.File = strconv.Itoa(len(files))
				files[a.File] = slices.Clone(a.Words)
			} else if !slices.Equal(a.Words, files[a.File]) {
				t.Fatalf("at %q, an array differs from its file", at.Phase)
			}
		}
	}
	if f.iterate(2); len(files) == 0 {
		t.Error("the run never paused")
	}
}
