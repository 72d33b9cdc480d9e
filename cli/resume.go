package cli

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/run"
	"github.com/slm/slm/cli/internal/saved"
	"github.com/slm/slm/pipeline"
)

func resumeCommand() *cli.Command {
	const recorded = "as the run was started"
	return &cli.Command{
		Name:      "resume",
		Usage:     "go on with a stopped run, or extend a finished one",
		ArgsUsage: "CHECKPOINT",
		Description: `The checkpoint of cluster, combine or sweep knows its graph, settings and \
output. Threads and memory may differ from before.

Raising --iterations, --starts or --generations gives the result that asking for as many at first \
would have given.`,
		UsageText: `slm resume communities.tsv.checkpoint
slm resume night --iterations 20 --graph /data/crawl.slm -o better.tsv`,
		Flags: slices.Concat([]cli.Flag{
			&cli.StringFlag{
				Name: "output", Aliases: []string{"o"}, DefaultText: recorded,
				Usage: "write the result to `FILE`, or - for standard output",
			},
			flags.Summary(),
			flags.Confidence(),
			flags.Changes(),
			flags.Graph(),
			flags.OptionalInt("iterations", "extend the run to `N` iterations in all; "+
				"0 means until one changes nothing", recorded),
			flags.OptionalInt("starts", "extend the run to `N` starts in all", recorded),
			flags.OptionalInt("generations", "extend the run to `N` generations in all", recorded),
			flags.Duration("checkpoint-every", "save at least once in this `DURATION`", recorded),
			flags.TimeLimit(),
		}, flags.Resource()),
		Action: flags.Action(1, 1, runResume),
	}
}

func runResume(c *flags.Call) error {
	path := filepath.Clean(c.Args().First())
	switch {
	case saved.IsSweep(path):
		return resumeSweep(c, path)
	case saved.IsSlurm(path):
		return console.Usagef("%s is a Slurm run; repeat its slm slurm command, "+
			"which slm info shows, to redo what is unfinished", path)
	}
	status, err := pipeline.Inspect(path)
	if errors.Is(err, pipeline.ErrNotCheckpoint) {
		return fmt.Errorf("%w; name a directory given to --checkpoint or ending in %s, "+
			"or repeat the run's command", err, saved.Suffix)
	} else if err != nil {
		return saved.WithRemedy(path, err)
	}
	if c.IsSet("changes") && !status.Previous {
		return console.Usagef("--changes needs a run that was started with --previous; " +
			"slm compare --changes takes any two partitions")
	}
	r, err := run.Resumed(c, status.Settings, saved.Reopen(path, status))
	if err != nil {
		return err
	}
	if err = r.ClaimOutputs(r.Graph.Dir()); err == nil {
		err = r.Resume()
	}
	return r.End(err)
}

func resumeSweep(c *flags.Call, path string) error {
	sweep, _, err := saved.SweepFile.Load(path)
	if err != nil {
		return err
	}
	given := c.Repeat("summary", "confidence", "changes", "generations", "time-limit")
	if given != nil {
		return console.Usagef("%s holds a sweep, to which %s does not apply", path, given[0])
	}
	r, err := run.Resumed(c, sweep.Settings, sweep.Reopen(path))
	if err != nil {
		return err
	}
	err = r.ClaimSweepOutput(sweep.JSON, r.Graph.Dir())
	if err == nil {
		err = r.Sweep(sweep.SweepPlan, sweep.JSON)
	}
	return r.End(err)
}
