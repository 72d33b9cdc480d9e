package cli

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/generate"
	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/cli/internal/units"
)

func generateCommand(con *console) *cli.Command {
	return &cli.Command{
		Name:  "generate",
		Usage: "write a seeded synthetic graph with planted communities",
		Description: `Streams a tab-separated edge list whose degrees and community sizes follow power laws. It has exactly the nodes and the distinct edges asked for, no loops, and an edge at every node. The same flags give the same bytes at any number of threads, and memory does not grow with the edges.

A count may end in k, M or G.`,
		UsageText: `slm generate --nodes 100k --edges 1M --names hosts -o crawl.tsv.gz --planted truth.tsv
slm generate --nodes 40M --edges 800M --mixing 0.05 | slm ingest - -o big.graph`,
		Flags: []cli.Flag{
			&cli.StringFlag{Name: "nodes", Value: "10000", Usage: "make `N` nodes"},
			&cli.StringFlag{Name: "edges", Usage: "make `N` distinct edges, at least one per node", DefaultText: "10 per node"},
			&cli.Float64Flag{Name: "mixing", Value: 0.1, Usage: "let this `SHARE` of the edges join two communities"},
			&cli.StringFlag{Name: "largest", Usage: "put at most `N` nodes in a community", DefaultText: "nodes/200, or more if the density needs it"},
			&cli.StringFlag{Name: "order", Value: generate.Crawl, Usage: "the `ORDER` of ids: crawl, where a community's are consecutive, or shuffled"},
			&cli.StringFlag{Name: "names", Value: generate.Integers, Usage: "the `KIND` of name: integers, hosts or urls"},
			&cli.Uint64Flag{Name: "seed", Usage: "seed the random choices with `N`"},
			outputFlag("write the edges to `FILE` instead of stdout; .gz and .zst compress"),
			&cli.StringFlag{Name: "planted", Usage: "write the planted partition to `FILE`"},
			threadsFlag(),
			quietFlag(),
		},
		Action: func(c *cli.Context) error { return runGenerate(con, c) },
	}
}

func runGenerate(con *console, c *cli.Context) error {
	opts, err := generateOptions(c)
	if err != nil {
		return err
	}
	path, planted := c.String("output"), c.String("planted")
	if planted != "" && (filepath.Clean(planted) == filepath.Clean(path) || isStdout(planted) && isStdout(path)) {
		return usagef("the edges and --planted would go to the same place; choose another for one of them")
	}
	if err := errors.Join(con.claimOutput(path, formatRows), con.claimOutput(planted, formatRows)); err != nil {
		return err
	}
	g, err := generate.New(opts)
	if err != nil {
		return usagef("%v", err)
	}
	// The partition comes first, so that it is there when a reader of the edges sees their end.
	if planted != "" {
		err := con.writeGenerated(planted, partitionHeader(1), func(out *output) error {
			return g.WritePlanted(c.Context, out, out.Separator())
		})
		if err != nil {
			return err
		}
	}
	// In a pipeline the terminal belongs to the reader's progress bar.
	var progress func(int64)
	if !isStream(path) {
		progress = func(edges int64) { con.progress("generating", edges, int64(opts.Edges)) }
	}
	err = con.writeGenerated(path, "source,target\n", func(out *output) error {
		r := resourcesOf(c, "")
		threads := min(r.threads, int(r.memory/generate.ThreadMemory)+1)
		return g.WriteEdges(c.Context, out, out.Separator(), threads, progress)
	})
	if err == nil && progress != nil {
		con.sayf("%s: %s, %s, %s", path, units.Plural(opts.Nodes, "node"), units.Plural(opts.Edges, "edge"), units.Plural(g.Communities(), "planted community"))
	}
	return err
}

func (con *console) writeGenerated(path, csvHeader string, write func(*output) error) error {
	if isStdout(path) {
		widenPipe(os.Stdout)
	}
	return con.writeOutput(path, func(out *output) error {
		if out.Dialect == text.CSV {
			out.WriteString(csvHeader)
		}
		return write(out)
	})
}

func generateOptions(c *cli.Context) (opts generate.Options, err error) {
	opts = generate.Options{Mixing: c.Float64("mixing"), Order: c.String("order"), Names: c.String("names"), Seed: c.Uint64("seed")}
	for flag, count := range map[string]*uint64{"nodes": &opts.Nodes, "edges": &opts.Edges, "largest": &opts.Largest} {
		if value := c.String(flag); value != "" {
			var ok bool
			if *count, ok = parseCount(value); !ok {
				return opts, usagef("--%s %s: expected a whole number, such as 5000, 2.5M or 1e9", flag, value)
			}
		}
	}
	if !c.IsSet("edges") {
		opts.Edges = opts.Nodes * min(10, max(1, opts.Nodes/10))
	}
	return opts, needArgs(c, 0, 0)
}

func parseCount(s string) (uint64, bool) {
	exponents := strings.NewReplacer("k", "e3", "m", "e6", "g", "e9", "b", "e9", "_", "")
	count, err := strconv.ParseFloat(exponents.Replace(strings.ToLower(s)), 64)
	return uint64(count), err == nil && count >= 0 && count < 1<<53 && count == math.Trunc(count)
}
