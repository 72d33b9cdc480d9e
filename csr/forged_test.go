package csr

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/slm/slm/storage"
)

// A forgery is a graph whose files get right checksums whatever they hold, as a faulty or a later
// program might give them.
type forgery struct {
	dir string
	manifest
	files map[string]string
	// holes are the bytes before a file's content, which take no room on disk and fail any check.
	holes map[string]int64
}

func newForgery(t *testing.T, dir string) *forgery {
	m, err := readManifest(dir)
	mustDo(t, err)
	f := &forgery{dir: dir, manifest: m, files: readFiles(t, dir), holes: map[string]int64{}}
	delete(f.files, manifestFile)
	delete(f.files, "checksums")
	return f
}

// seal writes the named files, or else all, and the checksums of all.
func (f *forgery) seal(t *testing.T, changed ...string) string {
	t.Helper()
	const block = 64 << 10
	write := func(name, content string) {
		_ = os.Remove(filepath.Join(f.dir, name)) // rewriting in place would make ext4 sync
		file, err := os.Create(filepath.Join(f.dir, name))
		mustDo(t, err)
		_, err = io.WriteString(io.NewOffsetWriter(file, f.holes[name]), content)
		mustDo(t, errors.Join(err, file.Close()))
	}
	var all []uint32
	f.Files = nil
	for _, name := range slices.Sorted(maps.Keys(f.files)) {
		content, sums := f.files[name], make([]uint32, f.holes[name]/block)
		for data := range slices.Chunk([]byte(content), block) {
			sums = append(sums, storage.Checksum(data))
		}
		size, sum := f.holes[name]+int64(len(content)), storage.Checksum(storage.Bytes(sums))
		f.Files = append(f.Files, storage.Entry{Name: name, Bytes: size, Checksum: sum})
		all = append(all, sums...)
		if changed == nil || slices.Contains(changed, name) {
			write(name, content)
		}
	}
	text, err := f.encode()
	mustDo(t, err)
	write("checksums", asText(all...))
	write(manifestFile, string(text))
	return f.dir
}

func forge(t *testing.T, s sample, change func(*forgery)) string {
	t.Helper()
	f := newForgery(t, s.store(t))
	change(f)
	return f.seal(t)
}

func TestVerifyChecksStructure(t *testing.T) {
	put := func(name, content string) func(*forgery) {
		return func(f *forgery) { f.files[name] = content }
	}
	packed := pathSample.in(packedLayout)
	// Turning the rows of a cycle's nodes round changes no skew.
	cycle := sampleOf(3, true, map[edge]float64{{0, 1}: 0.1, {1, 2}: 0.1, {2, 0}: 0.1})
	for _, c := range []struct {
		want   string
		graph  sample
		change func(*forgery)
	}{
		{"no reverse", pathSample, put(targetsFile, asText[uint32](2, 0, 2, 1))},
		{"leads to node 9", pathSample, put(targetsFile, asText[uint32](9, 0, 2, 1))},
		{"repeated", pathSample, put(targetsFile, asText[uint32](1, 2, 0, 1))},
		{"offsets of nodes", pathSample, put(offsetsFile, asText[uint64](0, 9, 3, 4))},
		{"do not span", pathSample, put(offsetsFile, asText[uint64](0, 1, 3, 3))},
		{"wrong degree", pathSample.in(format1), put(degreesFile, asText[float64](1, 2, 2))},
		{"wrong degree", fullSample, put(degreesFile, asText(2, 3.5, 7, 0))},
		{"differ at node 1", pathSample.in(format1), put(idsFile, asText[uint64](5, 8, 300))},
		{"differ at node 0", pathSample, put(shortIDsFile, asText[uint32](4, 7, 300))},
		{"node 2 is too long or out of order", pathSample, put(shortIDsFile, asText[uint32](5, 7, 7))},
		{"node 1 does not decode", packed, put(rowsFile, "\x04\x01\x04\xff\x01\x02\x04\xff")},
		{"offsets of nodes", packed, put(lowOffsetsFile, asText[uint32](0, 3, 1, 4))},
		{"offsets of nodes", packed, put(rowOffsetsFile, asText[uint32](0, 6, 2, 8))},
		{"its edges give 1", fullSample, put("out-weights.f32", asText[float32](1.5, 0, 1, 0.5))},
		{"two directions", cycle, put("out-weights.f64", asText(0, 0.1, 0, 0.1, 0.1, 0))},
		{"add up", pathSample, func(f *forgery) { f.TotalWeight++ }},
		{"add up", fullSample, func(f *forgery) { f.Edges-- }},
		{"counts do not", pathSample, func(f *forgery) { f.Nodes++ }},
		{"counts do not", packed, func(f *forgery) { f.Arcs = 33 }},
		{"counts do not", packed, func(f *forgery) { f.OffsetCarries = []uint32{1} }},
		{"does not list weights", pathSample, func(f *forgery) { f.Weighted = true }},
		{"unknown layout", pathSample, func(f *forgery) { f.Layout = "" }},
		{"impossible", cycle, func(f *forgery) { *f.FirstID = math.MaxUint64 - 1 }},
		{"match its fingerp", pathSample, func(f *forgery) { f.Fingerprint = "0" }},
	} {
		g, err := Open(forge(t, c.graph, c.change))
		if err == nil {
			err = errors.Join(g.Verify(t.Context(), 0, nil), g.Close())
		}
		if !errors.Is(err, storage.ErrDamaged) || strings.Count(err.Error(), "copy the graph") != 1 {
			t.Errorf("got %v, want damage and its remedy", err)
		}
		wantError(t, err, c.want)
	}
}

