package cut

import (
	"context"
	"sync"
)

// turns lets tasks that run at once write one after another, in the order of their numbers.
type turns struct {
	mu      sync.Mutex
	current int
	waiting map[int]chan struct{}
}

func newTurns() *turns { return &turns{waiting: map[int]chan struct{}{}} }

// await returns once every earlier task has passed.
func (t *turns) await(ctx context.Context, task int) error {
	ready := make(chan struct{})
	t.mu.Lock()
	if task == t.current {
		close(ready)
	} else {
		t.waiting[task] = ready
	}
	t.mu.Unlock()
	select {
	case <-ready:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// pass ends the current task's turn.
func (t *turns) pass() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.current++
	if ready, ok := t.waiting[t.current]; ok {
		close(ready)
		delete(t.waiting, t.current)
	}
}
