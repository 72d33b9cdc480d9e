package batch

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/saved"
	"github.com/slm/slm/cli/internal/slurm"
	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

// A Submission is one call of slm slurm. The caller fills in its exported fields, and of the Plan
// the Dir, Results, Scratch, Every and Command. It then calls Size and Submit.
type Submission struct {
	Console *console.Console
	Plan    Plan
	Site    slurm.Site
	Options slurm.Options
	Guides  pipeline.Options // Initial and Fixed
	CPUs    int              // for each task; 0 suits the graph
	Memory  int64            // for each task; 0 suits the graph
	AtOnce  int              // the most tasks that run at a time; 0 is no limit
	DryRun  bool

	mapped int64 // the most bytes of graph and spill files that a task maps
}

// Size chooses each task's CPUs and memory for g.
func (s *Submission) Size(g *csr.Graph) error {
	const arcsPerCPU, mostCPUs = 4 << 20, 8
	info, plan := g.Info(), &s.Plan
	plan.Graph, plan.Fingerprint = files.Absolute(g.Dir()), info.Fingerprint
	plan.Guides = guidesDigest(s.Guides)
	s.CPUs = cmp.Or(s.CPUs, int(min(mostCPUs, 1+info.Arcs/arcsPerCPU)))

	options := s.Guides
	options.Settings, options.Threads = plan.Results[0].Settings, s.CPUs
	needs := pipeline.Estimate(info, options)
	if s.Memory > 0 && s.Memory < needs.LeastMemory {
		return fmt.Errorf("%w: this run needs --memory %s or more", storage.ErrMemory,
			storage.FormatSize(units.RoundedUp(needs.LeastMemory)))
	}
	plan.Memory = map[string]int64{startTask: s.Memory, resultTask: s.Memory}
	if s.Memory == 0 && !s.Options.SetMemory() {
		options.Settings = startSettings(options.Settings, 1)
		plan.Memory[startTask] = pipeline.Estimate(info, options).ComfortableMemory
		plan.Memory[resultTask] = needs.ComfortableMemory
	}
	s.mapped = info.Bytes + needs.Scratch
	if s.Site.CountsMappedFiles && s.Options.SetMemory() {
		enough := s.Site.Request(cmp.Or(s.Memory, needs.ComfortableMemory), s.mapped)
		s.Console.Notef("this site counts mapped files as memory (OverMemoryKill), "+
			"so a task with less than %s may be killed", storage.FormatSize(enough))
	}
	return nil
}

// Submit queues the tasks that are neither finished nor in the queue.
func (s *Submission) Submit(ctx context.Context) error {
	if !s.DryRun {
		unlock, err := s.claim()
		if err != nil {
			return err
		}
		defer unlock()
	}
	live, err := s.takeOver(ctx)
	if err != nil {
		return err
	}
	starts, results := s.unfinished(live)
	switch {
	case len(results.Indices) == 0 && len(starts.Indices) == 0:
		s.Console.Sayf("Nothing to submit: everything is finished or in the queue. See: %s",
			text.Shell("slm", "info", s.Plan.Dir))
		return nil
	case s.DryRun:
		return s.show(starts, results)
	}
	// A signal between sbatch and the record of its job would lose track of the job.
	return s.submit(context.WithoutCancel(ctx), live, starts, results)
}

// claim locks the run's directory against another submission.
func (s *Submission) claim() (unlock func() error, err error) {
	entries, _ := os.ReadDir(s.Plan.Dir)
	for _, entry := range entries {
		if name := entry.Name(); name != "lock" && !strings.HasPrefix(name, ".") &&
			!saved.IsSlurm(s.Plan.Dir) {
			return nil, fmt.Errorf("%s is not a Slurm run and is not empty; "+
				"name another directory with --checkpoint", s.Plan.Dir)
		}
	}
	return saved.Dir{Path: s.Plan.Dir}.Lock(s.Console)
}

// takeOver checks that the plan continues any that the directory holds, and returns that one's live
// tasks.
func (s *Submission) takeOver(ctx context.Context) (queue, error) {
	earlier, found, err := Load(s.Plan.Dir)
	if err != nil || !found {
		return queue{}, err
	}
	queued, err := earlier.queue(ctx)
	if err != nil {
		return queued, fmt.Errorf("cannot tell which tasks are still queued: %w", err)
	}
	if len(queued.starts)+len(queued.results) > 0 &&
		!slices.EqualFunc(earlier.Results, s.Plan.Results, Result.equal) {
		return queued, fmt.Errorf("%s has tasks in the queue with other settings or outputs; "+
			"wait for them, or scancel them first", s.Plan.Dir)
	}
	begun := len(earlier.StartJobs) > 0 || files.Exists(filepath.Join(s.Plan.Dir, saved.RunsFolder))
	if err := s.Plan.continues(earlier); err != nil && begun {
		return queued, err
	}
	s.Plan.StartJobs, s.Plan.ResultJobs = jobsOf(queued.starts), jobsOf(queued.results)
	return queued, nil
}

