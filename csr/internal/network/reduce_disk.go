package network

import (
	"context"
	"fmt"
	"sort"

	"github.com/slm/slm/storage"
)

// A network on disk is reduced in batches of whole communities, each of which fits the stage:
// the memory set aside for gathering arcs. If each batch is a few long runs of the file, as in a
// crawl, its rows are read where they are. Otherwise gathering one batch would read the whole
// file. So one pass copies all rows to a scratch file, sorted by batch within each range of
// nodes, and a batch is then one read per range. That is three transfers of the arcs, however
// small the stage.

// A batch is a run of tasks, and their nodes' positions.
type batch struct {
	tasks  []task
	lo, hi int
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
	needed := r.leastScratch()
	scratch := r.space.limits.Scratch
	if free, err := storage.FreeSpace(scratch); err == nil && free < needed {
		return fmt.Errorf(
			"%w: sorting the arcs by community takes at least %s of scratch space, and %s has %s free",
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

// leastScratch is about the least that the scratch file takes, for an early refusal.
func (r *reduction) leastScratch() int64 {
	bytes := 4 * r.net.arcs
	if r.net.packed != nil {
		bytes = uint64(len(r.net.packed.Data))
	} else if r.net.stored {
		bytes = r.net.arcs
	}
	bytes += 7*uint64(r.net.Nodes()) + r.net.arcs*uint64(oneIf(r.net.Weighted()))
	return int64(float64(bytes) * float64(r.cost) / float64(r.net.Cost()))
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
