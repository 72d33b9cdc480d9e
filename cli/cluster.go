package cli

import (
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/run"
)

func clusterCommand() *cli.Command {
	return &cli.Command{
		Name:      "cluster",
		Usage:     "find communities",
		ArgsUsage: "GRAPH|INPUT...",
		Description: `Takes a graph made by slm ingest, or raw input, which is ingested on the way.
The same graph, settings and seed give the same bytes with any threads and memory, and across any \
stops.

With several resolutions the output has one column for each, the finest first, and each level is \
nested in the next.

To find the groups that are really there, and not the highest quality, give --resolution auto \
and --consensus 16. Each warns if the graph has none.

For next month's graph, give --previous with this month's result. Nodes are matched by name. A \
community that goes on keeps its label, and a new one gets a number above all in that file. \
--iterations is then the most that are run, and --starts N adds fresh runs that take over if the \
old partition has become a poor one; a small graph always gets four.

With -o FILE or --checkpoint DIR the run is saved at intervals and on SIGINT, SIGTERM, SIGHUP or \
SIGUSR1.
Repeat the command, or use slm resume, to go on.`,
		UsageText: `slm cluster edges.tsv.gz -o communities.tsv
slm cluster crawl.slm --resolution 2 --starts 10 -o fine.csv --summary run.json
slm cluster crawl.slm --resolution 4,1,0.25 --min-size 10,50,500 -o levels.tsv
slm cluster crawl.slm --resolution auto --consensus 16 -o groups.tsv --confidence sure.tsv
slm cluster april.slm --previous march.tsv -o april.tsv --changes changes.csv
slm cluster crawl.slm --evolve --time-limit 8h -o best.tsv`,
		Flags: slices.Concat(
			[]cli.Flag{flags.PartitionOutput(), flags.Summary()},
			flags.Method(), flags.Levels(flags.FittingUsage), flags.Search(),
			[]cli.Flag{flags.Consensus(), flags.Confidence(), flags.Previous(), flags.Changes()},
			[]cli.Flag{flags.Checkpoint(), flags.CheckpointEvery(), flags.TimeLimit()},
			flags.Resource(), flags.Reading(),
		),
		Action: flags.Action(1, flags.Any, func(c *flags.Call) error {
			return run.Start(c, c.Args().Slice(), nil)
		}),
	}
}
