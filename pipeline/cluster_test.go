package pipeline_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

var algorithms = []pipeline.Algorithm{pipeline.SLM, pipeline.Leiden, pipeline.Louvain, pipeline.LouvainRefined}

// groupedGraph puts 70% of the edges within groups of 40 nodes. A stride other
// than 1, and coprime to the number of nodes, scatters each group.
func groupedGraph(nodes, edges, stride int, weighted bool) scoredGraph {
	random := rand.New(rand.NewPCG(uint64(nodes), uint64(edges)))
	s := scoredGraph{nodes: nodes}
	seen := map[[2]int]bool{}
	for len(s.edges) < edges {
		u, v, weight := random.IntN(nodes), random.IntN(nodes), 1.0
		if random.IntN(10) < 7 {
			v = min(u/40*40+v%40, nodes-1)
		}
		if weighted {
			weight = 0.1 + random.Float64()
		}
		if pair := [2]int{min(u, v), max(u, v)}; !seen[pair] {
			seen[pair] = true
			s.edges = append(s.edges, scoredEdge{uint32(u * stride % nodes), uint32(v * stride % nodes), weight})
		}
	}
	return s
}

// sample keeps the first few of many like cases under -short, which the race detector runs.
func sample[T any](cases []T, few int) []T {
	if testing.Short() {
		return cases[:few]
	}
	return cases
}

func with(change func(*pipeline.Options)) pipeline.Options {
	opts := pipeline.DefaultOptions()
	opts.Iterations = 2
	change(&opts)
	return opts
}

