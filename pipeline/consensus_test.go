package pipeline_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
)

// noisyGroups has groups of 20, 40, 60 and 80 nodes in turn, a mean degree of 16, and the given
// share of edges drawn without regard to them.
func noisyGroups(nodes int, mixing float64) (s scoredGraph, groups []uint32) {
	random := rand.New(rand.NewPCG(uint64(nodes), 5))
	var starts []int
	for len(groups) < nodes {
		starts = append(starts, len(groups))
		size := min(20+20*(len(starts)%4), nodes-len(groups))
		groups = append(groups, slices.Repeat([]uint32{uint32(len(starts) - 1)}, size)...)
	}
	starts, s.nodes = append(starts, nodes), nodes
	for range 8 * nodes {
		u, v := random.IntN(nodes), random.IntN(nodes)
		if lo, hi := starts[groups[u]], starts[groups[u]+1]; random.Float64() >= mixing {
			v = lo + random.IntN(hi-lo)
		}
		if u != v {
			s.edges = append(s.edges, scoredEdge{uint32(u), uint32(v), 1})
		}
	}
	return s, groups
}

func bothFlags(o *pipeline.Options) { o.AutoResolution, o.Consensus, o.Confidence = true, 8, true }

func clusterWithNotes(t *testing.T, g *csr.Graph, opts pipeline.Options) (_ *pipeline.Result, notes string) {
	t.Helper()
	opts.Note = func(note string) { notes += note + "\n" }
	result := mustCluster(t, g, opts)
	return result, notes
}

func ariOf(t *testing.T, a, b []uint32) float64 {
	t.Helper()
	agreement, err := pipeline.Compare(a, b)
	if err != nil {
		t.Fatal(err)
	}
	return agreement.ARI
}

func TestTheFitIsNewmansAndItsNumberRepeatsTheRun(t *testing.T) {
	s, groups := noisyGroups(1000, 0.3)
	for _, kind := range sample([]string{"modularity", "directed", "cpm"}, 1) {
		s.directed = kind == "directed"
		g := s.open(t)
		for _, voters := range []int{0, 4} {
			opts := with(func(o *pipeline.Options) { o.AutoResolution, o.Consensus, o.Resolution = true, voters, 77 })
			ordinary := 1.0
			if kind == "cpm" {
				opts.Quality, ordinary = pipeline.CPM, 2*float64(len(s.edges))/float64(s.nodes*s.nodes)
			}
			fitted, notes := clusterWithNotes(t, g, opts)
			chosen, fit := fitted.Summary.Levels[0].Resolution, fitted.Summary.Fit
			inside := s.quality(groups, opts.Quality, 0)
			expected := inside - s.quality(groups, opts.Quality, ordinary)
			in, out := inside/expected, (1-inside)/(1-expected)
			want := ordinary * (in - out) / (math.Log(in) - math.Log(out))
			if math.Abs(chosen/want-1) > 0.03 || fit.Outcome != "settled" || notes != "" ||
				fit.Steps[len(fit.Steps)-1].Resolution != chosen || ariOf(t, fitted.Communities, groups) < 0.98 {
				t.Errorf("%s, %d voters: chose %v, want %v; %+v %s", kind, voters, chosen, want, fit, notes)
			}
			opts.AutoResolution, opts.Resolution = false, chosen
			wantSameResult(t, kind, mustCluster(t, g, opts), fitted)
		}
	}
}

func TestAConsensusFindsNoisyGroupsAndDoubtsTheRightNodes(t *testing.T) {
	s, groups := noisyGroups(2000, 0.63)
	g := s.open(t)
	fitted := mustCluster(t, g, with(func(o *pipeline.Options) { o.AutoResolution = true }))
	result, notes := clusterWithNotes(t, g, with(bothFlags))
	alone, voted := ariOf(t, fitted.Communities, groups), ariOf(t, result.Communities, groups)
	if voted < alone+0.05 || notes != "" {
		t.Errorf("the ARI is %v with votes and %v without; %s", voted, alone, notes)
	}
	shared, sizes := map[[2]uint32]int{}, map[uint32]int{}
	for u, group := range groups {
		shared[[2]uint32{group, result.Communities[u]}]++
		sizes[group]++
	}
	var right, wrong []float32
	for u, group := range groups {
		if 2*shared[[2]uint32{group, result.Communities[u]}] > sizes[group] {
			right = append(right, result.Confidence[u])
		} else {
			wrong = append(wrong, result.Confidence[u])
		}
	}
	area := 0.0
	for _, r := range right {
		for _, w := range wrong {
			if r > w {
				area += 1 / float64(len(right)*len(wrong))
			}
		}
	}
	if area < 0.88 {
		t.Errorf("the area under the ROC curve is %v", area)
	}
}

