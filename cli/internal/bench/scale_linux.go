package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"syscall"
	"time"

	"github.com/slm/slm/storage"
)

// scaleDisk is the most disk that any step but the largest takes at one time.
const scaleDisk = 30 * gibibyte

// A scaleRun is the scale suite. It prints its tables at the end, since the steps alternate
// between them, and each row on standard error as it comes.
type scaleRun struct {
	*bench
	graph    string
	ingests  []*ingestRow
	clusters [][]string
	remarks  []string
}

// An ingestRow is one or more runs of the same ingest.
type ingestRow struct {
	name               string
	limit              int64
	edges              float64
	seconds, anonymous []float64
}

func (r *ingestRow) rate() float64 { return r.edges / median(r.seconds) }

func (b *bench) scale() {
	needDisk(scaleDisk)
	if b.release == "" && (slices.Contains(b.only, "release") ||
		slices.Contains(b.only, "release-ingest")) {
		check(errors.New("that step needs RELEASE, the program of an earlier release"))
	}
	s, size := &scaleRun{bench: b, graph: path("scale.graph")}, b.edges/usualEdges
	if b.wanted("growth") {
		for _, w := range []workload{crawl(8e6 * size), crawl(80e6 * size)} {
			s.ingest(b, w, 4*gibibyte)
			s.cluster(b, w, 0)
		}
	}
	s.large(size)
	for _, step := range []struct {
		name  string
		graph workload
		limit int64
	}{
		{"giants", withGiants(crawl(800e6 * size)), 4 * gibibyte},
		{"shuffled", shuffled(10e6*size, 200e6*size), gibibyte},
		{"small", shuffled(1e6*size, 32e6*size), 192 * mebibyte},
	} {
		if b.wanted(step.name) {
			s.ingest(b, step.graph, step.limit)
			same(s.cluster(b, step.graph, 0), s.cluster(b, step.graph, step.limit))
		}
	}
	if b.wanted("largest") {
		s.largest(size)
	}
	s.print()
}

// large has the steps on 40M nodes. They share the ingest of the 800M edges, and the run on them.
func (s *scaleRun) large(size float64) {
	w, urls := crawl(800e6*size), crawl(200e6*size)
	urls.nodes = w.nodes
	if s.wanted("integers") {
		s.ingest(s.bench, urls, 2*gibibyte)
	}
	urls.kind, urls.flags = "Crawl of URLs", urls.flags+" --names urls"
	compare, full := s.wanted("release") && s.release != "", s.wanted("full")
	if compare || s.wanted("release-ingest") && s.release != "" {
		s.ingest(s.earlier(), w, 4*gibibyte) // it may not read today's format
	}
	var theirs outcome
	if compare {
		theirs = s.cluster(s.earlier(), w, 0)
	}
	if full {
		w.flags += " --planted " + path("planted.tsv")
	}
	var named, numbered *ingestRow
	if s.wanted("urls") {
		// The machine's speed drifts, so the two rates are taken in turns.
		for range s.slowSeeds {
			named, numbered = s.ingest(s.bench, urls, 2*gibibyte), s.ingest(s.bench, w, 4*gibibyte)
		}
		s.remark("URLs come in at %.2f of the edge rate of the largest crawl.",
			named.rate()/numbered.rate())
	} else if compare || full || slices.ContainsFunc([]string{"extract", "signals", "consensus"}, s.wanted) {
		numbered = s.ingest(s.bench, w, 4*gibibyte)
	}
	if s.wanted("extract") {
		s.remark("%s", s.extractLargest(s.graph, 4*gibibyte, median(numbered.seconds)))
	}
	var ours outcome
	if compare || full || s.wanted("signals") {
		ours = s.cluster(s.bench, w, 0)
	}
	if compare {
		s.remark("On the largest crawl slm is %.2f times as fast as the earlier release.",
			theirs.seconds/ours.seconds)
	}
	if full {
		s.remark("Its planted partition has modularity %.6f.",
			s.score(s.graph, path("planted.tsv"), ""))
		same(ours, s.cluster(s.bench, w, 4*gibibyte))
		same(ours, s.cluster(s.bench, w, 2*gibibyte))
	}
	if s.wanted("signals") {
		same(ours, s.interrupt(ours.seconds/6, 0, syscall.SIGTERM, syscall.SIGUSR1, syscall.SIGKILL))
	}
	if s.wanted("consensus") {
		s.cappedConsensus(s.graph)
	}
}

func (s *scaleRun) remark(format string, args ...any) {
	s.remarks = append(s.remarks, fmt.Sprintf(format, args...))
	fmt.Fprintln(os.Stderr, s.remarks[len(s.remarks)-1])
}

