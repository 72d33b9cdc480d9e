package network

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/slm/slm/storage"
)

// splitGiant does for one community, on all threads, what splitTask does on one.
func (r *reduction) splitGiant(ctx context.Context, t *task, from source) error {
	d := &r.space.giant
	defer d.release(r.arena)
	defer r.advance(0, t.cost)
	if err := r.fillGiant(ctx, &d.sub, t, from); err != nil {
		return err
	}
	bound, err := r.divide(ctx, d, AllWorkers, t)
	if err != nil {
		return err
	}
	if err := r.space.numberGiant(ctx, d, bound); err != nil {
		return err
	}
	t.parts = uint32(d.parts)
	runs, err := r.cutGiant(d)
	if err != nil {
		return err
	}
	t.chunks = make([]rawChunk, len(runs))
	return r.space.For(len(runs), func(worker, i int) error {
		d.sub.Prefetch(d.order[runs[i].lo:runs[i].hi])
		t.chunks[i] = r.space.workers[worker].rawRows(d, runs[i])
		return ctx.Err()
	})
}

// fillGiant copies a giant community in pieces: it counts their arcs, and then knows where each
// piece goes.
func (r *reduction) fillGiant(ctx context.Context, sub *subnetwork, t *task, from source) error {
	first, end := r.positions(t)
	rows := from.rowsAt(first, end)
	sub.resize(r.arena, r.net, r.groups.first[t.lo:t.hi+1], t.cost)
	_, sub.onDisk = storage.Locate(r.arena, sub.targets)
	size := max(1, len(rows)/int(t.cost/r.chunkCost+1))
	piece := func(i int) []uint32 { return rows[i*size : min((i+1)*size, len(rows))] }
	arcs := make([]uint64, ceilDiv(len(rows), size))
	err := r.space.For(len(arcs), func(_, i int) error {
		var sum uint64
		for _, u := range piece(i) {
			sum += uint64(from.net.Degree(u))
		}
		arcs[i] = sum
		return ctx.Err()
	})
	if err != nil {
		return err
	}
	prefixSums(arcs)
	return r.space.For(len(arcs), func(worker, i int) error {
		from.net.Prefetch(piece(i))
		w := r.space.workers[worker]
		w.fill(sub, i*size, arcs[i], from.net, piece(i), r.groups.position, uint32(first))
		return ctx.Err()
	})
}

// numberGiant is division.number on all threads.
func (w *Workspace) numberGiant(ctx context.Context, d *division, bound int) error {
	first := storage.Take[uint32](w.arena, bound, storage.Random)
	defer storage.Release(w.arena, first)
	err := w.Ranges(ctx, bound, func(lo, hi int) {
		for label := lo; label < hi; label++ {
			first[label] = math.MaxUint32
		}
	})
	if err != nil {
		return err
	}
	err = w.Ranges(ctx, len(d.labels), func(lo, hi int) {
		for i, label := range d.labels[lo:hi] {
			at, member := &first[label], uint32(lo+i)
			for was := atomic.LoadUint32(at); member < was; was = atomic.LoadUint32(at) {
				atomic.CompareAndSwapUint32(at, was, member)
			}
		}
	})
	if err != nil {
		return err
	}
	// With each part's first member as its root, numbering the roots numbers the parts.
	roots := forest(storage.Take[uint32](w.arena, len(d.labels), storage.Random))
	err = w.Ranges(ctx, len(roots), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			roots[i] = first[d.labels[i]]
		}
	})
	parts := Partition{Labels: d.labels}
	if err == nil {
		err = w.labelRoots(ctx, roots, &parts)
	}
	if storage.Release(w.arena, roots); err != nil {
		return err
	}
	g, err := w.listByCommunity(ctx, &d.sub.Network, parts, nil)
	storage.Release(w.arena, g.cost)
	if d.order, d.slots = g.members, g.first; err == nil {
		d.parts, d.ends = parts.Bound, g.first[1:]
	}
	return err
}

// cutGiant is division.cut on all threads, each of which cuts some stretches of the order.
func (r *reduction) cutGiant(d *division) ([]run, error) {
	const stretch = 1 << 16
	runs := make([][]run, ceilDiv(len(d.order), stretch))
	err := r.space.For(len(runs), func(_, i int) error {
		runs[i] = d.cut(nil, i*stretch, min(len(d.order), (i+1)*stretch), r.chunkCost)
		return nil
	})
	return slices.Concat(runs...), err
}
