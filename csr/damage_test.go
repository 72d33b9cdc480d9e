package csr

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/slm/slm/storage"
)

// diagnose reads a graph every way and returns what Open or Verify finds. No
// read may give a wrong answer on the way.
func diagnose(t *testing.T, dir string, sound []string) error {
	t.Helper()
	g, err := Open(dir)
	if err != nil {
		return err
	}
	defer g.Close()
	if lines, err := readBack(g); err == nil {
		wantEqual(t, "a read that passed", lines, sound)
	} else if !errors.Is(err, storage.ErrDamaged) {
		t.Errorf("a read failed with %v", err)
	}
	return g.Verify(t.Context(), 2, nil)
}

func wantOnly(t *testing.T, what string, err, want error) {
	t.Helper()
	for _, kind := range []error{storage.ErrDamaged, storage.ErrTruncated, storage.ErrNewerFormat,
		ErrNotGraph} {
		if errors.Is(err, kind) != (kind == want) {
			t.Fatalf("%s: got %v, want %v", what, err, want)
		}
	}
}

func TestEveryFlipAndCutIsFound(t *testing.T) {
	samples := []sample{
		pathSample.in(packedLayout), fullSample.in(format1), fullSample, fullSample.in(packedLayout),
	}
	if testing.Short() {
		samples = samples[3:]
	}
	for _, s := range samples {
		dir := s.store(t)
		sound, err := readBack(openStored(t, dir))
		mustDo(t, err)
		for name, content := range readFiles(t, dir) {
			path := filepath.Join(dir, name)
			try := func(what string, changed []byte, want error) {
				mustDo(t, os.Remove(path)) // rewriting in place would make ext4 sync
				mustDo(t, os.WriteFile(path, changed, 0o666))
				wantOnly(t, what+" "+name, diagnose(t, dir, sound), want)
			}
			for at := range len(content) {
				flipped := []byte(content)
				flipped[at] ^= 0x80
				try(fmt.Sprint("flipping byte ", at, " of"), flipped, storage.ErrDamaged)
				try(fmt.Sprint("keeping ", at, " bytes of"), []byte(content[:at]),
					storage.ErrTruncated)
			}
			try("extending", []byte(content+"\x00"), storage.ErrDamaged)
			mustDo(t, os.Remove(path))
			wantOnly(t, "removing "+name, diagnose(t, dir, sound), storage.ErrDamaged)
			mustDo(t, os.WriteFile(path, []byte(content), 0o666))
		}
		mustDo(t, diagnose(t, dir, sound))
	}
}

func flipByte(t *testing.T, path string, at int) {
	t.Helper()
	content, err := os.ReadFile(path)
	mustDo(t, err)
	content[at] ^= 1
	mustDo(t, os.WriteFile(path, content, 0o666))
}

func networkOf(t *testing.T, g *Graph, sizes bool) (*Network, error) {
	arena, err := storage.NewArena(1<<20, 0, 1<<20, t.TempDir())
	mustDo(t, err)
	w := NewWorkspace(arena, Limits{Threads: 2})
	t.Cleanup(func() { w.Close(); arena.Close() })
	return w.Network(t.Context(), g, NetworkOptions{Sizes: sizes})
}

// describe has everything that an algorithm can read from a network.
func describe(net *Network) string {
	var targets []uint32
	var weights []float64
	for u := range uint32(net.Nodes()) {
		targets = append(append(targets, net.Targets(u)...), u)
		weights = append(weights, net.NodeWeight(u))
		for i := range net.Targets(u) {
			weights = append(weights, net.ArcWeight(u, i))
		}
	}
	return fmt.Sprint(targets, weights, net.Skews)
}

func TestANetworkIsRefusedOrUntouchedByDamage(t *testing.T) {
	for _, s := range []sample{
		pathSample, pathSample.in(packedLayout), fullSample.in(format1), fullSample.in(packedLayout),
	} {
		for _, sizes := range []bool{false, true} {
			dir := s.store(t)
			whole, err := networkOf(t, openStored(t, dir), sizes)
			mustDo(t, err)
			want, refused := describe(whole), 0
			for _, file := range openStored(t, dir).entries {
				name, path := file.Name, filepath.Join(dir, file.Name)
				flipByte(t, path, 0)
				if net, err := networkOf(t, openStored(t, dir), sizes); err != nil {
					wantOnly(t, name, err, storage.ErrDamaged)
					refused++
				} else {
					wantEqual(t, "the network despite damage to "+name, describe(net), want)
				}
				flipByte(t, path, 0)
			}
			if refused < 2 {
				t.Errorf("damage to only %d files was refused; offsets and targets are always read",
					refused)
			}
		}
	}
}

func bigRing(t *testing.T, form string) string {
	return ringSample(40000, func(i int) string { return fmt.Sprintf("n%05d", i) }).in(form).store(t)
}

