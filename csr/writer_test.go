package csr

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/slm/slm/storage"
)

func TestFormatIsByteExact(t *testing.T) {
	files := readFiles(t, pathSample.store(t))
	for name, want := range map[string]string{
		"offsets.u64": "0000000000000000 0100000000000000 0300000000000000 0400000000000000",
		"targets.u32": "01000000 00000000 02000000 01000000",
		"degrees.f64": "000000000000f03f 0000000000000040 000000000000f03f",
		"ids.u64":     "0500000000000000 0700000000000000 2c01000000000000",
	} {
		wantEqual(t, name, hex.EncodeToString([]byte(files[name])),
			strings.ReplaceAll(want, " ", ""))
	}
	wantEqual(t, "number of files", len(files), 8)
	wantEqual(t, "files of the fixture", readFiles(t, fullSample.store(t)),
		readFiles(t, "testdata/format1"))
}

// The fixture is never regenerated: every later version must read it.
func TestFormat1StillOpens(t *testing.T) {
	g := openStored(t, "testdata/format1")
	mustDo(t, g.Verify(t.Context(), 0, nil))
	lines, err := readBack(g)
	mustDo(t, err)
	wantEqual(t, "nodes", lines, []string{
		`"" 0 true {[1] [2] 2 0 2 1}`,
		`"com.example.a" 1 true {[0 2] [2 1.5] 3.5 0 -1.5 2}`,
		`"com.example.b" 2 true {[1] [1.5] 7.5 3 -0.5 0}`,
		`"org.caf\xe9\t" 3 true {[] [] 0 0 0 4}`,
	})
	wantEqual(t, "total weight", g.Info().TotalWeight, 6.5)
}

func TestCommitAndOpenAgree(t *testing.T) {
	for _, s := range []sample{pathSample, fullSample, {},
		{ids: []uint64{9}, rows: Rows{Ends: []uint32{0}}}} {
		dir := filepath.Join(t.TempDir(), "new", "graph")
		info, err := s.write(dir)
		mustDo(t, err)
		g := openStored(t, dir)
		wantEqual(t, "info", g.Info(), info)
		mustDo(t, g.Verify(t.Context(), 2, nil))
		var size int64
		for _, content := range readFiles(t, dir) {
			size += int64(len(content))
		}
		wantEqual(t, "size", info.Bytes, size)
		if _, found, err := g.Lookup("8"); found || err != nil {
			t.Errorf("Lookup of an absent node: %v, %v", found, err)
		}
	}
}

func TestFilesDoNotDependOnSlicing(t *testing.T) {
	const n = 3 * rowBatch
	s := ringSample(n, func(i int) string { return fmt.Sprintf("%06d", i) })
	s.rows.Weights, s.rows.Loops = make([]float64, 2*n), make([]float64, n)
	for i := range s.rows.Weights {
		s.rows.Weights[i] = 1
	}
	s.rows.Weights[2*n-3], s.rows.Weights[2*n-1], s.rows.Loops[n-2] = 0.1, 0.1, 7

	dir := filepath.Join(t.TempDir(), "graph")
	w, err := Create(dir, false)
	mustDo(t, err)
	for i := range n { // each row in two pieces, and usual values left out
		mustDo(t, w.WriteRows(Rows{Targets: s.rows.Targets[2*i:][:1]}))
		rest := Rows{Ends: []uint32{1}, Targets: s.rows.Targets[2*i+1:][:1]}
		if i >= n-2 {
			rest.Weights, rest.Loops = s.rows.Weights[2*i+1:][:1], s.rows.Loops[i:][:1]
		}
		mustDo(t, w.WriteRows(rest))
		mustDo(t, w.WriteNames([]byte(s.names[i]), []uint32{6}))
	}
	_, err = w.Commit(Origin{})
	mustDo(t, err)
	whole := readFiles(t, s.store(t))
	wantEqual(t, "manifest", readFiles(t, dir)[manifestFile], whole[manifestFile])
	mustDo(t, openStored(t, dir).Verify(t.Context(), 0, nil))
}

