package main

import (
	_ "embed"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/slm/slm/pipeline"
)

//go:embed peer_ecg.py
var ecgScript string

const (
	voters    = 16
	voting    = "--consensus 16"
	fitting   = "--resolution auto"
	bothFlags = fitting + " " + voting
)

// recovery asks how well the groups that are really there are found. Its steps 100k and capped are
// slow, and run only if they are named.
func (b *bench) recovery() {
	for _, step := range []struct {
		name string
		run  func()
	}{
		{"planted", func() { b.plantedGroups(5000, 20_000) }}, {"email", b.departments},
		{"seeds", b.twoSeeds}, {"random", b.noGroups}, {"leiden", b.besideLeiden},
	} {
		if b.wanted(step.name) {
			step.run()
		}
	}
	if slices.Contains(b.only, "100k") {
		b.plantedGroups(100_000)
	}
	if slices.Contains(b.only, "capped") {
		graph := b.graph
		if graph == "" {
			graph = b.ingestCrawl(10*b.edges, 0)
		}
		b.cappedConsensus(graph)
	}
}

func commandName(flags string) string { return "`" + strings.TrimSpace("slm cluster "+flags) + "`" }

// lastColumn reads the last number of each line of a file.
func lastColumn(path string) (numbers []float64) {
	for line := range strings.Lines(string(must(os.ReadFile(path)))) {
		fields := strings.Fields(line)
		numbers = append(numbers, must(strconv.ParseFloat(fields[len(fields)-1], 64)))
	}
	return numbers
}

func readLabels(path string) (labels []uint32) {
	for _, label := range lastColumn(path) {
		labels = append(labels, uint32(label))
	}
	return labels
}

// likeness compares the last result with a partition.
func likeness(to []uint32) pipeline.Agreement {
	return must(pipeline.Compare(to, readLabels(result())))
}

// ecg runs ensemble clustering on base.tsv, and returns its seconds.
func (b *bench) ecg(base string, seed int) float64 {
	seconds, _ := b.peer([]string{b.python, "-c", ecgScript}, base, voters, seed)
	return seconds[0]
}

// withConfidence clusters a graph, and returns the summary and the confidence.
func (b *bench) withConfidence(graph, flags string) (votedSummary, []float64, *process) {
	cmd := b.clusterCommand(graph, flags)
	cmd.Args = append(cmd.Args, "--confidence", path("confidence.tsv"))
	p := start(cmd)
	p.wait(0)
	found := decode[votedSummary](must(os.ReadFile(path("summary.json"))))
	return found, lastColumn(path("confidence.tsv")), p
}

// A votedSummary is the summary of a run with a consensus.
type votedSummary struct {
	summary
	Agreement float64
}

func (b *bench) plantedGroups(sizes ...int) {
	header("ARI against planted groups. Seconds are of clustering alone, and the area under the "+
		"ROC curve is that of the confidence:", "Generator", "Nodes", "Mixing", "slm",
		"`"+fitting+"`", "Both flags", "ECG", "Both flags, s", "ECG, s", "Times as fast", "Area")
	var leads []float64
	for _, generator := range generators {
		for _, nodes := range sizes {
			for _, mixing := range []float64{0.3, 0.5, 0.6, 0.65, 0.7} {
				g, base := newPlantedGraph(nodes, int(100*mixing)), path("planted")
				generator.draw(g, mixing)
				g.write(base + ".tsv")
				graph, _ := b.ingest(base+".tsv", "planted")
				cells := []string{generator.name, fmt.Sprint(nodes), fmt.Sprint(mixing)}
				var found summary
				for _, flags := range []string{"", fitting, bothFlags} {
					found, _ = b.cluster(graph, flags)
					cells = append(cells, fixed(likeness(g.labels).ARI, 3))
				}
				_, confidence, _ := b.withConfidence(graph, bothFlags)
				ours, area := likeness(g.labels).ARI, areaOf(confidence, g.labels)
				seconds, theirs := b.ecg(base, 0), likeness(g.labels).ARI
				leads = append(leads, ours-theirs)
				row(append(cells, fixed(theirs, 3), figure(found.ClusterSeconds), figure(seconds),
					figure(seconds/found.ClusterSeconds), area)...)
			}
		}
	}
	fmt.Printf("\nBoth flags lead ECG by %s on average, and by %s at worst.\n",
		signed(mean(leads), 3), signed(slices.Min(leads), 3))
}

