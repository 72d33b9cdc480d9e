package generate

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func write(t *testing.T, o Options, threads int) (edges, planted string) {
	t.Helper()
	g, err := New(o)
	if err != nil {
		t.Fatal(err)
	}
	var e, p bytes.Buffer
	id, communityOf := 0, g.Planted()
	row := func(name []byte) bool {
		fmt.Fprintf(&p, "%s\t%d\n", name, communityOf(id))
		id++
		return true
	}
	if err := errors.Join(g.WriteEdges(t.Context(), &e, '\t', threads, nil),
		g.Names(0, int(o.Nodes), row)); err != nil {
		t.Fatal(err)
	}
	return e.String(), p.String()
}

func rows(text string) (pairs [][2]string) {
	for line := range strings.Lines(text) {
		a, b, _ := strings.Cut(strings.TrimSuffix(line, "\n"), "\t")
		pairs = append(pairs, [2]string{a, b})
	}
	return pairs
}

// measure checks what holds of every graph, and returns the mixing and the largest degree and
// community.
func measure(t *testing.T, o Options) (mixing float64, degree, size int) {
	t.Helper()
	edges, planted := write(t, o, 2)
	community, degrees, sizes := map[string]string{}, map[string]int{}, map[string]int{}
	var names []string
	for i, row := range rows(planted) {
		if o.Names == Integers && row[0] != strconv.Itoa(i) {
			t.Fatalf("%+v: planted line %d is for node %s", o, i, row[0])
		}
		community[row[0]], names = row[1], append(names, row[0])
		sizes[row[1]]++
	}
	if o.Names != Integers && !slices.IsSorted(names) {
		t.Fatalf("%+v: the planted partition is not in node order", o)
	}
	seen := map[[2]string]bool{}
	for _, e := range rows(edges) {
		pair := [2]string{min(e[0], e[1]), max(e[0], e[1])}
		if e[0] == e[1] || seen[pair] || community[e[0]] == "" || community[e[1]] == "" {
			t.Fatalf("%+v: edge %v is a loop, a repeat or has an unknown node", o, e)
		}
		seen[pair] = true
		degrees[e[0]]++
		degrees[e[1]]++
		degree = max(degree, degrees[e[0]], degrees[e[1]])
		if community[e[0]] != community[e[1]] {
			mixing++
		}
	}
	if uint64(len(seen)) != o.Edges || uint64(len(degrees)) != o.Nodes {
		t.Fatalf("%+v: %d edges on %d nodes", o, len(seen), len(degrees))
	}
	return mixing / float64(o.Edges), degree, sizes["0"]
}

func TestShape(t *testing.T) {
	for _, o := range []Options{
		{Mixing: 0.05, Order: Crawl, Names: Integers},
		{Mixing: 0.3, Order: Shuffled, Names: Integers},
		{Mixing: 0.7, Order: Shuffled, Names: Hosts},
		{Mixing: 0, Order: Crawl, Names: URLs},
	} {
		o.Nodes, o.Edges = 30_000, 150_000
		mixing, degree, size := measure(t, o)
		if math.Abs(mixing-o.Mixing) > 0.01 || degree < 50 || size < 100 || size > 150 {
			t.Errorf("%+v: mixing %.3f, largest degree %d, largest community %d", o, mixing, degree,
				size)
		}
	}
}

func TestSmallSparseAndDense(t *testing.T) {
	for _, nodes := range []uint64{3, 5, 13, 34, 50, 100, 333} {
		for _, edges := range []uint64{nodes, nodes + 7, 3 * nodes, nodes * nodes / 6} {
			if edges < nodes || edges > nodes*(nodes-1)/2 {
				continue
			}
			for seed, mixing := range []float64{0, 0.1, 0.49, 0.5, 0.9, 1} {
				measure(t, Options{
					Nodes: nodes, Edges: edges, Mixing: mixing, Order: Shuffled, Names: Integers,
					Seed: uint64(seed),
				})
			}
		}
	}
}

func TestSameBytesAtAnyThreadCount(t *testing.T) {
	o := Options{
		Nodes: 20_000, Edges: 300_000, Mixing: 0.2, Largest: 8000, Order: Shuffled, Names: Integers,
	}
	want, _ := write(t, o, 1)
	for _, threads := range []int{2, 7} {
		if got, _ := write(t, o, threads); got != want {
			t.Errorf("%d threads wrote other bytes", threads)
		}
	}
	o.Seed++
	if got, _ := write(t, o, 1); got == want {
		t.Error("another seed wrote the same bytes")
	}
}

func TestRefusals(t *testing.T) {
	for flag, change := range map[string]func(*Options){
		"--nodes":   func(o *Options) { o.Nodes = 1 << 32 },
		"--edges":   func(o *Options) { o.Edges = 5000 },
		"--mixing":  func(o *Options) { o.Mixing = math.NaN() },
		"--order":   func(o *Options) { o.Order = "random" },
		"--names":   func(o *Options) { o.Names = "words" },
		"--largest": func(o *Options) { o.Largest = 3 },
	} {
		o := Options{Nodes: 100, Edges: 300, Order: Crawl, Names: Integers}
		change(&o)
		if _, err := New(o); !errors.Is(err, ErrOptions) || !strings.Contains(err.Error(), flag) {
			t.Errorf("%s: got %v", flag, err)
		}
	}
}

func TestAFailedWriteStopsTheStream(t *testing.T) {
	g, err := New(Options{Nodes: 1e6, Edges: 1e9, Order: Crawl, Names: Integers})
	if err != nil {
		t.Fatal(err)
	}
	r, w := io.Pipe()
	r.Close()
	if err := g.WriteEdges(t.Context(), w, '\t', 3, nil); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func TestDecimal(t *testing.T) {
	for _, x := range []uint32{
		0, 7, 10, 9999, 10000, 10001, 1234567, 99999999, 100000000, math.MaxUint32,
	} {
		if got := string(appendDecimal([]byte("x"), x)); got != fmt.Sprint("x", x) {
			t.Errorf("%d is written %q", x, got)
		}
	}
}

func BenchmarkWriteEdges(b *testing.B) {
	for _, o := range []Options{
		{Mixing: 0.05, Order: Crawl, Names: Integers},
		{Mixing: 0.3, Order: Shuffled, Names: Integers},
		{Mixing: 0.05, Order: Crawl, Names: URLs},
	} {
		b.Run(o.Order+"-"+o.Names, func(b *testing.B) {
			o.Nodes, o.Edges = 5e5, 1e7
			g, err := New(o)
			for err == nil && b.Loop() {
				err = g.WriteEdges(context.Background(), io.Discard, '\t', 1, nil)
			}
			if err != nil {
				b.Fatal(err)
			}
			b.ReportMetric(float64(o.Edges)*float64(b.N)/b.Elapsed().Seconds(), "edges/s")
		})
	}
}
