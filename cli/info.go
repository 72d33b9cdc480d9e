package cli

import (
	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/batch"
	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/facts"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/run"
	"github.com/slm/slm/cli/internal/saved"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
)

func infoCommand() *cli.Command {
	return &cli.Command{
		Name:      "info",
		Usage:     "describe a graph, a checkpoint or a Slurm run",
		ArgsUsage: "GRAPH|CHECKPOINT",
		Description: `For a graph: its counts, and the memory and scratch space that clustering it \
needs. --structure also reads its edges, to show what slm extract could cut.
For a checkpoint, live or stopped: its settings and progress. For the directory of slm slurm: the \
state of every task.

With -o, a checkpoint's best partition so far is written out. The run is not disturbed.`,
		UsageText: `slm info crawl.slm
slm info crawl.slm --structure
slm info communities.tsv.checkpoint -o so-far.tsv`,
		Flags: append([]cli.Flag{
			flags.JSON(),
			flags.Bool("structure", "also count a graph's components, and its nodes by degree"),
			flags.Output("write the checkpoint's best partition so far to `FILE`"),
			flags.Graph(),
		}, flags.Resource()...),
		Action: flags.Action(1, 1, runInfo),
	}
}

func runInfo(c *flags.Call) error {
	found, err := gatherFacts(c, c.Args().First())
	switch {
	case err != nil:
		return err
	case c.IsSet("output") && files.IsStdout(c.String("output")):
		return nil // the partition has standard output to itself
	case c.Bool("json"):
		return console.WriteJSON(c.Stdout, found)
	}
	return console.WriteFacts(c.Stdout, found.Lines())
}

func gatherFacts(c *flags.Call, path string) (facts.Facts, error) {
	switch {
	case c.IsSet("output") && (csr.IsGraph(path) || saved.IsSweep(path) || saved.IsSlurm(path)):
		return nil, console.Usagef("-o writes the best partition of one run's checkpoint, "+
			"and %s is not one", path)
	case csr.IsGraph(path):
		return facts.OfGraph(c, path)
	case c.Bool("structure") && files.Exists(path):
		return nil, console.Usagef("--structure describes a graph directory, and %s is not one; "+
			"make one from raw input with: slm ingest INPUT -o GRAPH", path)
	case saved.IsSweep(path):
		return facts.OfSweep(path)
	case saved.IsSlurm(path):
		return batch.Inspect(c.Context, c.Console, path)
	}
	status, err := pipeline.Inspect(path)
	if err != nil {
		return nil, facts.ExplainUnknown(path, err)
	}
	if c.IsSet("output") {
		err = run.WriteBestSoFar(c, saved.Reopen(path, status), c.String("output"))
	}
	return facts.OfCheckpoint(path, status), err
}
