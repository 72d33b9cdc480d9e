package search

import (
	"context"
	"testing"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline/internal/checkpoint"
	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/pipeline/internal/progress"
	"github.com/slm/slm/storage"
)

func TestWhatWasFoundIsReleasedUnlessThePositionKeepsIt(t *testing.T) {
	arena, err := storage.NewArena(1<<20, 0, 1<<20, t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer arena.Close()
	pool := NewPool(arena, csr.Limits{Threads: 1}, 1, checkpoint.NewTimer(0, nil), &progress.Reporter{})
	defer pool.Close()
	for _, kept := range []bool{false, true} {
		s := &searcher{pool: pool, plan: &Plan{Resolutions: []Resolution{{}}}, at: &Position{}}
		var found levels.Solution
		if kept {
			s.at.Best = &found
		}
		err := s.searchResolution(t.Context(), nil, func(*searcher, context.Context) (_ *levels.Solution, err error) {
			found.Labels, err = pool.Main.Singletons(5)
			return &found, err
		})
		if err != nil || (found.Labels.Words != nil) != kept || len(s.at.Result.Labels.Words) != 5 {
			t.Errorf("kept %v: the labels are %v, %v", kept, found.Labels.Words, err)
		}
	}
}
