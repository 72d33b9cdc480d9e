package cli

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/facts"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/input"
	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/storage"
)

func ingestCommand() *cli.Command {
	return &cli.Command{
		Name:      "ingest",
		Usage:     "turn edge lists and graph files into a graph directory",
		ArgsUsage: "INPUT... -o GRAPH",
		Description: `Reads files, folders or - (stdin) once, within --memory, and writes a graph \
directory that the other commands open at no cost. The format, compression, separator, header and \
columns are detected and reported in one line; --dry-run shows how the first rows would be read, \
and the flags override what was detected.

An input may be a graph directory. Alone, it is converted to today's format and --layout. With \
other graphs or files, its rows are merged without being parsed or sorted again. The result is the \
graph that all the original files would give together, or is refused with the reason where the \
stored graph cannot tell. With files, repeat its --directed, --duplicates and --loops.

The graph appears whole or not at all. If an ingest of files is stopped or killed, the same \
command goes on without parsing the finished, unchanged files again.`,
		UsageText: `slm ingest edges.tsv.gz -o web.graph
slm ingest edges/ --vertices vertices/ -o hosts.graph --memory 4G
slm ingest citations.csv --source citing --target cited --directed --dry-run
slm ingest january.graph february.tsv.gz -o february.graph
slm ingest old.graph -o small.graph --layout packed`,
		Flags: slices.Concat([]cli.Flag{
			flags.Output("write the graph to the new directory `GRAPH`"),
			flags.Optional("layout", "store the rows in this `LAYOUT`: packed, which is smaller, "+
				"or plain; results are the same", "packed for a large graph"),
			flags.Bool("dry-run", "show how the first rows would be read, and write nothing"),
			flags.Bool("json", "print the counts as JSON"),
		}, flags.Reading(), flags.Resource()),
		Action: flags.Action(1, flags.Any, runIngest),
	}
}

func runIngest(c *flags.Call) error {
	inputs, dir := c.Args().Slice(), c.String("output")
	opts, err := c.IngestOptions(c.Resources(dir))
	opts.Layout = c.String("layout")
	switch {
	case err != nil:
		return err
	case c.Bool("dry-run"):
		return input.Preview(c, inputs, opts)
	case files.IsStdout(dir):
		return console.Usagef("name the graph directory with -o, as in: slm ingest %s -o my.graph",
			text.Shell(inputs...))
	case files.FormatOf(dir) != "" || files.Uncompressed(dir) != dir:
		return console.Usagef("cannot write %s: a graph is a directory in slm's own format, "+
			"not %s; use a name such as my.graph", dir, filepath.Ext(dir))
	}
	input.NoteForgottenOutput(c, inputs, opts)
	found, err := input.Ingest(c.Context, c.Console, inputs, dir, opts)
	if err == nil && found.Graph.NodeWeights {
		c.Sayf("the node weights count only under --quality cpm")
	}
	switch {
	case found.Saved > 0 && errors.Is(err, context.Canceled):
		return console.Stopped{Next: c.CommandLine}
	case err != nil:
		return err
	case c.Bool("json"):
		found.Graph = facts.Public(found.Graph)
		return console.WriteJSON(c.Stdout, found)
	}
	c.Sayf("wrote %s (%s) in %s", dir, storage.FormatSize(found.Graph.Bytes),
		units.Duration(time.Since(c.Started)))
	return nil
}
