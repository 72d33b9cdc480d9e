package cli

import (
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
)

// readLabels reads a partition that guides the run, and says how well it fits the graph.
func readLabels(con *console, c *cli.Context, g *csr.Graph, path, unlisted string) ([]uint32, error) {
	if path == "" {
		return nil, nil
	}
	partition, err := readPartition(con, c, path, g, c.String("column"))
	if err != nil {
		return nil, err
	}
	nodes := len(partition.Labels)
	if partition.Missing == nodes {
		return nil, fmt.Errorf("%s lists none of the graph's nodes; its first column must hold their ids or names", path)
	}
	noteUnknownNodes(con, path, partition)
	if partition.Missing > 0 {
		con.sayf("%s lists %s of the graph's %s; the others %s.", path, units.Count(nodes-partition.Missing), units.Plural(nodes, "node"), unlisted)
	}
	return partition.Labels, nil
}

// guides returns the files named by --initial and --fixed.
func guides(c *cli.Context) []string {
	var paths []string
	for _, name := range []string{"initial", "fixed"} {
		if path := c.String(name); path != "" {
			paths = append(paths, path)
		}
	}
	return paths
}

// readGuides fills in options from --initial and --fixed.
func readGuides(con *console, c *cli.Context, g *csr.Graph, options *pipeline.Options) (err error) {
	if options.Initial, err = readLabels(con, c, g, c.String("initial"), "start alone"); err == nil {
		options.Fixed, err = readLabels(con, c, g, c.String("fixed"), "are free")
	}
	return err
}
