package csr

import (
	"testing"
	"time"

	"github.com/slm/slm/storage"
)

func TestCheckingTheGraphCountsAsParallelWork(t *testing.T) {
	g := openStored(t, "testdata/format1")
	arena, err := storage.NewArena(1<<20, 0, 1<<20, t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer arena.Close()
	w := NewWorkspace(arena, Limits{Threads: 2})
	defer w.Close()
	const lastChunk = 20 * time.Millisecond
	progress := func(_ string, done, total int64) {
		if done == total {
			time.Sleep(lastChunk)
		}
	}
	began := time.Now()
	if _, err := w.Network(t.Context(), g, NetworkOptions{Progress: progress}); err != nil {
		t.Fatal(err)
	}
	if all := time.Since(began); w.Parallel() <= 0 || w.Parallel() > all-lastChunk {
		t.Errorf("%v of %v were parallel", w.Parallel(), all)
	}
}
