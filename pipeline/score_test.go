package pipeline_test

import (
	"context"
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
)

// A scoredGraph is a list of edges, from which the oracle works directly.
type scoredGraph struct {
	nodes    int
	edges    []scoredEdge
	directed bool
	sizes    []float64
}

type scoredEdge struct {
	u, v   uint32
	weight float64
}

func (s scoredGraph) open(t testing.TB) *csr.Graph {
	t.Helper()
	rows := csr.Rows{Loops: make([]float64, s.nodes)}
	skews, ids, arcs := make([]float64, s.nodes), make([]uint64, s.nodes), make([]map[uint32]float64, s.nodes)
	for node := range ids {
		ids[node], arcs[node] = uint64(node), map[uint32]float64{}
	}
	for _, e := range s.edges {
		if e.u == e.v {
			rows.Loops[e.u] += e.weight
			continue
		}
		arcs[e.u][e.v] += e.weight
		arcs[e.v][e.u] += e.weight
		skews[e.u] += e.weight
		skews[e.v] -= e.weight
	}
	for _, row := range arcs {
		for _, target := range slices.Sorted(maps.Keys(row)) {
			rows.Targets, rows.Weights = append(rows.Targets, target), append(rows.Weights, row[target])
		}
		rows.Ends = append(rows.Ends, uint32(len(rows.Targets)))
	}
	if s.directed {
		rows.Skews = skews
	}
	dir := filepath.Join(t.TempDir(), "graph")
	w, err := csr.Create(dir, s.directed)
	if err != nil {
		t.Fatal(err)
	}
	err = errors.Join(w.WriteRows(rows), w.WriteIDs(ids), w.WriteNodeWeights(s.sizes))
	_, commitErr := w.Commit(csr.Origin{})
	g, openErr := csr.Open(dir)
	if err := errors.Join(err, commitErr, openErr); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { g.Close() })
	return g
}

// quality is the textbook sum over all ordered pairs of nodes.
func (s scoredGraph) quality(labels []uint32, quality pipeline.Quality, resolution float64) float64 {
	out, in := make([]float64, s.nodes), make([]float64, s.nodes)
	var total, sum float64
	add := func(u, v uint32, weight float64) {
		out[u], in[v], total = out[u]+weight, in[v]+weight, total+weight
		if labels[u] == labels[v] {
			sum += weight
		}
	}
	for _, e := range s.edges {
		if add(e.u, e.v, e.weight); !s.directed || quality == pipeline.CPM {
			add(e.v, e.u, e.weight)
		}
	}
	for u := range s.nodes {
		for v := range s.nodes {
			switch {
			case labels[u] != labels[v]:
			case quality == pipeline.Modularity:
				sum -= resolution * out[u] * in[v] / total
			case s.sizes != nil:
				sum -= resolution * s.sizes[u] * s.sizes[v]
			default:
				sum -= resolution
			}
		}
	}
	return sum / total
}

// improvements tries every move and merger by computing the quality afresh.
func (s scoredGraph) improvements(labels []uint32, quality pipeline.Quality, resolution float64) (found pipeline.Improvements) {
	before, used := s.quality(labels, quality, resolution), slices.Compact(slices.Sorted(slices.Values(labels)))
	gain := func(moves func(node int) bool, to uint32) float64 {
		changed := slices.Clone(labels)
		for node := range changed {
			if moves(node) {
				changed[node] = to
			}
		}
		return s.quality(changed, quality, resolution) - before
	}
	for mover := range labels {
		best := 0.0
		for _, to := range append(used, math.MaxUint32) {
			best = max(best, gain(func(node int) bool { return node == mover }, to))
		}
		if best > 1e-12 {
			found.Moves, found.MoveGain = found.Moves+1, max(found.MoveGain, best)
		}
	}
	for i, a := range used {
		for _, b := range used[:i] {
			if g := gain(func(node int) bool { return labels[node] == a }, b); g > 1e-12 {
				found.Mergers, found.MergerGain = found.Mergers+1, max(found.MergerGain, g)
			}
		}
	}
	return found
}

// disconnected spreads the least node of each piece until nothing changes.
func (s scoredGraph) disconnected(labels []uint32) int {
	least := make([]int, s.nodes)
	for node := range least {
		least[node] = node
	}
	for changed := true; changed; {
		changed = false
		for _, e := range s.edges {
			if labels[e.u] == labels[e.v] && least[e.u] != least[e.v] {
				least[e.u], least[e.v], changed = min(least[e.u], least[e.v]), min(least[e.u], least[e.v]), true
			}
		}
	}
	piece, broken := map[uint32]int{}, map[uint32]bool{}
	for node, label := range labels {
		if other, ok := piece[label]; ok && other != least[node] {
			broken[label] = true
		}
		piece[label] = least[node]
	}
	return len(broken)
}

