package cli

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/pipeline"
)

func resumeCommand(con *console) *cli.Command {
	const recorded = "as the run was started"
	return &cli.Command{
		Name:      "resume",
		Usage:     "go on with a stopped run, or extend a finished one",
		ArgsUsage: "CHECKPOINT",
		Description: `The checkpoint of cluster, combine or sweep knows its graph, settings and output. Threads and memory may differ from before.

Raising --iterations, --starts or --generations gives the result that asking for as many at first would have given.`,
		UsageText: `slm resume communities.tsv.checkpoint
slm resume night --iterations 20 --graph /data/crawl.slm -o better.tsv`,
		Flags: slices.Concat([]cli.Flag{
			&cli.StringFlag{Name: "output", Aliases: []string{"o"}, Usage: "write the result to `FILE`, or - for standard output", DefaultText: recorded},
			summaryFlag(),
			graphFlag(),
			&cli.IntFlag{Name: "iterations", Usage: "extend the run to `N` iterations in all; 0 means until one changes nothing", DefaultText: recorded},
			&cli.IntFlag{Name: "starts", Usage: "extend the run to `N` starts in all", DefaultText: recorded},
			&cli.IntFlag{Name: "generations", Usage: "extend the run to `N` generations in all", DefaultText: recorded},
			durationFlag("checkpoint-every", "save at least once in this `DURATION`", recorded),
			timeLimitFlag(),
		}, resourceFlags()),
		Action: func(c *cli.Context) error {
			if err := needArgs(c, 1, 1); err != nil {
				return err
			}
			path := filepath.Clean(c.Args().First())
			switch {
			case sweepPlanFile.in(path):
				return resumeSweep(con, c, path)
			case slurmPlanFile.in(path):
				return usagef("%s is a Slurm run; repeat its slm slurm command, which slm info shows, to redo what is unfinished", path)
			}
			return resumeRun(con, c, path)
		},
	}
}

func resumeRun(con *console, c *cli.Context, path string) (err error) {
	status, err := pipeline.Inspect(path)
	if errors.Is(err, pipeline.ErrNotCheckpoint) {
		return fmt.Errorf("%w; name a directory given to --checkpoint or ending in %s, or repeat the run's command", err, implicitSuffix)
	} else if err != nil {
		return withRemedy(path, err)
	}
	settings, err := withEffort(c, status.Settings)
	if err != nil {
		return err
	}
	saved := reopen(path, placesOf(status))
	dir := saved.checkpointDir
	r := newRun(con, c, settings, dir, saved.resumedFile(con, c, outputKey), saved.resumedFile(con, c, summaryKey))
	if !c.IsSet("checkpoint-every") {
		r.options.CheckpointEvery, _ = time.ParseDuration(status.Annotations[everyKey])
	}
	if r.graph, err = saved.openGraph(c); err != nil {
		return err
	}
	defer func() {
		r.graph.Close()
		err = dir.stopped(con, c, err)
		dir.tidy(err)
	}()
	if err := r.claimOutputs(r.graph.Dir()); err != nil {
		return err
	}
	return r.execute(c, pipeline.Resume)
}
