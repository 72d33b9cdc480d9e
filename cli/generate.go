package cli

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/generate"
	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/cli/internal/units"
)

func generateCommand() *cli.Command {
	return &cli.Command{
		Name:  "generate",
		Usage: "write a seeded synthetic graph with planted communities",
		Description: `Streams a tab-separated edge list whose degrees and community sizes follow \
power laws. It has exactly the nodes and the distinct edges asked for, no loops, and an edge at \
every node. The same flags give the same bytes at any number of threads, and memory does not grow \
with the edges.

A count may end in k, M or G.`,
		UsageText: `
slm generate --nodes 100k --edges 1M --names hosts -o crawl.tsv.gz --planted truth.tsv
slm generate --nodes 40M --edges 800M --mixing 0.05 | slm ingest - -o big.graph`,
		Flags: []cli.Flag{
			flags.Choice("nodes", "10000", "make `N` nodes"),
			flags.Optional("edges", "make `N` distinct edges, at least one per node",
				"10 per node"),
			flags.Float("mixing", 0.1, "let this `SHARE` of the edges join two communities"),
			flags.Optional("largest", "put at most `N` nodes in a community",
				"nodes/200, or more if the density needs it"),
			flags.Choice("order", generate.Crawl,
				"the `ORDER` of ids: crawl, where a community's are consecutive, or shuffled"),
			flags.Choice("names", generate.Integers, "the `KIND` of name: integers, hosts or urls"),
			&cli.Uint64Flag{Name: "seed", Usage: "seed the random choices with `N`"},
			flags.Output("write the edges to `FILE` instead of stdout; .gz and .zst compress"),
			flags.String("planted", "write the planted partition to `FILE`"),
			flags.Threads(),
			flags.Quiet(),
		},
		Action: flags.Action(0, 0, runGenerate),
	}
}

func runGenerate(c *flags.Call) error {
	opts, err := generateOptions(c)
	if err != nil {
		return err
	}
	path, planted := c.String("output"), c.String("planted")
	same := filepath.Clean(planted) == filepath.Clean(path)
	if planted != "" && (same || files.IsStdout(planted) && files.IsStdout(path)) {
		return console.Usagef("the edges and --planted would go to the same place; " +
			"choose another for one of them")
	}
	err = errors.Join(files.Claim(c.Console, path, files.Rows),
		files.Claim(c.Console, planted, files.Partition))
	if err != nil {
		return err
	}
	g, err := generate.New(opts)
	if err != nil {
		return console.Usagef("%v", err)
	}
	r := c.Resources("")
	threads := min(r.Threads, int(r.Memory/generate.ThreadMemory)+1)
	// The partition comes first, so that it is there when a reader of the edges sees their end.
	if planted != "" {
		nodes := files.Nodes{
			Count: int(opts.Nodes), Named: opts.Names != generate.Integers, Names: g.Names,
		}
		columns := []files.Column{files.Communities(1, g.Communities(), g.Planted())}
		_, err := files.WriteByNode(c.Context, c.Console, planted, nodes, columns, threads)
		if err != nil {
			return err
		}
	}
	// In a pipeline the terminal belongs to the reader's progress bar.
	var progress func(int64)
	if !files.IsStream(path) {
		progress = func(edges int64) { c.Progress("generating", edges, int64(opts.Edges)) }
	}
	if files.IsStdout(path) {
		files.WidenPipe(os.Stdout)
	}
	err = files.Write(c.Console, path, func(out *files.Output) error {
		if out.Dialect == text.CSV {
			out.WriteString("source,target\n")
		}
		return g.WriteEdges(c.Context, out, out.Separator(), threads, progress)
	})
	if err == nil && progress != nil {
		c.Sayf("%s: %s, %s, %s", path, units.Plural(opts.Nodes, "node"),
			units.Plural(opts.Edges, "edge"), units.Plural(g.Communities(), "planted community"))
	}
	return err
}

func generateOptions(c *flags.Call) (opts generate.Options, err error) {
	opts = generate.Options{
		Mixing: c.Float64("mixing"), Order: c.String("order"), Names: c.String("names"),
		Seed: c.Uint64("seed"),
	}
	counts := map[string]*uint64{
		"nodes": &opts.Nodes, "edges": &opts.Edges, "largest": &opts.Largest,
	}
	for flag, count := range counts {
		if value := c.String(flag); value != "" {
			var ok bool
			if *count, ok = parseCount(value); !ok {
				return opts, console.Usagef("--%s %s: expected a whole number, such as 5000, "+
					"2.5M or 1e9", flag, value)
			}
		}
	}
	if !c.IsSet("edges") {
		opts.Edges = opts.Nodes * min(10, max(1, opts.Nodes/10))
	}
	return opts, nil
}

func parseCount(s string) (uint64, bool) {
	exponents := strings.NewReplacer("k", "e3", "m", "e6", "g", "e9", "b", "e9", "_", "")
	count, err := strconv.ParseFloat(exponents.Replace(strings.ToLower(s)), 64)
	return uint64(count), err == nil && count >= 0 && count < 1<<53 && count == math.Trunc(count)
}
