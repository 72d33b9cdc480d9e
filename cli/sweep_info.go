package cli

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/slm/slm/cli/internal/sweep"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

type sweepFacts struct {
	Kind    string `json:"kind"`
	Running bool   `json:"running"`
	Done    int    `json:"runs_done"`
	sweep.Plan
	Graph       string `json:"graph"`
	Fingerprint string `json:"fingerprint"`
	Output      string `json:"output,omitempty"`
}

func sweepFactsOf(path string) (facts, error) {
	plan, _, err := sweepPlanFile.load(path)
	saved := reopen(path, plan.places())
	plan.Graph, plan.Output = absolute(saved.graphPath()), lastingPath(saved.filePath(outputKey))
	f := sweepFacts{Kind: "sweep", Running: storage.Locked(path), Plan: plan.Plan, Graph: plan.Graph, Fingerprint: plan.Fingerprint, Output: plan.Output}
	for _, run := range runsIn(path) {
		if status, err := pipeline.Inspect(run); err == nil && status.Finished {
			f.Done++
		}
	}
	return f, err
}

func (f sweepFacts) lines() [][2]string {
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
		{"settings", strings.Replace(describeSettings(f.Settings), " --resolution 1", "", 1)},
		{"graph", f.Graph},
		{"fingerprint", f.Fingerprint},
		{"output", cmp.Or(f.Output, "standard output")},
	}
}
