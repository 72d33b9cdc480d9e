package network

import (
	"context"
	"os"
	"sync/atomic"
	"time"

	"github.com/slm/slm/csr/internal/team"
	"github.com/slm/slm/storage"
)

// rangeNodes is the number of nodes in one task of a loop that does little per node.
const rangeNodes = 1 << 13

// A Workspace is the threads and the memory that work on networks runs in.
// No result depends on either. It serves one goroutine at a time.
type Workspace struct {
	arena      *storage.Arena
	limits     Limits
	team       *team.Team
	workers    []*reducer
	giant      division // a community so large that all workers share it
	reused     reused
	ends       []int // where each worker's share of the current loop ends
	onDisk     bool  // some network of this workspace is read from disk
	packedArcs int   // the constant, except in tests
	files      []*os.File
	damage     atomic.Pointer[error] // of the first packed row that did not decode
	parallel   time.Duration         // apart from that of the present team
}

// Limits are what a Workspace may use.
type Limits struct {
	Threads int
	// Stage is how many bytes of arcs to gather in memory at a time from a network on disk.
	Stage int64
	// Scratch is the folder in which such arcs are sorted by community.
	Scratch string
}

// NewWorkspace starts the threads. Several workspaces may share an arena.
func NewWorkspace(arena *storage.Arena, limits Limits) *Workspace {
	w := &Workspace{arena: arena, limits: limits, packedArcs: packedArcs}
	w.SetThreads(limits.Threads)
	return w
}

// SetThreads changes the number of workers. No loop may be running.
func (w *Workspace) SetThreads(threads int) {
	threads = max(threads, 1)
	if w.team != nil {
		if threads == w.limits.Threads {
			return
		}
		w.parallel += w.team.Parallel()
		w.team.Close()
	}
	w.limits.Threads, w.team = threads, team.New(threads, storage.Guard)
	for len(w.workers) < threads {
		w.workers = append(w.workers, &reducer{arena: w.arena})
	}
}

// Close ends the threads. The arena stays open.
func (w *Workspace) Close() {
	w.team.Close()
	for _, file := range w.files {
		file.Close() // it was only read, so nothing can be lost
	}
}

// Arena returns the workspace's memory.
func (w *Workspace) Arena() *storage.Arena { return w.arena }

// Threads returns the number of workers.
func (w *Workspace) Threads() int { return w.limits.Threads }

// Parallel returns the time so far in which loops had work for more than one thread.
func (w *Workspace) Parallel() time.Duration { return w.parallel + w.team.Parallel() }

// CountParallel adds to w.Parallel the time of a loop that ran on other threads than w's.
func CountParallel(w *Workspace, spent time.Duration) { w.parallel += spent }

// For runs tasks 0 to tasks-1 on all threads, and returns the first error of a
// task or of the arena. A fault in mapped memory is such an error. Tasks with near
// numbers should work on near data. A body must not call For.
func (w *Workspace) For(tasks int, body func(worker, task int) error) error {
	ends, shares := w.ends[:0], w.shares()
	for i := range shares {
		ends = append(ends, ceilDiv(tasks*(i+1), shares))
	}
	return w.forShares(ends, body)
}

// shares returns how many shares a loop is to have: as a rule, one for each worker. Once
// anything is on disk it is one in all. The tasks then start in order, so that each can ask the
// disk for a later one's data.
func (w *Workspace) shares() int {
	if _, scratch := w.arena.Peak(); w.onDisk || scratch > 0 {
		return 1
	}
	return w.Threads()
}

// forShares is For with the end of each worker's share given.
func (w *Workspace) forShares(ends []int, body func(worker, task int) error) error {
	w.ends = ends
	if err := w.team.For(ends, body); err != nil {
		return err
	}
	if err := w.damage.Load(); err != nil {
		return *err
	}
	return w.arena.Err()
}

// Ranges runs body on all threads over ranges that cover 0 to n-1. The ranges
// depend on n alone. It stops early if ctx is done.
func (w *Workspace) Ranges(ctx context.Context, n int, body func(lo, hi int)) error {
	return w.For(ceilDiv(n, rangeNodes), func(_, task int) error {
		body(task*rangeNodes, min(n, (task+1)*rangeNodes))
		return ctx.Err()
	})
}

// Sum is Ranges with a sum of the bodies' results, added in a fixed order.
func (w *Workspace) Sum(
	ctx context.Context, n int, body func(lo, hi int) float64,
) (float64, error) {
	partialSums := storage.Take[float64](w.arena, ceilDiv(n, rangeNodes), storage.Random)
	defer storage.Release(w.arena, partialSums)
	err := w.Ranges(ctx, n, func(lo, hi int) { partialSums[lo/rangeNodes] = body(lo, hi) })
	var sum float64
	for _, partial := range partialSums {
		sum += partial
	}
	return sum, err
}

func ceilDiv(n, unit int) int { return (n + unit - 1) / unit }

// prefixSums replaces each count by the sum of those before it, and returns the total.
func prefixSums[T uint32 | uint64](counts []T) (total T) {
	for i, count := range counts {
		counts[i] = total
		total += count
	}
	return total
}
