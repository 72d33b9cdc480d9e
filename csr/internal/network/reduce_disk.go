package network

import (
	"context"
	"fmt"
	"math"
	"os"
	"sort"
	"sync/atomic"

	"github.com/slm/slm/storage"
)

// A network on disk is reduced in batches of whole communities, each of which fits the stage:
// the memory set aside for gathering arcs. If each batch is a few long runs of the file, as in a
// crawl, its rows are read where they are. Otherwise gathering one batch would read the whole
// file. So one pass copies all rows to a scratch file, sorted by batch within each range of
// nodes, and a batch is then one read per range. That is three transfers of the arcs, however
// small the stage.
//
// In the scratch file a row is a record: a word for its position and degree, one each for its
// node weight and skew if the network holds them, and then the interleaved row.

// A batch is a run of tasks, and their nodes' positions.
type batch struct {
	tasks  []task
	lo, hi int
}

// A rowFile is the scratch file and where each range of nodes put each batch in it.
type rowFile struct {
	file     *os.File
	segments [][]uint64 // by range: the offsets, in words, of the batches and of their end
}

func (r *reduction) splitFromDisk(ctx context.Context, tasks []task) error {
	batches := r.batches(tasks)
	scattered, err := r.scattered(ctx, batches)
	if err != nil {
		return err
	}
	if !scattered {
		inPlace := source{net: r.net, rows: r.groups.members}
		for _, b := range batches {
			if err := r.splitAll(ctx, b.tasks, inPlace); err != nil {
				return err
			}
		}
		return nil
	}
	needed := 8 * int64(r.net.kind.words(int(r.net.arcs))+r.recordHeaderWords()*r.net.Nodes())
	scratch := r.space.limits.Scratch
	if free, err := storage.FreeSpace(scratch); err == nil && free < needed {
		return fmt.Errorf(
			"%w: sorting the arcs by community takes %s of scratch space, and %s has %s free",
			storage.ErrNoSpace, storage.FormatSize(needed), scratch, storage.FormatSize(free))
	}
	var d rowFile
	if d.file, err = storage.TempFile(scratch); err != nil {
		return err
	}
	defer d.file.Close()
	if err := r.distributeRows(ctx, &d, batches); err != nil {
		return err
	}
	for i, b := range batches {
		if err := r.splitStaged(ctx, &d, i, b); err != nil {
			return err
		}
	}
	return nil
}

// bytesPerCost bounds the bytes that a unit of cost takes on the stage.
func (r *reduction) bytesPerCost() uint64 { return max(5, 4+4*uint64(r.net.kind)) }

func (r *reduction) batches(tasks []task) (batches []batch) {
	room := uint64(r.space.limits.Stage) / r.bytesPerCost()
	for len(tasks) > 0 {
		n, cost := 1, tasks[0].cost
		for ; n < len(tasks) && cost+tasks[n].cost <= room; n++ {
			cost += tasks[n].cost
		}
		lo, _ := r.positions(&tasks[0])
		_, hi := r.positions(&tasks[n-1])
		batches, tasks = append(batches, batch{tasks[:n], lo, hi}), tasks[n:]
	}
	return batches
}

// batchOf returns the batch that holds node u, trying the guess first. For a frozen node it
// returns len(batches).
func (r *reduction) batchOf(batches []batch, u, guess int) int {
	at := int(r.groups.position[u])
	if guess < len(batches) && batches[guess].lo <= at && at < batches[guess].hi {
		return guess
	}
	return sort.Search(len(batches), func(i int) bool { return at < batches[i].hi })
}

// scattered reports whether reading the batches in place would transfer far more than their rows,
// at a page for each run of nodes in one batch. Even a few scattered communities are best copied
// in one pass, since the kernel reads ahead around each of their pages.
func (r *reduction) scattered(ctx context.Context, batches []batch) (bool, error) {
	runs, err := r.space.Sum(ctx, r.net.Nodes(), func(lo, hi int) (runs float64) {
		last := r.batchOf(batches, lo, 0)
		for u := lo; u < hi; u++ {
			b := r.batchOf(batches, u, last)
			runs, last = runs+float64(oneIf(b != last && b < len(batches))), b
		}
		return runs
	})
	all, wanted := r.net.Cost()*r.bytesPerCost(), r.cost*r.bytesPerCost()
	return all > 2*uint64(r.space.limits.Stage) && runs*4096 > 2*float64(wanted), err
}

func (r *reduction) recordHeaderWords() int {
	return 1 + oneIf(r.net.nodeWeights != nil) + oneIf(r.net.Skews != nil)
}

func (r *reduction) recordWords(degree int) int {
	return r.recordHeaderWords() + r.net.kind.words(degree)
}