func TestAReadChecksOnlyItsOwnBlocks(t *testing.T) {
	for layout, rowBytes := range map[string]int{plainLayout: 8, packedLayout: 4} {
		dir := bigRing(t, layout)
		flipByte(t, filepath.Join(dir, targetsFileOf(layout)), rowBytes*39000)
		g := openStored(t, dir)
		n, err := g.Node(100)
		mustDo(t, err)
		wantEqual(t, "neighbours", n.Neighbours, []uint32{99, 101})
		_, err = g.Node(39000)
		wantOnly(t, "the damaged row", err, storage.ErrDamaged)
	}
}

func TestAScanReadsDirectionsOnlyIfAsked(t *testing.T) {
	dir := fullSample.store(t)
	flipByte(t, filepath.Join(dir, "out-weights.f32"), 0)
	g := openStored(t, dir)
	mustDo(t, g.Scan(t.Context(), 0, 4, func(uint32, *Node) error { return nil }))
	err := g.Scan(t.Context(), 0, 4, func(node uint32, n *Node) error {
		if out := n.OutWeight(0); !math.IsNaN(out) || node > 0 {
			t.Errorf("node %d was given the out-weight %v", node, out)
		}
		return nil
	})
	wantOnly(t, "asking for them", err, storage.ErrDamaged)
}

func TestTruncationWhileOpenIsAnError(t *testing.T) {
	for _, layout := range forms[1:] {
		dir := bigRing(t, layout)
		fresh, used := openStored(t, dir), openStored(t, dir)
		mustDo(t, used.Verify(t.Context(), 0, nil))
		for _, name := range []string{targetsFileOf(layout), frontNamesFile} {
			mustDo(t, os.Truncate(filepath.Join(dir, name), 0))
		}
		_, err := networkOf(t, fresh, false)
		wantOnly(t, "the network", err, storage.ErrTruncated)
		_, nameErr := used.AppendName(nil, 30000)
		_, readerErr := used.NameReader().AppendName(nil, 30000)
		scanErr := used.Scan(t.Context(), 0, 10, func(_ uint32, n *Node) error {
			return fmt.Errorf("read %d", n.Neighbours[0])
		})
		for _, err := range []error{nameErr, readerErr, scanErr, used.Verify(t.Context(), 2, nil)} {
			if !errors.Is(err, storage.ErrTruncated) {
				t.Errorf("%s: got %v", layout, err)
			}
		}
	}
}

func TestReadsAfterCloseOrCancelFail(t *testing.T) {
	g := openStored(t, fullSample.in(packedLayout).store(t))
	numbered, names := openStored(t, sampleOf(2, false, nil).store(t)), g.NameReader()
	_, err := names.AppendName(nil, 0)
	mustDo(t, errors.Join(err, numbered.Close()))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := g.Verify(ctx, 1, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	mustDo(t, g.Close())
	_, _, lookupErr := g.Lookup("a")
	_, nodeErr := g.Node(0)
	_, _, namesErr := g.Names()
	_, networkErr := networkOf(t, g, false)
	_, readerErr := names.AppendName(nil, 1)
	_, idErr := numbered.ID(0)
	_, idsErr := numbered.IDs()
	for _, err := range []error{lookupErr, nodeErr, namesErr, networkErr, readerErr, idErr, idsErr} {
		if !errors.Is(err, fs.ErrClosed) {
			t.Errorf("closed: %v", err)
		}
	}
}

func TestNewerFormatAndNotAGraph(t *testing.T) {
	dir := pathSample.store(t)
	path := filepath.Join(dir, manifestFile)
	text := readFiles(t, dir)[manifestFile]
	mustDo(t, os.WriteFile(path, []byte(strings.Replace(text, `"format": 2`, `"format": 3`, 1)),
		0o666))
	wantOnly(t, "format 3", diagnose(t, dir, nil), storage.ErrNewerFormat)

	foreign := t.TempDir()
	mustDo(t, os.WriteFile(filepath.Join(foreign, manifestFile), []byte(`{"name": "an app"}`),
		0o666))
	for _, other := range []string{t.TempDir(), foreign, path, filepath.Join(dir, "absent")} {
		wantOnly(t, other, diagnose(t, other, nil), ErrNotGraph)
	}
}

func TestGraphCanBeMovedAndShared(t *testing.T) {
	first := fullSample.store(t)
	dir := filepath.Join(t.TempDir(), "moved")
	mustDo(t, os.Rename(first, dir))
	probe := filepath.Join(t.TempDir(), "probe")
	mustDo(t, os.WriteFile(probe, nil, 0o666))
	usual, err := os.Stat(probe)
	mustDo(t, err)
	before := readFiles(t, dir)
	for name := range before {
		stat, err := os.Stat(filepath.Join(dir, name))
		mustDo(t, err)
		wantEqual(t, "mode of "+name, stat.Mode(), usual.Mode())
		mustDo(t, os.Chmod(filepath.Join(dir, name), 0o444))
	}
	for _, g := range []*Graph{openStored(t, dir), openStored(t, dir)} {
		mustDo(t, g.Verify(t.Context(), 0, nil))
	}
	wantEqual(t, "files after reading", readFiles(t, dir), before)
}
