package flags

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/ingest"
)

// Reading returns the flags of every command that takes raw input.
func Reading() []cli.Flag {
	const category = "reading raw input"
	option := func(name, usage, otherwise string) cli.Flag {
		return &cli.StringFlag{Name: name, Usage: usage, DefaultText: otherwise, Category: category}
	}
	return []cli.Flag{
		option("format", "read as `FORMAT`: edgelist, konect, mtx, metis, pajek, gml, graphml, "+
			"parquet, jsonl, npy, npz, bvgraph, adjlist, graph-txt or dimacs", "detected"),
		option("separator", "split rows at `CHAR`, or at tab, space, comma, semicolon or pipe",
			"detected"),
		option("quotes", "whether double quotes enclose fields, `yes|no`; "+
			"with no they are part of names", "detected"),
		option("header", "whether the first row names the columns, `yes|no`", "detected"),
		option("source", "take sources from `COLUMN`, a header name, a number from 1, "+
			"or a field of JSON such as user.id", "detected"),
		option("target", "take targets from `COLUMN`, which in JSON or Parquet may hold lists",
			"detected"),
		option("weight", "take weights from `COLUMN`, or from an attribute of GML or GraphML; "+
			"none ignores them", "detected"),
		option("decimal", "the decimal `MARK` of weights: point or comma", "detected"),
		option("comments", "skip lines that start with one of `CHARS`; none reads every line",
			"# and %"),
		option("encoding", "convert from `CHARSET`, such as utf-16le or windows-1252, to UTF-8",
			"names stay bytes"),
		option("ids", "the `KIND` of id: integer refuses any other, name takes each as written",
			"detected"),
		&cli.StringSliceFlag{Name: "vertices", Category: category, KeepSpace: true,
			Usage: "declare nodes, and name ids, from the file or folder `PATH`; " +
				"may be repeated; none ignores a format's own labels"},
		option("node-weights",
			"take node weights for CPM from `FILE`, a name and a weight on each row", ""),
		option("node-weight-column", "take node weights from `COLUMN` of --vertices, "+
			"or from an attribute of GML or GraphML; none ignores those of METIS", ""),
		&cli.BoolFlag{
			Name: "directed", Category: category,
			Usage: "keep the edges' directions, for directed modularity",
		},
		option("duplicates",
			"merge repeated edges by `RULE`: once (the least weight), sum, max, or forward (sum, "+
				"but a pair listed both ways counts only from its lower node)",
			"sum with weights, else once"),
		option("loops", "what to do with an edge from a node to itself, `keep|drop`", "keep"),
		&cli.BoolFlag{
			Name: "skip-bad-lines", Category: category,
			Usage: "count malformed lines and show the first few, instead of stopping",
		},
	}
}

// IngestOptions reads the Reading flags.
func (c *Call) IngestOptions(r Resources) (ingest.Options, error) {
	if loops := c.String("loops"); loops != "" && loops != "keep" && loops != "drop" {
		return ingest.Options{}, console.Usagef("--loops is keep or drop, not %q", loops)
	}
	return ingest.Options{
		Format: c.String("format"), Encoding: c.String("encoding"), IDs: c.String("ids"),
		Separator: c.String("separator"), Header: c.String("header"), Quotes: c.String("quotes"),
		Source: c.String("source"), Target: c.String("target"), Weight: c.String("weight"),
		Decimal: c.String("decimal"), Comments: c.String("comments"),
		Directed: c.Bool("directed"), Duplicates: ingest.Duplicates(c.String("duplicates")),
		DropLoops: c.String("loops") == "drop", SkipBadLines: c.Bool("skip-bad-lines"),
		NodeWeights: c.String("node-weights"), NodeWeightColumn: c.String("node-weight-column"),
		Vertices: c.StringSlice("vertices"),
		Threads:  r.Threads, Memory: r.Memory, Scratch: r.Scratch,
		Stdin: c.Stdin, Progress: c.Progress, Note: c.Note,
		Detected: func(description string) { c.Sayf("input: %s", description) },
	}, nil
}

// ReadingChoices lists the reading flags that were given, as --name=value.
func (c *Call) ReadingChoices() []string {
	var given []string
	for _, flag := range Reading() {
		name := flag.Names()[0]
		if !c.IsSet(name) {
			continue
		}
		value := c.String(name)
		if _, repeatable := flag.(*cli.StringSliceFlag); repeatable {
			value = strings.Join(c.StringSlice(name), " ")
		}
		given = append(given, dashed(name)+"="+value)
	}
	return given
}

// SideInputs returns the files that reading flags name.
func (c *Call) SideInputs() []string {
	if path := c.String("node-weights"); path != "" {
		return slices.Concat(c.StringSlice("vertices"), []string{path})
	}
	return c.StringSlice("vertices")
}
