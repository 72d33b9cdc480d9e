package cli

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/input"
	"github.com/slm/slm/cli/internal/saved"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
)

func scoreCommand() *cli.Command {
	return &cli.Command{
		Name:      "score",
		Usage:     "measure any tool's partition",
		ArgsUsage: "GRAPH|INPUT... PARTITION",
		Description: `Computes the modularity of a partition, its quality under --quality and \
--resolution, and how many of its communities are disconnected. The computation shares no code \
with clustering.

A node that the partition does not list counts as a community of its own.

With --check it also tries every move of one node and every merger of two communities, and exits \
with status 1 if one would raise the quality or if a community is disconnected.`,
		UsageText: `slm score graph communities.tsv
slm score edges.tsv.gz other-tool.csv --json
slm score graph communities.tsv --quality cpm --resolution 0.01 --check`,
		Flags: slices.Concat([]cli.Flag{
			flags.Choice("quality", string(pipeline.Modularity),
				"measure quality by `FUNCTION`: modularity or cpm"),
			flags.Float("resolution", 1, "measure quality at resolution `R`; cpm needs it"),
			flags.Bool("check", "also check that no move or merger improves the partition"),
			flags.Column(), flags.Level(), flags.JSON(),
		}, flags.Resource(), flags.Reading()),
		Action: flags.Action(2, flags.Any, runScore),
	}
}

// scoreResult is the output of score --json.
type scoreResult struct {
	pipeline.Scores
	QualityFunction pipeline.Quality `json:"quality_function"`
	Resolution      float64          `json:"resolution"`
	Nodes           int              `json:"nodes"`
	MissingNodes    int              `json:"missing_nodes"`
	UnknownNodes    int              `json:"unknown_nodes"`
}

func runScore(c *flags.Call) error {
	inputs, path := c.Args().Slice()[:c.NArg()-1], c.Args().Get(c.NArg()-1)
	quality := pipeline.Quality(strings.ToLower(c.String("quality")))
	resolution := c.Float64("resolution")
	switch {
	case quality != pipeline.Modularity && quality != pipeline.CPM:
		return console.Usagef("--quality %s: expected modularity or cpm", quality)
	case quality == pipeline.CPM && !c.IsSet("resolution"):
		return console.Usagef(
			"--quality cpm needs --resolution, the one that the partition was made with")
	case !(resolution >= 0) || math.IsInf(resolution, 0):
		return console.Usagef("--resolution %v: expected a finite number, 0 or more", resolution)
	}
	if err := cmp.Or(files.CheckInputs(c.Args().Slice()), input.RefuseGraphs(path)); err != nil {
		return err
	}
	r := c.Resources("")
	g, release, err := input.Open(c.Context, c, inputs, saved.Dir{}, r)
	if err != nil {
		return err
	}
	defer release()
	input.NoteUnusedNodeWeights(c.Console, g, quality)
	p, err := input.ReadWhole(c, path, g)
	if err != nil {
		return err
	}
	opts, err := p.ScoreOptions(c.Console, r)
	if err != nil {
		return err
	}
	opts.Quality, opts.Resolution, opts.Check = quality, resolution, c.Bool("check")
	scores, err := pipeline.Score(c.Context, g, p.Labels, opts)
	if err != nil {
		return err
	}
	result := scoreResult{scores, quality, resolution, len(p.Labels), p.Missing, p.Unknown}
	if c.Bool("json") {
		err = console.WriteJSON(c.Stdout, result)
	} else {
		err = printScores(c.Console, g, p, result)
	}
	found := scores.Improvements
	if err == nil && found != nil &&
		(found.Moves > 0 || found.Mergers > 0 || scores.Disconnected > 0) {
		return fmt.Errorf("the partition fails the check; slm cluster with --initial PARTITION "+
			"--iterations 0 --quality %s --resolution %g improves it",
			quality, resolution)
	}
	return err
}

func printScores(con *console.Console, g *csr.Graph, p input.Partition, s scoreResult) error {
	lines := [][2]string{
		{"modularity", fmt.Sprintf("%.6f", s.Modularity)},
		{"quality", fmt.Sprintf("%.6f (%s at resolution %g)", s.Quality, s.QualityFunction,
			s.Resolution)},
		{"coverage", fmt.Sprintf("%.6f", s.Coverage)},
		{"communities", units.Count(s.Communities)},
		{"disconnected", units.Count(s.Disconnected)},
		{"largest", units.Count(s.Largest)},
		{"singletons", units.Count(s.Singletons)},
	}
	if found := s.Improvements; found != nil {
		moves, mergers := units.Count(found.Moves), units.Count(found.Mergers)
		if found.Moves > 0 {
			name, err := g.AppendName(nil, found.MoveNode)
			if err != nil {
				return err
			}
			moves += fmt.Sprintf(" (best: node %s, +%.3g)", name, found.MoveGain)
		}
		if pair := found.MergerLabels; found.Mergers > 0 {
			mergers += fmt.Sprintf(" (best: communities %s and %s, +%.3g)", p.NameOf(pair[0]),
				p.NameOf(pair[1]), found.MergerGain)
		}
		lines = append(lines, [2]string{"improving moves", moves},
			[2]string{"improving mergers", mergers})
	}
	return console.WriteFacts(con.Stdout, lines)
}
