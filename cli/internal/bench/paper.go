package main

import (
	"fmt"
	"path/filepath"
	"slices"
)

// table1 is from Table 1 of Waltman and van Eck (2013): SLM's modularity after 100
// starts of 100 iterations, and the best of any algorithm, to four digits.
var table1 = []struct {
	name      string
	slm, best float64
}{
	{"dolphins", 0.5285, 0.5285}, {"lesmis", 0.5600, 0.5600}, {"polbooks", 0.5272, 0.5272},
	{"football", 0.6046, 0.6046}, {"jazz", 0.4451, 0.4451}, {"usair97", 0.3682, 0.3682},
	{"netscience_main", 0.8486, 0.8486}, {"celegans_metabolic", 0.4529, 0.45325},
	{"s838", 0.8176, 0.8194}, {"email", 0.5828, 0.5828}, {"erdos02", 0.7179, 0.7184},
	{"pgp", 0.8863, 0.8867}, {"condmat2003", 0.7714, 0.7714},
}

func (b *bench) smallGraph(name string) string {
	graph, _ := b.ingest(filepath.Join(b.data, "table1", name+".tsv"), name)
	return graph
}

func (b *bench) dblp() string {
	graph, _ := b.ingest(filepath.Join(b.data, "large", "com-dblp.tsv.gz"), "com-dblp")
	return graph
}

func (b *bench) paper() {
	if b.wanted("table1") {
		b.paperTable1()
	}
	if b.wanted("table2") {
		b.paperTable2()
	}
}

func (b *bench) paperTable1() {
	header("Table 1, SLM with 100 starts of 100 iterations:",
		"Network", "slm", "The paper", "Difference", "Seconds")
	paper := func(name string, want float64) {
		found, _ := b.cluster(b.smallGraph(name), "--starts 100 --iterations 100")
		q := found.Modularity
		row(name, fixed(q, 4), fixed(want, 4), signed(q-want, 4), figure(found.ClusterSeconds))
	}
	paper("karate", 0.4198)
	for _, network := range table1 {
		paper(network.name, network.slm)
	}
}

func (b *bench) paperTable2() {
	header("Table 2, com-dblp after ten iterations:",
		"Algorithm", "Lowest", "Median", "Highest", "The paper's range", "Seconds")
	graph := b.dblp()
	for _, algorithm := range []struct{ name, published string }{
		{"louvain", "0.8243 to 0.8271"}, {"louvain-refined", "0.8243 to 0.8271"},
		{"slm", "0.8357 to 0.8367"}, {"leiden", ""},
	} {
		var q, times []float64
		for seed := range b.seeds {
			flags := fmt.Sprint("--algorithm ", algorithm.name, " --seed ", seed)
			found, _ := b.cluster(graph, flags)
			q, times = append(q, found.Modularity), append(times, found.ClusterSeconds)
		}
		row(algorithm.name, fixed(slices.Min(q), 4), fixed(median(q), 4), fixed(slices.Max(q), 4),
			algorithm.published, figure(median(times)))
	}
}
