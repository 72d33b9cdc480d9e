package storage

import (
	"context"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// record takes the place of the workers under the build tag "model", and is otherwise nil.
var record func(workers int, ends []int, spinning bool, body func(worker, task int) error) error

// Parallel calls do for tasks 0 to tasks-1, which start in order, and returns when all calls have.
// Workers count from 0 and are fewer than max(workers, 1). Each makes one call at a time, under
// [Guard]. The first error is returned, cancels the context that do is given, and keeps further
// tasks from starting, as the end of ctx does.
func Parallel(
	ctx context.Context, workers, tasks int, do func(ctx context.Context, worker, task int) error,
) error {
	if record != nil {
		return record(max(workers, 1), []int{tasks}, false, func(worker, task int) error {
			if err := ctx.Err(); err != nil {
				return err
			}
			return Guard(func() error { return do(ctx, worker, task) })
		})
	}
	var next atomic.Int64
	group, ctx := errgroup.WithContext(ctx)
	for worker := range min(max(workers, 1), tasks) {
		work := func() error {
			for task := int(next.Add(1) - 1); task < tasks; task = int(next.Add(1) - 1) {
				if err := ctx.Err(); err != nil {
					return err
				}
				if err := do(ctx, worker, task); err != nil {
					return err
				}
			}
			return nil
		}
		group.Go(func() error { return Guard(work) })
	}
	return group.Wait()
}
