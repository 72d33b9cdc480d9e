package moving

import (
	"errors"
	"math"
	"math/bits"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

// A fixture is a directed, weighted graph as a matrix, and as a network.
type fixture struct {
	arcs  [][]float64
	sizes []float64 // for CPM, or nil for modularity
	gamma float64
	total float64
	net   *csr.Network
	mover *Mover
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// newFixture makes, by kind: an unweighted graph, a weighted one, a directed one, and one with node
// weights.
func newFixture(t *testing.T, seed uint64, n, kind, threads int) *fixture {
	random := rand.New(rand.NewPCG(seed, 0))
	f := &fixture{gamma: 0.5 + random.Float64()}
	for range n {
		f.arcs = append(f.arcs, make([]float64, n))
	}
	for range 3 * n {
		u, v, weight := random.IntN(n), random.IntN(n), 0.5
		if kind > 0 {
			weight = 0.1 + random.Float64()
		}
		if f.arcs[u][v] = weight; kind != 2 {
			f.arcs[v][u] = weight
		}
	}
	var rows csr.Rows
	var ids []uint64
	for u, row := range f.arcs {
		var skew float64
		for v, out := range row {
			in := f.arcs[v][u]
			if f.total, skew = f.total+out, skew+out-in; u != v && in+out > 0 {
				rows.Targets, rows.Weights = append(rows.Targets, uint32(v)), append(rows.Weights, in+out)
			}
		}
		rows.Ends, rows.Loops, ids = append(rows.Ends, uint32(len(rows.Targets))), append(rows.Loops, row[u]), append(ids, uint64(u))
		if kind == 2 {
			rows.Skews = append(rows.Skews, skew)
		}
		if kind == 3 {
			f.sizes, f.gamma = append(f.sizes, float64(random.IntN(4))), 0.03
		}
	}
	dir := filepath.Join(t.TempDir(), "graph")
	w, err := csr.Create(dir, kind == 2)
	must(t, err)
	must(t, errors.Join(w.WriteRows(rows), w.WriteIDs(ids), w.WriteNodeWeights(f.sizes)))
	_, err = w.Commit(csr.Origin{})
	must(t, err)
	g, err := csr.Open(dir)
	must(t, err)
	arena, err := storage.NewArena(8<<20, 0, 8<<20, dir)
	must(t, err)
	space := csr.NewWorkspace(arena, csr.Limits{Threads: threads})
	t.Cleanup(func() { space.Close(); arena.Close(); g.Close() })
	f.net, err = space.Network(t.Context(), g, csr.NetworkOptions{Sizes: f.sizes != nil})
	must(t, err)
	f.mover = New(space)
	return f
}

func (f *fixture) heuristic(seed uint64) Heuristic {
	if f.sizes != nil {
		return Heuristic{Scale: f.gamma, Seed: seed}
	}
	return Heuristic{Scale: f.gamma / (2 * f.total), Seed: seed}
}

// quality is m·Q by the definition, a sum over all ordered pairs.
func (f *fixture) quality(labels []uint32) (sum float64) {
	out, in := make([]float64, len(labels)), make([]float64, len(labels))
	for u, row := range f.arcs {
		for v, weight := range row {
			out[u], in[v] = out[u]+weight, in[v]+weight
		}
	}
	for u, row := range f.arcs {
		for v, weight := range row {
			switch {
			case labels[u] != labels[v]:
			case f.sizes != nil:
				sum += weight - f.gamma*f.sizes[u]*f.sizes[v]/2
			default:
				sum += weight - f.gamma*out[u]*in[v]/f.total
			}
		}
	}
	return sum
}

func (f *fixture) randomPartition(seed uint64, communities int) csr.Partition {
	random := rand.New(rand.NewPCG(seed, 1))
	p := csr.Partition{Bound: communities}
	for range f.arcs {
		p.Labels = append(p.Labels, uint32(random.IntN(communities)))
	}
	return p
}

func wantClose(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) < 1e-9) {
		t.Fatalf("%s is %v, want %v", what, got, want)
	}
}

