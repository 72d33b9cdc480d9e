package storage

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
)

func TestParallelDoesEachTaskOnceOnSoManyWorkers(t *testing.T) {
	for _, c := range []struct{ workers, tasks, atOnce int }{
		{3, 10, 3}, {8, 2, 2}, {1, 4, 1}, {0, 4, 1}, {4, 0, 0},
	} {
		synctest.Test(t, func(t *testing.T) {
			var mu sync.Mutex
			calls, busy, gate := make([]int, c.tasks), map[int]bool{}, make(chan struct{})
			do := func(_ context.Context, worker, task int) error {
				mu.Lock()
				if busy[worker] || worker < 0 || worker >= c.atOnce {
					t.Errorf("%+v: worker %d is busy, or does not exist", c, worker)
				}
				busy[worker], calls[task] = true, calls[task]+1
				mu.Unlock()
				<-gate
				mu.Lock()
				defer mu.Unlock()
				busy[worker] = false
				return nil
			}
			done := make(chan error, 1)
			go func() { done <- Parallel(t.Context(), c.workers, c.tasks, do) }()
			// Each task that is let through makes room for the next in order, and for no other.
			for finished := 0; finished <= c.tasks; finished++ {
				synctest.Wait()
				for task, got := range calls {
					if begun := task < finished+c.atOnce; got > 1 || (got == 1) != begun {
						t.Errorf("%+v: with %d finished, the calls are %v", c, finished, calls)
					}
				}
				if finished < c.tasks {
					gate <- struct{}{}
				}
			}
			if err := <-done; err != nil {
				t.Error(err)
			}
		})
	}
}

func TestParallelStopsAtTheFirstErrorAndReturnsIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		failure := errors.New("failure")
		var begun, ended atomic.Int64
		err := Parallel(t.Context(), 3, 100, func(ctx context.Context, _, task int) error {
			begun.Add(1)
			defer ended.Add(1)
			if task == 2 {
				synctest.Wait()
				return failure
			}
			if <-ctx.Done(); task == 0 {
				return ctx.Err()
			}
			return nil
		})
		if err != failure || begun.Load() != 3 || ended.Load() != 3 {
			t.Errorf("got %v with %d tasks begun and %d ended", err, begun.Load(), ended.Load())
		}
	})
}

func TestParallelBeginsNoTaskOnceCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	begun := 0
	err := Parallel(ctx, 1, 10, func(context.Context, int, int) error {
		begun++
		cancel()
		return nil
	})
	if !errors.Is(err, context.Canceled) || begun != 1 {
		t.Errorf("got %v after %d tasks", err, begun)
	}
}

func TestParallelGuardsEachWorker(t *testing.T) {
	err := Parallel(t.Context(), 2, 2, func(context.Context, int, int) error {
		panic(outOfMemory{ErrMemory})
	})
	if !errors.Is(err, ErrMemory) {
		t.Errorf("got %v", err)
	}
}
