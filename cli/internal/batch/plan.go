// Package batch plans a run across a Slurm cluster: which tasks it has, what each asks for, which
// are unfinished, and how they stand. Package slurm talks to the scheduler for it. Beyond the
// partitions of --initial and --fixed it holds a few words for each task.
package batch

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/saved"
	"github.com/slm/slm/cli/internal/slurm"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

// The two kinds of task. A run's directory holds, for each kind, KIND.sbatch,
// logs/KIND-INDEX.log and the checkpoints runs/KIND-INDEX.
const (
	startTask  = "start"
	resultTask = "result"
)

// A Plan tells the tasks of a run what to do, and later submissions what was asked.
type Plan struct {
	Dir         string           `json:"-"`
	Graph       string           `json:"graph"`
	Fingerprint string           `json:"fingerprint"`
	Guides      string           `json:"guides,omitempty"` // a digest of --initial and --fixed
	Results     []Result         `json:"results"`
	Memory      map[string]int64 `json:"memory"` // by kind of task; 0 follows Slurm's grant
	Scratch     string           `json:"scratch"`
	Every       time.Duration    `json:"checkpoint_every"`
	Command     string           `json:"command"`
	SubmittedIn string           `json:"submitted_in,omitempty"` // Dir, as it was for Command
	StartJobs   []slurm.Job      `json:"start_jobs"`
	ResultJobs  []slurm.Job      `json:"result_jobs"`
}

var planFile = saved.Record[Plan]{Name: saved.SlurmPlan, Kind: "slurm"}

// Load reads the plan of the run in dir, and reports whether there is one.
func Load(dir string) (Plan, bool, error) {
	plan, found, err := planFile.Load(dir)
	plan.Dir = dir
	return plan, found, err
}

// A Result is one partition to be made.
type Result struct {
	Settings pipeline.Settings `json:"settings"`
	Output   string            `json:"output"`
	Summary  string            `json:"summary,omitempty"`
}

func (r Result) equal(other Result) bool {
	return saved.Describe(r.Settings) == saved.Describe(other.Settings) &&
		r.Output == other.Output && r.Summary == other.Summary
}

// receiptFile records what a result task wrote.
func receiptFile(index int) saved.Record[Result] {
	return saved.Record[Result]{Name: fmt.Sprintf("%s-%d.done", resultTask, index), Kind: "receipt"}
}

func (p Plan) checkpoint(kind string, index int) string {
	return filepath.Join(p.Dir, saved.RunsFolder, fmt.Sprintf("%s-%d", kind, index))
}

// starts is the number of start tasks.
func (p Plan) starts() int { return len(p.Results) * p.Results[0].Settings.Starts }

// start returns the result that a start task serves, and which of its starts it
// makes, from 1. Raising --starts leaves the meaning of existing indices as it is.
func (p Plan) start(index int) (result, number int) {
	return index % len(p.Results), index/len(p.Results) + 1
}

// startSettings are those of one start. What follows the starts is the result task's work.
func startSettings(s pipeline.Settings, number int) pipeline.Settings {
	s.OnlyStart, s.Starts = number, 1
	s.Evolve, s.Generations, s.MinSize, s.Coarser = false, 0, 0, nil
	return s
}

func (p Plan) startFinished(index int) bool {
	status, err := pipeline.Inspect(p.checkpoint(startTask, index))
	return err == nil && status.Finished &&
		status.Settings.Iterations == p.Results[0].Settings.Iterations
}

// written reports whether a result's files are there, and were made with its present settings.
func (p Plan) written(index int) bool {
	receipt, found, err := receiptFile(index).Load(p.Dir)
	return found && err == nil && receipt.equal(p.Results[index]) && files.Exists(receipt.Output) &&
		(receipt.Summary == "" || files.Exists(receipt.Summary))
}

// continues fails unless the work done for an earlier plan is of use to p.
func (p Plan) continues(earlier Plan) error {
	if len(p.Results) != len(earlier.Results) {
		return saved.Mismatch(p.Dir, "it has another list of resolutions")
	}
	for i, result := range p.Results {
		err := cmp.Or(saved.SameGraph(p.Dir, earlier.Fingerprint, p.Fingerprint),
			saved.Extends(p.Dir, earlier.Results[i].Settings, result.Settings))
		if err != nil {
			return err
		}
	}
	if p.Guides != earlier.Guides {
		return saved.Mismatch(p.Dir, "it has another --initial or --fixed partition")
	}
	return nil
}

// A queue holds a run's live tasks by index.
type queue struct{ starts, results map[int]slurm.Task }

func (p Plan) queue(ctx context.Context) (queue, error) {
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
	return queue{starts, results}, cmp.Or(startsErr, resultsErr)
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

// Verify checks the files that the run in dir keeps beside its checkpoints.
func Verify(dir string) error {
	plan, _, err := planFile.Load(dir)
	for index := range plan.Results {
		if _, _, err := receiptFile(index).Load(dir); err != nil {
			return err
		}
	}
	return cmp.Or(err, loadGuides(dir, new(pipeline.Options)))
}

// The partitions of --initial and --fixed are copied into the run's directory,
// so that all tasks see the same ones however long they wait.
const guidesFile = "guides"

func guidesDigest(options pipeline.Options) string {
	if options.Initial == nil && options.Fixed == nil {
		return ""
	}
	return fmt.Sprintf("%016x%016x", xxhash.Sum64(storage.Bytes(options.Initial)),
		xxhash.Sum64(storage.Bytes(options.Fixed)))
}

func saveGuides(dir string, options pipeline.Options) error {
	return storage.WriteChecked(filepath.Join(dir, guidesFile), guidesFile, saved.RecordFormat,
		storage.Bytes(options.Initial), storage.Bytes(options.Fixed))
}

func loadGuides(dir string, options *pipeline.Options) error {
	parts := []*[]uint32{&options.Initial, &options.Fixed}
	into := func(part int, size int64) ([]byte, error) {
		if size == 0 || part >= len(parts) {
			return nil, nil
		}
		*parts[part] = make([]uint32, size/4)
		return storage.Bytes(*parts[part]), nil
	}
	return storage.ReadChecked(filepath.Join(dir, guidesFile), guidesFile, saved.RecordFormat, into)
}
