package ingest

import (
	"cmp"
	"fmt"
	"maps"
	"math/big"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/slm/slm/csr"
)

// tinyWorking makes every phase spill on a graph of a few thousand edges.
const tinyWorking = 32 << 10

// rowModel is a node as the oracle and the stored graph are compared.
type rowModel struct {
	name       string
	arcs       map[string]float64
	out        map[string]float64 // of a directed graph
	loop, skew float64
}

// naiveGraph builds a graph with maps, sharing nothing with the builder.
func naiveGraph(edges []Edge[string], opts Options) (rows []*rowModel, report Report) {
	weighted := slices.ContainsFunc(edges, func(e Edge[string]) bool { return e.Weight != 0 })
	nodes, listed := map[string]*rowModel{}, map[[2]string][]float64{}
	for _, e := range edges {
		for _, name := range []string{e.Source, e.Target} {
			nodes[name] = &rowModel{name: name, arcs: map[string]float64{}, out: map[string]float64{}}
		}
		pair := [2]string{e.Source, e.Target}
		if !weighted {
			e.Weight = 1
		}
		switch report.Listed++; {
		case e.Weight == 0:
			report.ZeroWeights++
			continue
		case e.Source == e.Target:
			if report.Loops++; opts.DropLoops {
				continue
			}
		case listed[pair] != nil:
			report.Repeated++
		case listed[[2]string{e.Target, e.Source}] != nil:
			report.Reciprocal++
		}
		listed[pair] = append(listed[pair], e.Weight)
	}
	order := naiveOrder(slices.Collect(maps.Keys(nodes)))
	rule := opts.duplicates(weighted)
	for pair, out := range listed {
		u, v, in := nodes[pair[0]], nodes[pair[1]], listed[[2]string{pair[1], pair[0]}]
		switch {
		case u == v:
			u.loop = naiveMerge(rule, out)
			continue
		case opts.Directed:
			u.arcs[v.name] = naiveMerge(rule, out) + naiveMerge(rule, in)
			u.out[v.name] = naiveMerge(rule, out)
			u.skew, v.skew = u.skew+naiveMerge(rule, out), v.skew-naiveMerge(rule, out)
		case rule != Forward:
			u.arcs[v.name] = naiveMerge(rule, slices.Concat(out, in))
		case in == nil || order(u.name, v.name) < 0:
			u.arcs[v.name] = naiveMerge(rule, out)
		default:
			continue
		}
		v.arcs[u.name] = u.arcs[v.name]
	}
	for _, name := range slices.SortedFunc(maps.Keys(nodes), order) {
		if rows = append(rows, nodes[name]); len(nodes[name].arcs) == 0 && nodes[name].loop == 0 {
			report.Isolated++
		}
	}
	return rows, report
}

func naiveOrder(names []string) func(a, b string) int {
	for _, name := range names {
		if id, err := strconv.ParseUint(name, 10, 64); err != nil || fmt.Sprint(id) != name {
			return strings.Compare
		}
	}
	return func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) }
}

func naiveMerge(rule Duplicates, weights []float64) float64 {
	switch {
	case weights == nil:
		return 0
	case rule == Once:
		return slices.Min(weights)
	case rule == Max:
		return slices.Max(weights)
	}
	sum := new(big.Float).SetPrec(400)
	for _, weight := range weights {
		sum.Add(sum, big.NewFloat(weight))
	}
	nearest, _ := sum.Float64()
	return nearest
}

