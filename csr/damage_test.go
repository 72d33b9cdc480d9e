package csr

import (
	"bytes"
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
	for _, s := range []sample{pathSample, fullSample} {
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
	for _, s := range []sample{pathSample, fullSample} {
		for _, sizes := range []bool{false, true} {
			dir := s.store(t)
			whole, err := networkOf(t, openStored(t, dir), sizes)
			mustDo(t, err)
			want, refused := describe(whole), 0
			for _, name := range append([]string{degreesFile}, contentFiles...) {
				path := filepath.Join(dir, name)
				if _, err := os.Stat(path); err != nil {
					continue
				}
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

func bigRing(t *testing.T) string {
	return ringSample(40000, func(i int) string { return fmt.Sprintf("n%05d", i) }).store(t)
}

func TestAReadChecksOnlyItsOwnBlocks(t *testing.T) {
	dir := bigRing(t)
	flipByte(t, filepath.Join(dir, targetsFile), 8*39000)
	g := openStored(t, dir)
	n, err := g.Node(100)
	mustDo(t, err)
	wantEqual(t, "neighbours", n.Neighbours, []uint32{99, 101})
	_, err = g.Node(39000)
	wantOnly(t, "the damaged row", err, storage.ErrDamaged)
}

func TestTruncationWhileOpenIsAnError(t *testing.T) {
	dir := bigRing(t)
	fresh, used := openStored(t, dir), openStored(t, dir)
	mustDo(t, used.Verify(t.Context(), 0, nil))
	for _, name := range []string{targetsFile, namesFile} {
		mustDo(t, os.Truncate(filepath.Join(dir, name), 0))
	}
	_, err := networkOf(t, fresh, false)
	wantOnly(t, "the network", err, storage.ErrTruncated)
	_, nameErr := used.AppendName(nil, 30000)
	scanErr := used.Scan(t.Context(), 0, 10, func(_ uint32, n *Node) error {
		return fmt.Errorf("read %d", n.Neighbours[0])
	})
	for _, err := range []error{nameErr, scanErr} {
		if !errors.Is(err, storage.ErrTruncated) {
			t.Errorf("got %v", err)
		}
	}
}

func TestReadsAfterCloseOrCancelFail(t *testing.T) {
	g := openStored(t, fullSample.store(t))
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
	for _, err := range []error{lookupErr, nodeErr, namesErr, networkErr} {
		if !errors.Is(err, fs.ErrClosed) {
			t.Errorf("closed: %v", err)
		}
	}
}

func TestNewerFormatAndNotAGraph(t *testing.T) {
	dir := pathSample.store(t)
	path := filepath.Join(dir, manifestFile)
	text := readFiles(t, dir)[manifestFile]
	mustDo(t, os.WriteFile(path, []byte(strings.Replace(text, `"format": 1`, `"format": 2`, 1)),
		0o666))
	wantOnly(t, "format 2", diagnose(t, dir, nil), storage.ErrNewerFormat)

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

// forge stores files with right checksums, whatever they hold, as a faulty or a
// later program might.
func forge(t *testing.T, s sample, change func(files map[string]string, info *Info)) string {
	t.Helper()
	source, dir := s.store(t), filepath.Join(t.TempDir(), "forged")
	files, info := readFiles(t, source), openStored(t, source).Info()
	delete(files, manifestFile)
	delete(files, "checksums")
	change(files, &info)
	d, err := storage.CreateDir(dir)
	mustDo(t, err)
	for name, content := range files {
		m, err := d.Create(name)
		mustDo(t, err)
		_, err = m.Write([]byte(content))
		mustDo(t, err)
	}
	_, err = d.Commit(manifestFile, func(entries []storage.Entry) ([]byte, error) {
		return manifest{Info: info, Files: entries}.encode()
	})
	mustDo(t, err)
	return dir
}

func asText[T uint32 | uint64 | float64](values ...T) string {
	return string(storage.Bytes(values))
}

func TestVerifyChecksStructure(t *testing.T) {
	type files = map[string]string
	for want, change := range map[string]func(files, *Info){
		"no reverse":        func(f files, _ *Info) { f[targetsFile] = asText[uint32](2, 0, 2, 1) },
		"leads to node 9":   func(f files, _ *Info) { f[targetsFile] = asText[uint32](9, 0, 2, 1) },
		"repeated":          func(f files, _ *Info) { f[targetsFile] = asText[uint32](1, 2, 0, 1) },
		"offsets of nodes":  func(f files, _ *Info) { f[offsetsFile] = asText[uint64](0, 9, 3, 4) },
		"wrong degree":      func(f files, _ *Info) { f[degreesFile] = asText[float64](1, 2, 2) },
		"differ at node 1":  func(f files, _ *Info) { f[idsFile] = asText[uint64](5, 8, 300) },
		"add up":            func(_ files, info *Info) { info.TotalWeight++ },
		"counts do not":     func(_ files, info *Info) { info.Nodes++ },
		"match its fingerp": func(_ files, info *Info) { info.Fingerprint = "0" },
	} {
		g, err := Open(forge(t, pathSample, change))
		if err == nil {
			err = errors.Join(g.Verify(t.Context(), 0, nil), g.Close())
		}
		if !errors.Is(err, storage.ErrDamaged) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want damage with %q", err, want)
		}
	}
}

func TestIndexAnswersAreConfirmed(t *testing.T) {
	g := openStored(t, forge(t, pathSample, func(files map[string]string, _ *Info) {
		files[idsFile] = asText[uint64](5, 8, 300) // the index still has 7
	}))
	_, _, err := g.Lookup("8")
	wantOnly(t, "a false miss", err, storage.ErrDamaged)
	if _, found, _ := g.Lookup("7"); found {
		t.Error("a false hit was believed")
	}
}

func TestUnknownArraysAreVerifiedAndIgnored(t *testing.T) {
	dir := forge(t, pathSample, func(files map[string]string, _ *Info) {
		files["rank.f64"] = asText[float64](1, 2, 3)
	})
	mustDo(t, openStored(t, dir).Verify(t.Context(), 0, nil))
	flipByte(t, filepath.Join(dir, "rank.f64"), 3)
	wantOnly(t, "damage to it", openStored(t, dir).Verify(t.Context(), 0, nil), storage.ErrDamaged)
}

// A hole of 16 GiB stands for the arcs before a row that lies past 2^32.
func TestRowsPast32Bits(t *testing.T) {
	const hole, block = 1 << 32, 64 << 10
	dir := forge(t, pathSample, func(files map[string]string, _ *Info) {
		files[offsetsFile] = asText[uint64](hole, hole+1, hole+3, hole+4)
	})
	m, err := readManifest(dir)
	mustDo(t, err)
	files := readFiles(t, dir)
	last := &m.Files[len(m.Files)-1]
	wantEqual(t, "last file", last.Name, targetsFile)

	f, err := os.Create(filepath.Join(dir, targetsFile))
	mustDo(t, err)
	_, err = f.WriteAt([]byte(files[targetsFile]), 4*hole)
	mustDo(t, errors.Join(err, f.Close()))
	sums := []byte(files["checksums"])
	own := append(bytes.Repeat([]byte{0}, 4*(4*hole/block)), sums[len(sums)-4:]...)
	mustDo(t, os.WriteFile(filepath.Join(dir, "checksums"), append(sums[:len(sums)-4], own...),
		0o666))
	m.Arcs, last.Bytes, last.Checksum = hole+4, 4*hole+16, storage.Checksum(own)
	text, err := m.encode()
	mustDo(t, errors.Join(err, os.WriteFile(filepath.Join(dir, manifestFile), text, 0o666)))

	g := openStored(t, dir)
	n, err := g.Node(1)
	mustDo(t, err)
	wantEqual(t, "neighbours", n.Neighbours, []uint32{0, 2})
	if len(g.targets) <= math.MaxUint32 || g.Info().ArcBytes != 4*hole+16 {
		t.Errorf("%d targets in %d bytes", len(g.targets), g.Info().ArcBytes)
	}
}
