package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/batch"
	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/input"
	"github.com/slm/slm/cli/internal/run"
	"github.com/slm/slm/cli/internal/saved"
	"github.com/slm/slm/cli/internal/slurm"
	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

func slurmCommand() *cli.Command {
	return &cli.Command{
		Name:      "slurm",
		Usage:     "run starts or resolutions across a Slurm cluster",
		ArgsUsage: "GRAPH -o FILE [-- SBATCH-OPTION...]",
		Description: `Submits a job array with one task for each start and resolution, and a \
dependent job that keeps the best start or, with --evolve, recombines them.
Each result has the bytes that slm cluster gives with its settings and resolution.

Tasks save before their time runs out and requeue themselves. Repeating the command submits only \
what is unfinished, and slm info on the run's directory shows every task.
The graph, the output, that directory and slm itself must be at the same paths on every node.`,
		UsageText: `slm slurm crawl.slm --starts 32 -o best.tsv -- --partition=long --time=4:00:00
slm slurm crawl.slm --resolution 0.5,1,2 --starts 4 -o result.tsv --dry-run`,
		Flags: slices.Concat(
			[]cli.Flag{
				flags.Output("write the partition to `FILE`; " +
					"several resolutions give names such as result-r0.5.tsv"),
				flags.Summary(),
			},
			flags.Method(),
			flags.Levels("a higher `R` gives more, smaller communities; "+
				"a list gives one result for each"),
			[]cli.Flag{
				flags.Bool("nested",
					"make the list of resolutions one nested hierarchy, as cluster does"),
			},
			flags.Search(),
			[]cli.Flag{
				flags.Optional("checkpoint", "keep the scripts, logs and checkpoints in `DIR`",
					"FILE.slurm"),
				flags.CheckpointEvery(),
				flags.OptionalInt("threads", "ask for `N` CPUs a task",
					"1 to 8, by the graph's size"),
				flags.Size("memory", "a task allocates at most `SIZE`; Slurm is asked for a "+
					"third more, as page cache", "the comfortable memory of slm info"),
				flags.Optional("node-scratch", "put spill files in `DIR` on each node",
					"the run's directory"),
				flags.Int("at-once", 0, "run at most `N` tasks at a time"),
				flags.Bool("dry-run", "print the scripts and sbatch commands, and change nothing"),
				flags.Quiet(),
				// Only so that runSlurm can say what to do instead.
				&cli.StringFlag{Name: "previous", Hidden: true},
			},
		),
		Action: flags.Action(1, flags.PassOn, runSlurm),
	}
}

func runSlurm(c *flags.Call) error {
	if c.IsSet("previous") {
		return console.Usagef("a run with --previous is one short job, with no starts to spread " +
			"over nodes; put slm cluster --previous in a batch script")
	}
	graph := c.Args().First()
	s := batch.Submission{
		Console: c.Console, Options: c.Args().Tail(), DryRun: c.Bool("dry-run"),
		CPUs: c.Int("threads"), Memory: c.Size("memory"), AtOnce: c.Int("at-once"),
	}
	err := s.Options.Check()
	if err != nil {
		return console.Usagef("%v", err)
	}
	if s.Plan, err = slurmPlanOf(c, append(c.Guides(), graph)); err != nil {
		return err
	}
	if s.Site = slurm.ReadSite(c.Context, s.Options); s.Site.NoArrays {
		return errors.New("this site allows no job arrays (MaxArraySize is 0); " +
			"run slm cluster in a batch script instead")
	}
	g, err := csr.Open(graph)
	if err != nil {
		return err
	}
	defer g.Close()
	if err := input.ReadGuides(c, g, &s.Guides); err != nil {
		return err
	}
	input.NoteUnusedNodeWeights(c.Console, g, s.Plan.Results[0].Settings.Quality)
	if err := s.Size(g); err != nil {
		return err
	}
	return s.Submit(c.Context)
}

// slurmPlanOf reads the part of the plan that the flags decide, and checks its files.
func slurmPlanOf(c *flags.Call, inputs []string) (plan batch.Plan, err error) {
	output, summary := c.String("output"), c.String("summary")
	switch {
	case files.IsStream(output), summary != "" && files.IsStream(summary):
		return plan,
			console.Usagef("batch jobs write to files: give -o FILE, and a file to any --summary")
	case c.Int("at-once") < 0:
		return plan, console.Usagef("--at-once %d: expected 1 or more", c.Int("at-once"))
	}
	if plan.Results, err = slurmResultsOf(c); err != nil {
		return plan, err
	}
	plan.Dir = files.Absolute(cmp.Or(c.String("checkpoint"), output+".slurm"))
	plan.Scratch = files.Absolute(cmp.Or(c.String("node-scratch"), plan.Dir))
	plan.Every = c.Interval("checkpoint-every")
	plan.SubmittedIn = plan.Dir
	plan.Command = text.Shell("cd", files.Absolute(".")) + " && " + c.CommandLine
	for _, result := range plan.Results {
		// The files are only tried here, since the result task claims them. If the command is
		// repeated, that task may have them already.
		r := run.New(c, result.Settings, saved.Dir{}, result.Output, result.Summary)
		err := r.ClaimOutputs(inputs...)
		c.Release()
		if err != nil && !(errors.Is(err, storage.ErrLocked) && saved.IsSlurm(plan.Dir)) {
			return plan, err
		}
	}
	if settings := plan.Results[0].Settings; settings.Evolve && settings.Starts == 1 {
		c.Note("without --starts N, " +
			"the last job makes all but one member of the population by itself")
	}
	return plan, files.CheckInputs(inputs)
}

func slurmResultsOf(c *flags.Call) (results []batch.Result, err error) {
	output, summary := files.Lasting(c.String("output")), files.Lasting(c.String("summary"))
	levels, err := c.Levels()
	if err != nil {
		return nil, err
	}
	if len(levels) == 1 || c.Bool("nested") {
		settings, err := c.NestedSettings()
		return []batch.Result{{Settings: settings, Output: output, Summary: summary}}, err
	}
	for _, level := range levels {
		settings, err := c.Settings(level)
		if err != nil {
			return nil, err
		}
		tag := fmt.Sprintf("-r%g", level.Resolution)
		results = append(results, batch.Result{
			Settings: settings, Output: files.Tagged(output, tag),
			Summary: files.Tagged(summary, tag),
		})
	}
	return results, nil
}
