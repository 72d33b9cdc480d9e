package cli

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var algorithms = []string{"slm", "leiden", "louvain", "louvain-refined"}

const (
	tiedEdges = "0-1 0-2 0-5 0-6 1-2 1-4 2-3 2-5 2-6 3-4"
	triangles = "0 1 2|3 4 5"
)

func weighted(edges string, weight float64) string {
	suffix := ":" + strconv.FormatFloat(weight, 'g', -1, 64)
	return strings.ReplaceAll(edges, " ", suffix+" ") + suffix
}

func bridged(scale float64) string {
	return weighted("0-1 1-2 0-2 3-4 4-5 3-5", scale) + " " + weighted("2-3", scale/2)
}

// writeEdges turns "u-v u-v:w" into a file.
func (w workplace) writeEdges(edges string) {
	var lines strings.Builder
	for edge := range strings.FieldsSeq(edges) {
		lines.WriteString(strings.Replace(strings.Replace(edge, "-", " ", 1), ":", " ", 1) + "\n")
	}
	w.write("edges.txt", lines.String())
}

// groups turns a partition file into "a b|c", in the order of community numbers.
func groups(partition string) string {
	var members [][]string
	for line := range strings.Lines(partition) {
		var node string
		var community int
		fmt.Sscan(line, &node, &community)
		members = append(members, make([][]string, max(0, community+1-len(members)))...)
		members[community] = append(members[community], node)
	}
	var joined []string
	for _, nodes := range members {
		joined = append(joined, strings.Join(nodes, " "))
	}
	return strings.Join(joined, "|")
}

// Each graph once tripped another tool, and has one best partition.
func TestExactAnswers(t *testing.T) {
	cpm := []string{"--quality", "cpm", "--resolution", "0.2"}
	for _, c := range []struct {
		name, edges, want string
		modularity        float64
		flags             []string
		note              string
	}{
		{name: "ties", edges: tiedEdges, want: "0 2 5 6|1 3 4", modularity: 31. / 200},
		{name: "tiny weights", edges: weighted(tiedEdges, 0x1p-40), want: "0 2 5 6|1 3 4",
			modularity: 31. / 200},
		{name: "huge weights", edges: weighted(tiedEdges, 0x1p40), want: "0 2 5 6|1 3 4",
			modularity: 31. / 200},
		{name: "a loop", edges: "1-1 1-2 1-3 1-4 2-4 3-5", want: "1 2 4|3 5", modularity: 5. / 24},
		{name: "one-way lists", edges: "7-2 2-3 3-1 1-4 4-5 5-6 6-4 1-0", want: "2 3 7|4 5 6|0 1",
			modularity: 51. / 128},
		{name: "a weak bridge", edges: bridged(1), want: triangles, modularity: 11. / 26},
		{name: "a weak bridge, scaled", edges: bridged(4), want: triangles, modularity: 11. / 26},
		{name: "cpm", edges: bridged(1), flags: cpm, want: triangles, modularity: 11. / 26},
		{name: "cpm, scaled", edges: bridged(4), flags: cpm, want: "0 1 2 3 4 5",
			note: "one community"},
		{name: "repeated links", edges: "0-1 1-0 1-2 0-2 0-2 3-4 4-5 3-5 2-3 3-2", want: triangles,
			modularity: 5. / 14},
		{name: "zero weights", edges: weighted("0-1 1-2 0-2 3-4 4-5 3-5 2-3", 1) +
			" 0-4:0 0-5:0 1-4:0", want: triangles, modularity: 5. / 14},
		{name: "no weight", edges: "0-1:0 1-2:0", want: "0|1|2"},
		{name: "a disconnected start", edges: "0-1 1-2 3-4 4-5",
			flags: []string{"--initial", "initial.tsv"}, want: triangles, modularity: 0.5},
		{name: "R's notation", edges: "99999-1e+05 100000-100001", want: "99999 100000 100001",
			note: "1e+05"},
		{name: "huge ids", edges: "5-18446744073709551615 5-9007199254740993",
			want: "5 9007199254740993 18446744073709551615"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			w := newWorkplace(t)
			w.writeEdges(c.edges)
			w.write("initial.tsv", "0\t0\n1\t0\n2\t0\n3\t0\n4\t1\n5\t1\n")
			for _, algorithm := range algorithms {
				args := []string{
					"cluster", "edges.txt", "--algorithm", algorithm, "--starts", "30",
					"--iterations", "0", "--summary", "run.json",
				}
				p := w.expect(w.start(append(args, c.flags...)...), exitDone)
				got, summary := groups(p.stdout.String()), w.summary("run.json")
				if got != c.want || math.Abs(summary.Modularity-c.modularity) > 1e-15 {
					t.Errorf("%s: %s with modularity %v, want %s with %v", algorithm, got,
						summary.Modularity, c.want, c.modularity)
				}
				if !strings.Contains(p.stderr.String(), c.note) {
					t.Errorf("%s: no word of %q in\n%s", algorithm, c.note, &p.stderr)
				}
				if summary.PeakMemoryBytes > 100<<20 {
					t.Errorf("%s: a tiny graph took %d bytes", algorithm, summary.PeakMemoryBytes)
				}
			}
		})
	}
}

