package cli

import (
	"cmp"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/pipeline"
)

const hierarchyUsage = "a higher `R` gives more, smaller communities; a list such as 4,1,0.25 gives a nested hierarchy"

func clusterCommand(con *console) *cli.Command {
	return &cli.Command{
		Name:      "cluster",
		Usage:     "find communities",
		ArgsUsage: "GRAPH|INPUT...",
		Description: `Takes a graph made by slm ingest, or raw input, which is ingested on the way.
The same graph, settings and seed give the same bytes with any threads and memory, and across any stops.

With several resolutions the output has one column for each, the finest first, and each level is nested in the next.

With -o FILE or --checkpoint DIR the run is saved at intervals and on SIGINT, SIGTERM, SIGHUP or SIGUSR1.
Repeat the command, or use slm resume, to go on.`,
		UsageText: `slm cluster edges.tsv.gz -o communities.tsv
slm cluster crawl.slm --resolution 2 --starts 10 -o fine.csv --summary run.json
slm cluster crawl.slm --resolution 4,1,0.25 --min-size 10,50,500 -o levels.tsv
slm cluster crawl.slm --evolve --time-limit 8h -o best.tsv`,
		Flags: slices.Concat(
			[]cli.Flag{partitionOutputFlag(), summaryFlag()},
			methodFlags(), levelFlags(hierarchyUsage), searchFlags(),
			[]cli.Flag{checkpointFlag(), checkpointEveryFlag(), timeLimitFlag()},
			resourceFlags(), readingFlags(),
		),
		Action: func(c *cli.Context) error {
			if err := needArgs(c, 1, -1); err != nil {
				return err
			}
			return clusterInput(con, c, c.Args().Slice(), nil)
		},
	}
}

// clusterInput is cluster, or combine if there are partitions.
func clusterInput(con *console, c *cli.Context, inputs, partitions []string) (err error) {
	settings, err := nestedSettingsOf(con, c)
	if err != nil {
		return err
	}
	dir, err := checkpointOf(c)
	if err != nil {
		return err
	}
	if _, err := pipeline.Inspect(inputs[0]); err == nil {
		return usagef("%s is a checkpoint; to go on with its run: %s", inputs[0], text.Shell("slm", "resume", inputs[0]))
	}
	if dir.path != "" && sweepPlanFile.in(dir.path) {
		return dir.refuse(con, mismatch(dir.path, "it is a sweep"))
	}
	r := newRun(con, c, settings, dir, c.String("output"), c.String("summary"))
	if err := cmp.Or(refuseGraphs(slices.Concat(partitions, guides(c))...), checkLastInput(c, inputs), checkInputs(slices.Concat(inputs, partitions, guides(c)))); err != nil {
		return err
	}
	// Writing over a partition that guides the run would also make it impossible to repeat.
	if err := r.claimOutputs(slices.Concat(inputs, sideInputs(c), partitions, guides(c))...); err != nil {
		return err
	}
	defer func() {
		err = dir.stopped(con, c, err)
		dir.tidy(err)
	}()
	release, err := r.openInput(c, inputs)
	if err != nil {
		return err
	}
	defer release()
	// The partitions are held in memory, so too many are refused before they are read.
	planned := r.options
	planned.Combine = make([][]uint32, len(partitions))
	if least := pipeline.Estimate(r.graph.Info(), planned).LeastMemory; len(partitions) > 0 && least > planned.Memory {
		return memoryNeeded("these partitions", least)
	}
	if err := readGuides(con, c, r.graph, &r.options); err != nil {
		return err
	}
	for _, path := range partitions {
		labels, err := readLabels(con, c, r.graph, path, "start alone")
		if err != nil {
			return err
		}
		r.options.Combine, r.options.Evolve = append(r.options.Combine, labels), true
	}
	return r.execute(c, pipeline.Cluster)
}
