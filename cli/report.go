package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/report"
	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
)

func reportCommand(con *console) *cli.Command {
	return &cli.Command{
		Name:      "report",
		Usage:     "show a partition as a web page, a table or a network",
		ArgsUsage: "GRAPH PARTITION",
		Description: `Writes one HTML page that needs no network: headline figures, a map of the largest communities, the distribution of sizes, and a table to sort and search. Given the --summary of the run, it also plots quality by iteration.

--table writes every community's size, internal share, conductance and best-connected members, as CSV or tab-separated. --network writes the graph of communities as GraphML or GEXF, for Gephi, or as an edge list. The file's ending chooses the format. With either flag, the page is written only if -o is given.`,
		UsageText: `slm report graph communities.tsv -o report.html
slm report graph communities.tsv --summary run.json --title "March crawl" -o report.html
slm report graph communities.tsv --table table.csv --network top.gexf --top 500`,
		Flags: append([]cli.Flag{
			outputFlag("write the page to `FILE`"),
			&cli.StringFlag{Name: "summary", Usage: "read the run's iterations from `FILE`, which slm cluster --summary wrote"},
			&cli.StringFlag{Name: "title", Usage: "head the page with `TEXT`"},
			&cli.StringFlag{Name: "table", Usage: "write a row for each community to `FILE` (.csv or .tsv)"},
			&cli.StringFlag{Name: "network", Usage: "write the graph of communities to `FILE` (.graphml, .gexf, .csv or .tsv)"},
			&cli.IntFlag{Name: "top", Usage: "keep the table and the network to the `N` largest communities", DefaultText: "all"},
			columnFlag(),
		}, resourceFlags()...),
		Action: func(c *cli.Context) error { return runReport(con, c) },
	}
}

// A reporter feeds each community and link to the outputs that were asked for.
type reporter struct {
	g         *csr.Graph
	partition wholePartition
	top       uint32

	page    *report.Page
	table   *report.Table
	network report.Network
}

func wantsPage(c *cli.Context) bool {
	return c.IsSet("output") || !c.IsSet("table") && !c.IsSet("network")
}

func checkReportUsage(con *console, c *cli.Context) error {
	switch err := needArgs(c, 2, 2); {
	case err != nil:
		return err
	case c.Int("top") < 0:
		return usagef("--top %d: expected 1 or more, or 0 for all", c.Int("top"))
	case wantsPage(c) && !c.IsSet("output") && con.terminal:
		return usagef("name the page with -o, as in: -o report.html")
	}
	switch formatEnding(c.String("output")) {
	case ".csv", ".tsv", ".graphml", ".gexf":
		return usagef("-o is for the HTML page; write %s with --table or --network", c.String("output"))
	}
	switch formatEnding(c.String("network")) {
	case "", ".graphml", ".gexf", ".csv", ".tsv", ".txt":
	default:
		return usagef("--network %s: expected a name that ends in .graphml, .gexf, .csv or .tsv", c.String("network"))
	}
	taken := map[string]string{}
	for _, flag := range []string{"output", "table", "network"} {
		if !c.IsSet(flag) {
			continue
		}
		path := c.String(flag)
		if other, ok := taken[filepath.Clean(path)]; ok {
			return usagef("--%s and --%s both name %s; give each a file of its own", other, flag, path)
		}
		taken[filepath.Clean(path)] = flag
		written := formatRows
		if named := formatOf(path); flag == "output" {
			written = formatHTML
		} else if flag == "network" && named != "" {
			written = named
		}
		if err := con.claimOutput(path, written, c.Args().Get(0), c.Args().Get(1), c.String("summary")); err != nil {
			return err
		}
	}
	return cmp.Or(checkInputs(c.Args().Slice()), refuseGraphs(c.Args().Get(1)))
}

