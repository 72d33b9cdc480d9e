package input

import (
	"fmt"
	"slices"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest"
)

// OpenLabels opens the table of --labels. Finding its nodes takes at most half of the memory that a
// partition leaves.
func OpenLabels(c *flags.Call, g *csr.Graph, r flags.Resources) (*ingest.LabelFile, error) {
	return ingest.OpenLabels(c.Context, c.String("labels"), g, ingest.PartitionOptions{
		Column: c.String("label-column"), SkipBadLines: c.Bool("skip-bad-lines"),
		Threads: r.Threads, Memory: r.Memory/2 + 2*int64(g.Info().Nodes),
		Stdin: c.Stdin, Progress: c.Progress, Note: c.Note,
	})
}

// CheckLabels says how well the table of --labels fitted g, and fails if it did not at all.
func CheckLabels(c *flags.Call, g *csr.Graph, counts ingest.LabelCounts) error {
	path, nodes := c.String("labels"), g.Info().Nodes
	if counts.Missing == nodes && counts.Unknown > 0 {
		name, _ := g.Name(0) // an example is not worth an error of its own
		return fmt.Errorf("%s labels no node of this graph: it has names such as %.100q, and the "+
			"graph such as %.100q", path, counts.FirstUnknown, name)
	} else if counts.Missing == nodes {
		return fmt.Errorf("%s has only empty labels; pick another column with --label-column", path)
	}
	noteUnknownNodes(c.Console, path,
		ingest.Partition{Unknown: counts.Unknown, FirstUnknown: counts.FirstUnknown})
	if counts.Missing > 0 {
		c.Notef("%s gives no label to %s of the graph's %s", path, units.Count(counts.Missing),
			units.Plural(nodes, "node"))
	}
	if counts.Repeated > 0 {
		c.Notef("%s has %s for nodes that it has listed already; all count, and a node's first "+
			"title is shown", path, units.Plural(counts.Repeated, "row"))
	}
	return nil
}

// Given returns the arguments, and then the files of those of the named flags that were given.
func Given(c *flags.Call, args []string, names ...string) ([]string, error) {
	paths := slices.Clone(args)
	for _, name := range names {
		if path := c.String(name); path != "" {
			paths = append(paths, path)
		} else if c.IsSet(name) {
			return nil, console.Usagef("--%s is empty; give a path", name)
		}
	}
	return paths, nil
}