func TestVotingOnALargeGraphEndsEarlyOnlyIfItIsClear(t *testing.T) {
	if testing.Short() {
		t.Skip("the graphs must be large")
	}
	for mixing, want := range map[float64]int{0.2: 4, 0.8: 6} {
		s, _ := noisyGroups(12000, mixing)
		opts := with(func(o *pipeline.Options) { o.Consensus, o.Resolution, o.Iterations = 6, 20, 1 })
		if sum := mustCluster(t, s.open(t), opts).Summary; sum.Voters != want {
			t.Errorf("at mixing %v, %d voted and agreed at %v", mixing, sum.Voters, *sum.Agreement)
		}
	}
}

func TestAGraphWithNoGroupsIsSaidToHaveNone(t *testing.T) {
	s, _ := noisyGroups(1000, 1)
	g := s.open(t)
	for _, opts := range []pipeline.Options{with(bothFlags), with(func(o *pipeline.Options) { o.AutoResolution = true })} {
		result, notes := clusterWithNotes(t, g, opts)
		if sum := result.Summary; sum.Fit.Outcome != "no-structure" || sum.Levels[0].Resolution != 1 || !strings.Contains(notes, "no structure") {
			t.Errorf("%+v: %s", sum.Fit, notes)
		}
		if opts.Consensus > 0 && (*result.Summary.Agreement > 0.1 || slices.Max(result.Confidence) > 0.5 || !strings.Contains(notes, "agreement is low")) {
			t.Errorf("agreement %v, confidence up to %v: %s", *result.Summary.Agreement, slices.Max(result.Confidence), notes)
		}
	}
}

func TestLoopsChangeNoConsensusUnderCPM(t *testing.T) {
	s, _ := noisyGroups(400, 0.4)
	looped := scoredGraph{nodes: s.nodes, edges: slices.Clone(s.edges)}
	for u := range uint32(s.nodes) {
		looped.edges = append(looped.edges, scoredEdge{u, u, 248})
	}
	for _, auto := range []bool{false, true} {
		opts := with(bothFlags)
		opts.Quality, opts.Resolution, opts.AutoResolution = pipeline.CPM, 0.08, auto
		want, got := mustCluster(t, s.open(t), opts), mustCluster(t, looped.open(t), opts)
		resolution := got.Summary.Levels[0].Resolution
		if !slices.Equal(got.Communities, want.Communities) || resolution != want.Summary.Levels[0].Resolution {
			t.Errorf("fitted %v: got %+v, want %+v", auto, got.Summary.Levels, want.Summary.Levels)
		}
		wantScore(t, "quality", got.Summary.Quality, looped.quality(got.Communities, pipeline.CPM, resolution), 1e-11)
	}
}

func TestSeparateCliquesAreCertain(t *testing.T) {
	s := scoredGraph{nodes: 13} // the last is alone
	for u := range uint32(12) {
		for v := u / 4 * 4; v < u; v++ {
			s.edges = append(s.edges, scoredEdge{u, v, 1})
		}
	}
	result, notes := clusterWithNotes(t, s.open(t), with(bothFlags))
	if sum := result.Summary; sum.Communities != 4 || *sum.Agreement != 1 || slices.Min(result.Confidence) != 1 || notes != "" {
		t.Errorf("%+v, confidence %v: %s", sum.Outcome, result.Confidence, notes)
	}
}

func TestASingleCliqueIsCertain(t *testing.T) {
	s := scoredGraph{nodes: 30}
	for u := range uint32(s.nodes) {
		for v := range u {
			s.edges = append(s.edges, scoredEdge{u, v, 1})
		}
	}
	result := mustCluster(t, s.open(t), with(func(o *pipeline.Options) {
		o.Consensus, o.Confidence = 4, true
	}))
	if result.Summary.Communities != 1 || slices.Min(result.Confidence) != 1 {
		t.Errorf("%d communities, confidence %v", result.Summary.Communities, result.Confidence)
	}
}

func TestWithNoEdgesNothingIsFitted(t *testing.T) {
	result := mustCluster(t, scoredGraph{nodes: 3}.open(t), with(bothFlags))
	if sum := result.Summary; sum.Communities != 3 || sum.Quality != 0 || sum.Fit.Outcome != "no-structure" {
		t.Errorf("%+v", sum)
	}
}

