package cli

import (
	"cmp"
	"math"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/input"
	"github.com/slm/slm/cli/internal/run"
	"github.com/slm/slm/pipeline"
)

func sweepCommand() *cli.Command {
	return &cli.Command{
		Name:      "sweep",
		Usage:     "tabulate results over resolutions, or find the one for K communities",
		ArgsUsage: "GRAPH|INPUT...",
		Description: `Each row describes the result of slm cluster at one resolution with the same \
settings and seed.
NMI and ARI are the mean agreement between the results of consecutive seeds: near 1, the \
communities belong to the graph and not to chance.

The default range is a quarter to eight times a base: 1 for modularity, the graph's density for cpm.

With -o FILE or --checkpoint DIR every run is saved. Repeat the command, or use slm resume, to go \
on.`,
		UsageText: `slm sweep crawl.slm
slm sweep crawl.slm --from 0.5 --to 50 --steps 9 -o sweep.csv
slm sweep crawl.slm --communities 500 --min-size 10`,
		Flags: slices.Concat([]cli.Flag{
			flags.Output("write the table to `FILE`, tab-separated or .csv"),
			flags.JSON(),
			flags.String("resolution", "try the resolutions in `LIST`, such as 0.5,1,2"),
			flags.Float("from", 0, "the lowest resolution `R` of a range"),
			flags.Float("to", 0, "the highest resolution `R` of a range"),
			flags.Int("steps", 6, "try `N` resolutions in the range, evenly spaced in ratio"),
			flags.Int("communities", 0,
				"search for the resolution that gives `K` communities, to within 2%"),
			flags.Int("seeds", 3, "compare the results of `N` seeds"),
			flags.Int("min-size", 0,
				"communities of fewer than `N` nodes join their best neighbour"),
		}, flags.Method(), []cli.Flag{
			flags.Starts(), flags.Checkpoint(), flags.CheckpointEvery(),
		}, flags.Resource(), flags.Reading()),
		Action: flags.Action(1, flags.Any, runSweep),
	}
}

func runSweep(c *flags.Call) error {
	inputs, json := c.Args().Slice(), c.Bool("json")
	plan, err := sweepPlanOf(c)
	if err != nil {
		return err
	}
	settings, err := c.Settings(pipeline.Level{Resolution: 1, MinSize: c.Int("min-size")})
	if err != nil {
		return err
	}
	r, err := run.FromFlags(c, settings)
	if err == nil {
		err = cmp.Or(input.CheckLast(c, inputs), files.CheckInputs(inputs))
	}
	if err == nil {
		read := slices.Concat(inputs, c.SideInputs())
		err = r.ClaimSweepOutput(json, read...)
	}
	if err != nil {
		return err
	}
	if err = r.OpenInput(inputs); err == nil && plan.Target == 0 && plan.Resolutions == nil {
		plan.Resolutions, err = pipeline.SweepRange(c.Context, r.Graph, settings.Quality,
			c.Float64("from"), c.Float64("to"), c.Int("steps"))
	}
	if err == nil {
		err = r.Sweep(plan, json)
	}
	return r.End(err)
}

func sweepPlanOf(c *flags.Call) (plan pipeline.SweepPlan, err error) {
	plan.Seeds, plan.Target = c.Int("seeds"), c.Int("communities")
	const most = 10000
	for _, name := range []string{"seeds", "steps", "communities", "from", "to"} {
		if value := c.Float64(name); c.IsSet(name) && (!(value > 0) || math.IsInf(value, 0)) {
			return plan, console.Usagef("--%s %s: expected a number above 0", name, c.String(name))
		}
	}
	ranged := c.IsSet("from") || c.IsSet("to") || c.IsSet("steps")
	switch {
	case plan.Seeds > most || c.Int("steps") > most:
		return plan, console.Usagef("--seeds and --steps can be at most %d", most)
	case c.IsSet("to") && c.Float64("from") > c.Float64("to"):
		return plan, console.Usagef("--from is above --to; swap them")
	case ranged && c.IsSet("resolution"), plan.Target > 0 && (ranged || c.IsSet("resolution")):
		return plan, console.Usagef(
			"give only one of --resolution, --communities and a range (--from, --to, --steps)")
	case c.IsSet("resolution"):
		plan.Resolutions, err = flags.ParseResolutions(c.String("resolution"))
	}
	return plan, err
}
