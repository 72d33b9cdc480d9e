package pipeline_test

import (
	"errors"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

// cliques returns so many separate cliques of a size, and each node's clique.
func cliques(count, size uint32) (s scoredGraph, labels []uint32) {
	s.nodes = int(count * size)
	for u := range count * size {
		labels = append(labels, u/size)
		for v := u / size * size; v < u; v++ {
			s.edges = append(s.edges, scoredEdge{u, v, 1})
		}
	}
	return s, labels
}

// One node starts in the wrong clique, so its move is the only one. A run that forgot it over a
// stop would take the first iteration for one that changed nothing, and end there.
func TestAResumedIterationRemembersThatANodeMoved(t *testing.T) {
	s, labels := cliques(700, 10) // large enough to stop within local moving
	g := s.open(t)
	labels[0] = 1
	opts := with(func(o *pipeline.Options) { o.Initial, o.Iterations, o.Threads = labels, 0, 1 })
	for saves, stopped := int64(2), true; stopped; saves++ {
		opts.Checkpoint = fastDir(t)
		if _, stopped = stopAfter(t, g, opts, saves); !stopped && saves < 6 {
			t.Fatalf("the run has only %d saves", saves)
		}
		got := mustCluster(t, g, opts).Summary
		if len(got.Iterations) != 2 || got.Communities != 700 {
			t.Fatalf("stopped after %d saves: %d communities in %d iterations; want 700 in 2",
				saves, got.Communities, len(got.Iterations))
		}
	}
}

func TestAResultIsReturnedThoughItsCheckpointCannotBeSaved(t *testing.T) {
	g := groupedGraph(200, 500, 1, false).open(t)
	deadlines := map[string]time.Time{"iterations": {}, "time-limit": time.Now()}
	for stopped, deadline := range deadlines {
		opts := with(func(o *pipeline.Options) { o.Deadline = deadline })
		want := mustCluster(t, g, opts)

		// The disk is full after the first state, which is saved before any work.
		var states atomic.Int64
		restore := storage.InjectFaults(func(op, path string) error {
			isState := strings.HasPrefix(filepath.Base(path), "state-")
			if op == "create" && isState && states.Add(1) > 1 {
				return syscall.ENOSPC
			}
			return nil
		})
		var notes string
		opts.Checkpoint, opts.Note = fastDir(t), func(note string) { notes += note }
		got, err := pipeline.Cluster(t.Context(), g, opts)
		if restore(); err != nil || got.Summary.Stopped != stopped {
			t.Fatalf("%s: got %+v, %v", stopped, got, err)
		}
		wantSameResult(t, stopped, got, want)
		for _, part := range []string{"could not be saved", opts.Checkpoint, "space"} {
			if !strings.Contains(notes, part) {
				t.Errorf("%s: the notes lack %q: %q", stopped, part, notes)
			}
		}
	}
}

func TestACheckpointOfAnotherAimIsRefused(t *testing.T) {
	g := groupedGraph(100, 300, 1, false).open(t)
	opts := with(func(o *pipeline.Options) { o.Checkpoint = fastDir(t) })
	mustCluster(t, g, opts)
	for want, change := range map[string]func(*pipeline.Options){
		"modularity, not cpm":    func(o *pipeline.Options) { o.Quality = pipeline.CPM },
		"minimum size 0, not 5":  func(o *pipeline.Options) { o.MinSize = 5 },
		"coarser levels":         func(o *pipeline.Options) { o.Coarser = []pipeline.Level{{}} },
		"evolve false, not true": func(o *pipeline.Options) { o.Evolve = true },
		"single start 0, not 2":  func(o *pipeline.Options) { o.OnlyStart = 2 },
	} {
		other := opts
		change(&other)
		_, err := pipeline.Cluster(t.Context(), g, other)
		if !errors.Is(err, pipeline.ErrMismatch) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", want, err)
		}
	}
}
