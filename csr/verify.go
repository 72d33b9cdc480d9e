package csr

import (
	"context"

	"github.com/slm/slm/storage"
)

// Verify checks everything: every file's checksums, the fingerprint, that rows
// are sorted and symmetric, that degrees and counts follow from them, that directions agree with
// weights and skews, and that the index leads to each name. Zero threads means all, and progress
// may be nil.
func (g *Graph) Verify(
	ctx context.Context, threads int, progress func(phase string, done, total int64),
) error {
	if progress == nil {
		progress = func(string, int64, int64) {}
	}
	files := make([]*storage.Mapping, len(g.entries))
	for i, entry := range g.entries {
		var err error
		if files[i], err = g.store.Map(entry.Name); err != nil {
			return advise(err)
		}
	}
	if err := check(ctx, threads, "verifying checksums", progress, files...); err != nil {
		return err
	}
	v := verifier{Graph: g, threads: threadCount(threads), progress: progress}
	if err := storage.Guard(func() error { return v.verifyRows(ctx) }); err != nil {
		return advise(err)
	}
	// The errors of these two come with advice.
	if err := v.verifyNames(ctx); err != nil {
		return err
	}
	if err := v.verifyIndex(ctx); err != nil {
		return err
	}
	if v.digests.fingerprint() != g.info.Fingerprint {
		return g.unsound("its content does not match its fingerprint")
	}
	return nil
}

// A verifier checks what a graph's files say, once all have passed their checksums. Threads check
// chunks of the nodes in any order, and take turns to add them to the digests.
type verifier struct {
	*Graph
	threads  int
	progress func(phase string, done, total int64)
	digests  digests
}

// inTurns runs prepare for each task on all threads, and then on the same thread each of the
// stages. The tasks pass through a stage one at a time and in order, so different stages can run at
// once. A task that fails to prepare waits for its turn, so the error is that of the earliest.
func inTurns(
	ctx context.Context, threads, tasks int, prepare func(worker, task int) error,
	stages ...func(worker int) error,
) error {
	// No more tasks can be waiting than there are threads, so their turns go round a ring.
	turns := make([][]chan struct{}, len(stages))
	for i := range turns {
		for range threads + 1 {
			turns[i] = append(turns[i], make(chan struct{}, 1))
		}
		turns[i][0] <- struct{}{}
	}
	return storage.Parallel(ctx, threads, tasks, func(ctx context.Context, worker, task int) error {
		err := prepare(worker, task)
		for i, ring := range turns {
			select {
			case <-ring[task%len(ring)]:
			case <-ctx.Done():
				return ctx.Err()
			}
			if err == nil {
				err = stages[i](worker)
			}
			if err != nil {
				return err
			}
			ring[(task+1)%len(ring)] <- struct{}{}
		}
		return nil
	})
}

func (g *Graph) unsound(format string, args ...any) error {
	return advise(damaged(g.dir, format, args...))
}
