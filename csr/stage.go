package csr

import (
	"context"
	"fmt"
	"math"
	"os"
	"sort"
	"sync/atomic"

	"github.com/slm/slm/storage"
)

// A network on disk is reduced in batches of whole communities that fit the
// stage. If each batch is a few long runs of the file, as in a crawl, its rows
// are read where they are. Otherwise gathering a batch would read the whole file,
// so one pass deals all rows out to a scratch file, sorted by batch within each
// chunk of nodes, and a batch is then one read per chunk. That is three transfers
// of the arcs, however small the stage.

// A record is a dealt row: a word for its position and degree, one each for its
// node weight and skew if the network holds them, and then the packed row.

// A batch is a run of tasks, and their nodes' positions.
type batch struct {
	tasks  []task
	lo, hi int
}

// A deal is the scratch file and where each chunk of nodes put each batch in it.
type deal struct {
	file     *os.File
	segments [][]uint64 // by chunk: the offsets, in words, of the batches and of their end
}

func (r *reduction) draftFromDisk(ctx context.Context, tasks []task) error {
	batches := r.batches(tasks)
	scattered, err := r.scattered(ctx, batches)
	if err != nil {
		return err
	}
	if !scattered {
		for _, b := range batches {
			if err := r.draftAll(ctx, b.tasks, source{net: r.net, rows: r.groups.members}); err != nil {
				return err
			}
		}
		return nil
	}
	needed := 8 * int64(r.net.measure.words(int(r.net.arcs))+r.headWords()*r.net.Nodes())
	if free, err := storage.FreeSpace(r.limits.Scratch); err == nil && free < needed {
		return fmt.Errorf("%w: sorting the arcs by community takes %s of scratch space, and %s has %s free",
			storage.ErrNoSpace, storage.FormatSize(needed), r.limits.Scratch, storage.FormatSize(free))
	}
	var d deal
	if d.file, err = storage.TempFile(r.limits.Scratch); err != nil {
		return err
	}
	defer d.file.Close()
	if err := r.dealRows(ctx, &d, batches); err != nil {
		return err
	}
	for i, b := range batches {
		if err := r.draftStaged(ctx, &d, i, b); err != nil {
			return err
		}
	}
	return nil
}

// bytesPerCost bounds the bytes that a unit of cost takes on the stage.
func (r *reduction) bytesPerCost() uint64 { return max(5, 4+4*uint64(r.net.measure)) }

func (r *reduction) batches(tasks []task) (batches []batch) {
	room := uint64(r.limits.Stage) / r.bytesPerCost()
	for len(tasks) > 0 {
		n, cost := 1, tasks[0].cost
		for ; n < len(tasks) && cost+tasks[n].cost <= room; n++ {
			cost += tasks[n].cost
		}
		lo, _ := r.members(&tasks[0])
		_, hi := r.members(&tasks[n-1])
		batches, tasks = append(batches, batch{tasks[:n], lo, hi}), tasks[n:]
	}
	return batches
}

// batchOf returns the batch that holds node u, trying the guess first.
func (r *reduction) batchOf(batches []batch, u, guess int) int {
	at := int(r.groups.position[u])
	if batches[guess].lo <= at && at < batches[guess].hi {
		return guess
	}
	return sort.Search(len(batches), func(i int) bool { return at < batches[i].hi })
}

// scattered reports whether reading the batches in place would take more
// transfers than dealing them, at a page for each run of nodes in one batch.
func (r *reduction) scattered(ctx context.Context, batches []batch) (bool, error) {
	runs, err := r.Sum(ctx, r.net.Nodes(), func(lo, hi int) (runs float64) {
		last := r.batchOf(batches, lo, 0)
		for u := lo; u < hi; u++ {
			b := r.batchOf(batches, u, last)
			runs, last = runs+float64(count(b != last)), b
		}
		return runs
	})
	return len(batches) > 2 && runs*4096 > 2*float64(r.net.Cost()*r.bytesPerCost()), err
}

func (r *reduction) headWords() int {
	return 1 + count(r.net.nodeWeights != nil) + count(r.net.Skews != nil)
}

func (r *reduction) recordWords(degree int) int { return r.headWords() + r.net.measure.words(degree) }