func (s *scaleRun) print() {
	if s.ingests != nil {
		header("Ingest:", "Graph", "Cap", "Runs", "Seconds", "ns an edge", "Anonymous memory")
	}
	for _, r := range s.ingests {
		row(r.cells()...)
	}
	if s.clusters != nil {
		header("Ten iterations:", "Graph", "Cap", "Seconds", "First, later iterations",
			"Modularity", "Anonymous memory", "Resident memory", "Read an iteration")
	}
	for _, cells := range s.clusters {
		row(cells...)
	}
	fmt.Println()
	for _, remark := range s.remarks {
		fmt.Println(remark)
	}
}

func (r *ingestRow) cells() []string {
	return []string{
		r.name, capName(r.limit), fmt.Sprint(len(r.seconds)), figure(median(r.seconds)),
		fixed(1e9/r.rate(), 0), inMiB(median(r.anonymous)),
	}
}

func inMiB(bytes float64) string { return fixed(bytes/mebibyte, 0) + " MiB" }

func capName(limit int64) string {
	if limit == 0 {
		return "none"
	}
	return storage.FormatSize(limit)
}

func (s *scaleRun) rowName(program *bench, w workload) string {
	if program != s.bench {
		return w.String() + ", earlier release"
	}
	return w.String()
}

// ingest pipes the generator, which runs outside the cap but on the same cores, into a program.
func (s *scaleRun) ingest(program *bench, w workload, limit int64) *ingestRow {
	check(os.RemoveAll(s.graph))
	read, write, err := os.Pipe()
	check(err)
	generate := s.command(w.generate())
	ingest, remove := capped(program.command("ingest -", "-o", s.graph), limit)
	defer remove()
	generate.Stdout, ingest.Stdin = write, read
	source, sink := start(generate), start(ingest)
	read.Close()
	write.Close()
	anonymous := watchAnonymous(sink)
	used := sink.wait(0)
	source.wait(0)

	name := s.rowName(program, w)
	i := slices.IndexFunc(s.ingests, func(r *ingestRow) bool { return r.name == name })
	if i < 0 {
		i = len(s.ingests)
		s.ingests = append(s.ingests, &ingestRow{name: name, limit: limit, edges: w.edges})
	}
	r := s.ingests[i]
	r.seconds, r.anonymous = append(r.seconds, used.seconds), append(r.anonymous, <-anonymous)
	fmt.Fprintf(os.Stderr, "ingest: %q\n", r.cells())
	return r
}

// cluster runs ten iterations from a cold start.
func (s *scaleRun) cluster(program *bench, w workload, limit int64) outcome {
	used, anonymous := runCold(program.clusterCommand(s.graph, ""), work, limit)
	found := lastSummary()
	first := found.Iterations[0].Seconds
	cells := []string{
		s.rowName(program, w), capName(limit), figure(used.seconds),
		figure(first) + ", " + figure((found.ClusterSeconds-first)/9), fixed(found.Modularity, 6),
		inMiB(anonymous), inMiB(used.peak), fixed(used.read/10/gibibyte, 2) + " GiB",
	}
	s.clusters = append(s.clusters, cells)
	fmt.Fprintf(os.Stderr, "cluster: %q\n", cells)
	return outcome{digestOf(result()), used.seconds}
}

// interrupt gives a run each signal in turn, so many seconds after its start, and lets it finish.
func (s *scaleRun) interrupt(seconds float64, limit int64, signals ...syscall.Signal) outcome {
	after := time.Duration(seconds * float64(time.Second))
	for _, signal := range signals {
		evict(work) // what an earlier run has cached would not count against this one's cap
		cmd, remove := capped(s.clusterCommand(s.graph, fmt.Sprint("--checkpoint-every ", after/8)), limit)
		p := start(cmd)
		time.Sleep(after)
		check(p.Process.Signal(signal))
		if signal == syscall.SIGKILL {
			p.wait(-1)
		} else {
			s.remark("The signal %q ends a run within %.1f s.", signal, p.wait(75).seconds-seconds)
		}
		remove()
	}
	used, anonymous := runCold(s.clusterCommand(s.graph, ""), work, limit)
	if !decode[struct{ Resumed bool }](must(os.ReadFile(path("summary.json")))).Resumed {
		check(errors.New("the run did not resume from its checkpoint"))
	}
	s.remark("Killed after %s s, a run resumes and ends in %s s, with %s of anonymous memory.",
		figure(seconds), figure(used.seconds), inMiB(anonymous))
	return outcome{digestOf(result()), float64(len(signals))*seconds + used.seconds}
}
