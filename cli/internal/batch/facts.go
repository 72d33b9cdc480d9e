package batch

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/saved"
	"github.com/slm/slm/cli/internal/slurm"
	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/pipeline"
)

// Facts are what slm info shows of a run.
type Facts struct {
	Kind        string        `json:"kind"`
	State       string        `json:"state"` // finished, running, stopped or unknown
	Graph       string        `json:"graph"`
	Fingerprint string        `json:"fingerprint"`
	Command     string        `json:"command"`
	Results     []resultFacts `json:"results"`

	advice string // how to resubmit
}

type resultFacts struct {
	Result
	taskFacts
	Starts []taskFacts `json:"starts"`
}

type taskFacts struct {
	// State is finished, stopped, not started, unreadable, or Slurm's word for a task in its queue.
	State    string   `json:"state"`
	Job      string   `json:"job,omitempty"`
	Quality  *float64 `json:"quality,omitempty"`
	Position string   `json:"position,omitempty"`
	Log      string   `json:"log"`
}

// Inspect asks the checkpoints and Slurm's queue how the run in dir stands.
func Inspect(ctx context.Context, con *console.Console, dir string) (Facts, error) {
	plan, _, err := Load(dir)
	if err != nil {
		return Facts{}, err
	}
	f := Facts{
		Kind: "slurm", State: "finished", Graph: plan.Graph, Fingerprint: plan.Fingerprint,
		Command: plan.Command, advice: plan.resubmission(),
	}
	queue, queueErr := plan.queue(ctx)
	for index, result := range plan.Results {
		written := plan.written(index)
		row := resultFacts{
			Result: result, taskFacts: plan.taskFacts(resultTask, index, written, queue.results),
		}
		for start := index; start < plan.starts(); start += len(plan.Results) {
			row.Starts = append(row.Starts,
				plan.taskFacts(startTask, start, plan.startFinished(start), queue.starts))
		}
		if f.Results = append(f.Results, row); !written {
			f.State = "stopped"
		}
	}
	switch {
	case f.State == "finished":
	case queueErr != nil:
		f.State = "unknown"
		con.Note("showing the checkpoints only: " + queueErr.Error())
	case len(queue.starts)+len(queue.results) > 0:
		f.State = "running"
	}
	return f, nil
}

// resubmission says how to go on with the run. The recorded command names the first directory and
// its outputs, so in a copy it would work on the original.
func (p Plan) resubmission() string {
	if p.SubmittedIn == "" || files.Same(p.SubmittedIn, p.Dir) {
		return p.Command
	}
	return fmt.Sprintf("this run was copied or moved from %s; repeat its slm slurm command with "+
		"this copy's graph and -o, and with %s", p.SubmittedIn,
		text.Shell("--checkpoint", files.Absolute(p.Dir)))
}

func (p Plan) taskFacts(kind string, index int, finished bool, queue map[int]slurm.Task) taskFacts {
	task := taskFacts{
		State: "not started",
		Log:   filepath.Join(p.Dir, "logs", fmt.Sprintf("%s-%d.log", kind, index)),
	}
	checkpoint := p.checkpoint(kind, index)
	switch status, err := pipeline.Inspect(checkpoint); {
	case err == nil:
		task.State = saved.State(status.Running, false)
		task.Quality, task.Position = &status.Quality, status.Position
	case files.Exists(checkpoint) && !errors.Is(err, pipeline.ErrNotCheckpoint):
		task.State, task.Position = "unreadable", err.Error()
	case files.Exists(task.Log):
		task.State = "stopped"
	}
	if live, ok := queue[index]; finished {
		task.State, task.Position = "finished", ""
	} else if ok {
		task.State, task.Job = live.State, live.ID()
	}
	return task
}

func (t taskFacts) String() string {
	line := t.State
	if t.Job != "" {
		line += " as job " + t.Job
	}
	if t.Quality != nil {
		line += fmt.Sprintf(", quality %.6f", *t.Quality)
	}
	if t.Position != "" {
		line += ", " + t.Position
	}
	if t.State == "stopped" {
		line += "; see " + t.Log
	}
	return line
}

// Lines returns the facts as labelled lines.
func (f Facts) Lines() [][2]string {
	lines := [][2]string{{"Slurm run", f.State}, {"graph", f.Graph}}
	for _, result := range f.Results {
		counts := map[string]int{}
		var each [][2]string
		for i, start := range result.Starts {
			counts[start.State]++
			each = append(each, [2]string{fmt.Sprintf("  start %d", i+1), start.String()})
		}
		tally := fmt.Sprintf("%d in all", len(result.Starts))
		for _, state := range slices.Sorted(maps.Keys(counts)) {
			tally += fmt.Sprintf(", %d %s", counts[state], state)
		}
		lines = append(lines, [][2]string{
			{"output", result.Output}, {"  settings", saved.Describe(result.Settings)},
			{"  result", result.taskFacts.String()}, {"  starts", tally},
		}...)
		lines = append(lines, each...)
	}
	if f.State != "finished" {
		lines = append(lines, [2]string{"to resubmit", f.advice})
	}
	return lines
}
