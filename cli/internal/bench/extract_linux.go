package main

import (
	"fmt"
	"os"
)

// extractLargest copies the largest component of a graph from a cold start under a cap, and deletes
// the copy. It returns a sentence that sets its time against that of the graph's ingest.
func (b *bench) extractLargest(graph string, limit int64, ingestSeconds float64) string {
	component := path("component.graph")
	cmd := b.command("extract --largest-component", graph, "-o", component)
	used, anonymous := runCold(cmd, graph, limit)
	edges := func(graph string) float64 {
		return decode[summary]([]byte(b.run("info --json", graph).stdout)).Edges
	}
	kept, all := edges(component), edges(graph)
	check(os.RemoveAll(component))
	return fmt.Sprintf("Under a cap of %s, extracting the largest component (%.0f of %.0f edges) "+
		"takes %s s, %.2f of the ingest's time, with %s of anonymous memory and %.2f GiB read.",
		capName(limit), kept, all, figure(used.seconds), used.seconds/ingestSeconds,
		inMiB(anonymous), used.read/gibibyte)
}