func randomScoredGraph(random *rand.Rand, nodes, edges int) scoredGraph {
	s := scoredGraph{nodes: nodes, directed: random.IntN(2) == 0}
	weighted := random.IntN(2) == 0
	for range edges {
		e := scoredEdge{random.Uint32N(uint32(nodes)), random.Uint32N(uint32(nodes)), 1}
		if weighted {
			e.weight = 0.1 + random.Float64()
		}
		s.edges = append(s.edges, e)
	}
	if random.IntN(2) == 0 {
		for range nodes {
			s.sizes = append(s.sizes, 2*random.Float64())
		}
	}
	return s
}

func randomLabels(random *rand.Rand, nodes int, count, stride uint32) []uint32 {
	labels := make([]uint32, nodes)
	for node := range labels {
		labels[node] = stride * random.Uint32N(count)
	}
	return labels
}

func mustScore(t *testing.T, g *csr.Graph, labels []uint32, opts pipeline.ScoreOptions) pipeline.Scores {
	t.Helper()
	scores, err := pipeline.Score(t.Context(), g, labels, opts)
	if err != nil {
		t.Fatal(err)
	}
	return scores
}

func wantScore(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestScoreAgreesWithTheOracle(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 1))
		s := randomScoredGraph(random, 14, 5+random.IntN(40))
		g := s.open(t)
		for _, quality := range []pipeline.Quality{pipeline.Modularity, pipeline.CPM} {
			labels := randomLabels(random, s.nodes, 1+random.Uint32N(7), 1+random.Uint32N(4))
			resolution := float64(random.IntN(9)) / 4
			got := mustScore(t, g, labels, pipeline.ScoreOptions{Quality: quality, Resolution: resolution, Check: true})
			want := s.improvements(labels, quality, resolution)
			wantScore(t, "modularity", got.Modularity, s.quality(labels, pipeline.Modularity, 1), 1e-12)
			wantScore(t, "quality", got.Quality, s.quality(labels, quality, resolution), 1e-12)
			wantScore(t, "the best move's gain", got.Improvements.MoveGain, want.MoveGain, 1e-12)
			wantScore(t, "the best merger's gain", got.Improvements.MergerGain, want.MergerGain, 1e-12)
			if got.Improvements.Moves != want.Moves || got.Improvements.Mergers != want.Mergers || got.Disconnected != s.disconnected(labels) {
				t.Errorf("got %+v %+v, want %+v and %d disconnected", got, got.Improvements, want, s.disconnected(labels))
			}
			if t.Failed() {
				t.Fatalf("seed %d, %s", seed, quality)
			}
		}
	}
}

// tiedScoredGraph has moves that tie with its optimum, 31/200.
func tiedScoredGraph(weight float64) scoredGraph {
	s := scoredGraph{nodes: 7}
	for _, e := range [][2]uint32{{0, 1}, {0, 2}, {0, 5}, {0, 6}, {1, 2}, {1, 4}, {2, 3}, {2, 5}, {2, 6}, {3, 4}} {
		s.edges = append(s.edges, scoredEdge{e[0], e[1], weight})
	}
	return s
}

func TestScoreIgnoresTheScaleOfWeights(t *testing.T) {
	for _, weight := range []float64{1, 0.1, 0x1p-40, 0x1p40, 1e-300, 1e300} {
		g := tiedScoredGraph(weight).open(t)
		best := mustScore(t, g, []uint32{0, 1, 0, 1, 1, 0, 0}, pipeline.ScoreOptions{Check: true})
		wantScore(t, "modularity", best.Modularity, 31.0/200, 1e-15)
		worse := mustScore(t, g, []uint32{0, 1, 0, 1, 1, 0, 5}, pipeline.ScoreOptions{Check: true}).Improvements
		if *best.Improvements != (pipeline.Improvements{}) || worse.MoveNode != 6 || worse.MergerLabels != [2]uint32{0, 5} {
			t.Errorf("weight %g: the optimum has %+v, and its neighbour %+v", weight, best.Improvements, worse)
		}
	}
}

