package ingest

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/build"
)

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// forgetFacts returns a copy of a graph that records no more than format 1 did.
func forgetFacts(t *testing.T, dir string) string {
	t.Helper()
	g, err := csr.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	defer g.Close()
	info, copied := g.Info(), filepath.Join(t.TempDir(), "graph")
	w, err := csr.Create(copied, info.Directed)
	if err != nil {
		t.Fatal(err)
	}
	config := build.Config{Budget: build.Budget{Workers: 1}, Progress: func(string, int64, int64) {}}
	_, err = build.New(config, nil).Convert(t.Context(), g, w)
	origin := csr.Origin{DirectedEdges: info.Edges, Options: map[string]string{}}
	for _, key := range []string{"input", "duplicates", "drop_loops"} {
		origin.Options[key] = info.Options[key]
	}
	if _, failure := w.Commit(origin); err != nil || failure != nil {
		t.Fatal(err, failure)
	}
	return copied
}

// mergeCase draws files and options, from one seed.
type mergeCase struct {
	*rand.Rand
	weights string // none, ones, whole or fractions
	naming  func(int) string
}

func (c mergeCase) options() Options {
	opts := Options{
		Directed: c.IntN(3) == 0, DropLoops: c.IntN(4) == 0,
		Duplicates: pick(c.Rand, "", "", Once, Sum, Max, Forward),
	}
	opts.Directed = opts.Directed && opts.Duplicates != Forward
	return opts
}

func (c mergeCase) withResources(opts Options) Options {
	opts.Threads, opts.working = 1+c.IntN(3), pick[int64](c.Rand, 0, tinyWorking)
	opts.Layout, opts.Temporary = pick(c.Rand, "plain", "packed"), c.IntN(2) == 0
	return opts
}

// file writes edges among some of the nodes. They are messy, or few and unlikely to repeat.
func (c mergeCase) file(t *testing.T) string {
	first, stride := c.IntN(3), 1+c.IntN(2)
	name := func(i int) string { return c.naming(first + stride*i) }
	edges := messyEdges(c.Uint64(), pick(c.Rand, 30, 700), pick(c.Rand, 40, 2500), name, true)
	if c.IntN(2) == 0 {
		edges = edges[:1+c.IntN(12)]
		for i := range edges {
			edges[i].Source, edges[i].Target = name(c.IntN(25)), name(c.IntN(25))
		}
	}
	if c.IntN(6) == 0 { // which puts integers in another order
		edges[0].Target = "late"
	}
	for i := range edges {
		switch c.weights {
		case "ones":
			edges[i].Weight = 1
		case "whole":
			edges[i].Weight = float64(c.IntN(4))
		}
	}
	return putFile(t, t.TempDir(), "edges.tsv", edgeLines(edges, c.weights != "none"))
}

// A merge must give the graph of all the files, or be refused. It must not be refused if the
// options agree and the sums are exact. SLM_TEST_MERGES sets the number of seeds.
func TestMergingGivesTheGraphOfAllTheFilesOrIsRefused(t *testing.T) {
	seeds, merged := uint64(40), uint64(0)
	if testing.Short() {
		seeds = 15
	}
	fmt.Sscan(os.Getenv("SLM_TEST_MERGES"), &seeds)
	for seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			if checkMerge(t, seed) {
				merged++
			}
		})
	}
	if merged < seeds/2 || merged == seeds {
		t.Errorf("%d of %d were merged; the test should meet both outcomes often", merged, seeds)
	}
}

func checkMerge(t *testing.T, seed uint64) (merged bool) {
	r := rand.New(rand.NewPCG(seed, 17))
	c := mergeCase{Rand: r, weights: pick(r, "none", "none", "ones", "whole", "fractions", "fractions")}
	c.naming = namings[pick(r, "contiguous", "contiguous", "gaps", "sparse", "names")]
	opts := c.options()
	rule := opts.duplicates(c.weights != "none")
	certain := rule != Forward && (rule != Sum || c.weights != "fractions")
	// The last input is a file, or else a graph made with opts, so that no other options are taken over.
	var files, inputs []string
	for i, count := 0, 2+r.IntN(3); i < count; i++ {
		files = append(files, c.file(t))
		if inputs = append(inputs, files[i]); i > 0 && r.IntN(2) == 0 {
			continue
		}
		own, from := opts, len(inputs)-1
		if i < count-1 && r.IntN(4) == 0 {
			own, certain = c.options(), false
			own.Directed = opts.Directed && own.Duplicates != Forward
		} else if i < count-1 && r.IntN(2) == 0 {
			from = 0 // last month's graph is itself a merge
		}
		dir := filepath.Join(t.TempDir(), "graph")
		if _, err := Files(t.Context(), inputs[from:], dir, c.readingFor(own, inputs[from:])); err != nil {
			return wantRefusal(t, err, certain)
		}
		if r.IntN(5) == 0 {
			dir, certain = forgetFacts(t, dir), certain && (rule != Sum || c.weights == "none")
		}
		inputs = append(inputs[:from], dir)
	}
	dir := filepath.Join(t.TempDir(), "graph")
	got, err := Files(t.Context(), inputs, dir, c.readingFor(opts, inputs))
	if err != nil {
		checkFolderHolds(t, filepath.Dir(dir))
		return wantRefusal(t, err, certain)
	}
	wantDir, want := mustIngestFiles(t, files, c.readingFor(opts, files))
	gotRows, _ := storedGraph(t, dir)
	wantRows, _ := storedGraph(t, wantDir)
	if got.Graph.Fingerprint != want.Graph.Fingerprint || got.Graph.Edges != want.Graph.Edges ||
		got.Isolated != want.Isolated || !reflect.DeepEqual(gotRows, wantRows) {
		t.Errorf("with %s weights and %+v,\ngot %+v,\nwant %+v", c.weights, opts, got, want)
	}
	return true
}

// readingFor adds the options that files need, and that graphs alone would refuse.
func (c mergeCase) readingFor(opts Options, inputs []string) Options {
	for _, input := range inputs {
		if !csr.IsGraph(input) {
			opts.Header, opts.Weight = "no", "3"
			if c.weights == "none" {
				opts.Weight = "none"
			}
		}
	}
	return c.withResources(opts)
}

func wantRefusal(t *testing.T, err error, certain bool) (merged bool) {
	t.Helper()
	if certain || !errors.Is(err, ErrInput) || !strings.Contains(err.Error(), "cannot add to") {
		t.Errorf("got %v", err)
	}
	return false
}
