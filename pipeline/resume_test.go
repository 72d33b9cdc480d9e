package pipeline_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

// kindsOfRun has every loop that a checkpoint may be in.
func kindsOfRun(nodes int) map[string]pipeline.Options {
	kinds := map[string]pipeline.Options{
		"starts": with(func(o *pipeline.Options) { o.Starts, o.Iterations = 3, 1 }),
		"evolve": with(func(o *pipeline.Options) { o.Starts, o.Iterations, o.Evolve, o.Generations = 2, 1, true, 2 }),
		"hierarchy": with(func(o *pipeline.Options) {
			o.Resolution, o.MinSize, o.Coarser = 30, 5, []pipeline.Level{{Resolution: 1}}
		}),
		"fixed": with(func(o *pipeline.Options) { o.Fixed, o.Quality, o.Resolution = someFixed(nodes), pipeline.CPM, 0.01 }),
	}
	for _, algorithm := range algorithms {
		kinds[string(algorithm)] = with(func(o *pipeline.Options) { o.Algorithm = algorithm })
	}
	if testing.Short() {
		return map[string]pipeline.Options{"starts": kinds["starts"]} // side by side, which is what the race detector is for
	}
	return kinds
}

// fastDir is in memory where it can be, since these tests sync thousands of files.
func fastDir(t *testing.T) string {
	dir, err := os.MkdirTemp("/dev/shm", "slm-test-")
	if err != nil {
		return t.TempDir()
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	return dir
}

// stopAfter runs until so many states have been saved, and reports whether it was stopped.
func stopAfter(t *testing.T, g *csr.Graph, opts pipeline.Options, saves int64) (*pipeline.Result, bool) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var saved atomic.Int64
	defer storage.InjectFaults(func(op, path string) error {
		if op == "rename" && strings.HasPrefix(filepath.Base(path), "state-") && saved.Add(1) == saves {
			cancel()
		}
		return nil
	})()
	opts.CheckpointEvery = time.Nanosecond
	result, err := pipeline.Cluster(ctx, g, opts)
	if err != nil && !(errors.Is(err, pipeline.ErrStopped) && errors.Is(err, context.Canceled)) {
		t.Fatal(err)
	}
	return result, err != nil
}

func TestStopsAnywhereChangeNothing(t *testing.T) {
	s := groupedGraph(10000, 30000, 7, true) // large enough to stop within local moving
	s.directed = true
	g := s.open(t)
	for name, opts := range kindsOfRun(s.nodes) {
		want := mustCluster(t, g, opts)
		opts.Checkpoint, opts.Scratch = fastDir(t), t.TempDir()
		for stops := 0; ; stops++ {
			opts.Threads, opts.Memory = 1+stops%3, pipeline.Estimate(g.Info(), opts).LeastMemory*int64(stops%4/3)
			got, stopped := stopAfter(t, g, opts, int64(2+stops%5))
			if !stopped {
				wantSameResult(t, name, got, want)
				if stops < 5 || !got.Summary.Resumed {
					t.Errorf("%s was stopped only %d times", name, stops)
				}
				break
			}
			if stops%4 == 0 {
				wantValidSoFar(t, g, opts)
			}
		}
	}
}

func wantValidSoFar(t *testing.T, g *csr.Graph, opts pipeline.Options) {
	t.Helper()
	result, err := pipeline.BestSoFar(t.Context(), g, pipeline.Options{Checkpoint: opts.Checkpoint})
	if err != nil {
		t.Fatal(err)
	}
	scores := mustScore(t, g, result.Communities, pipeline.ScoreOptions{Quality: opts.Quality, Resolution: opts.Resolution})
	wantScore(t, "the quality so far", result.Summary.Quality, scores.Quality, 1e-11)
	if opts.Fixed == nil && scores.Disconnected > 0 || len(result.Coarser) != len(opts.Coarser) {
		t.Errorf("the best so far has %d coarser levels and %+v", len(result.Coarser), scores)
	}
}

