package levels_test

import (
	"cmp"
	"errors"
	"path/filepath"
	"slices"
	"testing"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/moving"
	"github.com/slm/slm/pipeline/internal/checkpoint"
	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/pipeline/internal/progress"
	"github.com/slm/slm/storage"
)

type edge struct {
	u, v   uint32
	weight float64
}

// A fixture is a run on a network whose nodes weigh 1, so that its Scale is the resolution of CPM.
type fixture struct {
	t         *testing.T
	optimizer *levels.Optimizer
	problem   levels.Problem
	run       levels.Run
	// paused, unless nil, is called wherever an iteration could be saved.
	paused func(*levels.Position)
}

func newFixture(t *testing.T, nodes int, edges []edge) *fixture {
	f, arcs := &fixture{t: t}, slices.Clone(edges)
	for _, e := range edges {
		arcs = append(arcs, edge{e.v, e.u, e.weight})
		f.problem.TotalWeight += e.weight
	}
	slices.SortFunc(arcs, func(a, b edge) int {
		return cmp.Or(cmp.Compare(a.u, b.u), cmp.Compare(a.v, b.v))
	})
	var rows csr.Rows
	var ids []uint64
	for u := range uint32(nodes) {
		for ; len(arcs) > 0 && arcs[0].u == u; arcs = arcs[1:] {
			rows.Targets = append(rows.Targets, arcs[0].v)
			rows.Weights = append(rows.Weights, arcs[0].weight)
		}
		rows.Ends, ids = append(rows.Ends, uint32(len(rows.Targets))), append(ids, uint64(u))
	}
	dir := filepath.Join(t.TempDir(), "graph")
	w, err := csr.Create(dir, false)
	f.must(err)
	err = errors.Join(w.WriteRows(rows), w.WriteIDs(ids))
	_, commitErr := w.Commit(csr.Origin{})
	g, openErr := csr.Open(dir)
	arena, arenaErr := storage.NewArena(64<<20, 0, 64<<20, dir)
	f.must(errors.Join(err, commitErr, openErr, arenaErr))

	space := csr.NewWorkspace(arena, csr.Limits{Threads: 1})
	timer := checkpoint.NewTimer(0, func() error {
		if f.paused != nil && f.run.Iteration != nil {
			f.paused(f.run.Iteration)
		}
		return nil
	})
	timer.Enter()
	t.Cleanup(func() { space.Close(); arena.Close(); g.Close() })
	f.optimizer = &levels.Optimizer{
		Space: space, Mover: moving.New(space), Timer: timer,
		Report: &progress.Reporter{Seconds: map[string]float64{}},
	}
	f.problem.Net, err = space.Network(t.Context(), g, csr.NetworkOptions{Sizes: true})
	f.must(err)
	return f
}

func (f *fixture) must(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

// labels returns a partition in the arena.
func (f *fixture) labels(of ...uint32) *levels.Labels {
	p := csr.Partition{Labels: of, Bound: int(slices.Max(of)) + 1}
	labels, err := f.optimizer.Clone(checkpoint.ArrayOf(p), storage.Random)
	f.must(err)
	return labels
}

// iterate takes the run to so many iterations in all, or with 0 until one changes nothing.
func (f *fixture) iterate(iterations int) {
	f.t.Helper()
	schedule := levels.Schedule{Iterations: iterations}
	f.must(f.optimizer.Iterate(f.t.Context(), f.problem, &f.run, schedule))
}
