package main

import (
	"bufio"
	"cmp"
	"encoding/gob"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"
)

// A recording is a run of the whole cluster command, cut for many workers and done by one.
type recording struct {
	name     string
	loops    []loop
	largest  float64 // the largest community's share of the nodes
	one, two float64 // the seconds of real runs on so many threads
}

func (r recording) seconds(workers int) float64 {
	all, _ := replay(r.loops, workers)
	return all.total().Seconds()
}

// model prints the modelled speed-ups, their check, and where the modelled time goes.
func (b *bench) model() {
	var runs []recording
	if b.graph != "" {
		runs = append(runs, b.record(filepath.Base(b.graph), b.graph))
	}
	if b.graph == "" && b.wanted("crawl") {
		runs = append(runs, b.record("Crawl", b.ingestCrawl(b.edges, 0)))
	}
	if b.graph == "" && b.wanted("giant") {
		runs = append(runs, b.record("Giant community", b.ingestCrawl(b.edges/2, b.edges/2)))
	}
	header("Modelled speed-up, by cores:",
		"Graph", "Largest community", "2", "4", "8", "16", "32", "64", "128")
	for _, r := range runs {
		cells, alone := []string{r.name, fixed(100*r.largest, 1) + "%"}, r.seconds(1)
		for workers := 2; workers <= 128; workers *= 2 {
			cells = append(cells, fixed(alone/r.seconds(workers), 1))
		}
		row(cells...)
	}
	if b.measure {
		header("The model beside real runs, in seconds:", "Graph",
			"One thread, recorded", "Measured", "Two threads, modelled", "Measured")
		for _, r := range runs {
			row(r.name, figure(r.seconds(1)), figure(r.one), figure(r.seconds(2)), figure(r.two))
		}
	}
	for _, r := range runs {
		r.printLosses(b.workers)
	}
}

// record runs the recorder on a graph that is in the page cache.
func (b *bench) record(name, graph string) recording {
	r := recording{name: name}
	b.run("verify", graph)
	cmd := b.clusterCommand(graph, fmt.Sprint("--threads ", b.workers))
	cmd.Path, cmd.Env = b.recorder, append(os.Environ(), "SLM_SCHEDULE="+path("schedule"))
	os.Remove(result()) // deleting an earlier result is no part of the command
	life := time.Duration(start(cmd).wait(0).seconds * float64(time.Second))
	r.largest = lastSummary().Largest / lastSummary().Nodes

	file := must(os.Open(path("schedule")))
	defer file.Close()
	var seen time.Duration
	in := gob.NewDecoder(file)
	check(in.Decode(&r.loops))
	check(in.Decode(&seen))
	r.loops = append(r.loops, loop{Caller: "exit, and loading", Gap: max(0, life-seen)})

	if b.measure {
		_, two := b.cluster(graph, "--threads 2")
		_, one := b.cluster(graph, "--threads 1")
		r.one, r.two = one.seconds, two.seconds
	}
	return r
}

// printLosses lists the places that keep the workers from an even share, the worst first.
func (r recording) printLosses(workers int) {
	const shown = 20
	all, places := replay(r.loops, workers)
	title := "%s: where the modelled %s ms on %d cores go. A → B is the gap between two loops."
	header(fmt.Sprintf(title, r.name, figure(1000*all.total().Seconds()), workers),
		"Place", "Loops", "Serial", "Stragglers", "Waking", "Even work")
	line := func(place string, c cost) {
		ms := func(d time.Duration) string { return fixed(1000*d.Seconds(), 1) }
		row(place, strconv.Itoa(c.loops), ms(c.serial), ms(c.stragglers), ms(c.waking), ms(c.even))
	}
	lost := func(place string) time.Duration { return places[place].total() - places[place].even }
	worstFirst := func(a, b string) int { return cmp.Compare(lost(b), lost(a)) }
	var others cost
	for i, place := range slices.SortedFunc(maps.Keys(places), worstFirst) {
		if i < shown {
			line(place, places[place])
		} else {
			others = others.plus(places[place])
		}
	}
	line("Others", others)
	line("All", all)
}

// A crawl has so many edges for each node, and this share of them joins two communities.
const crawlDensity, crawlMixing = 20, 0.05

// ingestCrawl makes a crawl with so many edges, and beside it one community with giant edges.
func (b *bench) ingestCrawl(edges, giant float64) (graph string) {
	graph = path("crawl.graph")
	check(os.RemoveAll(graph))
	ingest := b.command("ingest -", "-o", graph)
	pipe := must(ingest.StdinPipe())
	generate := b.command(fmt.Sprintf("generate --nodes %.0f --edges %.0f --mixing %v",
		edges/crawlDensity, edges, crawlMixing))
	generate.Stdout = pipe
	sink := start(ingest)
	start(generate).wait(0)
	writeGiant(pipe, int(edges/crawlDensity), int(giant/crawlDensity))
	check(pipe.Close())
	sink.wait(0)
	return graph
}

// writeGiant writes the edges of a community with no structure inside, whose nodes follow those
// of a crawl. As in the crawl's communities, the first members are hubs.
func writeGiant(w io.Writer, first, members int) {
	random, out := rand.New(rand.NewPCG(1, 2)), bufio.NewWriterSize(w, mebibyte)
	for edge := range members * crawlDensity {
		x := random.Float64()
		u, v := first+edge/crawlDensity, first+int(x*x*float64(members))
		if random.Float64() < crawlMixing {
			v = random.IntN(first)
		}
		line := append(strconv.AppendInt(out.AvailableBuffer(), int64(u), 10), '\t')
		out.Write(append(strconv.AppendInt(line, int64(v), 10), '\n'))
	}
	check(out.Flush())
}
