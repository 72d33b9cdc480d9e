package ingest

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/slm/slm/storage"
)

func mustIngestEdges[N Node](t *testing.T, edges []Edge[N], opts Options) (string, Report) {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "graph")
	report, err := Edges(t.Context(), edges, dir, opts)
	if err != nil {
		t.Fatal(err)
	}
	checkFolderHolds(t, filepath.Dir(dir), "graph")
	return dir, report
}

// checkEveryWay compares the graph with the oracle's, then shuffles the edges and forces every spill.
func checkEveryWay(t *testing.T, edges []Edge[string], opts Options) {
	t.Helper()
	opts.Threads, opts.Memory = 1, 256<<20
	dir, want := mustIngestEdges(t, edges, opts)
	checkAgainstOracle(t, dir, want, edges, opts)
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(edges), func(i, j int) { edges[i], edges[j] = edges[j], edges[i] })
	opts.Threads, opts.working = 7, tinyWorking
	dir, got := mustIngestEdges(t, edges, opts)
	checkAgainstOracle(t, dir, got, edges, opts)
	if got.Graph.Fingerprint != want.Graph.Fingerprint {
		t.Error("the spilled graph has another fingerprint")
	}
	if want.ScratchBytes != 0 || got.ScratchBytes == 0 {
		t.Errorf("spilled %d bytes with room and %d without", want.ScratchBytes, got.ScratchBytes)
	}
}

func TestEveryRuleAgreesWithTheOracle(t *testing.T) {
	for _, weighted := range []bool{false, true} {
		for _, opts := range []Options{
			{}, {Duplicates: Once, DropLoops: true}, {Duplicates: Sum}, {Duplicates: Max}, {Duplicates: Forward},
			{Directed: true}, {Directed: true, Duplicates: Once}, {Directed: true, Duplicates: Sum, DropLoops: true}, {Directed: true, Duplicates: Max},
		} {
			t.Run(fmt.Sprint(weighted, opts.Directed, opts.Duplicates), func(t *testing.T) {
				checkEveryWay(t, messyEdges(1, 2000, 5000, namings["gaps"], weighted), opts)
			})
		}
	}
}

func TestEveryNumberingAgreesWithTheOracle(t *testing.T) {
	for kind, name := range namings {
		t.Run(kind, func(t *testing.T) {
			checkEveryWay(t, messyEdges(2, 300, 8000, name, false), Options{})
			checkEveryWay(t, messyEdges(3, 5000, 6000, name, true), Options{})
		})
	}
}

func TestOneLateNameOrdersAllNodesByBytes(t *testing.T) {
	edges := messyEdges(4, 3000, 9000, namings["contiguous"], false)
	checkEveryWay(t, append(edges, Edge[string]{Source: "7", Target: "007"}), Options{})
}

func TestOddNames(t *testing.T) {
	long := strings.Repeat("x", 59_999)
	names := []string{"a", "a\x00", "a\x00\x00", "abcdefg", "abcdefg\x00", "abcdefgh", "!badger!x", "\xff", " ", "-1", long + "a", long + "b", long}
	checkEveryWay(t, messyEdges(5, 40, 300, func(i int) string { return names[i%len(names)] }, false), Options{})
}

func TestHugeIDsAreOrderedByValue(t *testing.T) {
	dir, _ := mustIngestEdges(t, []Edge[uint64]{{Source: 5, Target: math.MaxUint64}, {Source: 5, Target: 9007199254740993}}, Options{})
	if got := storedNames(t, dir); !slices.Equal(got, []string{"5", "9007199254740993", "18446744073709551615"}) {
		t.Errorf("got %q", got)
	}
}

func TestIntegersAndTheirTextAreOneGraph(t *testing.T) {
	_, numbers := mustIngestEdges(t, []Edge[int]{{Source: 10, Target: 9}, {Source: 9, Target: -1}}, Options{})
	_, texts := mustIngestEdges(t, []Edge[string]{{"-1", "9", 1}, {"9", "10", 1}}, Options{})
	if numbers.Graph.Fingerprint != texts.Graph.Fingerprint {
		t.Error("the fingerprints differ")
	}
}

func TestRefusedEdgesLeaveNothing(t *testing.T) {
	good := []Edge[string]{{"a", "b", 1}}
	for _, c := range []struct {
		edges []Edge[string]
		opts  Options
		is    error
		says  string
	}{
		{nil, Options{}, ErrInput, "no edges"},
		{[]Edge[string]{{"a", "b", 1}, {"a", "c", -1}}, Options{}, ErrInput, "index 1"},
		{[]Edge[string]{{"a", "b", math.NaN()}}, Options{}, ErrInput, "NaN"},
		{[]Edge[string]{{"a", "b", math.Inf(1)}}, Options{}, ErrInput, "Inf"},
		{[]Edge[string]{{"a", "", 1}}, Options{}, ErrInput, "0 bytes"},
		{[]Edge[string]{{"a", "b", 1e308}, {"b", "a", 1e308}, {"a", "b", 1}}, Options{}, ErrInput, "scale them down"},
		{good, Options{Duplicates: "min"}, ErrOptions, "once, sum"},
		{good, Options{Duplicates: Forward, Directed: true}, ErrOptions, "--directed"},
		{good, Options{Memory: 1 << 20}, storage.ErrMemory, "--memory 32MiB"},
	} {
		parent := t.TempDir()
		_, err := Edges(t.Context(), c.edges, filepath.Join(parent, "graph"), c.opts)
		if err == nil || c.is != nil && !errors.Is(err, c.is) || !strings.Contains(err.Error(), c.says) {
			t.Errorf("got %v, want %q", err, c.says)
		}
		checkFolderHolds(t, parent)
	}
}

func TestAGraphIsNeverReplaced(t *testing.T) {
	dir, _ := mustIngestEdges(t, []Edge[int]{{Source: 1, Target: 2}}, Options{})
	if _, err := Edges(t.Context(), []Edge[int]{{Source: 3, Target: 4}}, dir, Options{}); !errors.Is(err, fs.ErrExist) {
		t.Errorf("got %v", err)
	}
	if got := storedNames(t, dir); !slices.Equal(got, []string{"1", "2"}) {
		t.Errorf("the graph now has %q", got)
	}
}

func TestOpenEdgesLeavesNothingBehind(t *testing.T) {
	home := t.TempDir()
	t.Chdir(home)
	scratch, opts := filepath.Join(home, "new"), Options{Scratch: "new"}
	_, err := OpenEdges(t.Context(), []Edge[int]{{Source: 1, Target: 2, Weight: -1}}, opts)
	if !errors.Is(err, ErrInput) {
		t.Fatalf("a negative weight gave %v", err)
	}
	checkFolderHolds(t, scratch)

	edges := []Edge[int]{{Source: 1, Target: 2}, {Source: 2, Target: 7}}
	first, err := OpenEdges(t.Context(), edges, opts)
	if err != nil {
		t.Fatal(err)
	}
	// A copy has no living owner, like what a killed process leaves.
	killed := filepath.Dir(first.Dir()) + "-killed"
	if err := os.CopyFS(killed, os.DirFS(filepath.Dir(first.Dir()))); err != nil {
		t.Fatal(err)
	}
	second, err := OpenEdges(t.Context(), edges, opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	if node, found, err := first.Lookup("7"); node != 2 || !found || err != nil {
		t.Errorf("Lookup in the first graph: %d, %v, %v", node, found, err)
	}
	if err := errors.Join(first.Close(), second.Close(), first.Close()); err != nil {
		t.Error(err)
	}
	checkFolderHolds(t, scratch)
}
