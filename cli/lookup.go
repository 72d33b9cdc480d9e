package cli

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/input"
	"github.com/slm/slm/cli/internal/lookup"
	"github.com/slm/slm/cli/internal/saved"
)

// shownNeighbours keeps a hub from flooding the terminal.
const shownNeighbours = 20

func lookupCommand() *cli.Command {
	return &cli.Command{
		Name:      "lookup",
		Usage:     "show a node, the names with a prefix, or a community's members",
		ArgsUsage: "GRAPH|INPUT [NAME...]",
		Description: `Shows each named node's degree and neighbours and, with --partition, their \
communities. With --prefix or --community it lists nodes instead, one to a row: name, degree and, \
with --partition, community.

--confidence adds how sure each node is and, with --partition, how solid its community is and \
which other community has the most of its edges.

Names are found through the graph's index, so the size of the graph hardly matters. A partition is \
read whole. Raw input, as one file or folder, is ingested first, so for many lookups run slm ingest.

The exit status is 1 if a name is not found or nothing matches. Put -- before a name that starts \
with a dash.`,
		UsageText: `slm lookup graph com.example.www --partition communities.tsv
slm lookup graph --prefix com.example. --limit 10
slm lookup graph --partition communities.tsv --community 3 -o members.csv`,
		Flags: slices.Concat([]cli.Flag{
			flags.String("partition", "also show the communities in `FILE`"),
			flags.Column(), flags.Level(),
			flags.String("confidence",
				"also show the confidence in `FILE`, which slm cluster --confidence wrote"),
			flags.String("prefix", "list the nodes whose names start with `TEXT`"),
			flags.Strings("community",
				"list the members of the community `LABEL`; needs --partition; may be repeated"),
			flags.OptionalInt("limit", "show at most `N` rows, or neighbours of each node; "+
				"0 shows all", "20 neighbours in text, else all"),
			flags.Output("write to `FILE`; a list may be .csv or .parquet"), flags.JSON(),
		}, flags.Resource(), flags.Reading()),
		Action: flags.Action(1, flags.Any, runLookup),
	}
}

func checkLookupUsage(c *flags.Call, listing bool) error {
	switch {
	case listing && c.NArg() > 1:
		return console.Usagef("give either names, or --prefix or --community")
	case !listing && c.NArg() == 1:
		return console.Usagef("give a NAME to look up, or --prefix or --community")
	case c.IsSet("community") && !c.IsSet("partition"):
		return console.Usagef("--community needs the --partition that it is in")
	case c.IsSet("level") && !c.IsSet("partition"):
		return console.Usagef("--level needs the --partition that has the levels")
	case !listing && files.Ending(c.String("output")) == ".csv":
		return console.Usagef("only --prefix and --community give rows for a CSV file; " +
			"for named nodes, use --json")
	case c.Int("limit") < 0:
		return console.Usagef("--limit %d: expected 1 or more, or 0 for all", c.Int("limit"))
	}
	written := files.Text
	if listing {
		written = files.Table
	}
	read, err := input.Given(c, c.Args().Slice()[:1], "partition", "confidence")
	if err != nil {
		return err
	}
	err = files.ClaimOrJSON(c.Console, c.String("output"), c.Bool("json"), written,
		slices.Concat(read, c.SideInputs())...)
	return cmp.Or(err, files.CheckInputs(read))
}

func runLookup(c *flags.Call) error {
	listing := c.IsSet("prefix") || c.IsSet("community")
	if err := checkLookupUsage(c, listing); err != nil {
		return err
	}
	g, release, err := input.Open(c.Context, c, c.Args().Slice()[:1], saved.Dir{},
		c.Resources(c.String("output")))
	if err != nil {
		return err
	}
	defer release()
	q := &lookup.Query{
		Graph: g, Name: c.Args().First(),
		Limit: cmp.Or(c.Int("limit"), math.MaxInt), JSON: c.Bool("json"),
	}
	if !c.IsSet("limit") && !listing && !q.JSON {
		q.Limit = shownNeighbours
	}
	// The names come first, because the partition is slow to read and may not be needed.
	nodes, absent, err := q.Find(c.Args().Tail())
	if err != nil || !listing && len(nodes) == 0 {
		return cmp.Or(err, absent)
	}
	var selection lookup.Selection
	if c.IsSet("prefix") {
		selection.Prefix = new(c.String("prefix"))
	}
	if c.IsSet("confidence") {
		if q.Confidence, err = input.ReadConfidence(c, c.String("confidence"), g, 0); err != nil {
			return err
		}
	}
	if path := c.String("partition"); c.IsSet("partition") {
		p, err := input.Read(c, path, g, c.Pick(""), q.Confidence.Bytes())
		if err != nil {
			return err
		}
		if q.SetPartition(p); c.IsSet("community") {
			if selection.Communities, err = input.ChosenCommunities(c, path, p); err != nil {
				return err
			}
		}
	}
	err = files.Write(c.Console, c.String("output"), func(out *files.Output) error {
		switch {
		case files.FormatOf(c.String("output")) == files.Parquet:
			return q.ListAsParquet(c.Context, out, selection)
		case listing:
			return q.List(c.Context, out, selection)
		}
		return q.Show(c.Context, out, nodes)
	})
	return errors.Join(err, absent)
}