// storedGraph verifies the graph in dir and reads it back.
func storedGraph(t *testing.T, dir string) (rows []*rowModel, nodeWeights []float64) {
	t.Helper()
	g, err := csr.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	defer g.Close()
	if err := g.Verify(t.Context(), 1, nil); err != nil {
		t.Fatal(err)
	}
	for node := range uint32(g.Info().Nodes) {
		name, err := g.AppendName(nil, node)
		if err != nil {
			t.Fatal(err)
		}
		rows = append(rows, &rowModel{name: string(name), arcs: map[string]float64{},
			out: map[string]float64{}})
	}
	directed := g.Info().Directed
	err = g.Scan(t.Context(), 0, uint32(len(rows)), func(node uint32, n *csr.Node) error {
		rows[node].loop, rows[node].skew, nodeWeights = n.Loop, n.Skew, append(nodeWeights, n.Weight)
		for i, target := range n.Neighbours {
			rows[node].arcs[rows[target].name] += n.ArcWeight(i)
			if directed && n.OutWeight(i) != 0 {
				rows[node].out[rows[target].name] += n.OutWeight(i)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return rows, nodeWeights
}

func storedNames(t *testing.T, dir string) (names []string) {
	t.Helper()
	rows, _ := storedGraph(t, dir)
	for _, row := range rows {
		names = append(names, row.name)
	}
	return names
}

func checkAgainstOracle(t *testing.T, dir string, got Report, edges []Edge[string], opts Options) {
	t.Helper()
	wantRows, want := naiveGraph(edges, opts)
	counts := func(r Report) [6]uint64 {
		return [...]uint64{r.Listed, r.ZeroWeights, r.Loops, r.Repeated, r.Reciprocal, r.Isolated}
	}
	if counts(got) != counts(want) {
		t.Errorf("counted %v, want %v", counts(got), counts(want))
	}
	rows, _ := storedGraph(t, dir)
	if len(rows) != len(wantRows) {
		t.Fatalf("%d nodes, want %d", len(rows), len(wantRows))
	}
	for i, row := range rows {
		w := wantRows[i]
		if skew := row.skew - w.skew; row.name != w.name || row.loop != w.loop ||
			!maps.Equal(row.arcs, w.arcs) || !maps.Equal(row.out, w.out) || skew*skew > 1e-12 {
			t.Fatalf("node %d is %.300v, want %.300v", i, fmt.Sprint(*row), fmt.Sprint(*w))
		}
	}
}

// namings give the ids that take each way of numbering.
var namings = map[string]func(i int) string{
	"contiguous": func(i int) string { return fmt.Sprint(i + 1) },
	"gaps":       func(i int) string { return fmt.Sprint(1<<40 + 3*i) },
	"sparse":     func(i int) string { return fmt.Sprint(^uint64(0) - uint64(i)*0x9e3779b97f4a7c15) },
	"names": func(i int) string {
		return fmt.Sprintf("http://example.org/%d/%s", i%7, strings.Repeat("\xe9", i%19)) + fmt.Sprint(i)
	},
}

// messyEdges draws edges with a hub, loops, repeats, reversals, and one pair that alone overflows a tiny sorter.
func messyEdges(seed uint64, nodes, count int, name func(int) string, weighted bool) (edges []Edge[string]) {
	r := rand.New(rand.NewPCG(seed, 1))
	for range count {
		u, v := r.IntN(nodes), r.IntN(nodes)
		switch r.IntN(10) {
		case 0, 1:
			u = nodes / 3
		case 2:
			u, v = 5+u%2, 6-u%2
		case 3, 4:
			u, v = u%20, v%20
		}
		e := Edge[string]{Source: name(u), Target: name(v)}
		if weighted {
			e.Weight = []float64{0, 1, 1, r.Float64(), 1e4 * r.Float64(), 1e-9 * r.Float64()}[r.IntN(6)]
		}
		edges = append(edges, e)
	}
	return edges
}

func edgeLines(edges []Edge[string], weighted bool) string {
	var text strings.Builder
	for _, e := range edges {
		if text.WriteString(e.Source + "\t" + e.Target); weighted {
			fmt.Fprint(&text, "\t", e.Weight)
		}
		text.WriteByte('\n')
	}
	return text.String()
}

func putFile(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func checkFolderHolds(t *testing.T, dir string, want ...string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, entry := range entries {
		got = append(got, entry.Name())
	}
	if !slices.Equal(got, want) {
		t.Fatalf("the folder holds %q, want %q", got, want)
	}
}
