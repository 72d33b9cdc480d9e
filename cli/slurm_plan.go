package cli

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"time"

	"github.com/slm/slm/cli/internal/slurm"
	"github.com/slm/slm/pipeline"
)

// The two kinds of task. A run's directory holds, for each kind, KIND.sbatch,
// logs/KIND-INDEX.log and the checkpoints runs/KIND-INDEX.
const (
	startTask  = "start"
	resultTask = "result"
)

// A slurmPlan tells the tasks of a run what to do, and later submissions what was asked.
type slurmPlan struct {
	Graph       string           `json:"graph"`
	Fingerprint string           `json:"fingerprint"`
	Guides      string           `json:"guides,omitempty"` // a digest of --initial and --fixed
	Results     []slurmResult    `json:"results"`
	Memory      map[string]int64 `json:"memory"` // by kind of task; 0: a share of what Slurm grants
	Scratch     string           `json:"scratch"`
	Every       time.Duration    `json:"checkpoint_every"`
	Command     string           `json:"command"`
	StartJobs   []slurm.Job      `json:"start_jobs"`
	ResultJobs  []slurm.Job      `json:"result_jobs"`
}

var slurmPlanFile = recordFile[slurmPlan]{"slurm-plan", "slurm"}

// A slurmResult is one partition to be made.
type slurmResult struct {
	Settings pipeline.Settings `json:"settings"`
	Output   string            `json:"output"`
	Summary  string            `json:"summary,omitempty"`
}

func (r slurmResult) equal(other slurmResult) bool {
	return describeSettings(r.Settings) == describeSettings(other.Settings) && r.Output == other.Output && r.Summary == other.Summary
}

// receiptFile records what a result task wrote.
func receiptFile(index int) recordFile[slurmResult] {
	return recordFile[slurmResult]{fmt.Sprintf("%s-%d.done", resultTask, index), "receipt"}
}

func taskCheckpoint(dir, kind string, index int) string {
	return filepath.Join(dir, runsFolder, fmt.Sprintf("%s-%d", kind, index))
}

// starts is the number of start tasks.
func (p slurmPlan) starts() int { return len(p.Results) * p.Results[0].Settings.Starts }

// start returns the result that a start task serves, and which of its starts it
// makes, from 1. Raising --starts leaves the meaning of existing indices as it is.
func (p slurmPlan) start(index int) (result, number int) {
	return index % len(p.Results), index/len(p.Results) + 1
}

// startSettings are those of one start. What follows the starts is the result task's work.
func startSettings(s pipeline.Settings, number int) pipeline.Settings {
	s.OnlyStart, s.Starts, s.Evolve, s.Generations, s.MinSize, s.Coarser = number, 1, false, 0, 0, nil
	return s
}

func (p slurmPlan) startFinished(dir string, index int) bool {
	status, err := pipeline.Inspect(taskCheckpoint(dir, startTask, index))
	return err == nil && status.Finished && status.Settings.Iterations == p.Results[0].Settings.Iterations
}

func (p slurmPlan) delivered(dir string, index int) bool {
	receipt, found, err := receiptFile(index).load(dir)
	return found && err == nil && receipt.equal(p.Results[index]) && exists(receipt.Output) && (receipt.Summary == "" || exists(receipt.Summary))
}

// continues fails unless the work done for saved is of use to p.
func (p slurmPlan) continues(saved slurmPlan, dir string) error {
	if len(p.Results) != len(saved.Results) {
		return mismatch(dir, "it has another list of resolutions")
	}
	for i, result := range p.Results {
		if err := cmp.Or(sameGraph(dir, saved.Fingerprint, p.Fingerprint), extends(dir, saved.Results[i].Settings, result.Settings)); err != nil {
			return err
		}
	}
	if p.Guides != saved.Guides {
		return mismatch(dir, "it has another --initial or --fixed partition")
	}
	return nil
}

// A slurmQueue holds a run's live tasks by index.
type slurmQueue struct{ starts, results map[int]slurm.Task }

func (p slurmPlan) queue(ctx context.Context) (slurmQueue, error) {
	byIndex := func(jobs []slurm.Job) (map[int]slurm.Task, error) {
		tasks, err := slurm.Live(ctx, jobs)
		live := map[int]slurm.Task{}
		for _, task := range tasks {
			live[task.Index] = task
		}
		return live, err
	}
	starts, startsErr := byIndex(p.StartJobs)
	results, resultsErr := byIndex(p.ResultJobs)
	return slurmQueue{starts, results}, cmp.Or(startsErr, resultsErr)
}

func jobsOf(tasks map[int]slurm.Task) []slurm.Job {
	var jobs []slurm.Job
	for _, index := range slices.Sorted(maps.Keys(tasks)) {
		if job := tasks[index].Job; !slices.Contains(jobs, job) {
			jobs = append(jobs, job)
		}
	}
	return jobs
}

func verifySlurmFiles(dir string) error {
	plan, _, err := slurmPlanFile.load(dir)
	for index := range plan.Results {
		if _, _, err := receiptFile(index).load(dir); err != nil {
			return err
		}
	}
	return cmp.Or(err, loadGuides(dir, new(pipeline.Options)))
}
