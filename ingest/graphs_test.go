package ingest

import (
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/slm/slm/csr"
)

const format1 = "../csr/testdata/format1" // directed, with names, loops and node weights

func TestConvertingKeepsTheGraph(t *testing.T) {
	graphs := map[string]bool{format1: false} // whether it has directions
	for _, opts := range []Options{{Directed: true, Weight: "3"}, {DropLoops: true, Weight: "none"}} {
		edges := messyEdges(1, 9000, 3000, namings["gaps"], true)
		for i := 0; opts.DropLoops && i < 140_000; i++ { // a row that is longer than a batch
			edges = append(edges, Edge[string]{"7", fmt.Sprint(8 + i), 1})
		}
		dir, _ := mustIngestFiles(t, shardFiles(t, edges, true, 1), opts)
		graphs[dir] = opts.Directed
	}
	for dir, directions := range graphs {
		g, err := csr.Open(dir)
		if err != nil {
			t.Fatal(err)
		}
		defer g.Close()
		old := g.Info()
		for _, layout := range []string{"packed", "plain"} {
			var got Report
			dir, got = mustIngestFiles(t, []string{dir}, Options{Layout: layout})
			if info := got.Graph; info.Format != 2 || info.Layout != layout || info.Edges != old.Edges ||
				info.Directions != directions || info.Fingerprint != old.Fingerprint ||
				!reflect.DeepEqual(info.Options, old.Options) {
				t.Errorf("got %+v from %+v", info, old)
			}
		}
		if !directions {
			continue
		}
		rows, _ := storedGraph(t, dir)
		if want, _ := storedGraph(t, g.Dir()); !reflect.DeepEqual(rows, want) {
			t.Error("the directions changed")
		}
	}
}

// step is one call of Files, with its inputs as text.
type step struct {
	edges, vertices, nodeWeights string
	opts                         Options
}

func (s step) run(t *testing.T, graphs ...string) (dir string, report Report, err error) {
	folder := t.TempDir()
	if s.vertices != "" {
		s.opts.Vertices = []string{putFile(t, folder, "vertices.tsv", s.vertices)}
	}
	if s.nodeWeights != "" {
		s.opts.NodeWeights = putFile(t, folder, "sizes.tsv", s.nodeWeights)
	}
	if s.edges != "" {
		graphs = append(graphs, putFile(t, folder, "edges", s.edges))
	}
	dir = filepath.Join(folder, "graph")
	report, err = Files(t.Context(), graphs, dir, s.opts)
	return dir, report, err
}

