package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/slurm"
	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

func slurmCommand(con *console) *cli.Command {
	return &cli.Command{
		Name:      "slurm",
		Usage:     "run starts or resolutions across a Slurm cluster",
		ArgsUsage: "GRAPH -o FILE [-- SBATCH-OPTION...]",
		Description: `Submits a job array with one task for each start and resolution, and a dependent job that keeps the best start or, with --evolve, recombines them.
Each result has the bytes that slm cluster gives with its settings and resolution.

Tasks save before their time runs out and requeue themselves. Repeating the command submits only what is unfinished, and slm info on the run's directory shows every task.
The graph, the output, that directory and slm itself must be at the same paths on every node.`,
		UsageText: `slm slurm crawl.slm --starts 32 -o best.tsv -- --partition=long --time=4:00:00
slm slurm crawl.slm --resolution 0.5,1,2 --starts 4 -o result.tsv --dry-run`,
		Flags: slices.Concat(
			[]cli.Flag{outputFlag("write the partition to `FILE`; several resolutions give names such as result-r0.5.tsv"), summaryFlag()},
			methodFlags(), levelFlags("a higher `R` gives more, smaller communities; a list gives one result for each"),
			[]cli.Flag{&cli.BoolFlag{Name: "nested", Usage: "make the list of resolutions one nested hierarchy, as cluster does"}},
			searchFlags(),
			[]cli.Flag{
				&cli.StringFlag{Name: "checkpoint", Usage: "keep the scripts, logs and checkpoints in `DIR`", DefaultText: "FILE.slurm"},
				checkpointEveryFlag(),
				&cli.IntFlag{Name: "threads", Usage: "ask for `N` CPUs a task", DefaultText: "1 to 8, by the graph's size"},
				sizeFlag("memory", "a task allocates at most `SIZE`; Slurm is asked for a third more, as page cache", "the comfortable memory of slm info"),
				&cli.StringFlag{Name: "node-scratch", Usage: "put spill files in `DIR` on each node", DefaultText: "the run's directory"},
				&cli.IntFlag{Name: "at-once", Usage: "run at most `N` tasks at a time"},
				&cli.BoolFlag{Name: "dry-run", Usage: "print the scripts and sbatch commands, and change nothing"},
				quietFlag(),
			},
		),
		Action: func(c *cli.Context) error {
			if c.NArg() == 0 {
				return needArgs(c, 1, -1)
			}
			s := submission{con: con, c: c, options: c.Args().Tail()}
			return s.run(c.Args().First())
		},
	}
}

// A submission is one call of slm slurm.
type submission struct {
	con     *console
	c       *cli.Context
	options slurm.Options
	dir     string
	plan    slurmPlan
	guides  pipeline.Options // Initial and Fixed
	cpus    int
	site    slurm.Site
	mapped  int64 // the most bytes of graph and spill files that a task maps
}

func (s *submission) run(graph string) error {
	if err := s.readFlags(graph); err != nil {
		return err
	}
	if s.site = slurm.ReadSite(s.c.Context, s.options); s.site.NoArrays {
		return errors.New("this site allows no job arrays (MaxArraySize is 0); " +
			"run slm cluster in a batch script instead")
	}
	if err := s.readGraph(graph); err != nil {
		return err
	}
	if !s.c.Bool("dry-run") {
		unlock, err := s.claim()
		if err != nil {
			return err
		}
		defer unlock()
	}
	queue, err := s.takeOver()
	if err != nil {
		return err
	}
	starts, results := s.unfinished(queue)
	switch {
	case len(results.Indices) == 0 && len(starts.Indices) == 0:
		s.con.sayf("Nothing to submit: everything is finished or in the queue. See: %s", text.Shell("slm", "info", s.dir))
		return nil
	case s.c.Bool("dry-run"):
		return s.show(starts, results)
	}
	return s.submit(queue, starts, results)
}

func (s *submission) readFlags(graph string) error {
	c, output := s.c, s.c.String("output")
	if err := s.options.Check(); err != nil {
		return usagef("%v", err)
	}
	switch summary := c.String("summary"); {
	case isStream(output), summary != "" && isStream(summary):
		return usagef("batch jobs write to files: give -o FILE, and a file to any --summary")
	case c.Int("at-once") < 0:
		return usagef("--at-once %d: expected 1 or more", c.Int("at-once"))
	}
	results, err := slurmResultsOf(s.con, c)
	if err != nil {
		return err
	}
	for _, result := range results {
		// The result task claims its files. In a repeated command it may be the one that has them.
		r := run{con: s.con, output: result.Output, summary: result.Summary}
		err := r.claimOutputs(append(guides(c), graph)...)
		repeated := slurmPlanFile.in(cmp.Or(c.String("checkpoint"), output+".slurm"))
		if s.con.releaseOutputs(); err != nil && !(repeated && errors.Is(err, storage.ErrLocked)) {
			return err
		}
	}
	if settings := results[0].Settings; settings.Evolve && settings.Starts == 1 {
		s.con.note("without --starts N, the last job makes all but one member of the population by itself")
	}
	s.dir = absolute(cmp.Or(c.String("checkpoint"), output+".slurm"))
	s.plan = slurmPlan{
		Results: results,
		Scratch: absolute(cmp.Or(c.String("node-scratch"), s.dir)),
		Every:   durationOf(c, "checkpoint-every"),
		Command: text.Shell("cd", absolute(".")) + " && " + text.Shell(append([]string{"slm"}, s.con.args...)...),
	}
	return checkInputs(append(guides(c), graph))
}

