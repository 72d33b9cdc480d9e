package csr

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/slm/slm/storage"
)

func TestCommitAndOpenAgree(t *testing.T) {
	lone := sample{ids: []uint64{9}, rows: Rows{Ends: []uint32{0}}}
	for _, s := range []sample{pathSample, fullSample, {}, lone, {directed: true, names: []string{}},
		fullSample.in(packedLayout), {form: packedLayout}, lone.in(packedLayout)} {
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
	direct := func(s *sample, outWeights ...float64) {
		s.directed, s.rows.Skews, s.rows.OutWeights = true, []float64{1, 0, -1}, outWeights
	}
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
		"no layout \"dense\"":   func(s *sample) { s.form = "dense" },
		"only a directed graph": func(s *sample) { s.rows.OutWeights = []float64{1, 0, 1, 0} },
		"have 1 out-weights":    func(s *sample) { direct(s, 1) },
		"weighs 2, which":       func(s *sample) { direct(s, 2, 0, 1, 0) },
		"weighs -1, which":      func(s *sample) { direct(s, 1, -1, 1, 0) },
		"its edges give 2":      func(s *sample) { direct(s, 1, 1, 1, 0) },
		"first for the outgoing": func(s *sample) {
			*s = sampleOf(2, true, map[edge]float64{{0, 1}: 1, {1, 0}: 1}).in(s.form)
			s.rows.OutWeights = []float64{1, 0, 0, 1}
		},
		"but 1 node weights": func(s *sample) { s.nodeWeights = []float64{1} },
		"a node weighs -2":   func(s *sample) { s.nodeWeights = []float64{1, -2, 1} },
	} {
		for _, layout := range forms[1:] {
			s, parent := pathSample.in(layout), t.TempDir()
			change(&s)
			if _, err := s.write(filepath.Join(parent, "graph")); err == nil ||
				!strings.Contains(err.Error(), want) {
				t.Errorf("%s: got %v, want an error with %q", layout, err, want)
			}
			wantNothingIn(t, parent)
		}
	}
}

func TestWriterRefusesAChangeOfMind(t *testing.T) {
	w, err := Create(filepath.Join(t.TempDir(), "graph"), true)
	mustDo(t, err)
	defer w.Abort()
	mustDo(t, w.WriteRows(Rows{Targets: []uint32{1}}))
	wantError(t, w.SetLayout(packedLayout), "before any rows")
	wantError(t, w.WriteRows(Rows{Targets: []uint32{2}, OutWeights: []float64{1}}), "or none has")
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
}

func wantNothingIn(t *testing.T, dir string) {
	t.Helper()
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Fatalf("left behind: %v, %v", left, err)
	}
}

func TestEveryFailedOperationLeavesNothing(t *testing.T) {
	// The narrow files are written twice, as each row needs a wider type than the one before.
	s := sampleOf(3, true, map[edge]float64{{0, 1}: 2, {1, 2}: 0.5}).in(packedLayout)
	s.ids[1], s.ids[2], s.nodeWeights = 5, 1<<40, []float64{1, 2, 3}
	named := fullSample.store(t)
	failEachOperation(t, readFiles(t, named), func(dir string) error {
		_, err := fullSample.write(dir)
		return err
	})
	failEachOperation(t, readFiles(t, s.store(t)), func(dir string) error {
		return s.writeInParts(dir, 1, func() int { return 1 })
	})
}

func failEachOperation(t *testing.T, want map[string]string, write func(dir string) error) {
	parent := t.TempDir()
	dir := filepath.Join(parent, "graph")
	for k := int64(1); ; k++ {
		var calls atomic.Int64
		restore := storage.InjectFaults(func(string, string) error {
			if calls.Add(1) == k {
				return syscall.ENOSPC
			}
			return nil
		})
		err := write(dir)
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

func TestTheEarliestErrorIsReportedOnAnyThreads(t *testing.T) {
	const nodes = 30_000
	s := ringSample(nodes, func(i int) string { return fmt.Sprintf("org.example.%06d", i) })
	s.rows.Targets[2*9000], s.rows.Targets[2*nodes-1], s.names[nodes-1] = 9000, nodes-1, "a"
	w, err := Create(filepath.Join(t.TempDir(), "graph"), false)
	mustDo(t, err)
	defer w.Abort()
	w.SetThreads(4)
	wantError(t, w.WriteRows(s.rows), "from node 9000 to 9000 is a loop")
	wantError(t, w.WriteNames(joinNames(s.names)), "does not sort")
}
