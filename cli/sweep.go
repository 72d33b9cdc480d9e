package cli

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/sweep"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
)

func sweepCommand(con *console) *cli.Command {
	return &cli.Command{
		Name:      "sweep",
		Usage:     "tabulate results over resolutions, or find the one for K communities",
		ArgsUsage: "GRAPH|INPUT...",
		Description: `Each row describes the result of slm cluster at one resolution with the same settings and seed.
NMI and ARI are the mean agreement between the results of consecutive seeds: near 1, the communities belong to the graph and not to chance.

The default range is a quarter to eight times a base: 1 for modularity, the graph's density for cpm.

With -o FILE or --checkpoint DIR every run is saved. Repeat the command, or use slm resume, to go on.`,
		UsageText: `slm sweep crawl.slm
slm sweep crawl.slm --from 0.5 --to 50 --steps 9 -o sweep.csv
slm sweep crawl.slm --communities 500 --min-size 10`,
		Flags: slices.Concat([]cli.Flag{
			outputFlag("write the table to `FILE`, tab-separated or .csv"),
			jsonFlag(),
			&cli.StringFlag{Name: "resolution", Usage: "try the resolutions in `LIST`, such as 0.5,1,2"},
			&cli.Float64Flag{Name: "from", Usage: "the lowest resolution `R` of a range"},
			&cli.Float64Flag{Name: "to", Usage: "the highest resolution `R` of a range"},
			&cli.IntFlag{Name: "steps", Value: 6, Usage: "try `N` resolutions in the range, evenly spaced in ratio"},
			&cli.IntFlag{Name: "communities", Usage: "search for the resolution that gives `K` communities, to within 2%"},
			&cli.IntFlag{Name: "seeds", Value: 3, Usage: "compare the results of `N` seeds"},
			&cli.IntFlag{Name: "min-size", Usage: "communities of fewer than `N` nodes join their best neighbour"},
		}, methodFlags(), []cli.Flag{startsFlag(), checkpointFlag(), checkpointEveryFlag()}, resourceFlags(), readingFlags()),
		Action: func(c *cli.Context) error {
			if err := needArgs(c, 1, -1); err != nil {
				return err
			}
			return startSweep(con, c, c.Args().Slice())
		},
	}
}

// A sweepPlan is all that "slm resume" needs to go on with a sweep.
type sweepPlan struct {
	sweep.Plan
	Checkpoint  string        `json:"checkpoint"`
	Graph       string        `json:"graph"`
	Fingerprint string        `json:"fingerprint"`
	Output      string        `json:"output,omitempty"`
	JSON        bool          `json:"json"`
	Implicit    bool          `json:"implicit"`
	Every       time.Duration `json:"checkpoint_every"`
}

var sweepPlanFile = recordFile[sweepPlan]{"sweep-plan", "sweep"}

func startSweep(con *console, c *cli.Context, inputs []string) (err error) {
	plan, err := sweepPlanOf(c)
	if err != nil {
		return err
	}
	dir, err := checkpointOf(c)
	if err != nil {
		return err
	}
	if err := cmp.Or(checkLastInput(c, inputs), checkInputs(inputs)); err != nil {
		return err
	}
	if err := con.claimRowsOrJSON(plan.Output, plan.JSON, formatRows, slices.Concat(inputs, sideInputs(c))...); err != nil {
		return err
	}
	defer func() {
		err = dir.stopped(con, c, err)
		dir.tidy(err)
	}()
	g, release, err := dir.openInput(con, c, inputs, resourcesOf(c, plan.Output))
	if err != nil {
		return err
	}
	defer release()
	if plan.Target == 0 && plan.Resolutions == nil {
		base, err := sweep.Base(c.Context, g, plan.Settings.Quality)
		if err != nil {
			return err
		}
		from := cmp.Or(c.Float64("from"), min(base/4, cmp.Or(c.Float64("to")/2, math.Inf(1))))
		plan.Resolutions = sweep.Range(from, cmp.Or(c.Float64("to"), max(base*8, from*2)), c.Int("steps"))
	}
	return runSweep(con, c, g, plan, dir)
}

func sweepPlanOf(c *cli.Context) (plan sweepPlan, err error) {
	plan = sweepPlan{Output: c.String("output"), JSON: c.Bool("json")}
	plan.Seeds, plan.Target = c.Int("seeds"), c.Int("communities")
	const most = 10000
	for _, name := range []string{"seeds", "steps", "communities", "from", "to"} {
		if value := c.Float64(name); c.IsSet(name) && (!(value > 0) || math.IsInf(value, 0)) {
			return plan, usagef("--%s %s: expected a number above 0", name, c.String(name))
		}
	}
	ranged := c.IsSet("from") || c.IsSet("to") || c.IsSet("steps")
	switch {
	case plan.Seeds > most || c.Int("steps") > most:
		return plan, usagef("--seeds and --steps can be at most %d", most)
	case c.IsSet("to") && c.Float64("from") > c.Float64("to"):
		return plan, usagef("--from is above --to; swap them")
	case ranged && c.IsSet("resolution"), plan.Target > 0 && (ranged || c.IsSet("resolution")):
		return plan, usagef("give only one of --resolution, --communities and a range (--from, --to, --steps)")
	case c.IsSet("resolution"):
		if plan.Resolutions, err = parseResolutions(c.String("resolution")); err != nil {
			return plan, err
		}
	}
	plan.Settings, err = settingsOf(c, pipeline.Level{Resolution: 1, MinSize: c.Int("min-size")})
	return plan, err
}