func TestEveryFailedOperationIsSurvived(t *testing.T) {
	if testing.Short() {
		t.Skip("hundreds of runs on one thread")
	}
	g := groupedGraph(120, 300, 1, false).open(t)
	opts := with(func(o *pipeline.Options) { o.Threads, o.Starts, o.Iterations = 1, 2, 1 })
	want := mustCluster(t, g, opts)
	for k := int64(1); ; k++ {
		opts.Checkpoint, opts.CheckpointEvery = fastDir(t), time.Nanosecond
		var ops atomic.Int64
		restore := storage.InjectFaults(func(string, string) error {
			if ops.Add(1) == k {
				return syscall.ENOSPC
			}
			return nil
		})
		var notes string
		opts.Note = func(note string) { notes += note }
		got, err := pipeline.Cluster(t.Context(), g, opts)
		restore()
		if ops.Load() < k {
			if err != nil || k < 100 {
				t.Fatalf("a run with all %d operations working gave %v", k-1, err)
			}
			return
		}
		if status, _ := pipeline.Inspect(opts.Checkpoint); err == nil {
			// Only the last checkpoint may fail without an error, and then with a warning.
			if wantSameResult(t, "unsaved", got, want); !strings.Contains(notes, "last checkpoint") {
				t.Fatalf("failing operation %d went unsaid, at %q", k, status.Position)
			}
		} else if !errors.Is(err, storage.ErrNoSpace) {
			t.Fatalf("failing operation %d gave %v", k, err)
		}
		if err := pipeline.VerifyCheckpoint(opts.Checkpoint); err != nil && !errors.Is(err, pipeline.ErrNotCheckpoint) {
			t.Fatalf("after failing operation %d: %v", k, err)
		}
		opts.CheckpointEvery = 0
		wantSameResult(t, fmt.Sprint("after failing operation ", k), mustCluster(t, g, opts), want)
	}
}

func copyDir(t *testing.T, from string) string {
	t.Helper()
	to := fastDir(t)
	if err := os.CopyFS(to, os.DirFS(from)); err != nil {
		t.Fatal(err)
	}
	return to
}

func TestDamageIsFoundAndTheEarlierCheckpointUsed(t *testing.T) {
	g := groupedGraph(200, 500, 1, false).open(t)
	opts := with(func(o *pipeline.Options) { o.Threads = 1 })
	want, sound := mustCluster(t, g, opts), fastDir(t)
	opts.Checkpoint = sound
	stopAfter(t, g, opts, 5)
	files, _ := os.ReadDir(sound)
	fellBack := 0
	for _, file := range files {
		for kind, damage := range map[error]func([]byte) []byte{
			storage.ErrDamaged:   func(b []byte) []byte { b[len(b)*2/3] ^= 4; return b },
			storage.ErrTruncated: func(b []byte) []byte { return b[:len(b)-1] },
		} {
			opts.Checkpoint = copyDir(t, sound)
			path := filepath.Join(opts.Checkpoint, file.Name())
			content, _ := os.ReadFile(path)
			if err := os.WriteFile(path, damage(content), 0o666); err != nil {
				t.Fatal(err)
			}
			if err := pipeline.VerifyCheckpoint(opts.Checkpoint); !errors.Is(err, kind) {
				t.Errorf("%s: verifying gave %v, want %v", file.Name(), err, kind)
			}
			opts.Note = func(note string) { fellBack += strings.Count(note, "the one before it") }
			if got, err := pipeline.Resume(t.Context(), g, opts); err == nil {
				wantSameResult(t, file.Name(), got, want)
			} else if !errors.Is(err, kind) {
				t.Errorf("%s: resuming gave %v, want %v", file.Name(), err, kind)
			}
		}
	}
	if fellBack < 2 {
		t.Errorf("the earlier checkpoint was used %d times", fellBack)
	}
}

func TestExtendingEqualsAskingForMoreAtFirst(t *testing.T) {
	g := groupedGraph(900, 2000, 1, false).open(t)
	for name, opts := range kindsOfRun(900) {
		for _, temporary := range []bool{false, true} {
			opts, dir := opts, fastDir(t)
			for i, more := range []func(){
				func() {},
				func() { opts.Iterations += 3 },
				func() { opts.Starts += 2 },
				func() { opts.Generations++ },
				func() { opts.Iterations, opts.Starts = opts.Iterations+20, opts.Starts+1 },
				func() { opts.Iterations = 0 },
			} {
				more()
				kept := opts
				kept.Checkpoint, kept.Temporary = dir, temporary
				wantSameResult(t, fmt.Sprint(name, " step ", i), mustCluster(t, g, kept), mustCluster(t, g, opts))
			}
		}
	}
}

func TestAnEvolvedPopulationIsNotDroppedUnsaid(t *testing.T) {
	g, notes := groupedGraph(100, 300, 1, false).open(t), ""
	opts := with(func(o *pipeline.Options) {
		o.Evolve, o.Generations, o.Checkpoint, o.Note = true, 2, fastDir(t), func(note string) { notes += note }
	})
	mustCluster(t, g, opts)
	opts.Starts = 4
	if _, err := pipeline.Cluster(t.Context(), g, opts); !errors.Is(err, pipeline.ErrMismatch) || !strings.Contains(err.Error(), "a population of 48, not 4") {
		t.Errorf("a smaller population gave %v", err)
	}
	opts.Starts = 50
	if mustCluster(t, g, opts); !strings.Contains(notes, "2 generations") {
		t.Errorf("the notes are %q", notes)
	}
}