func TestAConsensusKeepsTheGuaranteesAgainstTheOracle(t *testing.T) {
	for seed := range uint64(36) {
		random := rand.New(rand.NewPCG(seed, 9))
		s := randomScoredGraph(random, 1+random.IntN(30), 1+random.IntN(1+int(seed)*2))
		opts := with(func(o *pipeline.Options) {
			bothFlags(o)
			o.Algorithm, o.Seed, o.AutoResolution = algorithms[seed%4], seed, seed%5 > 1
			o.Resolution, o.MinSize, o.Starts = 3*random.Float64(), int(seed%7), 1+int(seed%2)
			if seed%3 == 0 {
				o.Quality = pipeline.CPM
			}
		})
		result := mustCluster(t, s.open(t), opts)
		labels, sum := result.Communities, result.Summary
		wantScore(t, "quality", sum.Quality, s.quality(labels, opts.Quality, sum.Levels[0].Resolution), 1e-12)
		wantScore(t, "modularity", sum.Modularity, s.quality(labels, pipeline.Modularity, 1), 1e-12)
		wantRising(t, sum)
		if s.disconnected(labels) != 0 || int(slices.Max(labels))+1 != sum.Communities {
			t.Errorf("seed %d: %d communities in pieces, %+v", seed, s.disconnected(labels), sum.Outcome)
		}
		sizes := map[uint32]int{}
		for u, label := range labels {
			if sizes[label]++; !(result.Confidence[u] >= 0 && result.Confidence[u] <= 1) {
				t.Errorf("seed %d: a confidence of %v", seed, result.Confidence[u])
			}
		}
		for _, e := range s.edges {
			if a, b := labels[e.u], labels[e.v]; a != b && min(sizes[a], sizes[b]) < opts.MinSize {
				t.Errorf("seed %d: a community below the minimum size has a neighbour", seed)
			}
		}
	}
}

func TestStopsAndScratchChangeNoConsensus(t *testing.T) {
	s, _ := noisyGroups(3000, 0.5) // large enough to stop within local moving
	g := s.open(t)
	kinds := []pipeline.Options{
		with(func(o *pipeline.Options) { bothFlags(o); o.Consensus, o.MinSize = 5, 25 }),
		with(func(o *pipeline.Options) { o.AutoResolution = true }),
	}
	for _, opts := range sample(kinds, 1) {
		want := mustCluster(t, g, opts)
		opts.Checkpoint, opts.Scratch = fastDir(t), t.TempDir()
		var positions []string
		for stops := 0; ; stops++ {
			opts.Threads, opts.Memory = 1+stops%3, pipeline.Estimate(g.Info(), opts).LeastMemory*int64(stops%2)
			got, stopped := stopAfter(t, g, opts, int64(2+stops%3))
			if !stopped {
				wantSameResult(t, "resumed", got, want)
				if !slices.Equal(got.Confidence, want.Confidence) || !reflect.DeepEqual(got.Summary.Fit, want.Summary.Fit) ||
					!reflect.DeepEqual(got.Summary.Agreement, want.Summary.Agreement) {
					t.Errorf("the confidence, fit or agreement differs: %+v", got.Summary)
				}
				break
			}
			status, err := pipeline.Inspect(opts.Checkpoint)
			if positions = append(positions, status.Position); err != nil || status.Format != 2 || stops > 200 {
				t.Fatalf("after %d stops: %+v, %v", stops, status, err)
			}
			if stops%3 == 0 {
				soFar := opts
				soFar.Resolution = status.Settings.Resolution
				wantValidSoFar(t, g, soFar)
			}
		}
		if all := fmt.Sprint(positions); !strings.Contains(all, "fitting") || strings.Contains(all, "voting") != (opts.Consensus > 0) {
			t.Errorf("the run stopped only at %s", all)
		}
	}
}

func TestAConsensusIsExtendedWithoutVotingAgain(t *testing.T) {
	s, _ := noisyGroups(400, 0.6)
	g, opts := s.open(t), with(func(o *pipeline.Options) { o.Consensus, o.Starts = 4, 3 })
	want := mustCluster(t, g, opts)
	opts.Checkpoint, opts.Starts = fastDir(t), 1
	mustCluster(t, g, opts)
	opts.Starts, opts.Confidence, opts.Progress = 3, true, func(phase string, _, _ int64) {
		if phase == "voting" {
			t.Error("the voters ran again")
		}
	}
	wantSameResult(t, "extended", mustCluster(t, g, opts), want)
	for _, other := range []func(*pipeline.Options){
		func(o *pipeline.Options) { o.Consensus = 5 }, func(o *pipeline.Options) { o.AutoResolution = true },
	} {
		changed := opts
		other(&changed)
		if _, err := pipeline.Cluster(t.Context(), g, changed); !errors.Is(err, pipeline.ErrMismatch) {
			t.Errorf("%+v: got %v", changed.Settings, err)
		}
	}
}

