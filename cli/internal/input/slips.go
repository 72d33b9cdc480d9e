package input

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/cespare/xxhash/v2"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest"
	"github.com/slm/slm/pipeline"
)

// CheckLast asks about -o if the last of several inputs is missing and no output is named.
func CheckLast(c *flags.Call, inputs []string) error {
	last := inputs[len(inputs)-1]
	if len(inputs) == 1 || c.IsSet("output") || last == "-" || files.Present(last) {
		return nil
	}
	return fmt.Errorf("%s does not exist; check the path, or did you mean -o %[1]s?", last)
}

// RefuseGraphs catches arguments given in the wrong order. The path "" is a flag that was not given.
func RefuseGraphs(partitions ...string) error {
	isGraph := func(path string) bool { return path != "" && csr.IsGraph(path) }
	if i := slices.IndexFunc(partitions, isGraph); i >= 0 {
		return console.Usagef("%s is a graph, where a partition file was expected", partitions[i])
	}
	return nil
}

// NoteUnusedNodeWeights warns that modularity ignores the node weights of g, if it has any.
func NoteUnusedNodeWeights(con *console.Console, g *csr.Graph, quality pipeline.Quality) {
	if g.Info().NodeWeights && quality != pipeline.CPM {
		con.Note("the graph's node weights have no effect under modularity; " +
			"they need --quality cpm")
	}
}

// NoteForgottenOutput warns if the last of several inputs is likely an earlier run's output.
func NoteForgottenOutput(c *flags.Call, inputs []string, opts ingest.Options) {
	others, last := inputs[:len(inputs)-1], inputs[len(inputs)-1]
	if len(others) == 0 || files.ReadsOnce(last) ||
		!looksLikePartition(c.Context, last, others, opts) {
		return
	}
	c.Notef("%s is read as edges, but looks like a partition of the other input; "+
		"did you mean -o %[1]s?", last)
}

// looksLikePartition reports whether the first rows of path give distinct nodes a number each, and
// whether it lists most of the first nodes of the other inputs. An edge list nearly always fails
// within a few rows, by repeating a node.
func looksLikePartition(ctx context.Context, path string, others []string, o ingest.Options) bool {
	const firstRows = 1 << 16
	unlisted := firstNodes(ctx, others, o)
	sampled, nodes, labels := len(unlisted), map[uint64]bool{}, map[uint64]bool{}
	notOne := errors.New("not a partition")
	scan := ingest.PartitionOptions{Threads: 1, Memory: o.Memory}
	err := ingest.ScanPartition(ctx, path, scan, func(name, label []byte) error {
		if delete(unlisted, string(name)); len(nodes) < firstRows {
			community, err := strconv.ParseUint(string(label), 10, 32)
			node := xxhash.Sum64(name)
			if err != nil || name == nil || nodes[node] {
				return notOne
			}
			nodes[node], labels[community] = true, true
		} else if len(unlisted) <= sampled/5 {
			return errEnough
		}
		return nil
	})
	return (err == nil || errors.Is(err, errEnough)) &&
		len(labels) < len(nodes) && len(unlisted) <= sampled/5
}

// firstNodes returns the names in the first rows of the inputs that can be read twice.
func firstNodes(ctx context.Context, inputs []string, opts ingest.Options) map[string]bool {
	const rows = 50
	var paths []string
	for _, input := range inputs {
		if !files.ReadsOnce(input) {
			paths = append(paths, input)
		}
	}
	names := map[string]bool{}
	for _, side := range append([]string{opts.NodeWeights}, opts.Vertices...) {
		if side != "" && files.ReadsOnce(side) {
			return names
		}
	}
	if len(paths) == 0 {
		return names
	}
	opts.Detected, opts.Progress, opts.Note = nil, nil, nil
	sample, _ := ingest.Preview(ctx, paths, rows, opts) // the ingest itself reports any error
	for _, vertex := range sample.Vertices {
		names[cmp.Or(vertex.Name, vertex.ID)] = true
	}
	if len(names) == 0 {
		for _, edge := range sample.Edges {
			names[edge.Source], names[edge.Target] = true, true
		}
	}
	return names
}