func TestFingerprintCoversContentOnly(t *testing.T) {
	vary := func(change func(*sample)) string {
		s := pathSample
		change(&s)
		return openStored(t, s.store(t)).Info().Fingerprint
	}
	plain := vary(func(*sample) {})
	wantEqual(t, "with usual values spelt out", vary(func(s *sample) {
		s.rows.Weights, s.rows.Loops = []float64{1, 1, 1, 1}, []float64{0, 0, 0}
	}), plain)
	seen := map[string]string{plain: "nothing"}
	for what, change := range map[string]func(*sample){
		"ids":          func(s *sample) { s.ids = []uint64{5, 7, 301} },
		"names":        func(s *sample) { s.ids, s.names = nil, []string{"a", "bc", "d"} },
		"name lengths": func(s *sample) { s.ids, s.names = nil, []string{"ab", "c", "d"} },
		"arcs": func(s *sample) {
			s.rows = Rows{Ends: []uint32{2, 3, 4}, Targets: []uint32{1, 2, 0, 0}}
		},
		"weights":      func(s *sample) { s.rows.Weights = []float64{1, 1, 2, 2} },
		"loops":        func(s *sample) { s.rows.Loops = []float64{0, 1, 0} },
		"direction":    func(s *sample) { s.directed, s.rows.Skews = true, []float64{1, 0, -1} },
		"reversal":     func(s *sample) { s.directed, s.rows.Skews = true, []float64{-1, 0, 1} },
		"node weights": func(s *sample) { s.nodeWeights = []float64{0, 1, 0} },
	} {
		got := vary(change)
		if other, ok := seen[got]; ok {
			t.Errorf("changing %s and changing %s give one fingerprint", what, other)
		}
		seen[got] = what
	}
}

func TestWriterRefusesBadGraphs(t *testing.T) {
	for want, change := range map[string]func(*sample){
		"out of order":    func(s *sample) { s.rows.Targets = []uint32{1, 2, 0, 1} },
		"repeated":        func(s *sample) { s.rows.Targets = []uint32{1, 0, 0, 1} },
		"is a loop":       func(s *sample) { s.rows.Targets = []uint32{0, 0, 2, 1} },
		"leads to node 3": func(s *sample) { s.rows.Targets = []uint32{1, 0, 3, 1} },
		"two for each edge": func(s *sample) {
			s.rows = Rows{Ends: []uint32{1, 1, 1}, Targets: []uint32{1}}
		},
		"has no end":         func(s *sample) { s.rows.Ends = []uint32{1, 3} },
		"within the targets": func(s *sample) { s.rows.Ends = []uint32{1, 3, 5} },
		"have 1 weights":     func(s *sample) { s.rows.Weights = []float64{1} },
		"weighs NaN":         func(s *sample) { s.rows.Weights = []float64{1, 1, math.NaN(), 1} },
		"weighs 0":           func(s *sample) { s.rows.Weights = []float64{1, 1, 0, 0} },
		"scale them down":    func(s *sample) { s.rows.Weights = []float64{1e308, 1e308, 1, 1} },
		"loop of weight -1":  func(s *sample) { s.rows.Loops = []float64{0, -1, 0} },
		"needs a skew":       func(s *sample) { s.directed = true },
		"but 2 names":        func(s *sample) { s.ids = s.ids[:2] },
		"does not sort":      func(s *sample) { s.ids = []uint64{5, 5, 6} },
		"both integer ids":   func(s *sample) { s.names = []string{"a"} },
		"the limit is": func(s *sample) {
			s.ids, s.names = nil, []string{strings.Repeat("a", MaxNameLength+1)}
		},
		"but 1 node weights": func(s *sample) { s.nodeWeights = []float64{1} },
		"a node weighs -2":   func(s *sample) { s.nodeWeights = []float64{1, -2, 1} },
	} {
		s, parent := pathSample, t.TempDir()
		change(&s)
		if _, err := s.write(filepath.Join(parent, "graph")); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
		wantNothingIn(t, parent)
	}
}

