package cli

import (
	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/batch"
	"github.com/slm/slm/cli/internal/facts"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/saved"
	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
)

func verifyCommand() *cli.Command {
	return &cli.Command{
		Name:      "verify",
		Usage:     "check every checksum and the structure of a graph or checkpoint",
		ArgsUsage: "GRAPH|CHECKPOINT",
		Description: `Other commands check what they read; this reads everything, and changes \
nothing.
A checkpoint is checked with the graph kept in it, and the directory of a sweep or a Slurm run \
with all its runs.`,
		UsageText: "slm verify crawl.slm",
		Flags:     []cli.Flag{flags.Threads(), flags.Quiet()},
		Action:    flags.Action(1, 1, runVerify),
	}
}

func runVerify(c *flags.Call) error {
	path, verify := c.Args().First(), verifySavedWork
	if csr.IsGraph(path) {
		verify = verifyGraph
	}
	if err := verify(c, path); err != nil {
		return err
	}
	return c.Print(text.Safe(path) + ": ok\n")
}

func verifyGraph(c *flags.Call, path string) error {
	g, err := csr.Open(path)
	if err != nil {
		return err
	}
	defer g.Close()
	return g.Verify(c.Context, c.Resources("").Threads, c.Progress)
}

func verifySavedWork(c *flags.Call, path string) error {
	if saved.IsSlurm(path) {
		if err := batch.Verify(path); err != nil {
			return err
		}
	} else if !saved.IsSweep(path) {
		if err := pipeline.VerifyCheckpoint(path); err != nil {
			return facts.ExplainUnknown(path, err)
		}
	}
	dir := saved.Dir{Path: path}
	if err := dir.Verify(c.Progress); err != nil || !files.Exists(dir.KeptGraph()) {
		return err
	}
	return verifyGraph(c, dir.KeptGraph())
}
