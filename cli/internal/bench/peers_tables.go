package main

import (
	"fmt"
	"math"
	"slices"
)

// printPeers prints each table for which there are trials.
func printPeers(contests []*contest) {
	first := contests[0]
	if first.trials[slm] != nil {
		printSummary(contests)
		printByGraph(contests, "Seconds:", seconds, figure, slm, oneThread, release, igraph, java)
		printByGraph(contests, "Modularity:", quality, decimals(4), slm, release, igraph, java)
		printByGraph(contests, "Peak memory in MiB:", peak, decimals(0),
			slm, release, gve, igraph, java)
	}
	if first.trials[igraph] != nil {
		fmt.Printf("\n`slm ingest` is %s times as fast as igraph's reading of the edge list.\n",
			fixed(geometricMean(each(contests, func(c *contest) float64 {
				return c.median(igraph, secondTime) / c.ingest
			})), 1))
	}
	if first.trials[gve] != nil {
		printGVE(contests)
	}
	if first.trials[withCPM(slm, cpmResolutions[0])] != nil {
		printCPM(contests)
	}
	if first.floor > 0 {
		printFloor(contests)
	}
}

func printSummary(contests []*contest) {
	header("slm against each:", "Against", "Seeds", "Times as fast", "On the worst graph",
		"Modularity, more by", "On the worst graph")
	line := func(name, ours, theirs string, theirTime func(trial) float64) {
		if contests[0].trials[theirs] == nil {
			return
		}
		speeds := each(contests, func(c *contest) float64 {
			if ours == slmToGVE {
				return c.median(theirs, theirTime) / c.secondsToGVE()
			}
			return c.median(theirs, theirTime) / c.median(ours, seconds)
		})
		gains := each(contests, func(c *contest) float64 {
			runs := c.trials[ours]
			if theirs == oneThread {
				runs = runs[:len(c.trials[theirs])] // the same seeds must give the same quality
			}
			return median(each(runs, quality)) - c.median(theirs, quality)
		})
		row(name, fmt.Sprint(len(contests[0].trials[theirs])),
			fixed(geometricMean(speeds), 2), fixed(slices.Min(speeds), 2),
			signed(mean(gains), 4), signed(slices.Min(gains), 4))
	}
	line("GVE-Leiden, by its own timer", slmToGVE, gve, seconds)
	line("GVE-Leiden, with its allocation", slmToGVE, gve, secondTime)
	for _, theirs := range []string{release, igraph, java, oneThread} {
		line(theirs, slm, theirs, seconds)
	}
}

func (c *contest) secondsToGVE() float64 {
	if c.iterationsToGVE == 0 {
		return math.Inf(1)
	}
	return c.median(slmToGVE, seconds)
}

func printByGraph(
	contests []*contest, title string, of func(trial) float64, format func(float64) string,
	contenders ...string,
) {
	absent := func(contender string) bool { return contests[0].trials[contender] == nil }
	contenders = slices.DeleteFunc(contenders, absent)
	header(title, append([]string{"Graph"}, contenders...)...)
	for _, c := range contests {
		cells := []string{c.name}
		for _, contender := range contenders {
			cells = append(cells, format(c.median(contender, of)))
		}
		row(cells...)
	}
}

func printGVE(contests []*contest) {
	header("Time to GVE-Leiden's modularity:", "Graph", "GVE-Leiden's modularity",
		"Its own timer, s", "With allocation, s", "slm's iterations", "Modularity", "Seconds")
	for _, c := range contests {
		iterations := fmt.Sprint(c.iterationsToGVE)
		if c.iterationsToGVE == 0 {
			iterations = "over 10"
		}
		row(c.name, fixed(c.median(gve, quality), 4), figure(c.median(gve, seconds)),
			figure(c.median(gve, secondTime)), iterations,
			fixed(c.median(slmToGVE, quality), 4), figure(c.secondsToGVE()))
	}
}

// cpmInEdges turns slm's quality for CPM into edges inside − γ Σ n(n − 1)/2. That quality is
// over the edges, and it also charges each node γ/2 for being with itself.
func (c *contest) cpmInEdges(quality, resolution float64) float64 {
	return quality*c.edges + resolution*c.nodes/2
}

func printCPM(contests []*contest) {
	seeds := len(contests[0].trials[withCPM(slm, cpmResolutions[0])])
	header(fmt.Sprintf("CPM, as edges inside − γ Σ n(n − 1)/2, with %s:", seedCount(seeds)),
		"Graph", "γ", slm, igraph, "Difference", "slm, s", "igraph, s")
	for _, c := range contests {
		for _, r := range cpmResolutions {
			ours, theirs := withCPM(slm, r), withCPM(igraph, r)
			found := c.cpmInEdges(c.median(ours, quality), r)
			other := c.cpmInEdges(c.median(theirs, quality), r)
			row(c.name, fmt.Sprint(r), fixed(found, 0), fixed(other, 0),
				signed(100*(found/other-1), 2)+"%",
				figure(c.median(ours, seconds)), figure(c.median(theirs, seconds)))
		}
	}
}

func seedCount(seeds int) string {
	if seeds == 1 {
		return "one seed"
	}
	return fmt.Sprint(seeds, " seeds")
}

func printFloor(contests []*contest) {
	header("An iteration in units of the floor:",
		"Graph", "Floor, ms", "First iteration", "Later iterations")
	later := func(t trial) float64 {
		return (t.seconds - t.after(1).seconds) / float64(max(len(t.steps)-1, 1))
	}
	for _, c := range contests {
		row(c.name, figure(1000*c.floor), fixed(c.median(oneIteration, seconds)/c.floor, 0),
			fixed(c.median(slm, later)/c.floor, 0))
	}
}
