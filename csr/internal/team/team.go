// Package team runs loops on a fixed set of workers. Local moving starts
// thousands of short loops a second, so workers spin briefly between loops
// instead of sleeping, and a loop allocates nothing. A team costs one goroutine
// per worker.
package team

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// spinTime is how long an idle worker looks for work before it sleeps. It
// outlasts the serial step between two loops.
const spinTime = 700 * time.Microsecond

// record takes the place of the workers under the build tag "model", and is otherwise nil.
var record func(workers int, ends []int, spinning bool, body func(worker, task int) error) error

// A Team runs one loop at a time. The caller of For is worker 0.
//
// Each worker has a share of a loop's tasks, and helps with the others' only when
// its own is done. Loop after loop it so meets the same part of the data, which
// stays in its cache, and claiming a task touches no other core's memory.
type Team struct {
	guard    func(func() error) error
	body     func(worker, task int) error
	shares   []share
	patience time.Duration
	started  time.Time
	inOrder  atomic.Bool
	failed   atomic.Bool
	closed   atomic.Bool
	loops    atomic.Uint64

	_      [128]byte
	undone atomic.Int64
	_      [128]byte

	mu   sync.Mutex
	wake sync.Cond
	err  error

	parallel time.Duration
}

type share struct {
	unclaimed atomic.Uint64 // the first task in the high half, the end in the low
	held      int64         // tasks that its worker has claimed and not yet reported
	claim     func() error
	// When its worker last claimed the only task left in some share, and last ran out of tasks.
	emptied, done time.Duration
	_             [88]byte
}

// New starts a team. Every worker runs its part of a loop inside guard.
func New(size int, guard func(func() error) error) *Team {
	t := &Team{guard: guard, patience: spinTime, started: time.Now(), shares: make([]share, size)}
	if size > runtime.GOMAXPROCS(0) {
		t.patience = 0 // a spinning worker would keep a working one off the CPU
	}
	t.wake.L = &t.mu
	for worker := range t.shares {
		t.shares[worker].claim = func() error { return t.claim(worker) }
	}
	for worker := 1; worker < size && record == nil; worker++ {
		go t.serve(worker)
	}
	return t
}

func (t *Team) serve(worker int) {
	for !t.closed.Load() {
		seen := t.loops.Load()
		t.work(worker)
		t.await(func() bool { return t.loops.Load() != seen || t.closed.Load() })
	}
}

// Close ends the workers.
func (t *Team) Close() {
	t.closed.Store(true)
	t.signal()
}

// For calls body for tasks 0 to the last of ends, and returns the first error,
// after which the remaining tasks are skipped. Worker i's share ends before
// ends[i]. With a single share, all workers start the tasks in order.
func (t *Team) For(ends []int, body func(worker, task int) error) error {
	if record != nil {
		return t.guard(func() error { return record(len(t.shares), ends, true, body) })
	}
	if ends[len(ends)-1] == 1 {
		return body(0, 0)
	}
	began := t.clock()
	t.body, t.err = body, nil
	t.failed.Store(false)
	t.inOrder.Store(len(ends) == 1)
	t.undone.Store(int64(ends[len(ends)-1]))
	first := 0
	for i, end := range ends {
		t.shares[i].unclaimed.Store(uint64(first)<<32 | uint64(end))
		first = end
	}
	t.loops.Add(1)
	t.signal()
	t.work(0)
	t.await(func() bool { return t.undone.Load() == 0 })
	t.parallel += max(t.aloneSince(), began) - began
	return t.err
}

// Parallel returns the time so far in which loops had work for more than one worker.
func (t *Team) Parallel() time.Duration { return t.parallel }

// aloneSince returns when the loop that has just ended was down to one task: all had been
// claimed, and every worker but one was done.
func (t *Team) aloneSince() time.Duration {
	var claimed, last, secondLast time.Duration
	for i := range t.shares {
		s := &t.shares[i]
		claimed = max(claimed, s.emptied)
		last, secondLast = max(last, s.done), max(secondLast, min(last, s.done))
	}
	return max(claimed, secondLast)
}

// clock is read about twice by each worker in a loop, and not for each task.
func (t *Team) clock() time.Duration { return time.Since(t.started) }

// work runs tasks until none is unclaimed.
func (t *Team) work(worker int) {
	own := &t.shares[worker]
	for err := t.guard(own.claim); err != nil; err = t.guard(own.claim) {
		if !t.failed.Swap(true) {
			t.err = err
		}
	}
	if held := own.held; held > 0 {
		own.held, own.done = 0, t.clock()
		if t.undone.Add(-held) == 0 && worker > 0 {
			t.signal()
		}
	}
}

func (t *Team) claim(worker int) error {
	for i := range t.shares {
		from := &t.shares[(worker+i)%len(t.shares)]
		for {
			task, left := from.take(i == 0 || t.inOrder.Load())
			if left == 0 {
				break
			} else if left == 1 {
				t.shares[worker].emptied = t.clock()
			}
			// Holding a task keeps its loop alive, so body is stable here.
			if t.shares[worker].held++; t.failed.Load() {
				continue
			}
			if err := t.body(worker, task); err != nil {
				return err
			}
		}
	}
	return nil
}

// take claims the share's first task or its last, and says how many there were to choose from.
func (s *share) take(first bool) (task int, left uint32) {
	for {
		was := s.unclaimed.Load()
		lo, hi := uint32(was>>32), uint32(was)
		switch {
		case lo == hi:
			return 0, 0
		case first && s.unclaimed.CompareAndSwap(was, was+1<<32):
			return int(lo), hi - lo
		case !first && s.unclaimed.CompareAndSwap(was, was-1):
			return int(hi - 1), hi - lo
		}
	}
}

func (t *Team) signal() {
	if len(t.shares) > 1 {
		t.mu.Lock()
		t.wake.Broadcast()
		t.mu.Unlock()
	}
}

func (t *Team) await(ready func() bool) {
	if ready() {
		return
	}
	for began := time.Now(); time.Since(began) < t.patience; {
		for range 256 {
			if ready() {
				return
			}
		}
	}
	t.mu.Lock()
	for !ready() {
		t.wake.Wait()
	}
	t.mu.Unlock()
}
