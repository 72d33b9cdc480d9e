package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/ingest"
	"github.com/slm/slm/storage"
)

func ingestCommand(con *console) *cli.Command {
	return &cli.Command{
		Name:      "ingest",
		Usage:     "turn edge lists and graph files into a graph directory",
		ArgsUsage: "INPUT... -o GRAPH",
		Description: `Reads files, folders or - (stdin) once, within --memory, and writes a graph directory that the other commands open at no cost. The format, compression, separator, header and columns are detected and reported in one line; --dry-run shows how the first rows would be read, and the flags override what was detected.

The graph appears whole or not at all. If an ingest of files is stopped or killed, the same command goes on without parsing the finished, unchanged files again.`,
		UsageText: `slm ingest edges.tsv.gz -o web.graph
slm ingest edges/ --vertices vertices/ -o hosts.graph --memory 4G
slm ingest citations.csv --source citing --target cited --directed --dry-run`,
		Flags: slices.Concat([]cli.Flag{
			outputFlag("write the graph to the new directory `GRAPH`"),
			&cli.BoolFlag{Name: "dry-run", Usage: "show how the first rows would be read, and write nothing"},
			&cli.BoolFlag{Name: "json", Usage: "print the counts as JSON"},
		}, readingFlags(), resourceFlags()),
		Action: func(c *cli.Context) error { return runIngest(con, c) },
	}
}

// readingFlags are the flags of every command that takes raw input.
func readingFlags() []cli.Flag {
	const category = "reading raw input"
	option := func(name, usage, otherwise string) cli.Flag {
		return &cli.StringFlag{Name: name, Usage: usage, DefaultText: otherwise, Category: category}
	}
	return []cli.Flag{
		option("format", "read as `FORMAT`: edgelist, konect, mtx, metis, pajek, gml, graphml, parquet, bvgraph, adjlist, graph-txt or dimacs", "detected"),
		option("separator", "split rows at `CHAR`, or at tab, space, comma, semicolon or pipe", "detected"),
		option("quotes", "whether double quotes enclose fields, `yes|no`; with no they are part of names", "detected"),
		option("header", "whether the first row names the columns, `yes|no`", "detected"),
		option("source", "take sources from `COLUMN`, a header name or a number from 1", "detected"),
		option("target", "take targets from `COLUMN`", "detected"),
		option("weight", "take weights from `COLUMN`, or from an attribute of GML or GraphML; none ignores them", "detected"),
		option("decimal", "the decimal `MARK` of weights: point or comma", "detected"),
		option("comments", "skip lines that start with one of `CHARS`; none reads every line", "# and %"),
		option("encoding", "convert from `CHARSET`, such as utf-16le or windows-1252, to UTF-8", "names stay bytes"),
		option("ids", "the `KIND` of id: integer refuses any other, name takes each as written", "detected"),
		&cli.StringSliceFlag{Name: "vertices", Category: category, KeepSpace: true,
			Usage: "declare nodes, and name ids, from the file or folder `PATH`; may be repeated; none ignores a format's own labels"},
		option("node-weights", "take node weights for CPM from `FILE`, a name and a weight on each row", ""),
		option("node-weight-column", "take node weights from `COLUMN` of --vertices, or from an attribute of GML or GraphML; none ignores those of METIS", ""),
		&cli.BoolFlag{Name: "directed", Category: category, Usage: "keep the edges' directions, for directed modularity"},
		option("duplicates", "merge repeated edges by `RULE`: once (the least weight), sum, max, or forward (sum, but a pair listed both ways counts only from its lower node)", "sum with weights, else once"),
		option("loops", "what to do with an edge from a node to itself, `keep|drop`", "keep"),
		&cli.BoolFlag{Name: "skip-bad-lines", Category: category, Usage: "count malformed lines and show the first few, instead of stopping"},
	}
}

func ingestOptions(con *console, c *cli.Context, r resources) (ingest.Options, error) {
	if loops := c.String("loops"); loops != "" && loops != "keep" && loops != "drop" {
		return ingest.Options{}, usagef("--loops is keep or drop, not %q", loops)
	}
	return ingest.Options{
		Directed: c.Bool("directed"), Duplicates: ingest.Duplicates(c.String("duplicates")), DropLoops: c.String("loops") == "drop",
		NodeWeights: c.String("node-weights"), NodeWeightColumn: c.String("node-weight-column"), Vertices: c.StringSlice("vertices"),
		Format: c.String("format"), Separator: c.String("separator"), Header: c.String("header"),
		Source: c.String("source"), Target: c.String("target"), Weight: c.String("weight"),
		Decimal: c.String("decimal"), Comments: c.String("comments"), Encoding: c.String("encoding"), IDs: c.String("ids"),
		Quotes: c.String("quotes"), SkipBadLines: c.Bool("skip-bad-lines"), Stdin: con.stdin,
		Threads: r.threads, Memory: r.memory, Scratch: r.scratch,
		Detected: func(description string) { con.sayf("input: %s", description) }, Progress: con.progress, Note: con.note,
	}, nil
}