func slurmResultsOf(con *console, c *cli.Context) ([]slurmResult, error) {
	result := slurmResult{Output: absolute(c.String("output"))}
	if c.String("summary") != "" {
		result.Summary = absolute(c.String("summary"))
	}
	levels, err := levelsOf(c)
	if err != nil {
		return nil, err
	}
	if len(levels) == 1 || c.Bool("nested") {
		result.Settings, err = nestedSettingsOf(con, c)
		return []slurmResult{result}, err
	}
	var results []slurmResult
	for _, level := range levels {
		settings, err := settingsOf(c, level)
		if err != nil {
			return nil, err
		}
		tag := "-r" + formatResolution(level.Resolution)
		results = append(results, slurmResult{settings, tagged(result.Output, tag), tagged(result.Summary, tag)})
	}
	return results, nil
}

// tagged puts tag before the endings of path: out.tsv.gz becomes out-r2.tsv.gz.
func tagged(path, tag string) string {
	if path == "" {
		return ""
	}
	plain := withoutCompression(path)
	stem := strings.TrimSuffix(plain, filepath.Ext(plain))
	return stem + tag + path[len(stem):]
}

// readGraph sizes the tasks and reads the partitions that guide them.
func (s *submission) readGraph(graph string) error {
	const (
		arcsPerCPU = 4 << 20
		mostCPUs   = 8
	)
	g, err := csr.Open(graph)
	if err != nil {
		return err
	}
	defer g.Close()
	if err := readGuides(s.con, s.c, g, &s.guides); err != nil {
		return err
	}
	noteUnusedNodeWeights(s.con, g, s.plan.Results[0].Settings.Quality)
	info := g.Info()
	s.plan.Graph, s.plan.Fingerprint, s.plan.Guides = absolute(graph), info.Fingerprint, guidesDigest(s.guides)
	s.cpus = cmp.Or(s.c.Int("threads"), int(min(mostCPUs, 1+info.Arcs/arcsPerCPU)))

	options := s.guides
	options.Settings, options.Threads = s.plan.Results[0].Settings, s.cpus
	needs := pipeline.Estimate(info, options)
	given := sizeOf(s.c, "memory")
	if given > 0 && given < needs.LeastMemory {
		return fmt.Errorf("%w: this run needs --memory %s or more", storage.ErrMemory, storage.FormatSize(roundedUp(needs.LeastMemory)))
	}
	s.plan.Memory = map[string]int64{startTask: given, resultTask: given}
	if given == 0 && !s.options.SetMemory() {
		options.Settings = startSettings(options.Settings, 1)
		s.plan.Memory[startTask], s.plan.Memory[resultTask] = pipeline.Estimate(info, options).ComfortableMemory, needs.ComfortableMemory
	}
	s.mapped = info.Bytes + needs.Scratch
	if s.site.CountsMappedFiles && s.options.SetMemory() {
		enough := s.site.Request(cmp.Or(given, needs.ComfortableMemory), s.mapped)
		s.con.note(fmt.Sprintf("this site counts mapped files as memory (OverMemoryKill), "+
			"so a task with less than %s may be killed", storage.FormatSize(enough)))
	}
	return nil
}

// claim locks the run's directory against another submission.
func (s *submission) claim() (unlock func() error, err error) {
	entries, _ := os.ReadDir(s.dir)
	for _, entry := range entries {
		if name := entry.Name(); name != "lock" && !strings.HasPrefix(name, ".") && !slurmPlanFile.in(s.dir) {
			return nil, fmt.Errorf("%s is not a Slurm run and is not empty; name another directory with --checkpoint", s.dir)
		}
	}
	return lockFolder(s.dir)
}

