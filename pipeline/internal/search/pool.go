package search

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/moving"
	"github.com/slm/slm/pipeline/internal/checkpoint"
	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/pipeline/internal/progress"
	"github.com/slm/slm/storage"
)

// A Pool is the threads of a search. On a large graph they all work on one start or child at a
// time. On a small one that could not keep them busy, so several go side by side.
type Pool struct {
	// Main has all the threads.
	Main *levels.Optimizer

	limits     csr.Limits
	atOnce     int
	sideBySide []*levels.Optimizer
	parallel   time.Duration
}

// NewPool starts the threads, of which up to atOnce sets may work side by side.
func NewPool(
	arena *storage.Arena, limits csr.Limits, atOnce int,
	timer *checkpoint.Timer, report *progress.Reporter,
) *Pool {
	space := csr.NewWorkspace(arena, limits)
	main := &levels.Optimizer{Space: space, Mover: moving.New(space), Timer: timer, Report: report}
	return &Pool{Main: main, limits: limits, atOnce: atOnce}
}

// Close ends the threads.
func (p *Pool) Close() {
	for _, o := range append(p.sideBySide, p.Main) {
		o.Space.Close()
	}
}

// Parallel returns the time so far in which more than one thread could work.
func (p *Pool) Parallel() time.Duration { return p.Main.Space.Parallel() + p.parallel }

// Each runs independent jobs. The caller has called Timer.Enter.
func (p *Pool) Each(
	ctx context.Context, jobs int, job func(o *levels.Optimizer, i int) error,
) error {
	atOnce, timer := min(jobs, p.atOnce), p.Main.Timer
	if atOnce <= 1 {
		for i := range jobs {
			if err := job(p.Main, i); err != nil {
				return err
			}
		}
		return nil
	}
	defer func(began time.Time) { p.parallel += time.Since(began) }(time.Now())
	shares := newShares(p.limits.Threads, atOnce, jobs)
	for i := range atOnce {
		if i == len(p.sideBySide) {
			o, limits := *p.Main, p.limits
			limits.Threads = 1
			o.Space = csr.NewWorkspace(o.Space.Arena(), limits)
			o.Mover = moving.New(o.Space)
			p.sideBySide = append(p.sideBySide, &o)
		}
		p.sideBySide[i].Threads = func() int { return shares.of(i) }
	}
	timer.Leave()
	defer timer.Enter()
	var fault atomic.Pointer[error]
	err := storage.Parallel(ctx, atOnce, jobs, func(_ context.Context, worker, i int) error {
		timer.Enter()
		defer timer.Leave()
		shares.begin(worker)
		defer shares.end(worker)
		o := p.sideBySide[worker]
		o.Space.SetThreads(o.Threads())
		err := storage.Guard(func() error { return job(o, i) })
		if err != nil && err != ctx.Err() {
			// The job stopped in mid-step, so the state must not be saved: neither by the other
			// jobs, nor by a caller who sees only that they were cancelled.
			timer.TurnOff()
			fault.CompareAndSwap(nil, &err)
		}
		return err
	})
	if first := fault.Load(); first != nil {
		return *first
	}
	return err
}

// Shares divide the threads among the workers that have a job. Near the end some have none, and
// their threads go to the others.
type shares struct {
	threads int
	waiting atomic.Int64 // jobs that have not begun
	idle    []atomic.Bool
}

func newShares(threads, workers, jobs int) *shares {
	s := &shares{threads: threads, idle: make([]atomic.Bool, workers)}
	s.waiting.Store(int64(jobs))
	return s
}

func (s *shares) begin(worker int) {
	s.idle[worker].Store(false)
	s.waiting.Add(-1)
}

func (s *shares) end(worker int) { s.idle[worker].Store(true) }

// of returns the threads of a worker that has a job.
func (s *shares) of(worker int) int {
	busy, before, jobsWaiting := 0, 0, int(s.waiting.Load())
	for i := range s.idle {
		if s.idle[i].Load() {
			if jobsWaiting--; jobsWaiting < 0 {
				continue // no job is left for it
			}
		}
		if busy++; i < worker {
			before++
		}
	}
	return (before+1)*s.threads/busy - before*s.threads/busy
}