func TestFormat2CheckpointsOfAConsensus(t *testing.T) {
	s := groupedGraph(120, 400, 1, false)
	g := s.open(t)
	for name, position := range map[string]string{"fitting": "fitting the resolution, step 2", "voting": "voting, 1 of 2"} {
		if opts := with(bothFlags); *addFixtures != "" {
			opts.Checkpoint, opts.Threads, opts.Consensus = filepath.Join(*addFixtures, name), 1, 2
			for at := (pipeline.Status{}); !strings.HasPrefix(at.Position, position) && !at.Finished; {
				stopAfter(t, g, opts, 1)
				at, _ = pipeline.Inspect(opts.Checkpoint)
			}
			editStates(t, opts.Checkpoint, 2, "graph", `"graph"`)
		}
		dir := copyDir(t, filepath.Join("testdata/format2", name))
		before, err := pipeline.Inspect(dir)
		if err != nil || !strings.HasPrefix(before.Position, position) {
			t.Fatalf("%s is at %q: %v", name, before.Position, err)
		}
		got, err := pipeline.Resume(t.Context(), g, pipeline.Options{Settings: before.Settings, Checkpoint: dir})
		if err != nil || got.Summary.Agreement == nil || got.Summary.Fit.Steps[0].Resolution != 1 {
			t.Fatalf("%s: %+v, %v", name, got, err)
		}
		wantScore(t, name, got.Summary.Modularity, s.quality(got.Communities, pipeline.Modularity, 1), 1e-12)
	}
}

func TestAFitThatRunsAwaySaysSo(t *testing.T) {
	// Under CPM one heavy clique implies a resolution at which the ring around it falls apart.
	s := scoredGraph{nodes: 200}
	for u := range uint32(s.nodes) {
		s.edges = append(s.edges, scoredEdge{u, (u + 1) % 200, 1})
		for v := u + 1; v < 20; v++ {
			s.edges = append(s.edges, scoredEdge{u, v, 20})
		}
	}
	result, notes := clusterWithNotes(t, s.open(t), with(func(o *pipeline.Options) { o.AutoResolution, o.Quality = true, pipeline.CPM }))
	const density = 2 * (200 + 190*20) / (200.0 * 200)
	if sum := result.Summary; sum.Fit.Outcome != "ran-away" || sum.Levels[0].Resolution != density || !strings.Contains(notes, "ran away") {
		t.Errorf("%+v at %v: %s", sum.Fit, sum.Levels[0].Resolution, notes)
	}
}

func TestAConsensusWithNoTimeStillHasAResult(t *testing.T) {
	s, _ := noisyGroups(400, 0.3)
	opts := with(bothFlags)
	opts.Deadline = time.Now()
	result, notes := clusterWithNotes(t, s.open(t), opts)
	if !strings.Contains(notes, "confidence is given as 0") {
		t.Errorf("the notes are %q", notes)
	}
	if sum := result.Summary; sum.Stopped != "time-limit" || sum.Fit.Outcome != "unfinished" || sum.Agreement != nil || len(result.Confidence) != s.nodes {
		t.Errorf("%+v", sum)
	}
}

func TestWhatMakesNoSenseWithAConsensusIsRefused(t *testing.T) {
	s, groups := noisyGroups(100, 0.3)
	g := s.open(t)
	for words, change := range map[string]func(*pipeline.Options){
		"not 1":          func(o *pipeline.Options) { o.Consensus = 1 },
		"not 1001":       func(o *pipeline.Options) { o.Consensus = 1001 },
		"there are none": func(o *pipeline.Options) { o.Consensus = 0 },
		"evolution":      func(o *pipeline.Options) { o.Combine = [][]uint32{groups} },
		"no initial":     func(o *pipeline.Options) { o.Initial = groups },
		"fixed":          func(o *pipeline.Options) { o.Fixed = groups },
		"single start":   func(o *pipeline.Options) { o.OnlyStart = 1 },
		"adopted":        func(o *pipeline.Options) { o.Adopt = []string{"elsewhere"} },
		"fit it alone":   func(o *pipeline.Options) { o.Coarser = []pipeline.Level{{}} },
		"one resolution": func(o *pipeline.Options) { o.Coarser, o.AutoResolution = []pipeline.Level{{}}, false },
	} {
		opts := with(bothFlags)
		change(&opts)
		if _, err := pipeline.Cluster(t.Context(), g, opts); !errors.Is(err, pipeline.ErrSettings) || !strings.Contains(err.Error(), words) {
			t.Errorf("%s: got %v", words, err)
		}
	}
}
