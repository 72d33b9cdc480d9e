package cli

import (
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
)

func verifyCommand(con *console) *cli.Command {
	return &cli.Command{
		Name:      "verify",
		Usage:     "check every checksum and the structure of a graph or checkpoint",
		ArgsUsage: "GRAPH|CHECKPOINT",
		Description: `Other commands check what they read; this reads everything, and changes nothing.
A checkpoint is checked with the graph kept in it, and the directory of a sweep or a Slurm run with all its runs.`,
		UsageText: "slm verify crawl.slm",
		Flags:     []cli.Flag{threadsFlag(), quietFlag()},
		Action: func(c *cli.Context) error {
			if err := needArgs(c, 1, 1); err != nil {
				return err
			}
			path, verify := c.Args().First(), verifySavedWork
			if csr.IsGraph(path) {
				verify = verifyGraph
			}
			if err := verify(con, c, path); err != nil {
				return err
			}
			_, err := fmt.Fprintf(con.stdout, "%s: ok\n", text.Safe(path))
			return err
		},
	}
}

func verifyGraph(con *console, c *cli.Context, path string) error {
	g, err := csr.Open(path)
	if err != nil {
		return err
	}
	defer g.Close()
	return g.Verify(c.Context, resourcesOf(c, "").threads, con.progress)
}

func verifySavedWork(con *console, c *cli.Context, path string) (err error) {
	switch {
	case sweepPlanFile.in(path):
		if _, _, err = sweepPlanFile.load(path); err == nil {
			err = verifyRuns(con, path)
		}
	case slurmPlanFile.in(path):
		if err = verifySlurmFiles(path); err == nil {
			err = verifyRuns(con, path)
		}
	default:
		if err = pipeline.VerifyCheckpoint(path); err != nil {
			err = explainUnknown(path, err)
		}
	}
	dir := checkpointDir{path: path}
	if err == nil {
		_, _, err = digestsFile.load(path)
	}
	if err != nil || !exists(dir.keptGraph()) {
		return err
	}
	if _, _, err := originFile.load(dir.graphFolder()); err != nil {
		return err
	}
	return verifyGraph(con, c, dir.keptGraph())
}

func verifyRuns(con *console, path string) error {
	runs := runsIn(path)
	for i, run := range runs {
		con.progress("checking runs", int64(i), int64(len(runs)))
		if err := pipeline.VerifyCheckpoint(run); err != nil && !errors.Is(err, pipeline.ErrNotCheckpoint) {
			return err
		}
	}
	return nil
}
