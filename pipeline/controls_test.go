package pipeline_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/slm/slm/pipeline"
)

func sizesOf(labels []uint32) []int {
	sizes := make([]int, slices.Max(labels)+1)
	for _, label := range labels {
		sizes[label]++
	}
	return sizes
}

// someFixed puts every 23rd node in one of five groups, across the natural ones.
func someFixed(nodes int) []uint32 {
	fixed := slices.Repeat([]uint32{pipeline.Unassigned}, nodes)
	for u := 0; u < nodes; u += 23 {
		fixed[u] = uint32(u%5) * 1e8
	}
	return fixed
}

func TestFixedGroupsStayTogetherAndApart(t *testing.T) {
	g := groupedGraph(12000, 30000, 1, false).open(t)
	fixed := someFixed(12000)
	for name, change := range map[string]func(*pipeline.Options){
		"slm":             func(*pipeline.Options) {},
		"leiden":          func(o *pipeline.Options) { o.Algorithm = pipeline.Leiden },
		"louvain-refined": func(o *pipeline.Options) { o.Algorithm = pipeline.LouvainRefined },
		"low resolution":  func(o *pipeline.Options) { o.Resolution = 0.001 },
		"from one":        func(o *pipeline.Options) { o.Initial = make([]uint32, len(fixed)) },
		"minimum size":    func(o *pipeline.Options) { o.MinSize, o.Coarser = 9000, []pipeline.Level{{Resolution: 0}} },
		"evolve":          func(o *pipeline.Options) { o.Evolve, o.Starts, o.Generations = true, 3, 2 },
	} {
		opts := with(change)
		opts.Fixed = fixed
		result := mustCluster(t, g, opts)
		for _, labels := range append(result.Coarser, result.Communities) {
			communityOf, groupOf := map[uint32]uint32{}, map[uint32]uint32{}
			for u := 0; u < len(fixed); u += 23 {
				if c, ok := communityOf[fixed[u]]; ok && c != labels[u] {
					t.Fatalf("%s: group %d is split", name, fixed[u])
				}
				communityOf[fixed[u]], groupOf[labels[u]] = labels[u], fixed[u]
			}
			if len(groupOf) != 5 {
				t.Errorf("%s: five groups are in %d communities", name, len(groupOf))
			}
		}
		if got := mustScore(t, g, result.Communities, pipeline.ScoreOptions{}); got.Disconnected != result.Summary.Disconnected {
			t.Errorf("%s: the summary has %d disconnected communities of %d", name, result.Summary.Disconnected, got.Disconnected)
		}
	}
}

func TestSmallCommunitiesJoinTheirBestNeighbour(t *testing.T) {
	// The pair 6-7 has more weight to the second triangle; the pair 8-9 has no neighbour.
	s := scoredGraph{nodes: 10, edges: []scoredEdge{
		{0, 1, 9}, {1, 2, 9}, {0, 2, 9}, {3, 4, 9}, {4, 5, 9}, {3, 5, 9}, {6, 7, 9}, {8, 9, 9}, {0, 6, 1}, {3, 7, 2}}}
	result := mustCluster(t, s.open(t), with(func(o *pipeline.Options) { o.MinSize = 3 }))
	if want := []uint32{1, 1, 1, 0, 0, 0, 0, 0, 2, 2}; !slices.Equal(result.Communities, want) || result.Summary.Undersized != 1 {
		t.Errorf("got %v with %d undersized, want %v with 1", result.Communities, result.Summary.Undersized, want)
	}
	wantScore(t, "quality", result.Summary.Quality, s.quality(result.Communities, pipeline.Modularity, 1), 1e-12)
}

