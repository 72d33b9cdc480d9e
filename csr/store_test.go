package csr

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
)

// sample is a graph as a Writer takes it.
type sample struct {
	form        string // one of forms; "" is plain
	directed    bool
	rows        Rows
	ids         []uint64
	names       []string
	nodeWeights []float64
}

// forms are the ways in which a graph can be stored.
var forms = []string{format1, plainLayout, packedLayout}

const format1 = "format 1"

func (s sample) in(form string) sample {
	s.form = form
	return s
}

// pathSample is the path 5 - 7 - 300, the example in docs/file-formats.md.
var pathSample = sample{ids: []uint64{5, 7, 300},
	rows: Rows{Ends: []uint32{1, 3, 4}, Targets: []uint32{1, 0, 2, 1}}}

// fullSample has every optional array. Its edges are 0→1:2, 1→2:1, 2→1:0.5 and
// 2→2:3, and node 3 is isolated.
var fullSample = sample{
	directed: true,
	rows: Rows{
		Ends: []uint32{1, 3, 4, 4}, Targets: []uint32{1, 0, 2, 1},
		Weights: []float64{2, 2, 1.5, 1.5}, OutWeights: []float64{2, 0, 1, 0.5},
		Loops: []float64{0, 0, 3, 0}, Skews: []float64{2, -1.5, -0.5, 0},
	},
	names:       []string{"", "com.example.a", "com.example.b", "org.caf\xe9\t"},
	nodeWeights: []float64{1, 2, 0, 4},
}

// ringSample is a ring of n named nodes.
func ringSample(n int, name func(int) string) (s sample) {
	for i := range n {
		before, after := uint32((i+n-1)%n), uint32((i+1)%n)
		s.rows.Targets = append(s.rows.Targets, min(before, after), max(before, after))
		s.rows.Ends = append(s.rows.Ends, uint32(2*i+2))
		s.names = append(s.names, name(i))
	}
	return s
}

// An edge runs from its first node to its second.
type edge = [2]uint32

// sampleOf has consecutive ids and the given edges and loops. A reciprocal pair of weight 1 is the
// same target twice, as ingest makes it.
func sampleOf(nodes int, directed bool, edges map[edge]float64) sample {
	s, neighbours := sample{directed: directed}, make([][]uint32, nodes)
	for e := range edges {
		if e[0] != e[1] {
			neighbours[e[0]] = append(neighbours[e[0]], e[1])
			neighbours[e[1]] = append(neighbours[e[1]], e[0])
		}
	}
	r := &s.rows
	add := func(target uint32, out, in float64) {
		if r.Targets, r.Weights = append(r.Targets, target), append(r.Weights, out+in); directed {
			r.OutWeights = append(r.OutWeights, out)
		}
	}
	for u := range uint32(nodes) {
		var skew float64
		slices.Sort(neighbours[u])
		for _, v := range slices.Compact(neighbours[u]) {
			out, in := edges[edge{u, v}], edges[edge{v, u}]
			if skew += out - in; directed && out == 1 && in == 1 {
				add(v, 1, 0)
				out = 0
			}
			add(v, out, in)
		}
		r.Ends, r.Loops = append(r.Ends, uint32(len(r.Targets))), append(r.Loops, edges[edge{u, u}])
		if s.ids = append(s.ids, uint64(u)); directed {
			r.Skews = append(r.Skews, skew)
		}
	}
	return s
}

func joinNames(names []string) (text []byte, ends []uint32) {
	for _, name := range names {
		text = append(text, name...)
		ends = append(ends, uint32(len(text)))
	}
	return text, ends
}

func (s sample) write(dir string) (Info, error) {
	w, err := Create(dir, s.directed)
	if err != nil {
		return Info{}, err
	}
	defer w.Abort()
	if err := w.SetLayout(cmp.Or(s.form, plainLayout)); err != nil {
		return Info{}, err
	}
	// Errors are left for Commit, which must report them.
	_ = w.WriteRows(s.rows)
	_ = w.WriteNodeWeights(s.nodeWeights)
	if s.ids != nil {
		_ = w.WriteIDs(s.ids)
	}
	if s.names != nil {
		_ = w.WriteNames(joinNames(s.names))
	}
	return w.Commit(Origin{})
}

func (s sample) store(t testing.TB) string {
	t.Helper()
	if s.form == format1 {
		return s.storeFormat1(t)
	}
	dir := filepath.Join(t.TempDir(), "graph")
	if _, err := s.write(dir); err != nil {
		t.Fatal(err)
	}
	return dir
}

func openStored(t testing.TB, dir string) *Graph {
	t.Helper()
	g, err := Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { g.Close() })
	return g
}

// readBack describes every node through the checked accessors.
func readBack(g *Graph) (lines []string, err error) {
	for node := range uint32(g.Info().Nodes) {
		name, err := g.AppendName(nil, node)
		if err != nil {
			return nil, err
		}
		at, found, err := g.Lookup(string(name))
		if err != nil {
			return nil, err
		}
		n, err := g.Node(node)
		if err != nil {
			return nil, err
		}
		lines = append(lines, fmt.Sprintf("%q %d %v %s", name, at, found, describeNode(&n)))
	}
	return lines, nil
}

// describeNode ends with the out-weights, after an arrow.
func describeNode(n *Node) string {
	out := make([]float64, len(n.Neighbours))
	for i := range out {
		out[i] = n.OutWeight(i)
	}
	return fmt.Sprint(n.Neighbours, n.Weights, n.Degree, n.Loop, n.Skew, n.Weight, " -> ", out)
}

func readFiles(t testing.TB, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			var content []byte
			content, err = os.ReadFile(filepath.Join(dir, name))
			files[name] = string(content)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func mustDo(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantEqual[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %v\nwant %v", what, got, want)
	}
}
