package main

import (
	"fmt"
	"os"
)

// outputs measures writing and reading a partition in each of its forms. The partition is written
// from a finished checkpoint, and read for the lookup of one node, so little else is timed.
func (b *bench) outputs() {
	header("A partition in each form:", "Nodes", "Form", "MB",
		"Seconds to write", "CPU seconds", "Seconds to read", "CPU seconds")
	nodes := int64(b.edges / 2) // 40M by default; the edges hardly matter here
	for _, names := range []string{"integers", "urls"} {
		edges, saved := path("edges.tsv"), path(names+".checkpoint")
		b.run(fmt.Sprintf("generate --nodes %d --edges %d --names %s", nodes, 2*nodes, names),
			"-o", edges)
		graph, _ := b.ingest(edges, "outputs.graph")
		check(os.Remove(edges))
		b.run("cluster --iterations 1", graph, "--checkpoint", saved, "-o", result())
		for _, ending := range []string{".tsv", ".tsv.zst", ".parquet", ".npy", ".clu"} {
			file := path("partition" + ending)
			write := b.run("resume --memory 1GiB", saved, "-o", file)
			read := b.run("lookup --community 0 --limit 1", graph, "--partition", file)
			row(fmt.Sprintf("%d %s", nodes, names), "`"+ending+"`",
				figure(float64(must(os.Stat(file)).Size())/1e6),
				figure(write.seconds), figure(write.cpu), figure(read.seconds), figure(read.cpu))
			check(os.Remove(file))
		}
	}
}
