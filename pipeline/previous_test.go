package pipeline_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

// numbered calls community c of labels "c" and a number.
func numbered(labels []uint32) (p pipeline.Partition) {
	p.Labels = slices.Clone(labels)
	for _, label := range labels {
		for label != pipeline.Unassigned && int(label) >= len(p.Texts) {
			p.Texts = append(p.Texts, "c"+strconv.Itoa(len(p.Texts)))
		}
	}
	return p
}

func following(previous ...pipeline.Partition) pipeline.Options {
	opts := pipeline.DefaultOptions()
	opts.Previous = previous
	return opts
}

// keptShare is the share of the nodes of before that have the same label in the result.
func keptShare(before pipeline.Partition, now []uint32, texts []string) float64 {
	kept, all := 0.0, 0.0
	for u, label := range before.Labels {
		if label == pipeline.Unassigned {
			continue
		}
		if all++; before.Texts[label] == texts[now[u]] {
			kept++
		}
	}
	return kept / all
}

// rewired gives one edge in twenty a random end.
func (s scoredGraph) rewired() scoredGraph {
	random := rand.New(rand.NewPCG(5, 5))
	s.edges = slices.Clone(s.edges)
	for i := 0; i < len(s.edges); i += 20 {
		s.edges[i].v = uint32(random.IntN(s.nodes))
	}
	return s
}

func wantTrueAndConnected(t *testing.T, g *csr.Graph, opts pipeline.Options, r *pipeline.Result) {
	t.Helper()
	scores := mustScore(t, g, r.Communities, pipeline.ScoreOptions{Quality: opts.Quality, Resolution: opts.Resolution})
	if wantScore(t, "quality", r.Summary.Quality, scores.Quality, 1e-11); scores.Disconnected > 0 {
		t.Errorf("%d communities are in pieces", scores.Disconnected)
	}
}

func TestFollowingKeepsLabelsAndQuality(t *testing.T) {
	for _, directed := range sample([]bool{true, false}, 1) {
		s := groupedGraph(4000, 10000, 7, directed)
		s.directed = directed
		before := numbered(mustCluster(t, s.open(t), pipeline.DefaultOptions()).Communities)
		g, opts := s.rewired().open(t), following(before)
		fresh, got := mustCluster(t, g, pipeline.DefaultOptions()), mustCluster(t, g, opts)
		wantTrueAndConnected(t, g, opts, got)
		kept, totals := keptShare(before, got.Communities, got.Texts[0]), got.Summary.Changes
		if kept < 0.9 || got.Summary.Quality < fresh.Summary.Quality-0.002 {
			t.Errorf("%v keep their label at %v, and a fresh run has %v", kept, got.Summary.Quality, fresh.Summary.Quality)
		}
		wantScore(t, "the share kept", float64(totals.NodesKept)/float64(s.nodes), kept, 1e-12)

		// The graph is now unchanged, though this partition has held back some moves that gain.
		last := pipeline.Partition{Labels: got.Communities, Texts: got.Texts[0]}
		opts.Previous, opts.Seed = []pipeline.Partition{last}, 9
		again := mustCluster(t, g, opts)
		if kept := keptShare(last, again.Communities, again.Texts[0]); kept < 0.99 || again.Summary.Quality < got.Summary.Quality-1e-12 {
			t.Errorf("unchanged: %v keep their label, and %v became %v", kept, got.Summary.Quality, again.Summary.Quality)
		}
	}
}

// Node 40 is linked to cliques 0 and 1, and was in the first.
func TestANodeMovesOnlyForARealGain(t *testing.T) {
	for weight, want := range map[float64]string{1.001: "c0", 3: "c1"} {
		s, labels := cliques(4, 10)
		s.nodes, s.edges = 41, append(s.edges, scoredEdge{40, 0, 1}, scoredEdge{40, 10, weight})
		g := s.open(t)
		if fresh := mustCluster(t, g, pipeline.DefaultOptions()).Communities; fresh[40] != fresh[10] {
			t.Fatalf("at weight %v the move does not gain", weight)
		}
		got := mustCluster(t, g, following(numbered(append(labels, 0))))
		if label := got.Texts[0][got.Communities[40]]; label != want {
			t.Errorf("at weight %v the node is in %s", weight, label)
		}
	}
}

