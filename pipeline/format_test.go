package pipeline_test

import (
	"encoding/json"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

var addFixtures = flag.String("add-fixtures", "", "write checkpoints of this version to a new `folder`, for later versions to open")

// fixtures are runs stopped after so many saves. Between them they hold every kind of record.
var fixtures = map[string]struct {
	change func(*pipeline.Options)
	saves  int64
}{
	"reduced": {func(o *pipeline.Options) { o.Iterations = 3 }, 13},
	"evolving": {func(o *pipeline.Options) {
		o.Evolve, o.Starts, o.Iterations, o.Generations = true, 2, 1, 3
		o.Resolution, o.Coarser, o.Fixed = 2, []pipeline.Level{{Resolution: 1, MinSize: 3}}, someFixed(60)
	}, 70},
}

// sweepingGraph is too large to commit, so it is made again. Its checkpoint stops within local
// moving.
func sweepingGraph() (s scoredGraph) {
	for s.nodes = 800; len(s.edges) < 40*s.nodes; {
		u, step := len(s.edges)/40, 1+len(s.edges)%40
		s.edges = append(s.edges, scoredEdge{uint32(u), uint32((u + step) % s.nodes), 1})
	}
	return s
}

func TestAddFixtures(t *testing.T) {
	if *addFixtures == "" {
		t.Skip("run with -add-fixtures when the checkpoint format changes")
	}

	save := func(name string, g *csr.Graph, opts pipeline.Options, saves int64) {
		opts.Checkpoint, opts.Threads = filepath.Join(*addFixtures, name), 1
		if _, stopped := stopAfter(t, g, opts, saves); !stopped {
			t.Fatalf("%s finished", name)
		}
		editStates(t, opts.Checkpoint, 1, "graph", `"graph"`) // in place of a temporary path
	}
	g := groupedGraph(60, 150, 1, false).open(t)
	if err := os.CopyFS(filepath.Join(*addFixtures, "graph"), os.DirFS(g.Dir())); err != nil {
		t.Fatal(err)
	}
	for name, fixture := range fixtures {
		save(name, g, with(fixture.change), fixture.saves)
	}
	save("sweeping", sweepingGraph().open(t), pipeline.DefaultOptions(), 2)
}

// editStates sets a field of each state in dir, and writes it as the given version.
func editStates(t *testing.T, dir string, version uint32, field, value string) {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join(dir, "state-*"))
	for _, path := range paths {
		var body []byte
		var fields map[string]json.RawMessage
		err := storage.ReadChecked(path, "checkpoint state", 2, func(_ int, size int64) ([]byte, error) {
			body = make([]byte, size)
			return body, nil
		})
		if err := errors.Join(err, json.Unmarshal(body, &fields)); err != nil {
			t.Fatal(err)
		}
		fields[field] = json.RawMessage(value)
		body, err = json.Marshal(fields)
		if err := errors.Join(err, storage.WriteChecked(path, "checkpoint state", version, body)); err != nil {
			t.Fatal(err)
		}
	}
}

func resumeFixture(t *testing.T, name string, edit func(dir string)) (g *csr.Graph, before pipeline.Status, result *pipeline.Result, notes string, err error) {
	t.Helper()
	if name == "sweeping" {
		g = sweepingGraph().open(t)
	} else if g, err = csr.Open("testdata/format1/graph"); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { g.Close() })
	dir := copyDir(t, filepath.Join("testdata/format1", name))
	if before, err = pipeline.Inspect(dir); err != nil {
		t.Fatal(err)
	}
	edit(dir)
	result, err = pipeline.Resume(t.Context(), g, pipeline.Options{Settings: before.Settings, Checkpoint: dir, Note: func(note string) { notes += note }})
	return g, before, result, notes, err
}

func TestFormat1CheckpointsStillFinish(t *testing.T) {
	for name, position := range map[string]string{"reduced": "iteration 2, level 2", "evolving": "generation 1", "sweeping": "level 1, local moving"} {
		g, before, result, notes, err := resumeFixture(t, name, func(string) {})
		if err != nil || !strings.Contains(before.Position, position) || !result.Summary.Resumed {
			t.Fatalf("%s, at %q: %v", name, before.Position, err)
		}
		scores := mustScore(t, g, result.Communities, pipeline.ScoreOptions{Quality: pipeline.Modularity, Resolution: before.Settings.Resolution})
		wantScore(t, name, result.Summary.Quality, scores.Quality, 1e-12)
		if scores.Quality < before.Quality-1e-12 {
			t.Errorf("%s: the quality fell from %v to %v", name, before.Quality, scores.Quality)
		}
		// Without the note, the bytes must be those of an undisturbed run: a change
		// to the algorithm that fails here must raise the revision.
		if !strings.Contains(notes, "algorithm has changed") {
			opts := pipeline.DefaultOptions()
			if fixture, ok := fixtures[name]; ok {
				opts = with(fixture.change)
			}
			wantSameResult(t, name, result, mustCluster(t, g, opts))
		}
	}
}

func TestAnotherRevisionResumesWithANote(t *testing.T) {
	_, _, _, notes, err := resumeFixture(t, "sweeping", func(dir string) { editStates(t, dir, 1, "revision", "0") })
	if err != nil || !strings.Contains(notes, "its result may differ") {
		t.Errorf("the notes are %q, and the error %v", notes, err)
	}
}

func TestANewerFormatIsRefused(t *testing.T) {
	if _, _, _, _, err := resumeFixture(t, "reduced", func(dir string) { editStates(t, dir, 99, "revision", "1") }); !errors.Is(err, storage.ErrNewerFormat) {
		t.Errorf("got %v", err)
	}
}