func TestScoreWithoutEdges(t *testing.T) {
	g := scoredGraph{nodes: 3}.open(t)
	got := mustScore(t, g, []uint32{0, 0, 1}, pipeline.ScoreOptions{Quality: pipeline.CPM, Resolution: 1, Check: true})
	want := pipeline.Scores{Communities: 2, Disconnected: 1, Largest: 2, Singletons: 1, Improvements: &pipeline.Improvements{}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

// scoreDetails are all that Score reports.
type scoreDetails struct {
	scores      pipeline.Scores
	communities []pipeline.CommunityScore
	links       []scoredEdge
}

func detailsOf(t *testing.T, g *csr.Graph, labels []uint32, opts pipeline.ScoreOptions) (d scoreDetails) {
	opts.Community = func(c pipeline.CommunityScore) error {
		c.Hubs = slices.Clone(c.Hubs)
		d.communities = append(d.communities, c)
		return nil
	}
	opts.Link = func(a, b uint32, weight float64) error {
		d.links = append(d.links, scoredEdge{a, b, weight})
		return nil
	}
	d.scores = mustScore(t, g, labels, opts)
	return d
}

func TestScoreDescribesCommunitiesAndLinks(t *testing.T) {
	s := tiedScoredGraph(1)
	s.edges = append(s.edges, scoredEdge{4, 4, 2})
	g, labels := s.open(t), []uint32{0, 90, 0, 90, pipeline.Unassigned, 0, 0}
	got := detailsOf(t, g, labels, pipeline.ScoreOptions{})
	communities := []pipeline.CommunityScore{
		{Label: 0, Nodes: 4, Pieces: 1, Internal: 5, Cut: 3, InternalShare: 10.0 / 13, Conductance: 3.0 / 11, Hubs: []uint32{0, 2, 5}},
		{Label: 1, Nodes: 1, Pieces: 1, Internal: 2, Cut: 2, InternalShare: 4.0 / 6, Conductance: 2.0 / 6, Hubs: []uint32{4}},
		{Label: 90, Nodes: 2, Pieces: 2, Cut: 5, Conductance: 1, Hubs: []uint32{1, 3}},
	}
	if !reflect.DeepEqual(got.communities, communities) || !slices.Equal(got.links, []scoredEdge{{0, 90, 3}, {1, 90, 2}}) {
		t.Errorf("got %+v", got)
	}
	if few := detailsOf(t, g, []uint32{0, 2, 0, 2, 1, 0, 1}, pipeline.ScoreOptions{LinksBelow: 2}); !slices.Equal(few.links, []scoredEdge{{0, 1, 2}}) {
		t.Errorf("links below 2: %v", few.links)
	}
}

func TestScoreIsTheSameWithAnyThreadsAndMemory(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 1))
	s := randomScoredGraph(random, 40000, 90000)
	for i := range s.edges {
		s.edges[i].weight = 0.1 + random.Float64()
	}
	g := s.open(t)
	for _, count := range []uint32{2, 9000} {
		labels := randomLabels(random, s.nodes, count, 1)
		want := detailsOf(t, g, labels, pipeline.ScoreOptions{Check: true, Threads: 1})
		if want.scores.Disconnected != s.disconnected(labels) {
			t.Errorf("%d disconnected, want %d", want.scores.Disconnected, s.disconnected(labels))
		}
		for _, opts := range []pipeline.ScoreOptions{{Threads: 2}, {Threads: 7}, {Memory: 1, Scratch: t.TempDir()}} {
			if opts.Check = true; !reflect.DeepEqual(detailsOf(t, g, labels, opts), want) {
				t.Errorf("%d labels, %d threads and %d bytes give other scores", count, opts.Threads, opts.Memory)
			}
		}
	}
}

// Sums of floats depend on their order, and a hub has more arcs than a small budget holds at once.
func TestScoreAddsWeightsInNodeOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 1))
	s := randomScoredGraph(random, 40000, 30000)
	for node := range uint32(s.nodes) {
		s.edges = append(s.edges, scoredEdge{20000, node, 0.1 + random.Float64()})
	}
	g, labels := s.open(t), randomLabels(random, s.nodes, 11, 1)
	labels[20000] = 0
	var cuts [11]float64
	var links [11][11]float64
	err := g.Scan(t.Context(), 0, uint32(s.nodes), func(node uint32, n *csr.Node) error {
		own, outside := labels[node], 0.0
		for i, neighbour := range n.Neighbours {
			if links[own][labels[neighbour]] += n.ArcWeight(i); labels[neighbour] != own {
				outside += n.ArcWeight(i)
			}
		}
		cuts[own] += outside
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	var want []scoredEdge
	for a := range uint32(11) {
		for b := a + 1; b < 11; b++ {
			want = append(want, scoredEdge{a, b, links[a][b]})
		}
	}
	for _, opts := range []pipeline.ScoreOptions{
		{Threads: 1}, {Threads: 5}, {Threads: 3, Memory: 1, Scratch: t.TempDir()},
	} {
		got := detailsOf(t, g, labels, opts)
		if !slices.Equal(got.links, want) {
			t.Errorf("%d threads: the links are %v, want %v", opts.Threads, got.links, want)
		}
		for _, c := range got.communities {
			wantScore(t, "a cut", c.Cut, cuts[c.Label], 0)
		}
	}
}

func TestScoreRefusals(t *testing.T) {
	g, labels := tiedScoredGraph(1).open(t), make([]uint32, 7)
	for _, opts := range []pipeline.ScoreOptions{
		{Quality: "other"}, {Resolution: -1}, {Resolution: math.NaN()}, {Quality: pipeline.CPM, Resolution: math.MaxFloat64},
	} {
		if _, err := pipeline.Score(t.Context(), g, labels, opts); !errors.Is(err, pipeline.ErrSettings) {
			t.Errorf("%+v gave %v", opts, err)
		}
	}
	if _, err := pipeline.Score(t.Context(), g, labels[1:], pipeline.ScoreOptions{}); !errors.Is(err, pipeline.ErrSettings) {
		t.Errorf("too few labels gave %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := pipeline.Score(ctx, g, labels, pipeline.ScoreOptions{}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelling gave %v", err)
	}
}