func resumeSweep(con *console, c *cli.Context, path string) (err error) {
	plan, _, err := sweepPlanFile.load(path)
	if err != nil {
		return err
	}
	for _, name := range []string{"summary", "generations", "time-limit"} {
		if c.IsSet(name) {
			return usagef("%s holds a sweep, to which --%s does not apply", path, name)
		}
	}
	if plan.Settings, err = withEffort(c, plan.Settings); err != nil {
		return err
	}
	saved := reopen(path, plan.places())
	dir := saved.checkpointDir
	plan.Output = saved.resumedFile(con, c, outputKey)
	g, err := saved.openGraph(c)
	if err != nil {
		return err
	}
	defer func() {
		g.Close()
		err = dir.stopped(con, c, err)
		dir.tidy(err)
	}()
	if err := con.claimRowsOrJSON(plan.Output, plan.JSON, formatRows, g.Dir()); err != nil {
		return err
	}
	return runSweep(con, c, g, plan, dir)
}

func runSweep(con *console, c *cli.Context, g *csr.Graph, plan sweepPlan, dir checkpointDir) (err error) {
	noteUnusedNodeWeights(con, g, plan.Settings.Quality)
	options := optionsFor(con, plan.Settings, resourcesOf(c, plan.Output))
	plan.Every = cmp.Or(durationOf(c, "checkpoint-every"), plan.Every)
	options.CheckpointEvery = plan.Every
	if dir.path != "" {
		unlock, err := claimSweep(con, g, plan, dir)
		if err != nil {
			return err
		}
		defer unlock()
		digests := dir.digests()
		defer func() { dir.recordOutputs(con, digests, map[string]string{outputKey: plan.Output}, err) }()
		options.Checkpoint = filepath.Join(dir.path, runsFolder)
	}
	table, err := sweep.Run(c.Context, g, plan.Plan, options)
	if err == nil {
		dir.forgetOutputs()
		err = writeSweep(con, plan, table)
	}
	if err == nil && dir.implicit() {
		dir.noteLeftOver(con, removeSweep(dir))
	}
	return err
}

func removeSweep(dir checkpointDir) error {
	for _, run := range runsIn(dir.path) {
		if err := pipeline.RemoveCheckpoint(run); err != nil {
			return err
		}
	}
	return cmp.Or(os.RemoveAll(filepath.Join(dir.path, runsFolder)), os.Remove(filepath.Join(dir.path, sweepPlanFile.name)))
}

// claimSweep locks dir and records plan in it, unless it holds other work.
func claimSweep(con *console, g *csr.Graph, plan sweepPlan, dir checkpointDir) (unlock func() error, err error) {
	plan.Graph, plan.Fingerprint, plan.Implicit = absolute(g.Dir()), g.Info().Fingerprint, dir.implicit()
	plan.Checkpoint, plan.Output = absolute(dir.path), lastingPath(plan.Output)
	if dir.holdsRun() && !sweepPlanFile.in(dir.path) {
		if err := dir.refuse(con, mismatch(dir.path, "it is not a sweep")); err != nil {
			return nil, err
		}
	}
	if unlock, err = con.awaitLock(dir.path, lockFolder); err != nil {
		return nil, err
	}
	saved, found, err := sweepPlanFile.load(dir.path)
	switch {
	case err != nil:
	case found:
		if err = cmp.Or(sameGraph(dir.path, saved.Fingerprint, plan.Fingerprint), extends(dir.path, saved.Settings, plan.Settings)); err != nil {
			err = dir.refuse(con, err)
		}
	case dir.holdsRun():
		err = mismatch(dir.path, "it is not a sweep")
	}
	if err == nil {
		err = sweepPlanFile.save(dir.path, plan)
	}
	if err != nil {
		unlock()
		return nil, err
	}
	return unlock, nil
}

func writeSweep(con *console, plan sweepPlan, table sweep.Table) error {
	err := con.writeOutput(plan.Output, func(out *output) error {
		if plan.JSON {
			return writeJSON(out, table)
		}
		return table.Write(out, out.Separator(), isStdout(plan.Output) && con.terminal)
	})
	if best := table.Best; err == nil && best != nil {
		found := fmt.Sprintf("--resolution %s gives %s", formatResolution(best.Resolution), units.Plural(best.Communities, "community"))
		if *table.Reached {
			con.sayf("%s.", found)
		} else {
			con.note(fmt.Sprintf("no resolution tried gives about %s; the nearest, %s", units.Count(plan.Target), found))
		}
	}
	return err
}
