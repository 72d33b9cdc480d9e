// Package facts gathers what slm info shows of a graph, a checkpoint or a sweep. It reads only
// their manifests and records, unless it is asked for a graph's structure.
package facts

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/saved"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

// Facts are printed as they are in JSON, and otherwise as labelled lines.
type Facts interface{ Lines() [][2]string }

type checkpointFacts struct {
	Kind string `json:"kind"`
	pipeline.Status
	Output string `json:"output,omitempty"`
}

// OfCheckpoint describes the checkpoint at path, which has the given status.
func OfCheckpoint(path string, status pipeline.Status) Facts {
	found := saved.Reopen(path, status)
	status.Graph = files.Absolute(found.Graph())
	return checkpointFacts{"checkpoint", status, files.Lasting(found.File("output"))}
}

func (f checkpointFacts) Lines() [][2]string {
	lines := [][2]string{
		{"checkpoint", fmt.Sprintf("%s, format %d", saved.State(f.Running, f.Finished), f.Format)},
		{"saved", fmt.Sprintf("%s, after %s of work", f.Saved.Local().Format(time.DateTime),
			units.Seconds(f.Seconds))},
		{"position", f.Position},
		{"starts done", units.Count(f.StartsDone)},
		{"best quality", fmt.Sprintf("%.6f", f.Quality)},
		{"settings", saved.Describe(f.Settings)},
		{"graph", f.Graph},
		{"fingerprint", f.Fingerprint},
		{"output", cmp.Or(f.Output, "standard output")},
	}
	if f.Settings.Evolve {
		lines = slices.Insert(lines, 4, [2]string{"generations", units.Count(f.Generations)})
	}
	return lines
}

type sweepFacts struct {
	Kind     string            `json:"kind"`
	Running  bool              `json:"running"`
	Done     int               `json:"runs_done"`
	Settings pipeline.Settings `json:"settings"`
	pipeline.SweepPlan
	Graph       string `json:"graph"`
	Fingerprint string `json:"fingerprint"`
	Output      string `json:"output,omitempty"`
}

// OfSweep describes the sweep in path.
func OfSweep(path string) (Facts, error) {
	sweep, _, err := saved.SweepFile.Load(path)
	found := sweep.Reopen(path)
	f := sweepFacts{
		Kind: "sweep", Running: storage.Locked(path),
		Settings: sweep.Settings, SweepPlan: sweep.SweepPlan, Fingerprint: sweep.Fingerprint,
		Graph: files.Absolute(found.Graph()), Output: files.Lasting(found.File("output")),
	}
	for _, checkpoint := range saved.RunsIn(path) {
		if status, err := pipeline.Inspect(checkpoint); err == nil && status.Finished {
			f.Done++
		}
	}
	return f, err
}

func (f sweepFacts) Lines() [][2]string {
	state, goal := "not running", fmt.Sprint("resolutions ", f.Resolutions)
	if f.Running {
		state = "running"
	}
	if f.Target > 0 {
		goal = "a search for " + units.Plural(f.Target, "community")
	}
	return [][2]string{
		{"sweep", state},
		{"over", goal + ", " + units.Plural(f.Seeds, "seed")},
		{"runs done", units.Count(f.Done)},
		{"settings", strings.Replace(saved.Describe(f.Settings), " --resolution 1", "", 1)},
		{"graph", f.Graph},
		{"fingerprint", f.Fingerprint},
		{"output", cmp.Or(f.Output, "standard output")},
	}
}

// ExplainUnknown rewords the error from reading path as a checkpoint, for a command that takes
// graphs too.
func ExplainUnknown(path string, err error) error {
	if missing := files.CheckInputs([]string{path}); missing != nil {
		return missing
	}
	switch {
	case !errors.Is(err, pipeline.ErrNotCheckpoint):
		return saved.WithRemedy(path, err)
	case saved.Dir{Path: path}.Busy():
		return fmt.Errorf("the run in %s has not saved yet; try again later", path)
	}
	return fmt.Errorf("%s is not a graph, nor a checkpoint; make a graph from raw input with: "+
		"slm ingest INPUT -o GRAPH", path)
}
