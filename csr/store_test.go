package csr

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"testing"
)

// sample is a graph as a Writer takes it.
type sample struct {
	directed    bool
	rows        Rows
	ids         []uint64
	names       []string
	nodeWeights []float64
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
		Weights: []float64{2, 2, 1.5, 1.5},
		Loops:   []float64{0, 0, 3, 0}, Skews: []float64{2, -1.5, -0.5, 0},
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

func (s sample) write(dir string) (Info, error) {
	w, err := Create(dir, s.directed)
	if err != nil {
		return Info{}, err
	}
	defer w.Abort()
	// Errors are left for Commit, which must report them.
	_ = w.WriteRows(s.rows)
	_ = w.WriteNodeWeights(s.nodeWeights)
	if s.ids != nil {
		_ = w.WriteIDs(s.ids)
	}
	if s.names != nil {
		var text []byte
		var ends []uint32
		for _, name := range s.names {
			text = append(text, name...)
			ends = append(ends, uint32(len(text)))
		}
		_ = w.WriteNames(text, ends)
	}
	return w.Commit(Origin{})
}

func (s sample) store(t testing.TB) string {
	t.Helper()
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
		lines = append(lines, fmt.Sprintf("%q %d %v %v", name, at, found, n))
	}
	return lines, nil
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
