package ingest

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/slm/slm/csr"
)

// cutMonth returns a cut of some links between pages, and a file that lists the cut's edges.
func cutMonth(
	t *testing.T, seed uint64, weight func(*rand.Rand) float64, made Options, cuts ExtractOptions,
) (dir, list string) {
	edges, r := messyEdges(seed, 40, 150, pageName, false), rand.New(rand.NewPCG(seed, 2))
	for i := 0; weight != nil && i < len(edges); i++ {
		edges[i].Weight = weight(r)
	}
	whole := mustOpenEdges(t, edges, made)
	part := mustExtract(t, whole, cuts)
	l, left := listingOf(t, part), []Edge[string]{}
	for i, ends := range l.Ends {
		left = append(left, Edge[string]{l.Names[ends[0]], l.Names[ends[1]], l.Weights[i]})
	}
	weighted := weight != nil || whole.Info().Weighted || cuts.Collapse != ""
	return part.Dir(), putFile(t, t.TempDir(), "edges.tsv", edgeLines(left, weighted))
}

func TestACutMergesAsAListOfItsEdges(t *testing.T) {
	ones := func(*rand.Rand) float64 { return 1 }
	fractions := func(r *rand.Rand) float64 { return r.Float64() }
	directed, hosts := Options{Directed: true}, ExtractOptions{Collapse: "host"}
	for name, c := range map[string]struct {
		weight func(*rand.Rand) float64
		made   Options
		cuts   ExtractOptions
	}{
		"hosts":             {cuts: hosts},
		"directed domains":  {made: directed, cuts: ExtractOptions{Collapse: "domain", Loops: "keep"}},
		"fractional hosts":  {fractions, directed, hosts},
		"hosts of maxima":   {fractions, Options{Duplicates: Max}, hosts},
		"some nodes":        {cuts: ExtractOptions{Keep: func(node uint32) bool { return node%7 > 0 }}},
		"no loops":          {cuts: ExtractOptions{Loops: "drop"}},
		"heavy edges":       {fractions, Options{}, ExtractOptions{MinWeight: 0.5}},
		"large counts":      {made: Options{Duplicates: Sum}, cuts: ExtractOptions{MinWeight: 2}},
		"no hubs, all ones": {ones, Options{Duplicates: Once}, ExtractOptions{MaxDegree: 12}},
		"a core":            {made: Options{DropLoops: true}, cuts: ExtractOptions{MinDegree: 3}},
		"a component":       {fractions, directed, ExtractOptions{LargestComponent: true}},
	} {
		t.Run(name, func(t *testing.T) {
			c.cuts.MinDegree = max(c.cuts.MinDegree, 1) // a list has no isolated nodes
			jan, janList := cutMonth(t, 1, c.weight, c.made, c.cuts)
			feb, febList := cutMonth(t, 2, c.weight, c.made, c.cuts)
			opts := Options{Directed: c.made.Directed, Memory: cutMemory}
			wantDir, want := mustIngestFiles(t, []string{janList, febList}, opts)
			wantRows, _ := storedGraph(t, wantDir)
			for _, inputs := range [][]string{{jan, feb}, {jan, febList}} {
				dir, got := mustIngestFiles(t, inputs, opts)
				rows, _ := storedGraph(t, dir)
				if got.Graph.Fingerprint != want.Graph.Fingerprint || !reflect.DeepEqual(rows, wantRows) {
					t.Errorf("got %+v,\nwant %+v", got.Graph, want.Graph)
				}
			}
		})
	}
}

// No two pages link both ways, but their hosts do, and 0.2+0.1 less 0.2 is not 0.1.
func TestAPairThatACollapseRoundsKeepsItsSkews(t *testing.T) {
	opts := Options{Directed: true}
	links := []Edge[string]{{"a.org/1", "b.org/1", 0.2}, {"b.org/2", "a.org/2", 0.1}}
	hosts := mustExtract(t, mustOpenEdges(t, links, opts), ExtractOptions{Collapse: "host"})
	dir, _, err := step{edges: "c.org\td.org\t0.5\n", opts: opts}.run(t, hosts.Dir())
	if err != nil {
		t.Fatal(err)
	}
	if rows, _ := storedGraph(t, dir); rows[0].skew != 0.1 || rows[1].skew != -0.1 {
		t.Errorf("the hosts have skews of %v and %v", rows[0].skew, rows[1].skew)
	}
}

func TestACutStillKnowsWhatCannotJoinIt(t *testing.T) {
	const path = "1 2\n2 3\n"
	for refusal, steps := range map[string][2]step{
		"had no weights":   {{edges: path}, {edges: "1 3 2.5\n"}},
		"had weights":      {{edges: "1 2 1\n"}, {edges: path}},
		"--vertices again": {{edges: path, vertices: "1\tc\n2\tb\n3\ta\n"}, {edges: path}},
	} {
		dir, _, err := steps[0].run(t)
		if err != nil {
			t.Fatal(err)
		}
		g, err := csr.Open(dir)
		if err != nil {
			t.Fatal(err)
		}
		defer g.Close()
		once := mustExtract(t, g, ExtractOptions{MinDegree: 1})
		twice := mustExtract(t, once, ExtractOptions{LargestComponent: true})
		if _, _, err := steps[1].run(t, twice.Dir()); !strings.Contains(fmt.Sprint(err), refusal) {
			t.Errorf("got %v, want a refusal with %q", err, refusal)
		}
	}
}

func TestAnEmptyNameIsNeverSorted(t *testing.T) {
	g, err := csr.Open("../csr/testdata/format2/plain-names") // directed, with fractional pairs
	if err != nil {
		t.Fatal(err)
	}
	defer g.Close()
	// The fixture's one fractional pair is of nodes 1 and 2.
	_, cutErr := tryExtract(t, g, ExtractOptions{Keep: func(node uint32) bool { return node < 60 }})
	_, _, mergeErr := step{edges: "a b 2\n", opts: Options{Directed: true}}.run(t, g.Dir())
	for _, err := range []error{cutErr, mergeErr} {
		if !errors.Is(err, ErrInput) || !strings.Contains(err.Error(), "an empty name") {
			t.Errorf("got %v", err)
		}
	}
	mustExtract(t, g, ExtractOptions{Keep: func(node uint32) bool { return node > 0 }})
}
