package batch

import (
	"cmp"

	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/slurm"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

// A Task is one element of a run's job arrays.
type Task struct {
	Plan
	Kind  string
	Index int
}

// Task returns the task of the given kind and index, and reports whether the run has it.
func (p Plan) Task(kind string, index int) (Task, bool) {
	counts := map[string]int{startTask: p.starts(), resultTask: len(p.Results)}
	return Task{p, kind, index}, index >= 0 && index < counts[kind]
}

// IsStart reports whether the task makes one start. The other kind writes a result.
func (t Task) IsStart() bool { return t.Kind == startTask }

// Result returns the result that the task works on.
func (t Task) Result() Result {
	served, _ := t.start(t.Index)
	return t.Results[served]
}

// Configure turns this machine's default options into the task's. It keeps them within what Slurm
// granted, also where no cgroup enforces that.
func (t Task) Configure(options *pipeline.Options) error {
	cpus, granted := slurm.Allocation()
	if planned := t.Memory[t.Kind]; granted > 0 { // the rest of the grant caches the graph
		options.Memory = min(cmp.Or(planned, min(options.Memory, granted*3/5)), granted*3/4)
	} else {
		options.Memory = cmp.Or(planned, options.Memory)
	}
	options.Memory = storage.Budget(options.Memory)
	options.Threads, options.Scratch = storage.Threads(cmp.Or(cpus, options.Threads)), t.Scratch
	options.Checkpoint, options.CheckpointEvery = t.checkpoint(t.Kind, t.Index), t.Every
	if _, number := t.start(t.Index); t.IsStart() {
		options.Settings = startSettings(options.Settings, number)
	} else {
		for start := t.Index; start < t.starts(); start += len(t.Results) {
			options.Adopt = append(options.Adopt, t.checkpoint(startTask, start))
		}
	}
	return cmp.Or(files.CheckScratch(t.Scratch), loadGuides(t.Dir, options))
}

// RecordResult records that a result task has written its files.
func (t Task) RecordResult() error { return receiptFile(t.Index).Save(t.Dir, t.Result()) }