// areaOf returns the chance that a node in the community that best matches its planted group has
// a higher confidence than one that is elsewhere, in the last result. That is the area under the
// ROC curve.
func areaOf(confidence []float64, planted []uint32) string {
	found := readLabels(result())
	shared, best := map[[2]uint32]int{}, map[uint32]uint32{}
	for u, group := range planted {
		shared[[2]uint32{group, found[u]}]++
		if shared[[2]uint32{group, found[u]}] > shared[[2]uint32{group, best[group]}] {
			best[group] = found[u]
		}
	}
	var right, wrong []float64
	for u, group := range planted {
		if found[u] == best[group] {
			right = append(right, confidence[u])
		} else {
			wrong = append(wrong, confidence[u])
		}
	}
	if len(wrong) == 0 {
		return "no node is wrong"
	}
	slices.Sort(wrong)
	return fixed(mean(each(right, func(x float64) float64 {
		notAbove := sort.Search(len(wrong), func(i int) bool { return wrong[i] > x })
		return float64(sort.SearchFloat64s(wrong, x)+notAbove) / float64(2*len(wrong))
	})), 3)
}

func (b *bench) departments() {
	header("NMI on email-Eu-core against its departments:", "Run", "Median", "Lowest")
	folder, base := filepath.Join(b.data, "labelled"), path("email")
	departments := readLabels(filepath.Join(folder, "email-Eu-core-departments.txt"))
	gunzip(filepath.Join(folder, "email-Eu-core.txt.gz"), base+".tsv")
	graph, _ := b.ingest(base+".tsv", "email")
	measure := func(name string, run func(seed int)) {
		var scores []float64
		for seed := range b.seeds {
			run(seed)
			scores = append(scores, likeness(departments).NMI)
		}
		row(name, fixed(median(scores), 3), fixed(slices.Min(scores), 3))
	}
	for _, flags := range []string{"", fitting, voting, bothFlags} {
		measure(commandName(flags), func(seed int) {
			b.cluster(graph, fmt.Sprint(flags, " --seed ", seed))
		})
	}
	measure("ECG", func(seed int) { b.ecg(base, seed) })
}

// twoSeeds measures how much less two seeds differ with a consensus, and what that costs.
func (b *bench) twoSeeds() {
	header("Disagreement of two seeds (1 − ARI), as a mean over all pairs:", "Graph", "Default",
		"`"+voting+"`", "Ratio", "Change in modularity", "Times as long")
	epinions, _ := b.ingest(filepath.Join(b.data, "large", "soc-Epinions1.tsv.gz"), "soc-Epinions1")
	var ratios []float64
	for _, graph := range []string{b.smallGraph("condmat2003"), b.dblp(), epinions} {
		var disagreement, modularity, seconds [2]float64
		for i, flags := range []string{"", voting} {
			var earlier [][]uint32
			var pairs []float64
			for seed := range max(b.seeds, 2) {
				found, _ := b.cluster(graph, fmt.Sprint(flags, " --seed ", seed))
				modularity[i] += found.Modularity / float64(max(b.seeds, 2))
				seconds[i] += found.ClusterSeconds
				for _, labels := range earlier {
					pairs = append(pairs, 1-likeness(labels).ARI)
				}
				earlier = append(earlier, readLabels(result()))
			}
			disagreement[i] = mean(pairs)
		}
		ratios = append(ratios, disagreement[1]/disagreement[0])
		row(strings.TrimSuffix(filepath.Base(graph), ".graph"), fixed(disagreement[0], 3),
			fixed(disagreement[1], 3), fixed(ratios[len(ratios)-1], 2),
			signed(modularity[1]-modularity[0], 4), figure(seconds[1]/seconds[0]))
	}
	fmt.Printf("\nThe geometric mean of the ratios is %.2f.\n", geometricMean(ratios))
}

func (b *bench) noGroups() {
	header("A random graph of 20,000 nodes with no groups:", "Run", "Agreement", "Mean confidence",
		"Warns of low agreement", "Warns of no structure")
	g := newPlantedGraph(20_000, 0)
	g.drawEnds(1)
	g.write(path("random.tsv"))
	graph, _ := b.ingest(path("random.tsv"), "random")
	for _, flags := range []string{voting, bothFlags} {
		found, confidence, p := b.withConfidence(graph, flags)
		said := func(words string) string {
			if strings.Contains(p.stderr.String(), words) {
				return "yes"
			}
			return "no"
		}
		row("`"+flags+"`", fixed(found.Agreement, 3), fixed(mean(confidence), 3),
			said("agreement is low"), said("no structure"))
	}
}
