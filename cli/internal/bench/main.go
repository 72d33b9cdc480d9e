// Command bench measures slm and prints the tables of docs/benchmarks.md and
// docs/scale.md; bench.mk has its make targets. Every measured program is a child
// process, so bench itself needs almost no memory and shows in no peak.
package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A bench is what every suite needs.
type bench struct {
	slm, python, data string
	gve, java         string
	threads, seeds    int
	only              []string
	recorder, graph   string
	workers           int
	edges             float64
	measure           bool
}

func main() {
	var b bench
	flag.StringVar(&b.slm, "slm", "bin/slm", "the slm `program`")
	flag.StringVar(&b.python, "python", "/usr/bin/python3", "a Python `program` that has igraph")
	flag.StringVar(&b.data, "data", "../shared/data", "the `folder` with table1/ and large/")
	flag.StringVar(&b.gve, "gve", "", "a `program` that runs GVE-Leiden, as docs/benchmarks.md describes")
	flag.StringVar(&b.java, "java", "", "a `program` that runs ModularityOptimizer's SLM, likewise")
	flag.IntVar(&b.threads, "threads", 2, "threads for every program that can use them")
	flag.IntVar(&b.seeds, "seeds", 5, "runs of each program on each graph")
	flag.StringVar(&b.recorder, "recorder", "build/recorder", "slm's `program` for the model")
	flag.StringVar(&b.graph, "graph", "", "model this stored `graph` in place of generated ones")
	flag.IntVar(&b.workers, "workers", 64, "cut the modelled run as for so many workers")
	flag.Float64Var(&b.edges, "edges", 80e6, "edges of the generated graphs of model and idle")
	flag.BoolVar(&b.measure, "measure", true, "check the model against real runs")
	parent := flag.String("work", "build", "the `folder` in which to make, and then remove, a folder of files")
	only := flag.String("only", "", "run only these graphs or steps, a comma-separated `list`")
	flag.Parse()
	b.only = strings.FieldsFunc(*only, func(r rune) bool { return r == ',' })

	suites := map[string]func(){"paper": b.paper, "peers": b.peers, "evolve": b.evolve, "fixed": b.fixedCost, "recovery": b.recovery, "scale": b.scale, "model": b.model}
	switch suite := suites[flag.Arg(0)]; {
	case flag.Arg(0) == "floor":
		fmt.Println(floor(flag.Arg(1), b.threads))
	case suite == nil:
		fmt.Fprintln(os.Stderr, "usage: bench [flags] paper|peers|evolve|fixed|recovery|scale|model")
		os.Exit(2)
	default:
		check(os.MkdirAll(*parent, 0o777))
		work = must(os.MkdirTemp(*parent, "bench-"))
		suite()
		exit(0)
	}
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

func (b *bench) wanted(name string) bool { return len(b.only) == 0 || slices.Contains(b.only, name) }
