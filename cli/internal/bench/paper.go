package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"time"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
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

// evolve holds recombination to the best values of Table 1, and to higher ones where more is known to be possible.
func (b *bench) evolve() {
	header("Seconds of --evolve to reach a modularity", "Network", "Modularity", "Limit, s", "Seeds within it", "Median, s", "Slowest, s", "Lowest modularity at the end")
	race := func(name string, graph func() string, limit, target, enough float64) {
		if !b.wanted(name) && !b.wanted(fmt.Sprint(limit, "s")) {
			return
		}
		var times, ends []float64
		reached, dir := 0, graph()
		for seed := range b.seeds {
			seconds, modularity := b.timeTo(dir, seed, limit, enough)
			if times, ends = append(times, seconds), append(ends, modularity); seconds <= limit {
				reached++
			}
		}
		row(name, fmt.Sprint(target), fmt.Sprint(limit), fmt.Sprintf("%d of %d", reached, b.seeds), figure(median(times)), figure(slices.Max(times)), fixed(slices.Min(ends), 5))
	}
	higher := map[string]float64{"erdos02": 0.7188, "pgp": 0.8868, "condmat2003": 0.7735}
	for _, network := range table1 {
		graph := func() string { return b.smallGraph(network.name) }
		// The table's values are rounded, so what rounds to one has reached it.
		rounded := network.best - 0.5/math.Pow10(max(4, len(fmt.Sprint(network.best))-len("0.")))
		if higher[network.name] == 0 {
			race(network.name, graph, 5, network.best, rounded)
			continue
		}
		race(network.name, graph, 15, network.best, rounded)
		race(network.name, graph, 60, higher[network.name], higher[network.name])
	}
	race("com-dblp", b.dblp, 60, 0.84, 0.84)
}

// timeTo returns the seconds from opening a graph to the first generation whose
// best is the target or more, or infinity if the limit comes first; and that best.
func (b *bench) timeTo(dir string, seed int, limit, target float64) (seconds, modularity float64) {
	began, seconds := time.Now(), math.Inf(1)
	g := must(csr.Open(dir))
	defer g.Close()
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	opts := pipeline.DefaultOptions()
	opts.Evolve, opts.Seed, opts.Threads, opts.Deadline = true, uint64(seed), b.threads, began.Add(time.Duration(limit)*time.Second)
	opts.Iterated = func(step pipeline.Iteration) {
		if modularity = max(modularity, step.Quality); step.Generation > 0 && step.Quality >= target {
			seconds = time.Since(began).Seconds()
			stop()
		}
	}
	if _, err := pipeline.Cluster(ctx, g, opts); !errors.Is(err, context.Canceled) {
		check(err)
	}
	return seconds, modularity
}

// recovery asks how much of a planted partition is found as the mixing rises.
func (b *bench) recovery() {
	header("NMI against the planted partition: 20,000 nodes, 200,000 edges, ten iterations", "Mixing", "slm", "igraph's Leiden")
	base, planted := path("recovery"), path("planted.tsv")
	for mixing := 1; mixing <= 7; mixing++ {
		var ours, theirs []float64
		for seed := range b.seeds {
			b.run(fmt.Sprintf("generate --nodes 20k --edges 200k --largest 1000 --order shuffled --mixing 0.%d --seed %d", mixing, seed), "-o", base+".tsv", "--planted", planted)
			graph, _ := b.ingest(base+".tsv", "recovery")
			nmi := func() float64 {
				return decode[struct{ NMI float64 }]([]byte(b.run("compare --json", "--graph", graph, planted, result()).stdout)).NMI
			}
			b.cluster(graph, fmt.Sprint("--seed ", seed))
			ours = append(ours, nmi())
			b.peer(b.igraph(), base, 10, seed)
			theirs = append(theirs, nmi())
		}
		row(fmt.Sprint("0.", mixing), fixed(median(ours), 4), fixed(median(theirs), 4))
	}
}
