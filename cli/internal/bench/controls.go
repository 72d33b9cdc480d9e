package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
)

// evolve times recombination up to the best values of Table 1, and to higher ones where more is
// known to be possible.
func (b *bench) evolve() {
	header("Seconds until `--evolve` holds a modularity:", "Network", "Modularity", "Limit, s",
		"Seeds within it", "Median, s", "Slowest, s", "Lowest modularity at the end")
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
		row(name, fmt.Sprint(target), fmt.Sprint(limit), fmt.Sprintf("%d of %d", reached, b.seeds),
			figure(median(times)), figure(slices.Max(times)), fixed(slices.Min(ends), 5))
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

// fixedCost times a run in which the nodes of a first result are fixed, every other one or one in
// a hundred.
func (b *bench) fixedCost() {
	header("Ten iterations on com-dblp, with some nodes fixed as an earlier run had them:",
		"Fixed nodes", "Seconds")
	graph := b.dblp()
	b.cluster(graph, "--seed 99")
	rows := strings.SplitAfter(string(must(os.ReadFile(result()))), "\n")
	flags, times := map[string]string{"none": ""}, map[string][]float64{}
	for name, step := range map[string]int{"1%": 100, "50%": 2} {
		var some strings.Builder
		for i := 0; i < len(rows); i += step {
			some.WriteString(rows[i])
		}
		flags[name] = path(fmt.Sprint("fixed-", step))
		check(os.WriteFile(flags[name], []byte(some.String()), 0o666))
	}
	names := []string{"none", "1%", "50%"}
	for seed := range b.seeds {
		for _, name := range names {
			cmd := b.clusterCommand(graph, fmt.Sprint("--seed ", seed))
			cmd.Args = append(cmd.Args, "--fixed", flags[name])
			start(cmd).wait(0)
			times[name] = append(times[name], lastSummary().ClusterSeconds)
		}
	}
	for _, name := range names {
		row(name, figure(median(times[name])))
	}
}

// timeTo returns the seconds from opening a graph to the first generation whose
// best is the target or more, or infinity if the limit comes first; and that best.
func (b *bench) timeTo(
	dir string, seed int, limit, target float64,
) (seconds, modularity float64) {
	began, seconds := time.Now(), math.Inf(1)
	g := must(csr.Open(dir))
	defer g.Close()
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	opts := pipeline.DefaultOptions()
	opts.Evolve, opts.Seed, opts.Threads = true, uint64(seed), b.threads
	opts.Deadline = began.Add(time.Duration(limit) * time.Second)
	opts.Iterated = func(step pipeline.Iteration) {
		modularity = max(modularity, step.Quality)
		if step.Generation > 0 && step.Quality >= target {
			seconds = time.Since(began).Seconds()
			stop()
		}
	}
	if _, err := pipeline.Cluster(ctx, g, opts); !errors.Is(err, context.Canceled) {
		check(err)
	}
	return seconds, modularity
}

// besideLeiden asks how much of a planted partition is found as the mixing rises.
func (b *bench) besideLeiden() {
	header("NMI against the planted partition:", "Mixing", "slm", "igraph's Leiden")
	base, planted := path("recovery"), path("planted.tsv")
	for mixing := 1; mixing <= 7; mixing++ {
		var ours, theirs []float64
		for seed := range b.seeds {
			b.run(fmt.Sprintf("generate --nodes 20k --edges 200k --largest 1000 --order shuffled "+
				"--mixing 0.%d --seed %d", mixing, seed), "-o", base+".tsv", "--planted", planted)
			graph, _ := b.ingest(base+".tsv", "recovery")
			nmi := func() float64 {
				compared := b.run("compare --json", "--graph", graph, planted, result())
				return decode[struct{ NMI float64 }]([]byte(compared.stdout)).NMI
			}
			b.cluster(graph, fmt.Sprint("--seed ", seed))
			ours = append(ours, nmi())
			b.peer(b.igraph(), base, 10, seed)
			theirs = append(theirs, nmi())
		}
		row(fmt.Sprint("0.", mixing), fixed(median(ours), 4), fixed(median(theirs), 4))
	}
}
