package main

import (
	"fmt"
	"os"
	"path/filepath"
)

// layouts times clustering in memory in both layouts, in turns. Both must give the same bytes.
func (b *bench) layouts() {
	header("Clustering in memory, in seconds:", "Graph", "Plain", "Packed", "Packed over plain",
		"Bits an arc")
	for _, name := range []string{"soc-Epinions1", "cnr-2000", "road-NE"} {
		graph, _ := b.ingest(filepath.Join(b.data, "large", name+".tsv.gz"), "layouts")
		b.compareLayouts(name, graph, b.seeds)
	}
	for _, w := range []workload{
		crawl(b.edges / 10), crawl(b.edges), shuffled(b.edges/20, b.edges),
	} {
		b.run(w.generate(), "-o", path("edges.tsv"))
		graph, _ := b.ingest(path("edges.tsv"), "layouts")
		check(os.Remove(path("edges.tsv")))
		b.compareLayouts(w.String(), graph, b.slowSeeds)
	}
}

func (b *bench) compareLayouts(name, graph string, runs int) {
	layouts := []string{"plain", "packed"}
	for _, layout := range layouts {
		check(os.RemoveAll(path(layout)))
		b.run("ingest --layout "+layout, graph, "-o", path(layout))
	}
	var seconds [2][]float64
	for seed := range runs {
		var outcomes [2]outcome
		for i, layout := range layouts {
			found, _ := b.cluster(path(layout), fmt.Sprint("--seed ", seed))
			seconds[i], outcomes[i].digest = append(seconds[i], found.ClusterSeconds), digestOf(result())
		}
		same(outcomes[0], outcomes[1])
	}
	size := decode[struct {
		Arcs     float64
		ArcBytes float64 `json:"arc_bytes"`
	}]([]byte(b.run("info --json", path("packed")).stdout))
	plain, packed := median(seconds[0]), median(seconds[1])
	row(name, figure(plain), figure(packed), fixed(packed/plain, 2), fixed(8*size.ArcBytes/size.Arcs, 1))
}