func mustCluster(t *testing.T, g *csr.Graph, opts pipeline.Options) *pipeline.Result {
	t.Helper()
	if opts.Scratch == "" {
		opts.Scratch = t.TempDir()
	}
	result, err := pipeline.Cluster(t.Context(), g, opts)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func wantSameResult(t *testing.T, what string, got, want *pipeline.Result) {
	t.Helper()
	if !slices.Equal(got.Communities, want.Communities) || !reflect.DeepEqual(got.Coarser, want.Coarser) || !reflect.DeepEqual(got.Summary.Levels, want.Summary.Levels) {
		t.Fatalf("%s: the result differs: %+v, want %+v", what, got.Summary.Levels, want.Summary.Levels)
	}
}

func wantRising(t *testing.T, sum pipeline.Summary) {
	t.Helper()
	last := sum.Iterations[0].Quality
	for _, step := range append(sum.Iterations, pipeline.Iteration{Quality: sum.Quality}) {
		if step.Quality < last {
			t.Fatalf("the quality fell from %v at %+v", last, step)
		}
		last = step.Quality
	}
}

func TestGuaranteesAgainstTheOracle(t *testing.T) {
	for seed := range uint64(48) {
		random := rand.New(rand.NewPCG(seed, 7))
		s := randomScoredGraph(random, 5+random.IntN(25), 1+random.IntN(70))
		opts := with(func(o *pipeline.Options) {
			o.Algorithm, o.Iterations, o.Seed, o.Resolution = algorithms[seed%4], 0, seed, 0.3+2*random.Float64()
			if seed%3 == 0 {
				o.Quality, o.Resolution = pipeline.CPM, o.Resolution/8
			}
			if seed%5 == 0 {
				o.Initial = randomLabels(random, s.nodes, 3, 1000)
			}
		})
		result := mustCluster(t, s.open(t), opts)
		labels := result.Communities
		wantScore(t, "quality", result.Summary.Quality, s.quality(labels, opts.Quality, opts.Resolution), 1e-12)
		wantScore(t, "modularity", result.Summary.Modularity, s.quality(labels, pipeline.Modularity, 1), 1e-12)
		wantRising(t, result.Summary)
		if found := s.improvements(labels, opts.Quality, opts.Resolution); found != (pipeline.Improvements{}) || s.disconnected(labels) != 0 {
			t.Errorf("seed %d: %+v, and %d communities in pieces", seed, found, s.disconnected(labels))
		}
	}
}

func TestGuaranteesOnTheParallelPath(t *testing.T) {
	s := groupedGraph(12000, 40000, 1, true)
	s.directed = true
	g := s.open(t)
	for _, algorithm := range sample(algorithms, 2) {
		result := mustCluster(t, g, with(func(o *pipeline.Options) { o.Algorithm, o.Iterations, o.Resolution = algorithm, 0, 20 }))
		scores := mustScore(t, g, result.Communities, pipeline.ScoreOptions{Quality: pipeline.Modularity, Resolution: 20, Check: true})
		wantScore(t, "quality", result.Summary.Quality, scores.Quality, 1e-12)
		wantRising(t, result.Summary)
		if *scores.Improvements != (pipeline.Improvements{}) || scores.Disconnected != 0 || scores.Communities != result.Summary.Communities {
			t.Errorf("%s: %+v, %+v", algorithm, scores, *scores.Improvements)
		}
	}
}

func TestOneAnswerAtAnyThreadsAndMemory(t *testing.T) {
	for name, s := range map[string]scoredGraph{
		"in order":            groupedGraph(30000, 120000, 1, false),
		"scattered, weighted": groupedGraph(30000, 120000, 7919, true),
	} {
		g := s.open(t)
		for _, algorithm := range sample(algorithms, 1) {
			opts := with(func(o *pipeline.Options) { o.Algorithm, o.Threads = algorithm, 1 })
			want := mustCluster(t, g, opts)
			for _, opts.Threads = range []int{2, 7} {
				wantSameResult(t, fmt.Sprint(name, algorithm, opts.Threads), mustCluster(t, g, opts), want)
			}
			opts.Threads, opts.Memory = 3, pipeline.Estimate(g.Info(), opts).LeastMemory
			got := mustCluster(t, g, opts)
			wantSameResult(t, fmt.Sprint(name, algorithm, " in the least memory"), got, want)
			if got.Summary.ScratchBytes == 0 || got.Summary.ArenaBytes > opts.Memory || want.Summary.ScratchBytes != 0 {
				t.Errorf("%s: %d bytes of memory and %d of scratch, with a budget of %d", name, got.Summary.ArenaBytes, got.Summary.ScratchBytes, opts.Memory)
			}
		}
	}
}

// The hub's row is longer than any raw chunk, its community is a giant, and both are larger than
// the arena.
func TestAHubLargerThanTheArena(t *testing.T) {
	s := groupedGraph(260000, 2000, 1, false)
	for leaf := range uint32(s.nodes - 1) {
		s.edges = append(s.edges, scoredEdge{0, leaf + 1, 1})
	}
	g := s.open(t)
	for _, algorithm := range sample(algorithms[:2], 1) {
		opts := with(func(o *pipeline.Options) { o.Algorithm, o.Threads = algorithm, 1 })
		want := mustCluster(t, g, opts)
		wantScore(t, "quality", want.Summary.Quality, mustScore(t, g, want.Communities, pipeline.ScoreOptions{}).Quality, 1e-12)
		if want.Summary.Largest < 250000 {
			t.Errorf("%s: the hub has %d nodes with it", algorithm, want.Summary.Largest)
		}
		opts.Threads, opts.Memory = 4, pipeline.Estimate(g.Info(), opts).LeastMemory
		wantSameResult(t, "in the least memory", mustCluster(t, g, opts), want)
	}
}

func TestCommunitiesCountByFallingSizeThenFirstNode(t *testing.T) {
	s := scoredGraph{nodes: 9, edges: []scoredEdge{{1, 8, 1}, {2, 3, 1}, {4, 5, 1}, {5, 6, 1}, {4, 6, 1}}}
	if got, want := mustCluster(t, s.open(t), pipeline.DefaultOptions()).Communities, []uint32{3, 1, 2, 2, 0, 0, 0, 4, 1}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTheBestStartIsKeptAndStartsCanBeAdopted(t *testing.T) {
	g := groupedGraph(900, 2000, 1, false).open(t)
	all := with(func(o *pipeline.Options) { o.Starts = 5 })
	want, best := mustCluster(t, g, all), 0.0
	for start := 1; start <= all.Starts; start++ {
		one := with(func(o *pipeline.Options) { o.OnlyStart, o.Checkpoint = start, t.TempDir() })
		best, all.Adopt = max(best, mustCluster(t, g, one).Summary.Quality), append(all.Adopt, one.Checkpoint)
	}
	wantScore(t, "the best start", want.Summary.Quality, best, 0)
	all.Iterated = func(step pipeline.Iteration) {
		if step.Generation == 0 {
			t.Errorf("%+v was computed again", step)
		}
	}
	wantSameResult(t, "adopted", mustCluster(t, g, all), want)

	// A run that has its own checkpoint also adopts the starts that have been extended.
	all.Checkpoint = t.TempDir()
	mustCluster(t, g, all)
	all.Iterations++
	for i, dir := range all.Adopt {
		mustCluster(t, g, with(func(o *pipeline.Options) { o.OnlyStart, o.Checkpoint, o.Iterations = i+1, dir, all.Iterations }))
	}
	wantSameResult(t, "extended", mustCluster(t, g, all), mustCluster(t, g, pipeline.Options{Settings: all.Settings}))
	all.Checkpoint = ""
	all.Evolve, all.Generations = true, 2
	got := mustCluster(t, g, all)
	all.Adopt, all.Iterated = nil, nil
	wantSameResult(t, "adopted and evolved", got, mustCluster(t, g, all))
}

func TestTheScaleOfWeightsChangesNothing(t *testing.T) {
	s, opts := groupedGraph(900, 3000, 1, true), with(func(o *pipeline.Options) { o.Iterations = 1 })
	want := mustCluster(t, s.open(t), opts).Communities
	for _, factor := range []float64{0x1p1008, 0x1p-900} {
		scaled := scoredGraph{nodes: s.nodes, edges: slices.Clone(s.edges)}
		for i := range scaled.edges {
			scaled.edges[i].weight *= factor
		}
		if got := mustCluster(t, scaled.open(t), opts).Communities; !slices.Equal(got, want) {
			t.Errorf("weights times %v gave other communities", factor)
		}
	}
}

func TestTooLittleMemoryIsRefusedWithTheAmount(t *testing.T) {
	g := groupedGraph(100, 300, 1, false).open(t)
	_, err := pipeline.Cluster(t.Context(), g, with(func(o *pipeline.Options) { o.Memory = 1 << 20 }))
	if !errors.Is(err, storage.ErrMemory) || !strings.Contains(err.Error(), "at least 8.5 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestBadSettingsAreRefused(t *testing.T) {
	g := groupedGraph(100, 300, 1, false).open(t)
	for want, change := range map[string]func(*pipeline.Options){
		"algorithm":     func(o *pipeline.Options) { o.Algorithm = "best" },
		"quality":       func(o *pipeline.Options) { o.Quality = "" },
		"resolution":    func(o *pipeline.Options) { o.Resolution = -1 },
		"must fall":     func(o *pipeline.Options) { o.Coarser = []pipeline.Level{{Resolution: 2}} },
		"overflows":     func(o *pipeline.Options) { o.Quality, o.Resolution = pipeline.CPM, 1e308 },
		"starts":        func(o *pipeline.Options) { o.Starts = 0 },
		"0 labels":      func(o *pipeline.Options) { o.Combine = [][]uint32{nil} },
		"cannot evolve": func(o *pipeline.Options) { o.Combine, o.OnlyStart = [][]uint32{make([]uint32, 100)}, 2 },
		"3 labels":      func(o *pipeline.Options) { o.Fixed = make([]uint32, 3) },
	} {
		if _, err := pipeline.Cluster(t.Context(), g, with(change)); !errors.Is(err, pipeline.ErrSettings) || !strings.Contains(err.Error(), want) {
			t.Errorf("want an error about %q, got %v", want, err)
		}
	}
}
