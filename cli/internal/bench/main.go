// Command bench measures slm and prints the tables of docs/benchmarks.md and
// docs/scale.md; bench.mk has its make targets. Every measured program is a child
// process, so bench itself needs almost no memory and shows in no peak.
package main

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// usualEdges is the size of the crawl of the model and idle suites.
const usualEdges = 80e6

// comparisons are the parts of the peers suite.
var comparisons = []string{"release", "gve", "igraph", "java", "cpm", "threads", "floor"}

// A bench is what every suite needs.
type bench struct {
	slm, release, recorder string
	python, gve, java      string
	data, graph, plot      string
	threads, workers       int
	seeds, slowSeeds       int
	edges                  float64
	measure                bool
	only, with             []string
}

func main() {
	var b bench
	parent := flag.String("work", "build", "the `folder` for temporary files")
	b.parseFlags()
	suites := map[string]func(){
		"peers": b.peers, "paper": b.paper, "evolve": b.evolve, "fixed": b.fixedCost,
		"recovery": b.recovery, "scale": b.scale, "model": b.model, "idle": b.idle,
		"ingest": b.ingestSuite, "outputs": b.outputs, "sizes": b.sizes, "titles": b.titles,
		"previous": b.previous, "layouts": b.layouts,
	}
	switch suite := suites[flag.Arg(0)]; {
	case flag.Arg(0) == "floor":
		fmt.Println(floor(flag.Arg(1), b.threads))
	case suite == nil:
		names := slices.Sorted(maps.Keys(suites))
		fmt.Fprintln(os.Stderr, "usage: bench [flags]", strings.Join(names, "|"))
		os.Exit(2)
	default:
		check(os.MkdirAll(*parent, 0o777))
		work = must(os.MkdirTemp(*parent, "bench-"))
		suite()
		exit(0)
	}
}

func (b *bench) parseFlags() {
	flag.StringVar(&b.slm, "slm", "bin/slm", "the slm `program`")
	flag.StringVar(&b.release, "release", "", "the slm `program` of an earlier release")
	flag.StringVar(&b.recorder, "recorder", "build/recorder", "the `program` for the model")
	flag.StringVar(&b.python, "python", "/usr/bin/python3", "a Python `program` that has igraph")
	flag.StringVar(&b.gve, "gve", "", "a `program` that runs GVE-Leiden; see docs/benchmarks.md")
	flag.StringVar(&b.java, "java", "", "a `program` that runs ModularityOptimizer's SLM, likewise")
	flag.StringVar(&b.data, "data", "../shared/data", "the `folder` with table1/ and large/")
	flag.StringVar(&b.graph, "graph", "", "model this stored `graph` in place of generated ones")
	flag.StringVar(&b.plot, "plot", "build/quality.svg", "the `file` for the plot of peers")
	flag.IntVar(&b.threads, "threads", 2, "threads for every program that can use them")
	flag.IntVar(&b.workers, "workers", 64, "cut the modelled run as for so many workers")
	flag.IntVar(&b.seeds, "seeds", 5, "runs of each program on each graph")
	flag.IntVar(&b.slowSeeds, "slow-seeds", 3, "runs of igraph, Java, CPM, one thread and URLs")
	flag.Float64Var(&b.edges, "edges", usualEdges,
		"edges of the crawl of model and idle; the graphs of scale change in proportion")
	flag.BoolVar(&b.measure, "measure", true, "check the model against real runs")
	only := flag.String("only", "", "run only these graphs or steps, a comma-separated `list`")
	with := flag.String("with", "", "make only this `list` of "+strings.Join(comparisons, ","))
	flag.Parse()
	isComma := func(r rune) bool { return r == ',' }
	b.only, b.with = strings.FieldsFunc(*only, isComma), strings.FieldsFunc(*with, isComma)
	programs := map[string]string{"release": b.release, "gve": b.gve, "java": b.java}
	for _, name := range b.with {
		if program, needed := programs[name]; needed && program == "" {
			check(fmt.Errorf("-with %s needs its program, as -%[1]s", name))
		} else if !slices.Contains(comparisons, name) {
			check(fmt.Errorf("-with %s: expected some of %v", name, comparisons))
		}
	}
	if min(b.seeds, b.slowSeeds) < 1 {
		check(fmt.Errorf("-seeds and -slow-seeds must be at least 1"))
	}
}

// earlier returns the same bench with the earlier release as its slm.
func (b *bench) earlier() *bench {
	other := *b
	other.slm = b.release
	return &other
}

// work is the folder of this run's files, removed at exit.
var work string

func exit(status int) {
	if work != "" {
		os.RemoveAll(work)
	}
	os.Exit(status)
}

func check(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		exit(1)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func path(name string) string { return filepath.Join(work, name) }

func (b *bench) wanted(name string) bool {
	return len(b.only) == 0 || slices.Contains(b.only, name)
}
