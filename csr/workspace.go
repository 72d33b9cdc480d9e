package csr

import (
	"context"
	"os"
	"time"

	"github.com/slm/slm/csr/internal/team"
	"github.com/slm/slm/storage"
)

// grain is the number of nodes in one task of a loop that does little per node.
const grain = 1 << 13

// A Workspace is the threads and the memory that work on networks runs in.
// No result depends on either. It serves one goroutine at a time.
type Workspace struct {
	arena    *storage.Arena
	limits   Limits
	team     *team.Team
	workers  []*reducer
	lists    lists
	ends     []int // of the workers' shares of a loop
	onDisk   bool  // some network is
	files    []*os.File
	parallel time.Duration
}

// Limits are what a Workspace may use.
type Limits struct {
	Threads int
	// Stage is how many bytes of arcs to gather at a time from a network on disk.
	Stage int64
	// Scratch is the folder for arcs on their way to the stage.
	Scratch string
}

// NewWorkspace starts the threads. Several workspaces may share an arena.
func NewWorkspace(arena *storage.Arena, limits Limits) *Workspace {
	limits.Threads = max(limits.Threads, 1)
	w := &Workspace{arena: arena, limits: limits, team: team.New(limits.Threads, storage.Guard)}
	for range limits.Threads + 1 { // the last is for work that all threads share
		w.workers = append(w.workers, &reducer{arena: arena})
	}
	return w
}

// Close ends the threads. The arena stays open.
func (w *Workspace) Close() {
	w.team.Close()
	for _, file := range w.files {
		file.Close() // only read
	}
}

// Arena returns the workspace's memory.
func (w *Workspace) Arena() *storage.Arena { return w.arena }

// Threads returns the number of workers.
func (w *Workspace) Threads() int { return w.limits.Threads }

// Parallel returns the time spent so far in loops of more than one task.
func (w *Workspace) Parallel() time.Duration { return w.parallel }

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

// shares returns how many shares a loop is to have. Once anything is on disk that is
// one: the tasks then start in order, so that each can ask for a later one's data.
func (w *Workspace) shares() int {
	if _, scratch := w.arena.Peak(); w.onDisk || scratch > 0 {
		return 1
	}
	return w.Threads()
}

func (w *Workspace) forShares(ends []int, body func(worker, task int) error) (err error) {
	if w.ends = ends; ends[len(ends)-1] == 1 {
		err = body(0, 0)
	} else {
		start := time.Now()
		err = w.team.For(ends, body)
		w.parallel += time.Since(start)
	}
	if err != nil {
		return err
	}
	return w.arena.Err()
}

// Ranges runs body on all threads over ranges that cover 0 to n-1. The ranges
// depend on n alone. It stops early if ctx is done.
func (w *Workspace) Ranges(ctx context.Context, n int, body func(lo, hi int)) error {
	return w.For(ceilDiv(n, grain), func(_, task int) error {
		body(task*grain, min(n, (task+1)*grain))
		return ctx.Err()
	})
}

// Sum is Ranges with a sum of the bodies' results, added in a fixed order.
func (w *Workspace) Sum(ctx context.Context, n int, body func(lo, hi int) float64) (float64, error) {
	parts := storage.Take[float64](w.arena, ceilDiv(n, grain), storage.Random)
	defer storage.Release(w.arena, parts)
	err := w.Ranges(ctx, n, func(lo, hi int) { parts[lo/grain] = body(lo, hi) })
	var sum float64
	for _, part := range parts {
		sum += part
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
