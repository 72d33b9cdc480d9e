// Package input opens what a command reads: a graph, which it ingests first if it is raw input,
// and partitions of it. It tells the user what they held. A partition takes 4 bytes a node and
// the text of its labels.
package input

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/saved"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest"
)

// Open opens a graph directory, or ingests raw input. That graph is kept in dir, or if dir is the
// zero Dir, in a scratch folder that release removes.
func Open(
	ctx context.Context, c *flags.Call, inputs []string, dir saved.Dir, r flags.Resources,
) (g *csr.Graph, release func(), err error) {
	if slices.ContainsFunc(inputs, csr.IsGraph) {
		return closing(openIngested(c, inputs))
	}
	opts, err := c.IngestOptions(r)
	if err != nil {
		return nil, nil, err
	}
	makeGraph := func(graph string) error {
		NoteForgottenOutput(c, inputs, opts)
		_, err := Ingest(ctx, c.Console, inputs, graph, opts)
		return err
	}
	if dir.Path != "" {
		return dir.KeepGraph(c.Console, saved.Input{Origin: originOf(c, inputs), Ingest: makeGraph})
	}
	opts.Temporary = true
	return closing(OpenTemporary(r.Scratch, makeGraph))
}

// closing adds the function that closes a graph which has just been opened.
func closing(g *csr.Graph, err error) (*csr.Graph, func(), error) {
	if err != nil {
		return nil, nil, err
	}
	return g, func() { g.Close() }, nil
}

// OpenTemporary is csr.OpenTemporary, with the remedy for a scratch folder that cannot be used.
func OpenTemporary(scratch string, makeGraph func(dir string) error) (*csr.Graph, error) {
	begun := false
	g, err := csr.OpenTemporary(scratch, func(dir string) error {
		begun = true
		return makeGraph(dir)
	})
	if !begun {
		err = fmt.Errorf("%w; name another folder with --scratch", err)
	}
	return g, err
}

// openIngested opens the one graph in inputs. It refuses reading flags, which could only be
// ignored.
func openIngested(c *flags.Call, inputs []string) (*csr.Graph, error) {
	if len(inputs) > 1 {
		dir := inputs[slices.IndexFunc(inputs, csr.IsGraph)]
		return nil, console.Usagef("%s is an ingested graph and cannot be joined with other "+
			"inputs here; to name the output, use -o, and to join them, slm ingest", dir)
	}
	given := slices.DeleteFunc(c.ReadingChoices(), func(choice string) bool {
		return strings.HasPrefix(choice, "--skip-bad-lines=") && readsPartition(c)
	})
	if len(given) > 0 {
		name, _, _ := strings.Cut(given[0], "=")
		return nil, console.Usagef("%s applies to raw input, but %s is already ingested; "+
			"give the flag to slm ingest", name, inputs[0])
	}
	return csr.Open(inputs[0])
}

// readsPartition reports whether a command that takes raw input was also given a partition file.
func readsPartition(c *flags.Call) bool {
	always := []string{"score", "combine", "report"}
	return slices.Contains(always, c.Command.Name) ||
		slices.ContainsFunc([]string{"initial", "fixed", "previous", "partition"}, c.IsSet)
}

// originOf lists all that decides the graph: the reading flags, slm's version and the state of the
// files. It returns nil if an input is a pipe.
func originOf(c *flags.Call, inputs []string) []string {
	origin := append(c.ReadingChoices(), c.Version)
	for _, path := range slices.Concat(inputs, c.SideInputs()) {
		if files.ReadsOnce(path) {
			return nil
		}
		origin = append(origin, saved.Stamps(path, c.String("output"), c.String("summary"))...)
	}
	return origin
}

// Ingest makes a graph and says what the input held.
func Ingest(
	ctx context.Context, con *console.Console, inputs []string, dir string, opts ingest.Options,
) (ingest.Report, error) {
	if slices.Contains(inputs, "-") {
		files.WidenPipe(os.Stdin)
	}
	found, err := ingest.Files(ctx, inputs, dir, opts)
	con.ClearProgress()
	if err != nil {
		if found.Saved > 0 && !errors.Is(err, context.Canceled) {
			err = fmt.Errorf("%w\n%s parsed and kept in a hidden .resume folder in %s, for the "+
				"same command to go on from", err, units.Plural(found.Saved, "file"), opts.Scratch)
		}
		return found, ingestError(err)
	}
	if found.BadLines > 0 {
		first := fmt.Sprintf("skipped %s, beginning with:",
			units.Plural(found.BadLines, "bad line"))
		con.Note(strings.Join(append([]string{first}, found.BadExamples...), "\n  "))
	}
	con.Sayf("%s", describeIngest(found, opts))
	return found, nil
}

func ingestError(err error) error {
	if errors.Is(err, ingest.ErrOptions) {
		return console.Usagef("%v", err)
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
		units.Plural(r.Listed, "edge"), units.Plural(r.Repeated, "duplicate"), r.Duplicates,
		units.Plural(r.Reciprocal, "reciprocal pair"),
		loops, units.Plural(r.ZeroWeights, "zero weight"),
		units.Plural(r.Graph.Nodes, "node"), units.Count(r.Isolated),
		units.Plural(r.Graph.Edges, edge), units.Plural(r.Graph.Loops, "loop"))
}