// Node 40 gains a little by joining clique 1, which is large enough only with its new nodes.
func TestNewNodesCountTowardsTheMinimumSize(t *testing.T) {
	s, labels := cliques(4, 10)
	s.nodes, s.edges = 41, append(s.edges, scoredEdge{40, 0, 1}, scoredEdge{40, 10, 1.1})
	copy(labels[16:], slices.Repeat([]uint32{pipeline.Unassigned}, 4))
	g, opts := s.open(t), following(numbered(append(labels, 0)))
	for _, opts.MinSize = range []int{0, 1, 9} {
		if got := mustCluster(t, g, opts).Communities; got[40] != got[10] {
			t.Errorf("at a minimum size of %d the node was sent back", opts.MinSize)
		}
	}
}

// Each of these adds next to nothing to the quality of a graph with 300 cliques.
func TestPlainEventsAreFollowedHoweverSmall(t *testing.T) {
	s, labels := cliques(300, 10)
	s.edges = append(s.edges, scoredEdge{0, 10, 0.01}) // all that is left between cliques 0 and 1
	for u := range uint32(10) {
		labels[10+u], labels[40+u] = 0, pipeline.Unassigned
		s.edges = append(s.edges, scoredEdge{20 + u, 30 + u, 5})
	}
	before := numbered(labels)
	before.Texts[7], before.Texts[8] = "007", "18446744073709551615"
	before.UnknownByText = map[string]int{"18446744073709551616": 3, "c9": 1}
	got := mustCluster(t, s.open(t), following(before))
	var events []string
	for c := range got.Changes[0].Communities() {
		if c.Status != "continued" || c.Gained+c.Lost > 0 {
			events = append(events, fmt.Sprint(c.Community, " ", c.Status, " ", c.SplitFrom+c.MergedInto, " ", c.Kept, c.Gained, c.Lost))
		}
	}
	want := []string{
		"c2 continued  10 10 0", "c0 continued  10 0 10", "c9 continued  10 0 1",
		"18446744073709551617 split c0 0 10 0", "18446744073709551618 new  0 10 0",
		"c3 merged c2 0 0 10", "18446744073709551616 ended  0 0 3",
	}
	if !slices.Equal(events, want) || got.Texts[0][got.Communities[70]] != "007" {
		t.Errorf("got %q", events)
	}
}

func TestNewLabelsAreAboveAllNumbers(t *testing.T) {
	s, _ := cliques(2, 3)
	g := s.open(t)
	for text, want := range map[string]string{"x": "0", "-4": "0", "0": "1", "0099": "100", "2.5": "3", "1e3": "1001", "inf": "0", "NaN": "0"} {
		before := spelled("aaa...")
		before.Texts[0] = text
		if got := mustCluster(t, g, following(before)).Texts[0]; !slices.Equal(got, []string{text, want}) {
			t.Errorf("after %s come %q", text, got)
		}
	}
}

// No single node wants to leave either partition. Louvain's iterations cannot split a community,
// so there only a start from singletons helps.
func TestAPoorOptimumIsLeft(t *testing.T) {
	s := groupedGraph(2000, 16000, 1, false)
	g := s.open(t)
	for algorithm, byStart := range map[pipeline.Algorithm]bool{pipeline.SLM: false, pipeline.Louvain: true} {
		opts, halves := following(), make([]uint32, s.nodes)
		opts.Algorithm = algorithm
		fresh := mustCluster(t, g, opts).Summary.Quality
		for u := range halves {
			halves[u] = uint32(u / 1000)
		}
		opts.Previous = []pipeline.Partition{numbered(halves)}
		got := mustCluster(t, g, opts)
		if sum := got.Summary; sum.Quality < fresh-0.002 || sum.BestStart > 0 != byStart {
			t.Errorf("%s: start %d has %v, and a fresh run %v", algorithm, sum.BestStart, sum.Quality, fresh)
		}
		wantTrueAndConnected(t, g, opts, got)
	}
}

