package search

import (
	"errors"
	"maps"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline/internal/checkpoint"
	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/pipeline/internal/progress"
	"github.com/slm/slm/storage"
)

// heldJobs are the jobs of one call of Pool.each. Each runs until the test ends it.
type heldJobs struct {
	timer   *checkpoint.Timer
	mu      sync.Mutex
	running map[int]*levels.Optimizer
	ends    []chan error
	result  chan error
}

// holdJobs calls test once as many jobs have begun as can. Test must end them all.
func holdJobs(t *testing.T, threads, atOnce, jobs int, test func(*testing.T, *heldJobs)) {
	// Idle workers that have a CPU each spin for a while, and a synctest clock would not move on.
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	arena, err := storage.NewArena(1<<20, 0, 1<<20, t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer arena.Close()
	synctest.Test(t, func(t *testing.T) {
		h := &heldJobs{running: map[int]*levels.Optimizer{}, result: make(chan error, 1)}
		for range jobs {
			h.ends = append(h.ends, make(chan error))
		}
		h.timer = checkpoint.NewTimer(0, func() error { return nil })
		pool := NewPool(arena, csr.Limits{Threads: threads}, atOnce, h.timer, &progress.Reporter{})
		defer pool.Close()
		go func() {
			h.timer.Enter()
			defer h.timer.Leave()
			h.result <- pool.Each(t.Context(), jobs, func(o *levels.Optimizer, i int) error {
				h.mu.Lock()
				h.running[i] = o
				h.mu.Unlock()
				return <-h.ends[i]
			})
		}()
		synctest.Wait()
		test(t, h)
	})
}

// end makes a job return err, and waits until the pool has done all that follows from it.
func (h *heldJobs) end(job int, err error) {
	delete(h.running, job)
	h.ends[job] <- err
	synctest.Wait()
}

func TestTheThreadsOfAFinishedJobGoToTheOther(t *testing.T) {
	for first := range 2 {
		holdJobs(t, 64, 64, 2, func(t *testing.T, h *heldJobs) {
			for i := range 2 {
				if got := h.running[i].Space.Threads(); got != 32 {
					t.Errorf("job %d begins on %d threads, want 32", i, got)
				}
			}
			h.end(first, nil)
			if got := h.running[1-first].Threads(); got != 64 {
				t.Errorf("the last job is given %d threads, want 64", got)
			}
			h.end(1-first, nil)
		})
	}
}

func TestJobsSideBySideShareAllThreadsEvenly(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 40 {
		threads := 2 + random.IntN(30)
		atOnce, jobs := 2+random.IntN(threads-1), 2+random.IntN(20)
		holdJobs(t, threads, atOnce, jobs, func(t *testing.T, h *heldJobs) {
			for left := jobs; left > 0; left-- {
				shares, sum := []int{}, 0
				for _, o := range h.running {
					shares, sum = append(shares, o.Threads()), sum+o.Threads()
				}
				if len(shares) != min(atOnce, left) || sum != threads ||
					slices.Max(shares)-slices.Min(shares) > 1 {
					t.Errorf("%d threads, %d jobs at once and %d left: the shares are %v",
						threads, atOnce, left, shares)
				}
				h.end(slices.Sorted(maps.Keys(h.running))[random.IntN(len(shares))], nil)
			}
			if err := <-h.result; err != nil {
				t.Error(err)
			}
		})
	}
}

func TestOneJobAtATimeHasAllThreads(t *testing.T) {
	holdJobs(t, 64, 1, 2, func(t *testing.T, h *heldJobs) {
		for i := range 2 {
			if got := h.running[i].Space.Threads(); got != 64 || len(h.running) != 1 {
				t.Errorf("job %d is one of %d, on %d threads", i, len(h.running), got)
			}
			h.end(i, nil)
		}
	})
}

// A job that fails leaves its part of the state half changed.
func TestNothingIsSavedOnceAJobHasFailed(t *testing.T) {
	holdJobs(t, 2, 2, 2, func(t *testing.T, h *heldJobs) {
		failure, dueBefore := errors.New("failure"), h.timer.Due()
		if h.end(1, failure); !dueBefore || h.timer.Due() {
			t.Errorf("a save is due: %v before the failure, %v after", dueBefore, h.timer.Due())
		}
		h.end(0, nil)
		if err := <-h.result; err != failure {
			t.Errorf("got %v", err)
		}
	})
}
