package partition

import (
	"slices"

	"github.com/slm/slm/ingest/internal/table"
)

// isChanges knows the table that --changes writes.
func isChanges(t *table.Table) bool {
	start := []string{"community", "status", "previous", "split_from"}
	return slices.Equal(t.Header[:min(len(t.Header), len(start))], start)
}

// seemsEdges reports whether a file that gives some node two labels looks like an edge list. Its
// sampled labels are then nodes themselves, and nearly as varied as those. The nodes of a sorted
// list repeat often, while those of a shuffled one take a long sample to judge.
func (f *File) seemsEdges() bool {
	const leastRepeats, longSample = 5, 100
	nodes, labels := table.Profile(f.Rows, f.node), table.Profile(f.Rows, f.label)
	repeats := len(nodes.Values) - nodes.Different
	sorted := repeats >= max(leastRepeats, len(f.Rows)/4)
	shuffled := len(f.Rows) >= longSample && !nodes.Rising
	return (sorted || shuffled) && 4*labels.Different > 3*nodes.Different &&
		mostAreNodes(labels.Values, f.opts.IsNode)
}
