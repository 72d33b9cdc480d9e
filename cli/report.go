package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"sync"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/input"
	"github.com/slm/slm/cli/internal/report"
	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
)

func reportCommand() *cli.Command {
	return &cli.Command{
		Name:      "report",
		Usage:     "show a partition as a web page, a table or a network",
		ArgsUsage: "GRAPH PARTITION",
		Description: `Writes one HTML page that needs no network: headline figures, a map of the \
largest communities, the distribution of sizes, and a table to sort and search. Given the \
--summary of the run, it also plots quality by iteration.

--table writes every community's size, internal share, conductance and best-connected members, as \
CSV or tab-separated. --network writes the graph of communities as GraphML or GEXF, for Gephi, or \
as an edge list. The file's ending chooses the format. With either flag, the page is written only \
if -o is given.`,
		UsageText: `slm report graph communities.tsv -o report.html
slm report graph communities.tsv --summary run.json --title "March crawl" -o report.html
slm report graph communities.tsv --table table.csv --network top.gexf --top 500`,
		Flags: append([]cli.Flag{
			flags.Output("write the page to `FILE`"),
			flags.String("summary",
				"read the run's iterations from `FILE`, which slm cluster --summary wrote"),
			flags.String("title", "head the page with `TEXT`"),
			flags.String("table", "write a row for each community to `FILE` (.csv or .tsv)"),
			flags.String("network",
				"write the graph of communities to `FILE` (.graphml, .gexf, .csv or .tsv)"),
			flags.OptionalInt("top",
				"keep the table and the network to the `N` largest communities", "all"),
			flags.Column(),
		}, flags.Resource()...),
		Action: flags.Action(2, 2, runReport),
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
	}
	switch files.Ending(c.String("output")) {
	case ".csv", ".tsv", ".graphml", ".gexf":
		return console.Usagef("-o is for the HTML page; write %s with --table or --network",
			c.String("output"))
	}
	switch files.Ending(c.String("network")) {
	case "", ".graphml", ".gexf", ".csv", ".tsv", ".txt":
	default:
		return console.Usagef("--network %s: expected a name that ends in .graphml, .gexf, "+
			".csv or .tsv", c.String("network"))
	}
	inputs, taken := append(c.Args().Slice(), c.String("summary")), map[string]string{}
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
		} else if flag == "network" && named != "" {
			written = named
		}
		if err := files.Claim(c.Console, path, written, inputs...); err != nil {
			return err
		}
	}
	return cmp.Or(files.CheckInputs(c.Args().Slice()), input.RefuseGraphs(c.Args().Get(1)))
}

func runReport(c *flags.Call) error {
	if err := checkReportUsage(c); err != nil {
		return err
	}
	g, err := csr.Open(c.Args().First())
	if err != nil {
		return err
	}
	closeGraph := sync.OnceValue(g.Close)
	defer closeGraph()
	top := min(cmp.Or(c.Int("top"), math.MaxUint32), math.MaxUint32)
	r := &report.Reporter{Graph: g, Top: uint32(top)}
	if wantsPage(c) {
		if r.Page, err = newReportPage(c, g); err != nil {
			return err
		}
	}
	p, err := input.ReadWhole(c, c.Args().Get(1), g)
	if err != nil {
		return err
	}
	output := cmp.Or(c.String("output"), c.String("table"), c.String("network"))
	opts, err := p.ScoreOptions(c.Console, c.Resources(output))
	if err != nil {
		return err
	}
	if err := p.RankBySize(c.Context, opts.Threads); err != nil {
		return err
	}
	r.Labels, r.NameOf = p.Labels, p.NameOf
	if err := export(c, r, opts); err != nil || r.Page == nil {
		return err
	}
	go closeGraph() // unmapping a large graph takes as long as laying out the map
	if page := r.Page; page.Run != nil && page.Level() == 0 {
		c.Notef("the run in %s ended at modularity %.6f, but this partition has %.6f; "+
			"the plot shows the run",
			c.String("summary"), page.Run.Modularity, page.Scores.Modularity)
	}
	return files.WriteAndSay(c.Console, c.String("output"), func(out *files.Output) error {
		return r.Page.Write(out)
	})
}

func newReportPage(c *flags.Call, g *csr.Graph) (*report.Page, error) {
	// Only base names, as the page may be published.
	graph, partition := filepath.Base(c.Args().Get(0)), filepath.Base(c.Args().Get(1))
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
		return nil, fmt.Errorf("%s is the summary of a run on another graph than %s", path, g.Dir())
	}
	return page, nil
}

// export scores the partition while the table and the network are open.
func export(c *flags.Call, r *report.Reporter, opts pipeline.ScoreOptions) error {
	with := func(flag string, start func(*files.Output), then func() error) error {
		if !c.IsSet(flag) {
			return then()
		}
		return files.WriteAndSay(c.Console, c.String(flag), func(out *files.Output) error {
			start(out)
			return then()
		})
	}
	startTable := func(out *files.Output) { r.Table = report.NewTable(out.Writer, out.Dialect) }
	startNetwork := func(out *files.Output) {
		switch files.FormatOf(c.String("network")) {
		case files.GraphML:
			r.Network = report.NewGraphML(out.Writer)
		case files.GEXF:
			r.Network = report.NewGEXF(out.Writer)
		default:
			r.Network = report.NewEdgeList(out.Writer, out.Dialect, r.NameOf)
		}
	}
	return with("table", startTable, func() error {
		return with("network", startNetwork, func() error { return r.Run(c.Context, opts) })
	})
}