// distributeRows writes every row to the scratch file. Each range of nodes is sorted in memory
// and appended in one piece.
func (r *reduction) distributeRows(ctx context.Context, d *rowFile, batches []batch) error {
	n := r.net.Nodes()
	rangeBytes := min(uint64(r.space.limits.Stage)/uint64(4*r.space.Threads()), 16<<20)
	size := max(64, n/int(r.net.Cost()*r.bytesPerCost()/max(rangeBytes, 1)+1))
	d.segments = make([][]uint64, ceilDiv(n, size))
	var end atomic.Uint64
	return r.space.For(len(d.segments), func(worker, k int) error {
		lo, hi := k*size, min(n, (k+1)*size)
		r.net.prefetchRange(lo, hi)
		w := r.space.workers[worker]
		offsets := r.sortRows(w, batches, lo, hi)
		at := end.Add(uint64(len(w.rows))) - uint64(len(w.rows))
		for i := range offsets {
			offsets[i] += at
		}
		d.segments[k] = offsets
		name := "scratch space in " + r.space.limits.Scratch
		if err := storage.WriteAt(d.file, storage.Bytes(w.rows), int64(8*at), name); err != nil {
			return err
		}
		storage.WriteBehind(d.file, int64(8*at), 8*(int64(at)+int64(len(w.rows))))
		return ctx.Err()
	})
}

// sortRows fills w.rows with the records of nodes lo to hi-1, by batch, and
// returns where each batch starts.
func (r *reduction) sortRows(w *reducer, batches []batch, lo, hi int) []uint64 {
	w.division.order = storage.Resize(r.arena, w.division.order, hi-lo)
	offsets := make([]uint64, len(batches)+1)
	next := offsets[1:] // the cursor of a batch ends where the next begins
	for u, b := lo, 0; u < hi; u++ {
		b = r.batchOf(batches, u, b)
		w.division.order[u-lo] = uint32(b)
		if b < len(batches) {
			next[b] += uint64(r.recordWords(r.net.Degree(uint32(u))))
		}
	}
	w.rows = storage.Resize(r.arena, w.rows, int(prefixSums(next)))
	var pieces Row
	for i, b := range w.division.order {
		if int(b) == len(batches) {
			continue
		}
		u := uint32(lo + i)
		degree := r.net.Degree(u)
		record := w.rows[next[b]:][:r.recordWords(degree)]
		next[b] += uint64(len(record))
		record[0] = uint64(r.groups.position[u]) | uint64(degree)<<32
		if r.net.nodeWeights != nil {
			record[1] = math.Float64bits(r.net.nodeWeights[u])
		}
		if r.net.Skews != nil {
			record[r.recordHeaderWords()-1] = math.Float64bits(r.net.Skews[u])
		}
		row := record[r.recordHeaderWords():]
		at := 0
		for targets, weights := range pieces.Of(r.net, u) {
			copy(viewAs[uint32](row)[at:], targets)
			if r.net.kind == floatWeights {
				copy(viewAs[float64](row)[(degree+1)/2+at:], weights)
			}
			at += len(targets)
		}
		copy(viewAs[uint32](row)[degree:], r.net.Counts(u))
	}
	return offsets
}

// splitStaged reads batch i back, as a network of its nodes by position, and splits it.
func (r *reduction) splitStaged(ctx context.Context, d *rowFile, i int, b batch) error {
	starts := make([]uint64, len(d.segments))
	for k, offsets := range d.segments {
		starts[k] = offsets[i+1] - offsets[i]
	}
	words := storage.Take[uint64](r.arena, int(prefixSums(starts)), storage.Random)
	rows := storage.Take[uint32](r.arena, b.hi-b.lo, storage.Random)
	defer storage.Release(r.arena, rows)
	stage := &Network{
		begin:       storage.Take[uint64](r.arena, len(rows), storage.Random),
		end:         storage.Take[uint64](r.arena, len(rows), storage.Random),
		allocations: [][]uint64{words},
	}
	defer r.space.Release(stage)
	stage.interleave(words, r.net.kind)
	stage.resizeNodes(r.arena, len(rows), r.net)
	weighed := r.net.nodeWeights != nil
	stage.nodeWeights = resizeOptional(r.arena, stage.nodeWeights, len(rows), weighed)
	stage.unitNodes = r.net.unitNodes
	err := r.space.For(len(d.segments), func(_, k int) error {
		offsets, at := d.segments[k], starts[k]
		end := at + offsets[i+1] - offsets[i]
		if _, err := d.file.ReadAt(storage.Bytes(words[at:end]), int64(8*offsets[i])); err != nil {
			return fmt.Errorf("reading scratch space in %s: %w", r.space.limits.Scratch, err)
		}
		for at < end {
			position, degree := uint32(words[at]), words[at]>>32
			u := position - uint32(b.lo)
			row := at + uint64(r.recordHeaderWords())
			rows[u], stage.begin[u], stage.end[u] = u, 2*row, 2*row+degree
			if stage.nodeWeights != nil {
				stage.nodeWeights[u] = math.Float64frombits(words[at+1])
			}
			if stage.Skews != nil {
				stage.Skews[u] = math.Float64frombits(words[row-1])
			}
			if stage.Pinned != nil {
				stage.Pinned[u] = r.net.Pinned[r.groups.members[position]]
			}
			at += uint64(r.recordWords(int(degree)))
		}
		return ctx.Err()
	})
	if err != nil {
		return err
	}
	return r.splitAll(ctx, b.tasks, source{net: stage, rows: rows, offset: b.lo})
}
