package cli

import (
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/run"
)

func combineCommand() *cli.Command {
	return &cli.Command{
		Name:      "combine",
		Usage:     "recombine partitions into one at least as good as the best",
		ArgsUsage: "GRAPH PARTITION...",
		Description: `The partitions, which may be any tool's, become the population that cluster \
--evolve would start from.
Nodes are matched by id or name, and those that a file lacks start alone. The run is saved and \
resumed as cluster's is.

Only --min-size can make the result worse than the best partition given.`,
		UsageText: `slm combine crawl.slm monday.tsv tuesday.tsv leiden.csv -o best.tsv`,
		Flags: slices.Concat(
			[]cli.Flag{flags.PartitionOutput(), flags.Summary()},
			flags.Method(), flags.Levels(flags.HierarchyUsage),
			[]cli.Flag{
				flags.Generations(), flags.Column(), flags.Level(),
				flags.Checkpoint(), flags.CheckpointEvery(),
				flags.TimeLimit(),
			},
			flags.Resource(), flags.Reading(),
		),
		Action: flags.Action(2, flags.Any, func(c *flags.Call) error {
			return run.Start(c, []string{c.Args().First()}, c.Args().Tail())
		}),
	}
}
