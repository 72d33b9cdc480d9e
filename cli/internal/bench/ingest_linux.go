package main

import (
	"bufio"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"
)

// An ingested is one run of slm ingest.
type ingested struct {
	usage
	scratch float64 // the most bytes that its scratch files took on disk at one time
	Graph   struct{ Fingerprint string }
}

// ingestSuite measures ingest's time and scratch space against an earlier release, and the
// adding of edges to a stored graph.
func (b *bench) ingestSuite() {
	if b.release == "" && b.wanted("scratch") {
		check(errors.New("the step scratch needs RELEASE, the program of an earlier release"))
	}
	w, edges := crawl(b.edges), path("crawl.tsv")
	b.run(w.generate(), "-o", edges)
	if b.wanted("add") {
		b.addEdges(w, edges)
	}
	if b.wanted("scratch") {
		header("Packed ingest against the earlier release:", "Graph", "Memory", "Seconds", "Release",
			"CPU seconds", "Release", "Scratch bytes an edge", "Release")
		b.compareScratch(w, edges)
		w = shuffled(w.nodes, w.edges)
		b.run(w.generate(), "-o", edges)
		b.compareScratch(w, edges)
	}
}

// compareScratch runs with a budget that the arcs fit in, and with one that they do not.
func (b *bench) compareScratch(w workload, edges string) {
	for _, bytesPerEdge := range []float64{100, 12.8} {
		memory := max(bytesPerEdge*w.edges, 64*mebibyte)
		flags := fmt.Sprintf("--memory %.0fMiB", memory/mebibyte)
		var ours, theirs []ingested
		for range b.slowSeeds { // the machine's speed drifts, so the two take turns
			ours = append(ours, b.watchIngest(flags+" --layout packed", edges))
			theirs = append(theirs, b.earlier().watchIngest(flags, edges))
		}
		sameGraph(ours[0], theirs[0])
		cells := []string{w.String(), inMiB(memory)}
		scratch := func(r ingested) float64 { return r.scratch / w.edges }
		for _, measure := range []func(ingested) float64{ingested.wall, ingested.processor, scratch} {
			cells = append(cells, fixed(median(each(ours, measure)), 2),
				fixed(median(each(theirs, measure)), 2))
		}
		row(cells...)
	}
}

func (r ingested) wall() float64      { return r.seconds }
func (r ingested) processor() float64 { return r.cpu }

// addEdges adds 5% more edges, spread over all the nodes and 2% more.
func (b *bench) addEdges(w workload, edges string) {
	old, _ := b.ingest(edges, "old")
	more, file := path("more.tsv"), must(os.Create(path("more.tsv")))
	random, out, nodes := rand.New(rand.NewPCG(1, 2)), bufio.NewWriter(file), int(1.02*w.nodes)
	for range int(w.edges / 20) {
		fmt.Fprintf(out, "%d\t%d\n", random.IntN(nodes), random.IntN(nodes))
	}
	check(errors.Join(out.Flush(), file.Close()))
	var added, whole []ingested
	for range b.slowSeeds {
		added = append(added, b.watchIngest("", old, more))
		whole = append(whole, b.watchIngest("", edges, more))
	}
	sameGraph(added[0], whole[0])
	header(fmt.Sprintf("Adding 5%% more edges (%s):", w), "Measure", "To the stored graph",
		"Ingesting everything", "Share")
	compare := func(name string, measure func(ingested) float64) {
		part, all := median(each(added, measure)), median(each(whole, measure))
		row(name, figure(part), figure(all), fixed(part/all, 2))
	}
	compare("Seconds", ingested.wall)
	compare("CPU seconds", ingested.processor)
	check(os.RemoveAll(old))
}

func sameGraph(a, b ingested) {
	if a.Graph.Fingerprint != b.Graph.Fingerprint {
		check(errors.New("two ingests of the same edges give different fingerprints"))
	}
}

// watchIngest runs an ingest, samples its scratch files, and removes the graph.
func (b *bench) watchIngest(flags string, inputs ...string) ingested {
	graph, scratch := path("watched.graph"), must(filepath.Abs(path("scratch")))
	p := start(b.command("ingest --json "+flags, append(inputs, "-o", graph, "--scratch", scratch)...))
	peak := make(chan float64)
	go func() {
		var most float64
		for ; p.Process.Signal(syscall.Signal(0)) == nil; time.Sleep(20 * time.Millisecond) {
			most = max(most, openBytes(p.Process.Pid, scratch))
		}
		peak <- most
	}()
	used := p.wait(0)
	run := decode[ingested]([]byte(used.stdout))
	run.usage, run.scratch = used, <-peak
	check(os.RemoveAll(graph))
	return run
}

// openBytes returns the disk that a process's open files under dir take. Most have no names, so
// only the process's own list finds them. A file may close at any moment, and then counts as none.
func openBytes(pid int, dir string) (bytes float64) {
	links, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", pid))
	for _, link := range links {
		var stat syscall.Stat_t
		if name, _ := os.Readlink(link); strings.HasPrefix(name, dir+"/") &&
			syscall.Stat(link, &stat) == nil {
			bytes += 512 * float64(stat.Blocks)
		}
	}
	return bytes
}
