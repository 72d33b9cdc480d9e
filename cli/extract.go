package cli

import (
	"cmp"
	"errors"
	"runtime/debug"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/graphfile"
	"github.com/slm/slm/cli/internal/input"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest"
)

func extractCommand() *cli.Command {
	return &cli.Command{
		Name:      "extract",
		Usage:     "cut a graph down, or write it in another format",
		ArgsUsage: "GRAPH -o OUT",
		Description: `Writes part of a graph, with its names, weights, directions and node weights. \
The cuts combine, each on what the earlier ones leave, in this order: --nodes and --community, \
--collapse, --min-weight, --max-degree, --min-degree, --largest-component. A degree counts \
distinct neighbours, in either direction, as in slm info --structure.

OUT is a new graph directory, unless its ending names a format: .tsv or .txt (tab-separated, no \
header), .csv (with a header), .parquet, .mtx (Matrix Market) or .graphml. A last .gz or .zst \
compresses. Without -o, tab-separated edges go to standard output. A note says what a format \
cannot hold.`,
		UsageText: `slm extract crawl.slm --largest-component -o giant.slm
slm extract crawl.slm --collapse domain --min-weight 3 --min-degree 2 -o domains.slm
slm extract crawl.slm --partition communities.tsv --community 3 -o three.graphml
slm extract crawl.slm -o crawl.mtx.gz --node-list names.tsv`,
		Flags: slices.Concat([]cli.Flag{
			flags.Output("write to the new graph directory or the file `OUT`"),
			flags.String("nodes", "keep the nodes named in `FILE`, one to a line or in a first column"),
			flags.String("partition", "take --community from the partition in `FILE`"),
			flags.Strings("community", "keep the members of the community `LABEL`; may be repeated"),
			flags.Column(), flags.Level(),
			flags.String("collapse", "merge URLs or hosts, also reversed ones, by `UNIT`: host, or "+
				"domain under the public suffix list; weights add"),
			flags.Optional("loops", "what to do with an edge from a node to itself, `keep|drop`",
				"drop with --collapse, else keep"),
			&cli.Float64Flag{
				Name: "min-weight", DefaultText: "any weight",
				Usage: "cut the edges that weigh less than `W`; their nodes stay",
			},
			flags.OptionalInt("max-degree", "cut the nodes with more than `K` neighbours",
				"any degree"),
			flags.OptionalInt("min-degree", "cut nodes with fewer than `K` neighbours until there "+
				"are none, which leaves the K-core", "any degree"),
			flags.Bool("largest-component", "keep the largest connected component, direction aside"),
			flags.String("node-list", "beside a file of edges, write a table of the nodes to `FILE`"),
			flags.Optional("layout", "store a graph directory's rows in this `LAYOUT`: packed, "+
				"which is smaller, or plain; results are the same", "packed for a large graph"),
		}, flags.Resource()),
		Action: flags.Action(1, 1, runExtract),
	}
}

func checkExtractUsage(c *flags.Call, out string) error {
	toFile := graphfile.IsFile(out)
	for _, name := range []string{"nodes", "partition", "collapse", "loops", "node-list", "layout"} {
		if c.IsSet(name) && c.String(name) == "" {
			return console.Usagef("--%s is empty; give it a value", name)
		}
	}
	switch {
	case c.IsSet("partition") != c.IsSet("community"):
		return console.Usagef("--partition FILE and --community LABEL go together")
	case (c.IsSet("column") || c.IsSet("level")) && !c.IsSet("partition"):
		return console.Usagef("--column and --level pick from a --partition, and none is given")
	case c.IsSet("max-degree") && c.Int("max-degree") < 1:
		return console.Usagef("--max-degree %d leaves no edge; expected 1 or more", c.Int("max-degree"))
	case toFile && c.IsSet("layout"):
		return console.Usagef("--layout applies to a graph directory, and this output is a file")
	case !toFile && c.IsSet("node-list"):
		return console.Usagef("--node-list goes with a file of edges; a graph directory has its nodes")
	case c.IsSet("node-list") && (files.Absolute(c.String("node-list")) == files.Absolute(out) ||
		files.IsStdout(c.String("node-list")) && files.IsStdout(out)):
		return console.Usagef("--node-list and the edges cannot go to the same place")
	}
	inputs := slices.DeleteFunc([]string{c.Args().First(), c.String("nodes"), c.String("partition")},
		func(path string) bool { return path == "" })
	if err := files.CheckInputs(inputs); err != nil {
		return err
	}
	if !toFile {
		return files.CheckOutside(out, inputs...)
	}
	if err := files.Claim(c.Console, out, files.Graph, inputs...); err != nil {
		return err
	}
	return files.Claim(c.Console, c.String("node-list"), files.Table, inputs...)
}