// unfinished returns the two arrays, holding only what is neither done nor queued.
func (s *Submission) unfinished(queued queue) (starts, results slurm.Array) {
	program, err := os.Executable()
	if err != nil {
		program = "slm"
	}
	array := func(name string) slurm.Array {
		request := s.Site.Request(s.Plan.Memory[name], s.mapped)
		return slurm.Array{
			Name: name, Dir: s.Plan.Dir, Program: []string{program, "slurm-task", s.Plan.Dir, name},
			CPUs: s.CPUs, Memory: request, Most: s.AtOnce, Options: s.Options,
		}
	}
	starts, results = array(startTask), array(resultTask)
	for index := range s.Plan.starts() {
		result, _ := s.Plan.start(index)
		if task, live := queued.starts[index]; live {
			results.After = append(results.After, task.ID())
		} else if !s.Plan.written(result) && !s.Plan.startFinished(index) {
			starts.Indices = append(starts.Indices, index)
		}
	}
	for index := range s.Plan.Results {
		// A waiting job does not know of the starts about to be submitted, so it is replaced.
		task, live := queued.results[index]
		if !s.Plan.written(index) && (!live || task.State == "pending" && len(starts.Indices) > 0) {
			results.Indices = append(results.Indices, index)
		}
	}
	return starts, results
}

func (s *Submission) show(starts, results slurm.Array) error {
	if len(starts.Indices) > 0 {
		results.After = append(results.After, "STARTS")
	}
	var page []string
	for _, whole := range []slurm.Array{starts, results} {
		for i, array := range s.Site.Split(whole) {
			if i > 0 {
				array.Behind = "PREVIOUS"
			}
			page = append(page, "### "+text.Shell(array.Command()...)+"\n"+array.Script())
		}
	}
	_, err := io.WriteString(s.Console.Stdout, text.SafeLines(strings.Join(page, "\n")))
	return err
}

func (s *Submission) submit(
	ctx context.Context, queued queue, starts, results slurm.Array,
) error {
	err := cmp.Or(planFile.Save(s.Plan.Dir, s.Plan), saveGuides(s.Plan.Dir, s.Guides),
		os.MkdirAll(filepath.Join(s.Plan.Dir, "logs"), 0o777))
	if err != nil {
		return err
	}
	for _, index := range results.Indices {
		if task, live := queued.results[index]; live {
			if err := slurm.Cancel(ctx, task); err != nil {
				return err
			}
		}
	}
	ids, err := s.submitParts(ctx, starts, &s.Plan.StartJobs)
	if err != nil {
		return err
	}
	results.After = append(results.After, ids...)
	if _, err := s.submitParts(ctx, results, &s.Plan.ResultJobs); err != nil {
		return err
	}
	s.Console.Sayf("Follow the run with: %s", text.Shell("slm", "info", s.Plan.Dir))
	return nil
}

// submitParts submits an array in as many parts as the site needs, and returns their ids.
func (s *Submission) submitParts(
	ctx context.Context, whole slurm.Array, record *[]slurm.Job,
) (ids []string, err error) {
	previous := ""
	for _, array := range s.Site.Split(whole) {
		array.Behind = previous
		job, err := s.submitArray(ctx, array, record)
		if err != nil {
			return nil, err
		}
		ids, previous = append(ids, job.ID), job.ID
	}
	return ids, nil
}

func (s *Submission) submitArray(
	ctx context.Context, array slurm.Array, record *[]slurm.Job,
) (slurm.Job, error) {
	script := filepath.Join(s.Plan.Dir, array.ScriptName())
	err := files.Write(s.Console, script, func(out *files.Output) error {
		_, err := out.WriteString(array.Script())
		return err
	})
	if err != nil {
		return slurm.Job{}, err
	}
	job, err := slurm.Submit(ctx, array)
	if err != nil {
		return job, fmt.Errorf("%w\nEach task asks for %s; "+
			"change that with --threads and --memory, or see all requests with --dry-run",
			err, strings.Join(array.Requests(), " "))
	}
	*record = append(*record, job)
	if err := planFile.Save(s.Plan.Dir, s.Plan); err != nil {
		return job, err
	}
	_, err = fmt.Fprintf(s.Console.Stdout, "Submitted job %s: %s\n", job.ID,
		units.Plural(len(array.Indices), array.Name))
	return job, err
}