func runIngest(con *console, c *cli.Context) error {
	if err := needArgs(c, 1, -1); err != nil {
		return err
	}
	inputs, dir := c.Args().Slice(), c.String("output")
	opts, err := ingestOptions(con, c, resourcesOf(c, dir))
	switch {
	case err != nil:
		return err
	case c.Bool("dry-run"):
		return previewInput(con, c, inputs, opts)
	case isStdout(dir):
		return usagef("name the graph directory with -o, as in: slm ingest %s -o my.graph", text.Shell(inputs...))
	}
	if ending := filepath.Ext(dir); formatOf(dir) != "" || withoutCompression(dir) != dir {
		return usagef("cannot write %s: a graph is a directory in slm's own format, not %s; use a name such as my.graph", dir, ending)
	}
	noteForgottenOutput(con, c, inputs, opts)
	report, err := con.ingest(c.Context, inputs, dir, opts)
	if err == nil && report.Graph.NodeWeights {
		con.sayf("the node weights count only under --quality cpm")
	}
	switch {
	case report.Saved > 0 && errors.Is(err, context.Canceled):
		return stoppedError{next: text.Shell(append([]string{"slm"}, con.args...)...)}
	case err != nil:
		return err
	case c.Bool("json"):
		return writeJSON(con.stdout, report)
	}
	con.sayf("wrote %s (%s) in %s", dir, storage.FormatSize(report.Graph.Bytes), units.Duration(time.Since(con.started)))
	return nil
}

// ingestInto ingests raw input for a command that has readingFlags. No later run will
// use a temporary dir, so nothing is kept for a resume.
func ingestInto(con *console, c *cli.Context, inputs []string, dir string, r resources, temporary bool) error {
	opts, err := ingestOptions(con, c, r)
	if opts.Temporary = temporary; err == nil {
		noteForgottenOutput(con, c, inputs, opts)
		_, err = con.ingest(c.Context, inputs, dir, opts)
	}
	return err
}

// ingest makes a graph and says what the input held.
func (con *console) ingest(ctx context.Context, inputs []string, dir string, opts ingest.Options) (ingest.Report, error) {
	if slices.Contains(inputs, "-") {
		widenPipe(os.Stdin)
	}
	report, err := ingest.Files(ctx, inputs, dir, opts)
	con.meter.Clear()
	if err != nil {
		if report.Saved > 0 && !errors.Is(err, context.Canceled) {
			err = fmt.Errorf("%w\n%s parsed and kept in a hidden .resume folder in %s, for the same command to go on from", err, units.Plural(report.Saved, "file"), opts.Scratch)
		}
		return report, ingestError(err)
	}
	if report.BadLines > 0 {
		lines := append([]string{fmt.Sprintf("skipped %s, beginning with:", units.Plural(report.BadLines, "bad line"))}, report.BadExamples...)
		con.note(strings.Join(lines, "\n  "))
	}
	con.sayf("%s", describeIngest(report, opts))
	return report, nil
}

func ingestError(err error) error {
	if errors.Is(err, ingest.ErrOptions) {
		return usagef("%v", err)
	}
	return err
}

func describeIngest(r ingest.Report, opts ingest.Options) string {
	edge, loops := "edge", units.Plural(r.Loops, "loop")
	if r.Graph.Directed {
		edge = "directed " + edge
	}
	if r.Graph.Weighted {
		edge = "weighted " + edge
	}
	if opts.DropLoops {
		loops += " (dropped)"
	}
	return fmt.Sprintf("read %s: %s (--duplicates %s), %s, %s, %s\ngraph: %s (%s isolated), %s, %s",
		units.Plural(r.Listed, "edge"), units.Plural(r.Repeated, "duplicate"), r.Duplicates, units.Plural(r.Reciprocal, "reciprocal pair"),
		loops, units.Plural(r.ZeroWeights, "zero weight"),
		units.Plural(r.Graph.Nodes, "node"), units.Count(r.Isolated), units.Plural(r.Graph.Edges, edge), units.Plural(r.Graph.Loops, "loop"))
}
