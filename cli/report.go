package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/input"
	"github.com/slm/slm/cli/internal/report"
	"github.com/slm/slm/cli/internal/saved"
	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/csr"
)

func reportCommand() *cli.Command {
	return &cli.Command{
		Name:      "report",
		Usage:     "show a partition as a web page, a table or a network",
		ArgsUsage: "GRAPH|INPUT... PARTITION",
		Description: `Writes one HTML page that needs no network: headline figures, a map of the \
largest communities, a table to sort and search, and the distribution of sizes. If the partition \
has several levels, a click opens a community into its parts; --level shows one level alone.

--labels is a table of nodes and their titles or categories, as text, Parquet or JSON Lines. Each \
community is then described by the words or categories that are frequent in it and rare outside, \
and its leading members are shown by title. Without it, URLs and hosts are described by their \
commonest domains.

--table writes every community's size, internal share, conductance, best-connected members and \
description. --network writes the graph of communities as GraphML or GEXF, for Gephi, or as an \
edge list. The file's ending chooses the format. With either flag, the page is written only if -o \
is given.`,
		UsageText: `slm report graph communities.tsv -o report.html
slm report citations.csv communities.tsv --labels titles.csv -o report.html
slm report graph march.tsv --previous february.tsv --title "March crawl" -o report.html
slm report graph communities.tsv --table table.csv --network top.gexf --top 500`,
		Flags: slices.Concat([]cli.Flag{
			flags.Output("write the page to `FILE`"),
			flags.String("labels", "describe communities by the titles or categories in `FILE`"),
			flags.Optional("label-column",
				"take the labels from `COLUMN`, a name or a number from 1", "detected"),
			flags.String("confidence", "show which communities are solid and which nodes lie "+
				"between two, by the `FILE` that slm cluster --confidence wrote"),
			flags.String("previous", "draw the largest flows from the earlier partition in `FILE`"),
			flags.String("summary",
				"plot the run's iterations from `FILE`, which slm cluster --summary wrote"),
			flags.String("title", "head the page with `TEXT`"),
			flags.String("table",
				"write a row for each community to `FILE` (.csv, .tsv or .parquet)"),
			flags.String("network",
				"write the graph of communities to `FILE` (.graphml, .gexf, .csv or .tsv)"),
			flags.OptionalInt("top",
				"keep the table and the network to the `N` largest communities", "all"),
			flags.Column(), flags.Level(),
		}, flags.Resource(), flags.Reading()),
		Action: flags.Action(2, flags.Any, runReport),
	}
}

func wantsPage(c *flags.Call) bool {
	return c.IsSet("output") || !c.IsSet("table") && !c.IsSet("network")
}

func checkReportUsage(c *flags.Call) error {
	switch {
	case c.Int("top") < 0:
		return console.Usagef("--top %d: expected 1 or more, or 0 for all", c.Int("top"))
	case wantsPage(c) && !c.IsSet("output") && c.Terminal:
		return console.Usagef("name the page with -o, as in: -o report.html")
	case c.IsSet("previous") && !wantsPage(c):
		return console.Usagef("--previous is drawn on the page, so it needs -o; " +
			"slm compare --changes writes the changes as a table")
	case c.IsSet("label-column") && !c.IsSet("labels"):
		return console.Usagef("--label-column needs the --labels that it is a column of")
	}
	switch files.Ending(c.String("output")) {
	case ".csv", ".tsv", ".parquet", ".graphml", ".gexf":
		return console.Usagef("-o is for the HTML page; write %s with --table or --network",
			c.String("output"))
	}
	switch files.Ending(c.String("network")) {
	case "", ".graphml", ".gexf", ".csv", ".tsv", ".txt":
	default:
		return console.Usagef("--network %s: expected a name that ends in .graphml, .gexf, "+
			".csv or .tsv", c.String("network"))
	}
	read, err := input.Given(c, c.Args().Slice(), "labels", "confidence", "previous")
	if err != nil {
		return err
	}
	inputs := slices.Concat(read, c.SideInputs(), []string{c.String("summary")})
	taken := map[string]string{}
	for _, flag := range []string{"output", "table", "network"} {
		if !c.IsSet(flag) {
			continue
		}
		path := c.String(flag)
		if other, ok := taken[filepath.Clean(path)]; ok {
			return console.Usagef("--%s and --%s both name %s; give each a file of its own", other,
				flag, path)
		}
		taken[filepath.Clean(path)] = flag
		written := files.Rows
		if named := files.FormatOf(path); flag == "output" {
			written = files.HTML
		} else if flag == "table" {
			written = files.Table
		} else if named != "" {
			written = named
		}
		if err := files.Claim(c.Console, path, written, inputs...); err != nil {
			return err
		}
	}
	return files.CheckInputs(read)
}

