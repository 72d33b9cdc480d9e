package team

import (
	"errors"
	"runtime"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func unguarded(fn func() error) error { return fn() }

func TestEveryTaskRunsOnceAndWorkersDoNotOverlap(t *testing.T) {
	for _, size := range []int{1, 2, 7} {
		team := New(size, unguarded)
		byWorker := make([]int, size) // unsynchronised, for the race detector
		for tasks := range 300 {
			runs := make([]int, tasks)
			ends := []int{tasks} // one share, or uneven ones of which some are empty
			for i := size - 1; i > 0 && tasks%3 > 0; i-- {
				ends = slices.Insert(ends, 0, ends[0]*(tasks%7)/6)
			}
			err := team.For(ends, func(worker, task int) error {
				runs[task]++
				byWorker[worker]++
				return nil
			})
			if err != nil || !slices.Equal(runs, slices.Repeat([]int{1}, tasks)) {
				t.Fatalf("%d workers: error %v, runs %v", size, err, runs)
			}
		}
		team.Close()
	}
}

func TestAnErrorEndsOneLoopOnly(t *testing.T) {
	team := New(3, unguarded)
	defer team.Close()
	failure := errors.New("failure")
	for bad := range 50 {
		err := team.For([]int{10, 20, 40}, func(_, task int) error {
			if task == bad {
				return failure
			}
			return nil
		})
		if (err == failure) != (bad < 40) {
			t.Fatalf("with task %d of 40 failing, the loop returned %v", bad, err)
		}
	}
}

func TestASingleShareStartsInOrder(t *testing.T) {
	team := New(3, unguarded)
	defer team.Close()
	last := []int{-1, -1, -1}
	err := team.For([]int{100000}, func(worker, task int) error {
		if task < last[worker] {
			return errors.New("a worker went backwards")
		}
		last[worker] = task
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestALoopIsParallelUntilOneTaskIsLeft(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1)) // workers would spin for ever on a fake clock
	type tasks = []time.Duration
	for _, c := range []struct {
		workers int
		ends    []int
		tasks   tasks
		want    time.Duration
	}{
		{2, []int{1, 2}, tasks{5, 5}, 5},
		{2, []int{1, 2}, tasks{3, 10}, 3},
		{3, []int{1, 2, 3}, tasks{9, 2, 4}, 4},
		{2, []int{4}, tasks{2, 3, 2, 20}, 4},
		{1, []int{3}, tasks{2, 3, 7}, 5},
		{2, []int{1, 1}, tasks{7}, 0},
		{2, []int{0, 0}, nil, 0},
	} {
		synctest.Test(t, func(t *testing.T) {
			team := New(c.workers, unguarded)
			defer team.Close()
			for range 2 {
				time.Sleep(time.Second)
				team.For(c.ends, func(_, task int) error {
					time.Sleep(c.tasks[task])
					return nil
				})
			}
			if got := team.Parallel(); got != 2*c.want {
				t.Errorf("%+v: two such loops were parallel for %d", c, got)
			}
		})
	}
}
