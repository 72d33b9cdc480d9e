// Package turns lets tasks that run at once write one after another, in the order of their numbers.
//
// Memory: a channel for each task that is waiting.
package turns

import (
	"context"
	"sync"
)

// An Order knows whose turn it is.
type Order struct {
	mu      sync.Mutex
	current int
	waiting map[int]chan struct{}
}

// New gives the first turn to task 0.
func New() *Order { return &Order{waiting: map[int]chan struct{}{}} }

// Await returns once every earlier task has passed.
func (o *Order) Await(ctx context.Context, task int) error {
	ready := make(chan struct{})
	o.mu.Lock()
	if task == o.current {
		close(ready)
	} else {
		o.waiting[task] = ready
	}
	o.mu.Unlock()
	select {
	case <-ready:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Pass ends the current task's turn.
func (o *Order) Pass() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.current++
	if ready, ok := o.waiting[o.current]; ok {
		close(ready)
		delete(o.waiting, o.current)
	}
}