func TestPredictedGainIsTheChangeInQuality(t *testing.T) {
	for seed := range uint64(16) {
		f := newFixture(t, seed, 30, int(seed%4), 2)
		p, h := f.randomPartition(seed, 1+int(seed)), f.heuristic(seed)
		h.Exact = true
		quality, predicted, sweep, moves := f.quality(p.Labels), 0.0, 0, 0
		_, err := f.mover.sweep(t.Context(), f.net, &p, h, Hooks{Between: func(at *Progress) error {
			if at.Sweep != sweep {
				predicted, sweep = 0, at.Sweep
			}
			now := f.quality(p.Labels)
			wantClose(t, "the predicted gain", at.Gain-predicted, now-quality)
			if now < quality {
				t.Fatalf("seed %d: the quality fell from %v to %v", seed, quality, now)
			}
			quality, predicted, moves = now, at.Gain, moves+oneIf(now > quality)
			return nil
		}})
		if must(t, err); moves == 0 {
			t.Errorf("seed %d: nothing moved", seed)
		}
	}
}

// Both ways of moving must end, when run until nothing moves, where the oracle finds no better
// move.
func TestNoMoveImprovesAStableResult(t *testing.T) {
	for seed := range uint64(16) {
		f := newFixture(t, seed, 24, int(seed%4), 2)
		p, h := f.randomPartition(seed, 1+int(seed)), f.heuristic(seed)
		for moved := true; moved; {
			before := f.quality(p.Labels)
			var err error
			if seed < 8 {
				moved, err = f.mover.Move(t.Context(), f.net, &p, h, Hooks{})
			} else {
				h.Exact = true
				moved, err = f.mover.sweep(t.Context(), f.net, &p, h, Hooks{})
			}
			if must(t, err); moved != (f.quality(p.Labels) > before) {
				t.Fatalf("seed %d: moved is %v, and the quality went from %v to %v", seed, moved, before, f.quality(p.Labels))
			}
		}
		stable := f.quality(p.Labels)
		for u := range p.Labels {
			for _, to := range append(slices.Clone(p.Labels), none) {
				changed := slices.Clone(p.Labels)
				if changed[u] = to; f.quality(changed) > stable+1e-9 {
					t.Fatalf("seed %d: moving node %d to %d improves the result", seed, u, to)
				}
			}
		}
	}
}

func (f *fixture) settle(t *testing.T, p *csr.Partition, h Heuristic) float64 {
	for moved := true; moved; {
		var err error
		moved, err = f.mover.Move(t.Context(), f.net, p, h, Hooks{})
		must(t, err)
	}
	return f.quality(p.Labels)
}

func TestAnnealingLeavesOptimaThatMovingCannot(t *testing.T) {
	for kind := range 4 {
		var gained float64
		for seed := range uint64(8) {
			f := newFixture(t, seed, 60, kind, 1)
			p, h := f.randomPartition(seed, 12), f.heuristic(seed)
			stuck := f.settle(t, &p, h)
			f.net.Pinned = append([]bool{true, true, true}, make([]bool, 57)...)
			pinned := slices.Clone(p.Labels[:3])
			must(t, f.mover.Anneal(f.net, p, h, 0.125, 200))
			if !slices.Equal(p.Labels[:3], pinned) {
				t.Errorf("kind %d, seed %d: a pinned node moved", kind, seed)
			}
			gained += f.settle(t, &p, h) - stuck
		}
		if gained <= 0 {
			t.Errorf("kind %d: annealing changed m·Q by %v in all", kind, gained)
		}
	}
}

func TestExploringTakesOtherMovesThatGain(t *testing.T) {
	for kind := range 4 {
		f := newFixture(t, 1, 60, kind, 1)
		greedy, p, h := f.randomPartition(1, 60), f.randomPartition(1, 60), f.heuristic(1)
		before := f.quality(p.Labels)
		q := &f.mover.workers[0].queue
		q.run(f.net, &greedy, h, 60)
		h.Explore = true
		if q.run(f.net, &p, h, 60); slices.Equal(p.Labels, greedy.Labels) || f.quality(p.Labels) <= before {
			t.Errorf("kind %d: m·Q went from %v to %v, and greedily to %v", kind, before, f.quality(p.Labels), f.quality(greedy.Labels))
		}
	}
}