func TestEachLevelKeepsItsLabels(t *testing.T) {
	s := groupedGraph(3000, 12000, 7, true)
	opts := following()
	opts.Resolution, opts.MinSize, opts.Coarser = 8, 30, []pipeline.Level{{Resolution: 0.8, MinSize: 100}, {Resolution: 0.4}}
	first := mustCluster(t, s.open(t), opts)
	opts.Previous = []pipeline.Partition{numbered(first.Communities), numbered(first.Coarser[0])}
	for least, s := range map[float64]scoredGraph{0.99: s, 0.9: s.rewired()} {
		got := mustCluster(t, s.open(t), opts)
		if len(got.Texts) != 2 || got.Summary.Levels[2].Changes != nil {
			t.Fatalf("%d levels have labels", len(got.Texts))
		}
		for i, now := range [][]uint32{got.Communities, got.Coarser[0]} {
			level := got.Summary.Levels[i]
			if kept := keptShare(opts.Previous[i], now, got.Texts[i]); kept < least || level.Undersized > first.Summary.Levels[i].Undersized+2 {
				t.Errorf("level %d: %v keep their label, with %+v", i+1, kept, level)
			}
		}
	}
}

// changedRun has new nodes, fixed ones, two levels and starts.
func changedRun(t *testing.T, s scoredGraph) (*csr.Graph, pipeline.Options) {
	opts := with(func(o *pipeline.Options) {
		o.Resolution, o.MinSize, o.Coarser, o.Starts = 3, 3, []pipeline.Level{{Resolution: 1}}, 2
	})
	first := mustCluster(t, s.open(t), opts)
	opts.Previous = []pipeline.Partition{numbered(first.Communities), numbered(first.Coarser[0])}
	for u := 0; u < s.nodes; u += 50 {
		opts.Previous[0].Labels[u], opts.Previous[1].Labels[u] = pipeline.Unassigned, pipeline.Unassigned
	}
	opts.Previous[0].UnknownByText, opts.Fixed = map[string]int{"40": 2}, someFixed(s.nodes)
	return s.rewired().open(t), opts
}

func wantSameLabels(t *testing.T, what string, got, want *pipeline.Result) {
	t.Helper()
	if wantSameResult(t, what, got, want); !reflect.DeepEqual(got.Texts, want.Texts) {
		t.Fatalf("%s: the labels differ", what)
	}
}

func TestFollowingHasOneAnswer(t *testing.T) {
	g, opts := changedRun(t, groupedGraph(6000, 18000, 7, true)) // large enough to move in batches
	opts.Threads = 1
	want := mustCluster(t, g, opts)
	for _, labels := range [][]uint32{want.Communities, want.Coarser[0]} {
		groups := map[[2]uint32]bool{}
		for u, group := range opts.Fixed {
			if group != pipeline.Unassigned {
				groups[[2]uint32{0, group}], groups[[2]uint32{1, labels[u]}] = true, true
				groups[[2]uint32{2 + group, labels[u]}] = true
			}
		}
		if fixed := len(slices.Compact(slices.Sorted(slices.Values(opts.Fixed)))) - 1; len(groups) != 3*fixed {
			t.Errorf("the %d fixed groups are not one community each", fixed)
		}
	}
	opts.Checkpoint, opts.Scratch = fastDir(t), t.TempDir()
	for stops := 0; ; stops++ {
		opts.Threads, opts.Memory = 1+stops%2*8, pipeline.Estimate(g.Info(), opts).LeastMemory*int64(stops%4/3)
		if got, stopped := stopAfter(t, g, opts, int64(2+3*stops)); !stopped {
			if wantSameLabels(t, "stopped", got, want); stops < 5 {
				t.Errorf("only %d stops", stops)
			}
			break
		}
		if stops%4 == 0 {
			wantValidSoFar(t, g, opts)
		}
	}
	resumed, err := pipeline.Resume(t.Context(), g, pipeline.Options{Settings: opts.Settings, Checkpoint: opts.Checkpoint})
	if err != nil {
		t.Fatal(err)
	}
	wantSameLabels(t, "from the checkpoint alone", resumed, want)

	opts.Iterations, opts.Starts = 3, 5
	extended := mustCluster(t, g, opts)
	anew := opts
	anew.Checkpoint = ""
	wantSameLabels(t, "extended", extended, mustCluster(t, g, anew))

	opts.Previous[1].Texts[0] = "renamed"
	for _, opts.Previous = range [][]pipeline.Partition{opts.Previous, nil} {
		if _, err := pipeline.Cluster(t.Context(), g, opts); !errors.Is(err, pipeline.ErrMismatch) {
			t.Errorf("with %d other partitions: %v", len(opts.Previous), err)
		}
	}
}

