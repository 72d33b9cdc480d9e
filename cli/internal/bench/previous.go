package main

import (
	"bufio"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// changedShare is the share of the edges by which a graph changes in one step.
const changedShare = 0.05

// The graphs of the previous suite. Those of the last list are run only if -only names them.
var (
	histories     = []string{"facebook", "stackexchange"}
	changedGraphs = []string{"com-dblp", "cnr-2000"}
	otherGraphs   = []string{"web-NotreDame", "soc-Epinions1", "road-NE"}
)

// previous measures --previous: after one change, on an unchanged graph, and after ten changes.
func (b *bench) previous() {
	header(fmt.Sprintf("`--previous` beside a fresh run, means of %d seeds:", b.seeds),
		"Graph", "Change", "Keep their label", "In the worst run", "Modularity",
		"Less a fresh run's", "Less the last", "Seconds", "Of a fresh run's", "Whole command")
	for _, name := range histories {
		if !b.wanted(name) {
			continue
		}
		edges := b.readEdges(filepath.Join("temporal", name+".txt.gz")) // in order of time
		var graphs []string
		for step := 10; step >= 0; step-- {
			until := len(edges) - int(float64(step*len(edges))*changedShare)
			graphs = append(graphs, b.ingestEdges(fmt.Sprint("history-", step), edges[:until]))
		}
		fresh := b.freshRuns(graphs[10])
		b.follow(name, "none", fresh, fresh, graphs[10])
		b.follow(name, "the last 5%", b.freshRuns(graphs[9]), fresh, graphs[10])
		b.follow(name, "ten steps of 5%", b.freshRuns(graphs[0]), fresh, graphs[1:]...)
	}
	for _, name := range slices.Concat(changedGraphs, otherGraphs) {
		if !b.wanted(name) || len(b.only) == 0 && slices.Contains(otherGraphs, name) {
			continue
		}
		edges := b.readEdges(filepath.Join("large", name+".tsv.gz"))
		random := rand.New(rand.NewPCG(1, 2))
		random.Shuffle(len(edges), func(i, j int) { edges[i], edges[j] = edges[j], edges[i] })
		changed := int(changedShare * float64(len(edges)))
		whole, fewer := b.ingestEdges("whole", edges), b.ingestEdges("fewer", edges[changed:])
		nodes := nodesOf(edges)
		for i := range changed {
			edges[i] = [2]string{nodes[random.IntN(len(nodes))], nodes[random.IntN(len(nodes))]}
		}
		replaced, fresh := b.ingestEdges("replaced", edges), b.freshRuns(whole)
		b.follow(name, "none", fresh, fresh, whole)
		b.follow(name, "5% of its edges come", b.freshRuns(fewer), fresh, whole)
		b.follow(name, "5% replaced by random ones", fresh, b.freshRuns(replaced), replaced)
	}
}

// A clustering is one run of slm cluster and the file of its partition.
type clustering struct {
	summary
	usage
	file string
}

func (b *bench) clusterTo(file, graph string, seed int, more ...string) clustering {
	cmd := b.clusterCommand(graph, fmt.Sprint("--seed ", seed))
	cmd.Args = append(cmd.Args, more...)
	used := start(cmd).wait(0)
	check(os.Rename(result(), file))
	return clustering{lastSummary(), used, file}
}

func (b *bench) freshRuns(graph string) (runs []clustering) {
	for seed := range b.seeds {
		runs = append(runs, b.clusterTo(fmt.Sprint(graph, seed, ".tsv"), graph, seed))
	}
	return runs
}

// follow takes each of the first runs through the graphs, and prints how it ends beside the fresh
// runs on the last one. The shares that keep their label are of all steps.
func (b *bench) follow(name, change string, first, fresh []clustering, graphs ...string) {
	var kept []float64
	var ends []clustering
	for seed, last := range first {
		for step, graph := range graphs {
			before, file := last.file, path(fmt.Sprint("step-", step, ".tsv"))
			last = b.clusterTo(file, graph, (1+step)*b.seeds+seed, "--previous", before)
			kept = append(kept, 100*shareKept(before, last.file))
		}
		ends = append(ends, last)
	}
	modularity := func(runs []clustering) float64 {
		return mean(each(runs, func(c clustering) float64 { return c.Modularity }))
	}
	timeShare := func(of func(clustering) float64) string {
		return fixed(mean(each(ends, of))/mean(each(fresh, of)), 2)
	}
	seconds, sinceLast := func(c clustering) float64 { return c.ClusterSeconds }, ""
	if change == "none" {
		sinceLast = signed(modularity(ends)-modularity(first), 5)
	}
	row(name, change, fixed(mean(kept), 1)+"%", fixed(slices.Min(kept), 1)+"%",
		fixed(modularity(ends), 4), signed(modularity(ends)-modularity(fresh), 4), sinceLast,
		figure(mean(each(ends, seconds))), timeShare(seconds),
		timeShare(func(c clustering) float64 { return c.seconds }))
}

// shareKept compares the labels in two files as text, so it relies on nothing that slm reports.
func shareKept(before, after string) float64 {
	labels := map[string]string{}
	eachPair(before, func(node, label string) { labels[node] = label })
	kept, both := 0.0, 0.0
	eachPair(after, func(node, label string) {
		if was, survives := labels[node]; survives {
			if both++; was == label {
				kept++
			}
		}
	})
	return kept / both
}

// eachPair calls visit with the first two words of each line.
func eachPair(file string, visit func(a, b string)) {
	in := must(os.Open(file))
	defer in.Close()
	lines := bufio.NewScanner(in)
	for lines.Scan() {
		words := strings.Fields(lines.Text())
		visit(words[0], words[1])
	}
	check(lines.Err())
}

func (b *bench) readEdges(file string) (edges [][2]string) {
	gunzip(filepath.Join(b.data, file), path("edges.txt"))
	eachPair(path("edges.txt"), func(u, v string) { edges = append(edges, [2]string{u, v}) })
	return edges
}

func nodesOf(edges [][2]string) (nodes []string) {
	seen := map[string]bool{}
	for _, edge := range edges {
		for _, node := range edge {
			if !seen[node] {
				seen[node], nodes = true, append(nodes, node)
			}
		}
	}
	return nodes
}

func (b *bench) ingestEdges(name string, edges [][2]string) (graph string) {
	file := must(os.Create(path("edges.tsv")))
	out := bufio.NewWriter(file)
	for _, edge := range edges {
		out.WriteString(edge[0] + "\t" + edge[1] + "\n")
	}
	check(out.Flush())
	check(file.Close())
	graph, _ = b.ingest(file.Name(), name)
	return graph
}
