package main

import (
	"cmp"
	"encoding/gob"
	"fmt"
	"maps"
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