// takeOver checks that the plan continues any that the directory holds, and returns that one's live tasks.
func (s *submission) takeOver() (slurmQueue, error) {
	saved, found, err := slurmPlanFile.load(s.dir)
	if err != nil || !found {
		return slurmQueue{}, err
	}
	queue, err := saved.queue(s.c.Context)
	if err != nil {
		return queue, fmt.Errorf("cannot tell which tasks are still queued: %w", err)
	}
	if len(queue.starts)+len(queue.results) > 0 && !slices.EqualFunc(saved.Results, s.plan.Results, slurmResult.equal) {
		return queue, fmt.Errorf("%s has tasks in the queue with other settings or outputs; wait for them, or scancel them first", s.dir)
	}
	if err := s.plan.continues(saved, s.dir); err != nil && (len(saved.StartJobs) > 0 || exists(filepath.Join(s.dir, runsFolder))) {
		return queue, err
	}
	s.plan.StartJobs, s.plan.ResultJobs = jobsOf(queue.starts), jobsOf(queue.results)
	return queue, nil
}

// unfinished returns the two arrays, holding only what is neither done nor queued.
func (s *submission) unfinished(queue slurmQueue) (starts, results slurm.Array) {
	program, err := os.Executable()
	if err != nil {
		program = "slm"
	}
	array := func(name string) slurm.Array {
		request := s.site.Request(s.plan.Memory[name], s.mapped)
		return slurm.Array{
			Name: name, Dir: s.dir, Program: []string{program, "slurm-task", s.dir, name},
			CPUs: s.cpus, Memory: request, Most: s.c.Int("at-once"), Options: s.options,
		}
	}
	starts, results = array(startTask), array(resultTask)
	for index := range s.plan.starts() {
		result, _ := s.plan.start(index)
		if task, live := queue.starts[index]; live {
			results.After = append(results.After, task.ID())
		} else if !s.plan.delivered(s.dir, result) && !s.plan.startFinished(s.dir, index) {
			starts.Indices = append(starts.Indices, index)
		}
	}
	for index := range s.plan.Results {
		// A waiting job does not know of the starts about to be submitted, so it is replaced.
		task, live := queue.results[index]
		if !s.plan.delivered(s.dir, index) && (!live || task.State == "pending" && len(starts.Indices) > 0) {
			results.Indices = append(results.Indices, index)
		}
	}
	return starts, results
}

func (s *submission) show(starts, results slurm.Array) error {
	if len(starts.Indices) > 0 {
		results.After = append(results.After, "STARTS")
	}
	var page []string
	for _, whole := range []slurm.Array{starts, results} {
		for i, array := range s.site.Split(whole) {
			if i > 0 {
				array.Behind = "PREVIOUS"
			}
			page = append(page, "### "+text.Shell(array.Command()...)+"\n"+array.Script())
		}
	}
	_, err := io.WriteString(s.con.stdout, text.SafeLines(strings.Join(page, "\n")))
	return err
}

func (s *submission) submit(queue slurmQueue, starts, results slurm.Array) error {
	// A signal between sbatch and the record of its job would lose track of the job.
	ctx := context.WithoutCancel(s.c.Context)
	if err := cmp.Or(slurmPlanFile.save(s.dir, s.plan), saveGuides(s.dir, s.guides), os.MkdirAll(filepath.Join(s.dir, "logs"), 0o777)); err != nil {
		return err
	}
	for _, index := range results.Indices {
		if task, live := queue.results[index]; live {
			if err := slurm.Cancel(ctx, task); err != nil {
				return err
			}
		}
	}
	ids, err := s.submitParts(ctx, starts, &s.plan.StartJobs)
	if err != nil {
		return err
	}
	results.After = append(results.After, ids...)
	if _, err := s.submitParts(ctx, results, &s.plan.ResultJobs); err != nil {
		return err
	}
	s.con.sayf("Follow the run with: %s", text.Shell("slm", "info", s.dir))
	return nil
}

// submitParts submits an array in as many parts as the site needs, and returns their ids.
func (s *submission) submitParts(
	ctx context.Context, whole slurm.Array, record *[]slurm.Job,
) (ids []string, err error) {
	previous := ""
	for _, array := range s.site.Split(whole) {
		array.Behind = previous
		job, err := s.submitArray(ctx, array, record)
		if err != nil {
			return nil, err
		}
		ids, previous = append(ids, job.ID), job.ID
	}
	return ids, nil
}

func (s *submission) submitArray(ctx context.Context, array slurm.Array, record *[]slurm.Job) (slurm.Job, error) {
	err := s.con.writeOutput(filepath.Join(s.dir, array.ScriptName()), func(out *output) error {
		_, err := out.WriteString(array.Script())
		return err
	})
	if err != nil {
		return slurm.Job{}, err
	}
	job, err := slurm.Submit(ctx, array)
	if err != nil {
		return job, fmt.Errorf("%w\nEach task asks for %s; change that with --threads and --memory, or see all requests with --dry-run",
			err, strings.Join(array.Requests(), " "))
	}
	*record = append(*record, job)
	if err := slurmPlanFile.save(s.dir, s.plan); err != nil {
		return job, err
	}
	_, err = fmt.Fprintf(s.con.stdout, "Submitted job %s: %s\n", job.ID, units.Plural(len(array.Indices), array.Name))
	return job, err
}