func TestEverySeedIgnoresTheWeightsScale(t *testing.T) {
	t.Parallel()
	w := newWorkplace(t)
	graphs := []string{"plain", "tiny", "huge"}
	for i, edges := range []string{
		tiedEdges, weighted(tiedEdges, 0x1p-40), weighted(tiedEdges, 0x1p40),
	} {
		w.writeEdges(edges)
		w.slm("ingest", "edges.txt", "-o", graphs[i])
	}
	for seed := range 12 {
		var answers []string
		for _, graph := range graphs {
			partition := w.slm("cluster", graph, "--seed", strconv.Itoa(seed), "--algorithm",
				algorithms[seed%4], "--iterations", "0", "--summary", "run.json")
			answers = append(answers,
				fmt.Sprint(groups(partition), w.summary("run.json").Modularity))
		}
		if len(slices.Compact(slices.Clone(answers))) != 1 {
			t.Errorf("seed %d: %q", seed, answers)
		}
	}
}

func TestAnIDThatLostDigitsIsRefused(t *testing.T) {
	w := newWorkplace(t)
	w.writeEdges("1-2 2-3 3-1.23457E+15")
	message := w.expect(w.start("cluster", "edges.txt"), exitFailed).stderr.String()
	located := strings.Contains(message, "edges.txt:3") || strings.Contains(message, "line 3")
	if !strings.Contains(message, "1.23457E+15") || !located {
		t.Errorf("the message lacks the id or its line: %s", message)
	}
}

// A quadratic merge would not end within the test's time.
func TestMinSizeOnManyTinyCommunities(t *testing.T) {
	t.Parallel()
	const pairs = 120000
	w := newWorkplace(t)
	var edges strings.Builder
	for i := range pairs {
		fmt.Fprintf(&edges, "%d %d 10\n%d %d 1\n", 2*i, 2*i+1, 2*i+1, (2*i+2)%(2*pairs))
	}
	fmt.Fprintf(&edges, "%d %d 10\n", 2*pairs, 2*pairs+1)
	w.write("edges.txt", edges.String())
	partition := w.slm("cluster", "edges.txt", "--quality", "cpm", "--resolution", "2",
		"--min-size", "50", "--iterations", "1", "--summary", "run.json")
	small := 0
	for members := range strings.SplitSeq(groups(partition), "|") {
		if len(strings.Fields(members)) < 50 {
			small++
		}
	}
	if summary := w.summary("run.json"); small != 1 || summary.Undersized != 1 ||
		summary.Disconnected != 0 {
		t.Errorf("%d small communities, %d counted, %d disconnected; want only the lone pair",
			small, summary.Undersized, summary.Disconnected)
	}
}

func TestAwkwardNamesAreReadBack(t *testing.T) {
	w := newWorkplace(t)
	names := []string{
		"a\tb", "two\nlines", `"quoted"`, "=1+1", "'=2", "-5", "a,b", "#tag", "%x", " padded ",
		"caf\xe9", `back\slash`, "node",
	}
	edges := "source,target\n"
	for i, name := range names {
		edges += fmt.Sprintf("\"%s\",hub%d\n", strings.ReplaceAll(name, `"`, `""`), i)
	}
	w.write("edges.csv", edges)
	w.slm("ingest", "edges.csv", "-o", "graph")
	want := w.slm("cluster", "graph")
	if rows := strings.Count(want, "\n"); rows != 2*len(names) {
		t.Fatalf("%d rows for %d nodes:\n%s", rows, 2*len(names), want)
	}
	for _, file := range []string{"out.tsv", "out.csv"} {
		w.slm("cluster", "graph", "-o", file)
		p := w.expect(w.start("cluster", "graph", "--fixed", file, "--resolution", "1000"),
			exitDone)
		if p.stdout.String() != want || strings.Contains(p.stderr.String(), file) {
			t.Errorf("%s was not read back whole:\n%s%s", file, &p.stdout, &p.stderr)
		}
	}
}