func TestHierarchyIsNestedAndKeepsItsMinimumSizes(t *testing.T) {
	g := groupedGraph(6000, 40000, 7, true).open(t)
	result := mustCluster(t, g, with(func(o *pipeline.Options) {
		o.Resolution, o.MinSize, o.Coarser = 500, 10, []pipeline.Level{{Resolution: 10, MinSize: 60}, {Resolution: 0.7, MinSize: 400}}
	}))
	levels := append([][]uint32{result.Communities}, result.Coarser...)
	for i, level := range result.Summary.Levels {
		scores := mustScore(t, g, levels[i], pipeline.ScoreOptions{Quality: pipeline.Modularity, Resolution: level.Resolution})
		wantScore(t, "quality", level.Quality, scores.Quality, 1e-11)
		if smallest := slices.Min(sizesOf(levels[i])); smallest < level.MinSize || scores.Disconnected != 0 || scores.Communities != level.Communities {
			t.Errorf("level %d: smallest %d, %+v", i, smallest, scores)
		}
		if i == 0 {
			continue
		}
		pairs := map[[2]uint32]bool{}
		for u := range levels[i] {
			pairs[[2]uint32{levels[i-1][u], levels[i][u]}] = true
		}
		if finer := result.Summary.Levels[i-1].Communities; len(pairs) != finer || level.Communities >= finer || level.Communities < 2 {
			t.Errorf("level %d has %d communities, over %d pieces of %d", i, level.Communities, len(pairs), finer)
		}
	}
}

func TestEvolutionBeatsItsStartsAtAnyThreadsAndMemory(t *testing.T) {
	g := groupedGraph(3000, 6000, 1, false).open(t)
	opts := with(func(o *pipeline.Options) { o.Starts, o.Threads = 6, 1 })
	starts := mustCluster(t, g, opts)
	opts.Evolve, opts.Generations = true, 4
	want := mustCluster(t, g, opts)
	wantRising(t, want.Summary)
	wantScore(t, "quality", want.Summary.Quality, mustScore(t, g, want.Communities, pipeline.ScoreOptions{}).Quality, 1e-12)
	if want.Summary.Quality <= starts.Summary.Quality || want.Summary.Generations != 4 {
		t.Errorf("%d generations went from %v to %v", want.Summary.Generations, starts.Summary.Quality, want.Summary.Quality)
	}
	opts.Threads = 7
	wantSameResult(t, "seven threads", mustCluster(t, g, opts), want)
	opts.Memory = pipeline.Estimate(g.Info(), opts).LeastMemory
	wantSameResult(t, "the least memory", mustCluster(t, g, opts), want)
}

func TestGivenPartitionsAreAFloor(t *testing.T) {
	g := groupedGraph(3000, 6000, 1, false).open(t)
	good := mustCluster(t, g, with(func(o *pipeline.Options) { o.Iterations = 30 }))
	for name, change := range map[string]func(*pipeline.Options){
		"initial": func(o *pipeline.Options) { o.Initial = good.Communities },
		"combine": func(o *pipeline.Options) {
			o.Combine, o.Generations = [][]uint32{make([]uint32, 3000), good.Communities}, 1
		},
		"combine with no time": func(o *pipeline.Options) {
			o.Combine, o.Deadline = [][]uint32{make([]uint32, 3000), good.Communities}, time.Now()
		},
	} {
		opts := with(change)
		opts.Algorithm, opts.Iterations, opts.Seed = pipeline.Louvain, 1, 9
		if got := mustCluster(t, g, opts).Summary; got.Quality < good.Summary.Quality-1e-12 || got.BestStart > 1 != (opts.Combine != nil) {
			t.Errorf("%s: start %d gave %v, and the given is %v", name, got.BestStart, got.Quality, good.Summary.Quality)
		}
	}
}

func TestTrivialResultsComeWithAdvice(t *testing.T) {
	g := groupedGraph(40, 300, 1, false).open(t)
	for resolution, want := range map[float64]string{1000: "try a lower resolution", 0: "try a higher resolution", 1: ""} {
		var notes string
		mustCluster(t, g, with(func(o *pipeline.Options) { o.Resolution, o.Note = resolution, func(note string) { notes += note } }))
		if !strings.Contains(notes, want) || want == "" && notes != "" {
			t.Errorf("resolution %v: the notes are %q", resolution, notes)
		}
	}
}
