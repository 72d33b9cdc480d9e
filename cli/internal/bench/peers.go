package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

var realGraphs = []string{"cnr-2000", "com-dblp", "web-NotreDame", "road-NE", "soc-Epinions1"}

// The contenders, as the tables name them. All but GVE-Leiden run ten iterations unless said.
const (
	slm          = "slm"
	oneIteration = "slm, one iteration"
	oneThread    = "slm, one thread"
	release      = "Earlier release"
	gve          = "GVE-Leiden"
	igraph       = "igraph's Leiden"
	java         = "Java SLM"

	slmToGVE = "slm, until it has GVE-Leiden's modularity"
)

var cpmResolutions = []float64{0.01, 0.5}

func withCPM(contender string, resolution float64) string {
	return fmt.Sprint(contender, ", CPM at ", resolution)
}

// A trial is one run of one contender.
type trial struct {
	seconds, peak, quality float64
	// second is a peer's other time: GVE-Leiden's with allocation, igraph's to load the graph.
	second float64
	steps  []step // slm's iterations
}

func seconds(t trial) float64    { return t.seconds }
func secondTime(t trial) float64 { return t.second }
func peak(t trial) float64       { return t.peak / mebibyte }
func quality(t trial) float64    { return t.quality }

// after returns the trial as it stood after some iterations, less the time of the later ones.
func (t trial) after(iterations int) trial {
	iterations = min(iterations, len(t.steps))
	for _, later := range t.steps[iterations:] {
		t.seconds -= later.Seconds
	}
	t.quality = t.steps[iterations-1].Quality
	return t
}

// A contest is every trial on one graph.
type contest struct {
	name, base, graph string
	nodes, edges      float64
	trials            map[string][]trial
	ingest, floor     float64
	iterationsToGVE   int // 0 if ten are too few
}

func (c *contest) median(contender string, of func(trial) float64) float64 {
	return median(each(c.trials[contender], of))
}

// medianAfter is median for the contender's runs as they stood after some iterations.
func (c *contest) medianAfter(contender string, iterations int, of func(trial) float64) float64 {
	return c.median(contender, func(t trial) float64 { return of(t.after(iterations)) })
}

// peers compares slm with other programs on the real graphs, or on those that -only names.
func (b *bench) peers() {
	var contests []*contest
	names := realGraphs
	if len(b.only) > 0 {
		names = b.only
	}
	for _, name := range names {
		contests = append(contests, b.contest(name))
	}
	printPeers(contests)
	if contests[0].trials[slm] != nil {
		check(os.WriteFile(b.plot, plot(contests), 0o666))
		fmt.Printf("\n![Modularity against time](%s)\n", filepath.Base(b.plot))
	}
}

// compares reports whether -with asks for a comparison.
func (b *bench) compares(name string) bool {
	return len(b.with) == 0 || slices.Contains(b.with, name)
}

// contest lets the contenders take turns, so that a change in the machine's speed falls on all.
func (b *bench) contest(name string) *contest {
	c := &contest{name: name, base: path(name), trials: map[string][]trial{}}
	gunzip(filepath.Join(b.data, "large", name+".tsv.gz"), c.base+".tsv")
	withGVE := b.compares("gve") && b.gve != ""
	if withGVE {
		writeMatrixMarket(c.base)
	}
	var ingest usage
	c.graph, ingest = b.ingest(c.base+".tsv", name)
	c.ingest = ingest.seconds
	if b.compares("release") && b.release != "" {
		b.earlier().ingest(c.base+".tsv", release) // it may not read today's format
	}
	for seed := range b.seeds {
		fmt.Fprintf(os.Stderr, "%s, seed %d\n", name, seed)
		slow := seed < b.slowSeeds
		if !slices.Equal(b.with, []string{"cpm"}) {
			b.ours(c, slm, seed, "")
		}
		if b.compares("release") && b.release != "" {
			b.earlier().ours(c, release, seed, "")
		}
		if withGVE || b.compares("floor") {
			b.ours(c, oneIteration, seed, "--iterations 1")
		}
		if withGVE {
			b.theirs(c, gve, seed, 0, b.gve)
		}
		if b.compares("threads") && slow {
			b.ours(c, oneThread, seed, "--threads 1")
		}
		if b.compares("igraph") && slow {
			b.theirs(c, igraph, seed, 0, b.igraph()...)
		}
		if b.compares("java") && b.java != "" && slow {
			b.theirs(c, java, seed, 0, b.java)
		}
		if b.compares("cpm") && slow {
			for _, r := range cpmResolutions {
				b.ours(c, withCPM(slm, r), seed, cpmFlags(r))
				b.theirs(c, withCPM(igraph, r), seed, r, append(b.igraph(), fmt.Sprint(r))...)
			}
		}
	}
	if withGVE {
		b.reachGVE(c)
	}
	if b.compares("floor") {
		self := exec.Command(must(os.Executable()), fmt.Sprint("-threads=", b.threads),
			"floor", c.graph)
		used := start(self).wait(0)
		c.floor = must(strconv.ParseFloat(strings.TrimSpace(used.stdout), 64))
	}
	return c
}

func cpmFlags(resolution float64) string {
	if resolution == 0 {
		return ""
	}
	return fmt.Sprint("--quality cpm --resolution ", resolution)
}

// ours adds a trial of slm. The first of each kind is scored anew, as the peers' all are.
func (b *bench) ours(c *contest, contender string, seed int, flags string) {
	graph := c.graph
	if contender == release {
		graph = path(release + ".graph")
	}
	found, used := b.cluster(graph, fmt.Sprintf("%s --seed %d", flags, seed))
	if seed == 0 {
		scored := b.score(graph, result(), cpmFlags(found.cpmResolution()))
		if math.Abs(scored-found.Quality) > 1e-9*max(1, math.Abs(scored)) {
			check(fmt.Errorf("%s says %v on %s, and scores %v",
				contender, found.Quality, c.name, scored))
		}
	}
	c.nodes, c.edges = found.Nodes, found.Edges
	c.trials[contender] = append(c.trials[contender], trial{
		seconds: found.ClusterSeconds, peak: used.peak, quality: found.Quality,
		steps: found.Iterations,
	})
}

// theirs adds a trial of another program, for modularity or else for CPM at a resolution.
func (b *bench) theirs(c *contest, contender string, seed int, cpm float64, program ...string) {
	times, used := b.peer(program, c.base, 10, seed)
	c.trials[contender] = append(c.trials[contender], trial{
		seconds: times[0], second: times[len(times)-1], peak: used.peak,
		quality: b.score(c.graph, result(), cpmFlags(cpm)),
	})
}

// reachGVE finds the fewest iterations whose median modularity is at least GVE-Leiden's. The
// runs of ten tell which counts are worth trying, but the figures are of runs that end there.
func (b *bench) reachGVE(c *contest) {
	goal := c.median(gve, quality)
	for iterations := 1; iterations <= 10; iterations++ {
		switch c.trials[slmToGVE] = nil; {
		case iterations == 1:
			c.trials[slmToGVE] = c.trials[oneIteration]
		case iterations == 10:
			c.trials[slmToGVE] = c.trials[slm]
		case c.medianAfter(slm, iterations, quality) < goal:
			continue
		default:
			for seed := range b.seeds {
				b.ours(c, slmToGVE, seed, fmt.Sprint("--iterations ", iterations))
			}
		}
		if c.median(slmToGVE, quality) >= goal {
			c.iterationsToGVE = iterations
			return
		}
	}
}