// A graph of this size gets no starts, and its iterations leave out work.
func TestFollowingOnALargeGraph(t *testing.T) {
	if testing.Short() {
		t.Skip("a large graph")
	}
	s, labels := cliques(14000, 6)
	random := rand.New(rand.NewPCG(3, 4))
	for range s.nodes / 2 {
		s.edges = append(s.edges, scoredEdge{uint32(random.IntN(s.nodes)), uint32(random.IntN(s.nodes)), 1})
	}
	for u := 0; u < s.nodes; u += 30 {
		labels[u] = uint32(random.IntN(14000))
	}
	g, opts := s.open(t), following(numbered(labels))
	opts.Threads, opts.Quality, opts.Resolution = 1, pipeline.CPM, 0.3
	opts.Iterated = func(step pipeline.Iteration) {
		if step.Start > 0 {
			t.Errorf("start %d ran", step.Start)
		}
	}
	want := mustCluster(t, g, opts)
	wantTrueAndConnected(t, g, opts, want)
	if kept := keptShare(opts.Previous[0], want.Communities, want.Texts[0]); kept < 0.96 || kept > 0.97 {
		t.Errorf("%v keep their label", kept)
	}
	opts.Threads, opts.Memory, opts.Checkpoint = 3, pipeline.Estimate(g.Info(), opts).LeastMemory, fastDir(t)
	if _, stopped := stopAfter(t, g, opts, 4); !stopped {
		t.Fatal("the run was not stopped")
	}
	wantSameLabels(t, "resumed in the least memory", mustCluster(t, g, opts), want)
}

func TestFollowingWithNoTimeKeepsTheLabels(t *testing.T) {
	s, labels := cliques(5, 4)
	labels[3] = pipeline.Unassigned
	opts := following(numbered(labels))
	opts.Deadline = time.Now()
	got := mustCluster(t, s.open(t), opts)
	if got.Summary.Stopped != "time-limit" || !slices.Equal(got.Texts[0], opts.Previous[0].Texts) {
		t.Errorf("stopped for %s with %q", got.Summary.Stopped, got.Texts)
	}
}

func TestFollowingRefusesWhatMakesNoSense(t *testing.T) {
	s, labels := cliques(2, 3)
	g := s.open(t)
	for name, change := range map[string]func(*pipeline.Options){
		"initial":      func(o *pipeline.Options) { o.Initial = labels },
		"evolve":       func(o *pipeline.Options) { o.Evolve = true },
		"extra level":  func(o *pipeline.Options) { o.Previous = append(o.Previous, o.Previous[0]) },
		"too short":    func(o *pipeline.Options) { o.Previous[0].Labels = labels[1:] },
		"no such text": func(o *pipeline.Options) { o.Previous[0].Texts = []string{"a"} },
	} {
		opts := following(numbered(labels))
		change(&opts)
		if _, err := pipeline.Cluster(t.Context(), g, opts); !errors.Is(err, pipeline.ErrSettings) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestAFormat2CheckpointOfFollowing(t *testing.T) {
	g, opts := changedRun(t, groupedGraph(60, 150, 1, false))
	if *addFixtures != "" {
		opts.Checkpoint, opts.Threads = filepath.Join(*addFixtures, "following"), 1
		stopAfter(t, g, opts, 5)
		editStates(t, opts.Checkpoint, 2, "graph", `"graph"`)
	}
	opts = pipeline.Options{Settings: opts.Settings, Checkpoint: copyDir(t, "testdata/format2/following")}
	got, err := pipeline.Resume(t.Context(), g, opts)
	if err != nil {
		t.Fatal(err)
	}
	if c := got.Summary.Changes; c.NodesAdded != 2 || c.NodesRemoved != 2 || got.Texts[1][0][0] != 'c' {
		t.Errorf("got %+v and %q", c, got.Texts)
	}
	// A program that knows only format 1 would ignore the previous partition.
	states, _ := filepath.Glob(filepath.Join(opts.Checkpoint, "state-*"))
	skip := func(int, int64) ([]byte, error) { return nil, nil }
	if err := storage.ReadChecked(states[len(states)-1], "checkpoint state", 1, skip); !errors.Is(err, storage.ErrNewerFormat) {
		t.Errorf("reading the newest state as format 1 gives %v", err)
	}
}