func runReport(con *console, c *cli.Context) error {
	if err := checkReportUsage(con, c); err != nil {
		return err
	}
	g, err := csr.Open(c.Args().First())
	if err != nil {
		return err
	}
	defer g.Close()
	r := &reporter{g: g, top: uint32(min(cmp.Or(c.Int("top"), math.MaxUint32), math.MaxUint32))}
	if wantsPage(c) {
		if r.page, err = newReportPage(c, g); err != nil {
			return err
		}
	}
	if r.partition, err = readWholePartition(con, c, c.Args().Get(1), g); err != nil {
		return err
	}
	opts, err := r.partition.scoreOptions(con, resourcesOf(c, cmp.Or(c.String("output"), c.String("table"), c.String("network"))))
	if err != nil {
		return err
	}
	r.partition.rankBySize()
	if err := r.export(con, c, opts); err != nil || r.page == nil {
		return err
	}
	if run := r.page.Run; run != nil && r.page.Level() == 0 {
		con.note(fmt.Sprintf("the run in %s ended at modularity %.6f, but this partition has %.6f; the plot shows the run",
			c.String("summary"), run.Modularity, r.page.Scores.Modularity))
	}
	return con.writeNamed(c.String("output"), func(out *output) error { return r.page.Write(out) })
}

func newReportPage(c *cli.Context, g *csr.Graph) (*report.Page, error) {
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
	summary, err := decompressor(path, f)
	if err != nil || json.NewDecoder(summary).Decode(&page.Run) != nil || page.Run == nil || page.Run.Fingerprint == "" {
		return nil, fmt.Errorf("%s is not a summary; give the file that slm cluster --summary wrote", path)
	}
	if page.Run.Fingerprint != page.Graph.Fingerprint {
		return nil, fmt.Errorf("%s is the summary of a run on another graph than %s", path, g.Dir())
	}
	return page, nil
}

// export scores the partition while the table and the network are open.
func (r *reporter) export(con *console, c *cli.Context, opts pipeline.ScoreOptions) error {
	with := func(flag string, start func(*output), then func() error) error {
		if !c.IsSet(flag) {
			return then()
		}
		return con.writeNamed(c.String(flag), func(out *output) error {
			start(out)
			return then()
		})
	}
	startTable := func(out *output) { r.table = report.NewTable(out.Writer, out.Dialect) }
	startNetwork := func(out *output) {
		switch formatEnding(c.String("network")) {
		case ".graphml":
			r.network = report.NewGraphML(out.Writer)
		case ".gexf":
			r.network = report.NewGEXF(out.Writer)
		default:
			r.network = report.NewEdgeList(out.Writer, out.Dialect, r.partition.nameOf)
		}
	}
	return with("table", startTable, func() error {
		return with("network", startNetwork, func() error { return r.score(c, opts) })
	})
}

func (r *reporter) score(c *cli.Context, opts pipeline.ScoreOptions) error {
	opts.Community = r.addCommunity
	if r.page != nil {
		opts.Link, opts.LinksBelow = r.addLink, report.MapCommunities
	}
	if r.network != nil {
		opts.Link, opts.LinksBelow = r.addLink, max(opts.LinksBelow, r.top)
	}
	scores, err := pipeline.Score(c.Context, r.g, r.partition.Labels, opts)
	if r.page != nil {
		r.page.Scores = scores
	}
	if err != nil || r.network == nil {
		return err
	}
	return r.network.Close()
}

func (r *reporter) addCommunity(scores pipeline.CommunityScore) (err error) {
	community := report.Community{CommunityScore: scores, Name: r.partition.nameOf(scores.Label)}
	exported := scores.Label < r.top && (r.table != nil || r.network != nil)
	// Names lie all over the disk, so they are read only where they are shown.
	if exported || scores.Label < report.TableCommunities {
		for _, node := range scores.Hubs {
			name, err := r.g.AppendName(nil, node)
			if err != nil {
				return err
			}
			community.Members = append(community.Members, string(name))
		}
	}
	if r.page != nil {
		r.page.Add(community)
	}
	if exported && r.table != nil {
		err = r.table.Add(community)
	}
	if exported && r.network != nil && err == nil {
		err = r.network.Add(community)
	}
	return err
}

func (r *reporter) addLink(a, b uint32, weight float64) error {
	if r.page != nil {
		r.page.Link(a, b, weight)
	}
	if r.network != nil && b < r.top {
		return r.network.Link(a, b, weight)
	}
	return nil
}