// Checksums stop accidents. Behind them, no bytes may crash a reader or get past Verify.
func TestNoForgedByteCrashesAReadOrPassesVerify(t *testing.T) {
	ring := sampleOf(3, true, map[edge]float64{{0, 1}: 1, {1, 0}: 1, {1, 2}: 1, {2, 2}: 1})
	ring.ids[2] = 9
	// The weights are whole, as a tiny change to a fractional out-weight is lost in the rounding.
	whole := fullSample.in(packedLayout)
	whole.rows = sampleOf(4, true, map[edge]float64{{0, 1}: 4, {1, 2}: 2, {2, 1}: 1, {2, 2}: 6}).rows
	for _, s := range []sample{whole, ring} {
		f := newForgery(t, s.store(t))
		sound, err := readBack(openStored(t, f.dir))
		mustDo(t, err)
		for name, content := range maps.Clone(f.files) {
			for at := 0; at < len(content) && filepath.Dir(name) == "."; at++ {
				for _, bit := range []byte{0x01, 0x80} {
					changed := []byte(content)
					changed[at] ^= bit
					f.files[name] = string(changed)
					g := openStored(t, f.seal(t, name))
					lines, readErr := readBack(g)
					if readErr != nil {
						wantOnly(t, name, readErr, storage.ErrDamaged)
					}
					// The bits that fill a file's last byte are free.
					if g.Verify(t.Context(), 1, nil) == nil && !slices.Equal(lines, sound) {
						t.Errorf("byte %d of %s passed, and reads as %q", at, name, lines)
					}
					mustDo(t, g.Close())
				}
			}
			f.files[name] = content
			f.seal(t, name)
		}
	}
}

func TestANetworkRefusesOffsetsThatFall(t *testing.T) {
	for name, content := range map[string]string{
		lowOffsetsFile: asText[uint32](0, 3, 1, 4), rowOffsetsFile: asText[uint32](0, 2, 9, 8),
		offsetsFile: asText[uint64](0, 3, 1, 4),
	} {
		s := pathSample
		if name != offsetsFile {
			s.form = packedLayout
		}
		dir := forge(t, s, func(f *forgery) { f.files[name] = content })
		_, err := networkOf(t, openStored(t, dir), false)
		wantError(t, err, "out of order")
	}
}

func TestIndexAnswersAreConfirmed(t *testing.T) {
	g := openStored(t, forge(t, pathSample.in(format1), func(f *forgery) {
		f.files[idsFile] = asText[uint64](5, 8, 300) // the index still has 7
	}))
	_, _, err := g.Lookup("8")
	wantOnly(t, "a false miss", err, storage.ErrDamaged)
	if _, found, _ := g.Lookup("7"); found {
		t.Error("a false hit was believed")
	}
}

func TestUnknownArraysAreVerifiedAndIgnored(t *testing.T) {
	dir := forge(t, pathSample, func(f *forgery) { f.files["rank.f64"] = asText[float64](1, 2, 3) })
	mustDo(t, openStored(t, dir).Verify(t.Context(), 0, nil))
	flipByte(t, filepath.Join(dir, "rank.f64"), 3)
	wantOnly(t, "damage to it", openStored(t, dir).Verify(t.Context(), 0, nil), storage.ErrDamaged)
}

// The writer is told that it has written nearly 2^32 arcs and bytes, and holes then stand for them.
func TestRowsPast32Bits(t *testing.T) {
	const hole = 1<<32 - 8*(64<<10) // whole blocks, even of bits
	const nodes = 300_000           // whose rows take both offsets past 2^32
	s := ringSample(nodes, func(int) string { return "" })
	s.directed, s.rows.Skews, s.ids = true, make([]float64, nodes), make([]uint64, nodes)
	for u := range nodes {
		out := []float64{0, 3}
		if u == 0 || u == nodes-1 {
			out = []float64{3, 0}
		}
		s.rows.Weights = append(s.rows.Weights, 3, 3)
		s.rows.OutWeights = append(s.rows.OutWeights, out...)
		s.ids[u] = uint64(u)
	}
	for layout, targetBytes := range map[string]int64{plainLayout: 4, packedLayout: 1} {
		dir := filepath.Join(t.TempDir(), "graph")
		w, err := Create(dir, true)
		mustDo(t, errors.Join(err, w.SetLayout(layout)))
		w.rows.arcs, w.rows.targets.size = hole, uint64(hole*targetBytes)
		mustDo(t, errors.Join(w.WriteRows(s.rows), w.WriteIDs(s.ids)))
		w.rows.tasks[0].outgoing += hole / 2
		info, err := w.Commit(Origin{})
		mustDo(t, err)
		f, name := newForgery(t, dir), targetsFileOf(layout)
		f.holes = map[string]int64{name: hole * targetBytes, "weights.u8": hole, "out-weights.u8": hole}
		g := openStored(t, f.seal(t, name, "weights.u8", "out-weights.u8"))
		wantEqual(t, "counts", fmt.Sprint(g.Info().Arcs, g.Info().Edges, g.Info().ArcBytes),
			fmt.Sprint(hole+2*nodes, hole/2+nodes, info.ArcBytes+hole))
		if layout == packedLayout { // a row is 2 arcs in 4 bytes, but for the first
			wantEqual(t, "carries", [][]uint32{f.OffsetCarries, f.RowOffsetCarries},
				[][]uint32{{1 << 18}, {1 << 17}})
		}
		mustDo(t, g.Stream(t.Context(), 1, nodes-1, func(u uint32, n *Node) error {
			if n.Neighbours[0] != u-1 || n.Neighbours[1] != u+1 || n.ArcWeight(1) != 3 ||
				n.OutWeight(0) != 0 || n.OutWeight(1) != 3 {
				return fmt.Errorf("%s: node %d is %s", layout, u, describeNode(n))
			}
			return nil
		}))
	}
}