func wantNothingIn(t *testing.T, dir string) {
	t.Helper()
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Fatalf("left behind: %v, %v", left, err)
	}
}

func TestEveryFailedOperationLeavesNothing(t *testing.T) {
	want, parent := readFiles(t, fullSample.store(t)), t.TempDir()
	dir := filepath.Join(parent, "graph")
	for k := int64(1); ; k++ {
		var calls atomic.Int64
		restore := storage.InjectFaults(func(string, string) error {
			if calls.Add(1) == k {
				return syscall.ENOSPC
			}
			return nil
		})
		_, err := fullSample.write(dir)
		restore()
		if calls.Load() < k {
			mustDo(t, err)
			if k < int64(3*len(want)) {
				t.Errorf("only %d operations created, wrote and synced %d files", k-1, len(want))
			}
			break
		}
		if !errors.Is(err, storage.ErrNoSpace) || !strings.Contains(err.Error(), dir) {
			t.Fatalf("failing operation %d gave %v", k, err)
		}
		wantNothingIn(t, parent)
	}
	wantEqual(t, "files", readFiles(t, dir), want)
}

func TestCreateRefusesAGraph(t *testing.T) {
	dir := pathSample.store(t)
	if _, err := Create(dir, false); !errors.Is(err, fs.ErrExist) ||
		!strings.Contains(err.Error(), "already holds a graph") {
		t.Errorf("got %v", err)
	}
	mustDo(t, openStored(t, dir).Verify(t.Context(), 0, nil))
}

func TestWriterCountsPast32Bits(t *testing.T) {
	w, err := Create(filepath.Join(t.TempDir(), "graph"), false)
	mustDo(t, err)
	defer w.Abort()
	w.rows.arcs = math.MaxUint32 - 1 // as if that many had been written
	mustDo(t, w.WriteRows(pathSample.rows))
	wantEqual(t, "offsets", w.rows.offsetBatch[1:], []uint64{1<<32 - 1, 1<<32 + 1, 1<<32 + 2})
	info := w.describe(Origin{})
	wantEqual(t, "edges and bytes", []int64{int64(info.Edges), info.arcBytes()},
		[]int64{1<<31 + 1, 1<<34 + 8})
}

func BenchmarkWriteIDs(b *testing.B) {
	ids, ends := make([]uint64, 1<<20), make([]uint32, 1<<20)
	for i := range ids {
		ids[i] = uint64(i)
	}
	b.ReportAllocs()
	for b.Loop() {
		sample{ids: ids, rows: Rows{Ends: ends}}.store(b)
	}
}

// The graph is large enough for a call's steps to run together.
func TestWriterThreadsChangeNothing(t *testing.T) {
	const nodes = 30_000
	s := ringSample(nodes, func(i int) string { return fmt.Sprintf("org.example.%06d", i) })
	write := func(threads int) (map[string]string, error) {
		dir := filepath.Join(t.TempDir(), "graph")
		w, err := Create(dir, false)
		mustDo(t, err)
		defer w.Abort()
		w.SetThreads(threads)
		var text []byte
		var ends []uint32
		for _, name := range s.names {
			text = append(text, name...)
			ends = append(ends, uint32(len(text)))
		}
		if err := errors.Join(w.WriteRows(s.rows), w.WriteNames(text, ends)); err != nil {
			return nil, err
		}
		_, err = w.Commit(Origin{})
		mustDo(t, err)
		return readFiles(t, dir), nil
	}
	want, err := write(1)
	mustDo(t, err)
	if got, err := write(4); err != nil || !maps.Equal(got, want) {
		t.Errorf("four threads write other files, or give the error %v", err)
	}
	s.rows.Targets[len(s.rows.Targets)-1], s.names[nodes-1] = nodes-1, "a"
	_, err = write(4)
	if text := fmt.Sprint(err); !strings.Contains(text, "loop") || !strings.Contains(text, "sort") {
		t.Errorf("a loop and a name out of order gave %v", err)
	}
}