func TestWhatAStoredGraphCanTell(t *testing.T) {
	const path, named = "1 2\n2 3\n", "1\tc\n2\tb\n3\ta\n"
	const more = named + "4\td\n"
	directed, sum, forward := Options{Directed: true}, Options{Duplicates: Sum}, Options{Duplicates: Forward}
	for name, c := range map[string]struct {
		old, new step
		forget   bool   // the old graph records only what format 1 did
		refusal  string // or else the result is that of
		together step   // this; by default the new step with both lots of edges
	}{
		"weights join none":    {old: step{edges: path}, new: step{edges: "1 3 2.5\n"}, refusal: "--weight none"},
		"none join all ones":   {old: step{edges: "1 2 1\n"}, new: step{edges: path}, refusal: "do not mix"},
		"all ones add up":      {old: step{edges: "1 2 1\n"}, new: step{edges: "2 1 1\n"}, forget: true},
		"repeats counted once": {old: step{edges: path + "2 1\n"}, new: step{edges: path, opts: sum}, refusal: "--duplicates once"},
		"a repeated loop":      {old: step{edges: path + "2 2\n2 2\n"}, new: step{edges: path, opts: sum}, refusal: "--duplicates once"},
		"no repeats":           {old: step{edges: path}, new: step{edges: path, opts: sum}},
		"unknown repeats":      {old: step{edges: path}, new: step{edges: path, opts: sum}, forget: true, refusal: "--duplicates once"},
		"counts become ones":   {old: step{edges: path + path, opts: sum}, new: step{edges: "3 4\n"}},
		"exact fractions":      {old: step{edges: "1 2 0.1\n"}, new: step{edges: "1 2 0.2\n2 1 0.3\n"}},
		"a rounded sum":        {old: step{edges: "1 2 0.1\n1 2 0.2\n"}, new: step{edges: "2 1 0.3\n"}, refusal: `"1" and "2" comes again`},
		"one that is left be":  {old: step{edges: "1 2 0.1\n1 2 0.2\n"}, new: step{edges: "2 3 0.3\n"}},
		"forward, overlapping": {old: step{edges: "2 1\n", opts: forward}, new: step{edges: path, opts: forward}, refusal: "which way"},
		"forward, reordered":   {old: step{edges: "9 10 1\n10 9 2\n", opts: forward}, new: step{edges: "a b 1\n", opts: forward}, refusal: "order of its nodes"},
		"lost loops":           {old: step{edges: "1 1\n1 2\n", opts: Options{DropLoops: true}}, new: step{edges: path}, refusal: "--loops drop"},
		"no loops to lose":     {old: step{edges: path, opts: Options{DropLoops: true}}, new: step{edges: "1 1\n"}},
		"loops dropped later":  {old: step{edges: "1 1\n1 2\n"}, new: step{opts: Options{DropLoops: true}}},
		"directed forgotten":   {old: step{edges: path, opts: directed}, new: step{edges: path}, refusal: "pass --directed"},
		"directed too late":    {old: step{edges: path}, new: step{opts: directed}, refusal: "which way its edges ran"},
		"a tiny way back":      {old: step{edges: "1 2 1e20\n2 1 1\n", opts: directed}, new: step{edges: "2 1 3\n", opts: directed}},
		"vertices again":       {old: step{edges: path, vertices: named}, new: step{edges: "1 4\n", vertices: more}},
		"vertices only now":    {old: step{edges: path}, new: step{edges: "1 4\n", vertices: more}},
		"vertices forgotten":   {old: step{edges: path, vertices: named}, new: step{edges: path}, refusal: "--vertices again"},
		"other ids this month": {
			old: step{edges: path, vertices: named}, new: step{edges: "1 2\n", vertices: "1\tc\n2\tz\n"},
			together: step{edges: "c b\nb a\nc z\n"},
		},
		"labels of a whole file": {
			old: step{edges: "2 10\n"}, new: step{edges: "*Vertices 2\n1 \"x\"\n2 \"10\"\n*Edges\n1 2\n"},
			together: step{edges: "2 10\nx 10\n"},
		},
		"node weights carry over": {
			old: step{edges: path, nodeWeights: "2\t5\n3\t7\n"}, new: step{edges: "0 1\n"},
			together: step{edges: path + "0 1\n", nodeWeights: "2\t5\n3\t7\n"},
		},
		"node weights replaced": {old: step{edges: path, nodeWeights: "2\t5\n9\t7\n"}, new: step{edges: "9 1\n", nodeWeights: "9\t4\n"}},
		"node weights unused":   {old: step{edges: path, nodeWeights: "2\t5\n9\t7\n"}, new: step{edges: "9 1\n"}, refusal: "--node-weights again"},
		"node weights disagree": {
			old:     step{edges: path, nodeWeights: "2\t5\n"},
			new:     step{edges: "1 2\n", vertices: "id\tsize\n1\t1\n2\t6\n", opts: Options{NodeWeightColumn: "size"}},
			refusal: `node "2" weighs 5`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			old, _, err := c.old.run(t)
			if err != nil {
				t.Fatal(err)
			}
			if c.forget {
				old = forgetFacts(t, old)
			}
			dir, got, err := c.new.run(t, old)
			if c.refusal != "" {
				if !errors.Is(err, ErrInput) || !strings.Contains(fmt.Sprint(err), c.refusal) {
					t.Errorf("got %v, want a refusal with %q", err, c.refusal)
				}
				return
			}
			if c.together.edges == "" {
				c.together = c.new
				c.together.edges = c.old.edges + c.new.edges
			}
			wantDir, want, wantErr := c.together.run(t)
			if err != nil || wantErr != nil || got.Graph.Fingerprint != want.Graph.Fingerprint {
				t.Fatalf("got %+v, %v;\nwant %+v, %v", got, err, want, wantErr)
			}
			rows, _ := storedGraph(t, dir) // the fingerprint leaves out the directions
			if wantRows, _ := storedGraph(t, wantDir); !reflect.DeepEqual(rows, wantRows) {
				t.Error("the directions differ")
			}
		})
	}
}

func TestAGraphWithoutDirectionsIsOnlyConverted(t *testing.T) {
	converted, _ := mustIngestFiles(t, []string{format1}, Options{})
	for _, old := range []string{format1, converted} {
		_, _, err := step{edges: "a b 2\n", opts: Options{Directed: true}}.run(t, old)
		if !errors.Is(err, ErrInput) || !strings.Contains(err.Error(), "format 1") {
			t.Errorf("got %v", err)
		}
	}
	for _, opts := range []Options{{Weight: "none"}, {Layout: "tight"}} {
		if _, _, err := (step{opts: opts}).run(t, converted); !errors.Is(err, ErrOptions) {
			t.Errorf("%+v gave %v", opts, err)
		}
	}
}

func TestStoredRowsAreCountedOnceAndNotSpilled(t *testing.T) {
	edges := messyEdges(2, 3000, 40_000, namings["contiguous"], false)
	opts := Options{working: tinyWorking, Temporary: true}
	old, first := mustIngestFiles(t, shardFiles(t, edges, false, 1), opts)
	_, got, err := step{edges: "1 3001\n1 3001\n", opts: opts}.run(t, old, old+"/")
	counts := []uint64{got.Listed, got.Loops, got.Repeated}
	want := []uint64{first.Graph.Edges + first.Graph.Loops + 2, first.Graph.Loops, 1}
	if err != nil || !slices.Equal(counts, want) || got.ScratchBytes > first.ScratchBytes/20 {
		t.Errorf("counted %v, want %v; spilled %d bytes, and at first %d; %v", counts, want,
			got.ScratchBytes, first.ScratchBytes, err)
	}
}