func runExtract(c *flags.Call) error {
	out := c.String("output")
	if err := checkExtractUsage(c, out); err != nil {
		return err
	}
	g, err := csr.Open(c.Args().First())
	if err != nil {
		return err
	}
	defer g.Close()
	r := c.Resources(out)
	opts := ingest.ExtractOptions{
		Nodes: c.String("nodes"), Collapse: c.String("collapse"), Loops: c.String("loops"),
		MinWeight: c.Float64("min-weight"), MaxDegree: c.Int("max-degree"),
		MinDegree: c.Int("min-degree"), LargestComponent: c.Bool("largest-component"),
		Layout: c.String("layout"), Threads: r.Threads, Memory: r.Memory, Scratch: r.Scratch,
		Stdin: c.Stdin, Progress: c.Progress, Note: c.Note,
	}
	if c.IsSet("partition") {
		if opts.Keep, err = readCommunities(c, g); err != nil {
			return err
		}
		debug.FreeOSMemory() // the partition's labels
	}
	kept := g.Info()
	extract := func(dir string) (err error) {
		if kept, err = ingest.Extract(c.Context, g, dir, opts); errors.Is(err, ingest.ErrOptions) {
			return console.Usagef("%v", err)
		}
		return err
	}
	if graphfile.IsFile(out) {
		err = extractToFile(c, g, r, extract)
	} else {
		err = extract(out)
	}
	if err == nil {
		c.ClearProgress()
		counts := countsOf(kept)
		if all := countsOf(g.Info()); all != counts {
			counts += ", from " + all
		}
		c.Sayf("wrote %s in %s: %s", cmp.Or(out, "the edges"), units.Duration(time.Since(c.Started)),
			counts)
	}
	return err
}

// extractToFile writes the file from a temporary graph, or from g itself if that is to be whole.
func extractToFile(c *flags.Call, g *csr.Graph, r flags.Resources, extract func(string) error) error {
	cuts := []string{"nodes", "community", "collapse", "loops", "min-weight", "max-degree",
		"min-degree", "largest-component"}
	info := g.Info()
	refused := info.Directed && !info.Directions || info.Edges+info.Loops == 0 // Extract says why
	if refused || slices.ContainsFunc(cuts, c.IsSet) {
		part, err := input.OpenTemporary(r.Scratch, extract)
		if err != nil {
			return err
		}
		defer part.Close()
		g = part
	}
	return graphfile.Write(c.Context, c.Console, g, graphfile.Options{
		Path: c.String("output"), NodeList: c.String("node-list"), Threads: r.Threads, Memory: r.Memory,
	})
}

// readCommunities returns a test for the members of each --community, which holds a bit a node.
func readCommunities(c *flags.Call, g *csr.Graph) (func(node uint32) bool, error) {
	path := c.String("partition")
	if labels := 4 * int64(g.Info().Nodes); labels >= c.Resources("").Memory {
		return nil, input.MemoryNeeded("the partition", labels+labels/4)
	}
	p, err := input.Read(c, path, g, c.Pick(""), 0)
	if err != nil {
		return nil, err
	}
	wanted, err := input.ChosenCommunities(c, path, p)
	if err != nil {
		return nil, err
	}
	members := make([]uint8, len(p.Labels)/8+1)
	for node, own := range p.Labels {
		if int(own) < len(wanted) && wanted[own] {
			members[node/8] |= 1 << (node % 8)
		}
	}
	return func(node uint32) bool { return members[node/8]>>(node%8)&1 != 0 }, nil
}

func countsOf(info csr.Info) string {
	nodes, edges := units.Plural(info.Nodes, "node"), units.Plural(info.Edges, "edge")
	if info.Loops == 0 {
		return nodes + " and " + edges
	}
	return nodes + ", " + edges + " and " + units.Plural(info.Loops, "loop")
}