// dealRows writes every row to the scratch file. Each chunk is sorted in memory
// and appended in one piece.
func (r *reduction) dealRows(ctx context.Context, d *deal, batches []batch) error {
	n := r.net.Nodes()
	chunkBytes := min(uint64(r.limits.Stage)/uint64(4*r.Threads()), 16<<20)
	size := max(64, n/int(r.net.Cost()*r.bytesPerCost()/max(chunkBytes, 1)+1))
	d.segments = make([][]uint64, ceilDiv(n, size))
	var end atomic.Uint64
	return r.For(len(d.segments), func(worker, chunk int) error {
		lo, hi := chunk*size, min(n, (chunk+1)*size)
		r.net.prefetchRange(lo, hi)
		w := r.workers[worker]
		offsets := r.sortRows(w, batches, lo, hi)
		at := end.Add(uint64(len(w.rows))) - uint64(len(w.rows))
		for i := range offsets {
			offsets[i] += at
		}
		d.segments[chunk] = offsets
		if err := storage.WriteAt(d.file, storage.Bytes(w.rows), int64(8*at), "scratch space in "+r.limits.Scratch); err != nil {
			return err
		}
		storage.WriteBehind(d.file, int64(8*at), 8*(int64(at)+int64(len(w.rows))))
		return ctx.Err()
	})
}

// sortRows fills w.rows with the records of nodes lo to hi-1, by batch, and
// returns where each batch starts.
func (r *reduction) sortRows(w *reducer, batches []batch, lo, hi int) []uint64 {
	w.order = storage.Resize(r.arena, w.order, hi-lo)
	offsets := make([]uint64, len(batches)+1)
	next := offsets[1:] // the cursor of a batch ends where the next begins
	for u, b := lo, 0; u < hi; u++ {
		b = r.batchOf(batches, u, b)
		w.order[u-lo] = uint32(b)
		next[b] += uint64(r.recordWords(int(r.net.end[u] - r.net.begin[u])))
	}
	w.rows = storage.Resize(r.arena, w.rows, int(prefixSums(next)))
	for i, b := range w.order {
		u := uint32(lo + i)
		targets := r.net.Targets(u)
		record := w.rows[next[b]:][:r.recordWords(len(targets))]
		next[b] += uint64(len(record))
		record[0] = uint64(r.groups.position[u]) | uint64(len(targets))<<32
		if r.net.nodeWeights != nil {
			record[1] = math.Float64bits(r.net.nodeWeights[u])
		}
		if r.net.Skews != nil {
			record[r.headWords()-1] = math.Float64bits(r.net.Skews[u])
		}
		row := record[r.headWords():]
		copy(viewAs[uint32](row), targets)
		copy(viewAs[uint32](row)[len(targets):], r.net.Counts(u))
		copy(viewAs[float64](row)[(len(targets)+1)/2:], r.net.Weights(u))
	}
	return offsets
}

// draftStaged reads batch i back, as a network of its nodes in order of position, and drafts it.
func (r *reduction) draftStaged(ctx context.Context, d *deal, i int, b batch) error {
	starts := make([]uint64, len(d.segments))
	for chunk, offsets := range d.segments {
		starts[chunk] = offsets[i+1] - offsets[i]
	}
	words := storage.Take[uint64](r.arena, int(prefixSums(starts)), storage.Random)
	rows := storage.Take[uint32](r.arena, b.hi-b.lo, storage.Random)
	defer storage.Release(r.arena, rows)
	stage := &Network{
		begin:  storage.Take[uint64](r.arena, len(rows), storage.Random),
		end:    storage.Take[uint64](r.arena, len(rows), storage.Random),
		blocks: [][]uint64{words},
	}
	defer r.Release(stage)
	stage.pack(words, r.net.measure)
	stage.resizeNodes(r.arena, len(rows), r.net)
	stage.nodeWeights, stage.unitNodes = resizeLike(r.arena, stage.nodeWeights, len(rows), r.net.nodeWeights != nil), r.net.unitNodes
	err := r.For(len(d.segments), func(_, chunk int) error {
		offsets, at := d.segments[chunk], starts[chunk]
		end := at + offsets[i+1] - offsets[i]
		if _, err := d.file.ReadAt(storage.Bytes(words[at:end]), int64(8*offsets[i])); err != nil {
			return fmt.Errorf("reading scratch space in %s: %w", r.limits.Scratch, err)
		}
		for at < end {
			position, degree := uint32(words[at]), words[at]>>32
			u := position - uint32(b.lo)
			row := at + uint64(r.headWords())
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
	return r.draftAll(ctx, b.tasks, source{net: stage, rows: rows, offset: b.lo})
}