func TestReductionPreservesQuality(t *testing.T) {
	for seed := range uint64(16) {
		f := newFixture(t, seed, 60, int(seed%4), 1)
		p, h, space := f.randomPartition(seed, 4), f.heuristic(seed), f.mover.space
		reduced, err := space.Reduce(t.Context(), f.net, p, f.mover.Splitter(h), nil)
		must(t, err)
		// Any partition of the parts must score on the reduced network as it does on the graph.
		coarse := f.randomPartition(seed+1, 5)
		coarse.Labels = coarse.Labels[:reduced.Network.Nodes()]
		for u, part := range reduced.Parts {
			p.Labels[u] = coarse.Labels[part]
		}
		cut, err := space.Cut(t.Context(), reduced.Network, coarse)
		must(t, err)
		penalty, err := f.mover.Penalty(t.Context(), reduced.Network, coarse, h.Scale)
		must(t, err)
		wantClose(t, "the reduced network's quality", f.total-(cut+penalty)/2, f.quality(p.Labels))
	}
}

func TestARunResumesFromAnyBatch(t *testing.T) {
	f := newFixture(t, 1, 2000, 2, 3)
	h, stop := f.heuristic(1), errors.New("stop")
	want := f.randomPartition(1, 2000)
	_, err := f.mover.sweep(t.Context(), f.net, &want, h, Hooks{})
	must(t, err)

	p, stops := f.randomPartition(1, 2000), 0
	var hooks Hooks
	hooks.Between = func(at *Progress) error {
		saved := *at
		saved.Totals, saved.Skews, saved.Active = slices.Clone(at.Totals), slices.Clone(at.Skews), slices.Clone(at.Active)
		hooks.Resume = &saved
		return stop
	}
	for err = stop; err == stop; stops++ {
		_, err = f.mover.sweep(t.Context(), f.net, &p, h, hooks)
	}
	if must(t, err); stops < 5 || !slices.Equal(p.Labels, want.Labels) {
		t.Errorf("after %d stops the result differs, or there were too few", stops)
	}
}

// Its first sweep wakes nobody, so a run that left nodes out of the second would end early.
func TestADenseRunFromSingletonsVisitsEveryNodeTwiceAndResumes(t *testing.T) {
	const nodes = 2000
	f := newFixture(t, 1, nodes, 0, 3)
	h, stop := f.heuristic(1), errors.New("stop")
	h.FromSingletons = true
	run := func(hooks *Hooks) []uint32 {
		p := singletons(csr.Subnetworks{Network: f.net}, make([]uint32, nodes))
		err := stop
		for err == stop {
			_, err = f.mover.sweep(t.Context(), f.net, &p, h, *hooks)
		}
		must(t, err)
		return p.Labels
	}
	want, active := run(&Hooks{}), 0
	var hooks Hooks
	hooks.Between = func(at *Progress) error {
		saved := *at
		saved.Totals, saved.Active = slices.Clone(at.Totals), slices.Clone(at.Active)
		if hooks.Resume = &saved; at.Sweep == 0 && at.Block == at.Blocks {
			for _, word := range at.Active {
				active += bits.OnesCount32(word)
			}
		}
		return stop
	}
	if got := run(&hooks); active != nodes || !slices.Equal(got, want) {
		t.Errorf("%d nodes were active after the first sweep, or the stops changed the result", active)
	}
}

func TestATallySumsAsAMapDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for size := 2; size < 200; size++ { // nearly full tables, in which probes wrap round
		slots, keys := make([]slot, size), make([]uint32, size-1)
		for i := range keys {
			keys[i] = random.Uint32N(none)
		}
		var communities, order []uint32
		var weights []float64
		want := map[uint32]float64{}
		for range 3 * size {
			c, weight := keys[random.IntN(len(keys))], 1+random.Float64()
			if want[c] == 0 {
				order = append(order, c)
			}
			communities, weights, want[c] = append(communities, c), append(weights, weight), want[c]+weight
		}
		same := func(at, c uint32) bool { return slots[at] == slot{c + 1, want[c]} }
		if !slices.EqualFunc(tally(slots, communities, weights), order, same) {
			t.Fatalf("%d slots hold %v, want %v", size, slots, want)
		}
	}
}

func TestRandomStreamsAreStable(t *testing.T) {
	// The first output of SplitMix64 from 0, as its authors' generator gives it.
	if r := random(0); r.next() != 0xE220A8397B1DCDAF {
		t.Error("the generator has changed")
	}
	seen := map[uint64]bool{}
	for i := range uint64(4096) {
		seen[Derive(i%16, i/16%16, i/256)] = true
	}
	if len(seen) != 4096 {
		t.Errorf("4096 paths gave %d streams", len(seen))
	}
}
