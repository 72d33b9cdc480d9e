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
	{"dolphins", 0.5285, 0.5285}, {"lesmis", 0.5600, 0.5600}, {"polbooks", 0.5272, 0.5272}, {"football", 0.6046, 0.6046},
	{"jazz", 0.4451, 0.4451}, {"usair97", 0.3682, 0.3682}, {"netscience_main", 0.8486, 0.8486},
	{"celegans_metabolic", 0.4529, 0.45325}, {"s838", 0.8176, 0.8194}, {"email", 0.5828, 0.5828},
	{"erdos02", 0.7179, 0.7184}, {"pgp", 0.8863, 0.8867}, {"condmat2003", 0.7714, 0.7714},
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
	header("Table 1: SLM, 100 starts of 100 iterations", "Network", "slm", "The paper", "Difference", "Seconds", "Target")
	paper := func(name string, want, slack float64) {
		found, _ := b.cluster(b.smallGraph(name), "--starts 100 --iterations 100")
		q := found.Modularity
		row(name, fixed(q, 4), fixed(want, 4), fmt.Sprintf("%+.4f", q-want), figure(found.ClusterSeconds), verdict(q >= want-slack))
	}
	paper("karate", 0.4198, 0.00005)
	for _, network := range table1 {
		slack := 0.0005
		if network.name == "s838" {
			slack = 0.002
		}
		paper(network.name, network.slm, slack)
	}

	header("Table 2: com-dblp, ten iterations", "Algorithm", "Lowest", "Median", "Highest", "The paper's range", "Seconds")
	graph := b.dblp()
	for _, algorithm := range [][2]string{{"louvain", "0.8243 to 0.8271"}, {"louvain-refined", "0.8243 to 0.8271"}, {"slm", "0.8357 to 0.8367"}, {"leiden", ""}} {
		var runs []summary
		for seed := range b.seeds {
			found, _ := b.cluster(graph, fmt.Sprintf("--algorithm %s --seed %d", algorithm[0], seed))
			runs = append(runs, found)
		}
		q := each(runs, func(s summary) float64 { return s.Modularity })
		row(algorithm[0], fixed(slices.Min(q), 4), fixed(median(q), 4), fixed(slices.Max(q), 4), algorithm[1],
			figure(median(each(runs, func(s summary) float64 { return s.ClusterSeconds }))))
	}
}