func TestAnotherRunsCheckpointIsRefusedByName(t *testing.T) {
	g, other := groupedGraph(100, 300, 1, false).open(t), groupedGraph(100, 301, 1, false).open(t)
	opts := with(func(o *pipeline.Options) { o.Checkpoint, o.Starts = t.TempDir(), 2 })
	mustCluster(t, g, opts)
	for want, change := range map[string]func(*pipeline.Options){
		"fingerprint":               func(*pipeline.Options) {},
		"seed 0, not 4":             func(o *pipeline.Options) { o.Seed = 4 },
		"algorithm slm, not leiden": func(o *pipeline.Options) { o.Algorithm = pipeline.Leiden },
		"resolution 1, not 2":       func(o *pipeline.Options) { o.Resolution = 2 },
		"iterations 2, not 1":       func(o *pipeline.Options) { o.Iterations = 1 },
		"starts 2, not 1":           func(o *pipeline.Options) { o.Starts = 1 },
		"fixed nodes differ":        func(o *pipeline.Options) { o.Fixed = someFixed(100) },
		"initial partitions differ": func(o *pipeline.Options) { o.Initial = someFixed(100) },
	} {
		changed, graph := opts, g
		if change(&changed); want == "fingerprint" {
			graph = other
		}
		if _, err := pipeline.Cluster(t.Context(), graph, changed); !errors.Is(err, pipeline.ErrMismatch) || !strings.Contains(err.Error(), want) {
			t.Errorf("want a mismatch naming %q, got %v", want, err)
		}
	}
}

func TestALiveRunCanBeWatchedButNotJoined(t *testing.T) {
	g := groupedGraph(200, 500, 1, false).open(t)
	opts := with(func(o *pipeline.Options) { o.Checkpoint, o.CheckpointEvery = fastDir(t), time.Nanosecond })
	second, watched := opts, 0
	opts.Iterated = func(step pipeline.Iteration) {
		watched++
		status, err := pipeline.Inspect(opts.Checkpoint)
		if want := fmt.Sprint("iteration ", step.Iteration); err != nil || !status.Running || status.Finished || !strings.Contains(status.Position, want) {
			t.Errorf("in %s, the status is %+v, %v", want, status, err)
		}
		if _, err := pipeline.Cluster(t.Context(), g, second); !errors.Is(err, storage.ErrLocked) {
			t.Errorf("a second run gave %v", err)
		}
		wantValidSoFar(t, g, second)
	}
	result := mustCluster(t, g, opts)
	if status, err := pipeline.Inspect(opts.Checkpoint); err != nil || status.Running || !status.Finished || status.Quality != result.Summary.Quality || watched != 2 {
		t.Errorf("at the end, the status is %+v, %v", status, err)
	}
}

func TestADeadlineGivesAValidResultThatCanBeResumed(t *testing.T) {
	g := groupedGraph(3000, 9000, 1, false).open(t)
	for name, opts := range kindsOfRun(3000) {
		want := mustCluster(t, g, opts)
		opts.Checkpoint, opts.Temporary, opts.Deadline = filepath.Join(t.TempDir(), "run"), true, time.Now()
		if got := mustCluster(t, g, opts).Summary; got.Stopped != "time-limit" {
			t.Errorf("%s: stopped by %q", name, got.Stopped)
		}
		wantValidSoFar(t, g, opts)
		opts.Deadline = time.Time{}
		wantSameResult(t, name, mustCluster(t, g, opts), want)
		if err := pipeline.RemoveCheckpoint(opts.Checkpoint); err != nil {
			t.Fatal(err)
		}
		mustCluster(t, g, opts)
		if _, err := os.Stat(opts.Checkpoint); err == nil {
			t.Errorf("%s: a short run left a temporary checkpoint", name)
		}
	}
}

func TestAHurriedHierarchyStillClustersEachLevel(t *testing.T) {
	result := mustCluster(t, groupedGraph(3000, 9000, 1, false).open(t), with(func(o *pipeline.Options) {
		o.Resolution, o.Coarser, o.Deadline = 30, []pipeline.Level{{Resolution: 1}}, time.Now()
	}))
	if levels := result.Summary.Levels; result.Summary.Stopped != "time-limit" || levels[1].Quality < 0.5 {
		t.Errorf("stopped by %q with %+v", result.Summary.Stopped, levels)
	}
}