func runReport(c *flags.Call) error {
	inputs, path := c.Args().Slice()[:c.NArg()-1], c.Args().Get(c.NArg()-1)
	if err := cmp.Or(checkReportUsage(c), input.RefuseGraphs(path, c.String("previous"))); err != nil {
		return err
	}
	resources := c.Resources(cmp.Or(c.String("output"), c.String("table"), c.String("network")))
	g, release, err := input.Open(c.Context, c, inputs, saved.Dir{}, resources)
	if err != nil {
		return err
	}
	closeGraph := sync.OnceFunc(release)
	defer closeGraph()
	top := min(cmp.Or(c.Int("top"), math.MaxUint32), math.MaxUint32)
	r := &report.Reporter{Graph: g, Top: uint32(top)}
	if wantsPage(c) {
		if r.Page, err = newReportPage(c, g, inputs, path); err != nil {
			return err
		}
	}
	if r.Source, err = report.OpenSource(c, g, resources); err != nil {
		return err
	}
	defer r.Source.Close()
	if err := r.Load(c, path, resources); err != nil {
		return err
	}
	if err := export(c, r); err != nil || r.Page == nil {
		return err
	}
	go closeGraph() // unmapping a large graph takes as long as writing the page
	if page := r.Page; page.Run != nil && page.Level() == 0 {
		c.Notef("the run in %s ended at modularity %.6f, but this partition has %.6f; "+
			"the plot shows the run",
			c.String("summary"), page.Run.Modularity, page.Scores.Modularity)
	}
	return files.WriteAndSay(c.Console, c.String("output"), func(out *files.Output) error {
		return r.Page.Write(out)
	})
}

func newReportPage(
	c *flags.Call, g *csr.Graph, inputs []string, partition string,
) (*report.Page, error) {
	// Only base names, as the page may be published.
	graph, partition := filepath.Base(inputs[0]), filepath.Base(partition)
	if graph == "-" {
		graph = "standard input"
	}
	if len(inputs) > 1 {
		graph += " and " + units.Plural(len(inputs)-1, "other file")
	}
	page := &report.Page{
		Title:   text.Safe(cmp.Or(c.String("title"), "Communities of "+graph)),
		Source:  text.Safe(fmt.Sprintf("Partition %s of the graph %s", partition, graph)),
		Version: versionLine(), Graph: g.Info(),
	}
	path := c.String("summary")
	if path == "" {
		return page, nil
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the summary: %w", err)
	}
	defer f.Close()
	summary, err := files.Decompress(path, f)
	if err != nil || json.NewDecoder(summary).Decode(&page.Run) != nil || page.Run == nil ||
		page.Run.Fingerprint == "" {
		return nil, fmt.Errorf(
			"%s is not a summary; give the file that slm cluster --summary wrote", path)
	}
	if page.Run.Fingerprint != page.Graph.Fingerprint {
		return nil, fmt.Errorf("%s is the summary of a run on another graph than %s", path,
			inputs[0])
	}
	return page, nil
}

// export runs the report while the table and the network are open.
func export(c *flags.Call, r *report.Reporter) error {
	with := func(flag string, start func(*files.Output), then func() error) error {
		if !c.IsSet(flag) {
			return then()
		}
		return files.WriteAndSay(c.Console, c.String(flag), func(out *files.Output) error {
			start(out)
			return then()
		})
	}
	has, finest := r.Columns(), r.Levels[0]
	startTable := func(out *files.Output) {
		if files.FormatOf(c.String("table")) == files.Parquet {
			r.Table = report.NewParquetTable(out, has, finest.Numbered(), r.Graph.Info().Named)
		} else {
			r.Table = report.NewTable(out, has)
		}
	}
	startNetwork := func(out *files.Output) {
		switch files.FormatOf(c.String("network")) {
		case files.GraphML:
			r.Network = report.NewGraphML(out, has)
		case files.GEXF:
			r.Network = report.NewGEXF(out, has)
		default:
			r.Network = report.NewEdgeList(out, finest.NameOf)
		}
	}
	return with("table", startTable, func() error {
		return with("network", startNetwork, func() error { return r.Run(c.Context) })
	})
}
