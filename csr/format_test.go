package csr

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cespare/xxhash/v2"

	"github.com/slm/slm/storage"
)

// namedSample is directed, with weights, loops, node weights, and names for two keys of the index.
func namedSample() sample {
	const nodes = 70
	edges := map[edge]float64{{3, 3}: 300, {69, 69}: 2}
	for u := range uint32(nodes - 2) {
		edges[edge{u, u + 1}], edges[edge{(u*u + 7) % 60, 60 + u%8}] = float64(1+u%5), 0.25
	}
	edges[edge{1, 0}], edges[edge{2, 1}] = 1, 0.5
	s := sampleOf(nodes, true, edges)
	s.ids, s.names = nil, []string{"", strings.Repeat("a", 200), strings.Repeat("a", 200) + "\xff"}
	for i := range nodes {
		if s.nodeWeights = append(s.nodeWeights, float64(i%3)); len(s.names) < nodes {
			s.names = append(s.names, fmt.Sprintf("com.site%02d.%s", i/2, []string{"mail", "www"}[i%2]))
		}
	}
	return s
}

// hubSample is directed, with ids and a loop but no weights. Node 300's row has two packed pieces.
func hubSample() sample {
	const nodes, hub = 600, 300
	edges := map[edge]float64{}
	for u := range uint32(nodes - 1) {
		if edges[edge{u, hub}] = 1; u%5 > 0 {
			edges[edge{hub, u}] = 1
		}
	}
	s := sampleOf(nodes, true, edges)
	for i := range s.ids {
		s.ids[i] = uint64(i * i)
	}
	return s
}

// randomSample has a hub, and empty rows. The weights may depend on how far along the edge is.
func randomSample(nodes int, directed bool, weight func(share float64) float64) sample {
	r, edges := rand.New(rand.NewPCG(1, 2)), map[edge]float64{}
	for u := range uint32(nodes) {
		targets := []uint32{u + r.Uint32N(2), u + r.Uint32N(9), u + r.Uint32N(400)}
		for _, v := range targets[:r.IntN(4)] {
			if e := (edge{u, v}); int(v) < nodes && (u != v || int(u) > nodes*9/10) {
				if edges[e] = weight(float64(u) / float64(nodes)); directed && r.IntN(3) == 0 {
					edges[edge{v, u}] = weight(float64(u) / float64(nodes))
				}
			}
		}
		if u%3 > 0 && u > 5 {
			edges[edge{u, 5}] = 1
		}
	}
	return sampleOf(nodes, directed, edges)
}

// format1Arrays follows the specification of format 1, with none of the Writer's code.
func (s sample) format1Arrays() (files map[string]string, info Info) {
	r := s.rows
	info = Info{
		Format: 1, Nodes: len(r.Ends), Arcs: uint64(len(r.Targets)), Edges: uint64(len(r.Targets) / 2),
		Directed: s.directed, NodeWeights: s.nodeWeights != nil, Named: s.names != nil,
		Weighted: slices.ContainsFunc(r.Weights, func(weight float64) bool { return weight != 1 }),
	}
	offsets, degrees := []uint64{0}, make([]float64, info.Nodes)
	for u, end := range r.Ends {
		for i := int(offsets[u]); i < int(end); i++ {
			degrees[u] += valueAt(r.Weights, i, 1)
		}
		if loop := valueAt(r.Loops, u, 0); loop > 0 {
			degrees[u], info.Loops = degrees[u]+float64(2*loop), info.Loops+1
		}
		offsets, info.TotalWeight = append(offsets, uint64(end)), info.TotalWeight+degrees[u]/2
	}
	nameOffsets := []uint64{0}
	for i, name := range s.names {
		nameOffsets = append(nameOffsets, nameOffsets[i]+uint64(len(name)))
	}
	files = map[string]string{"degrees.f64": asText(degrees...)}
	lines := sha256.New()
	add := func(has bool, name, content string) {
		if has {
			files[name] = content
			fmt.Fprintf(lines, "%s %016x\n", name, xxhash.Sum64String(content))
		}
	}
	add(!info.Named, "ids.u64", asText(s.ids...))
	add(info.Named, "name-offsets.u64", asText(nameOffsets...))
	add(info.Named, "names.bytes", strings.Join(s.names, ""))
	add(true, "offsets.u64", asText(offsets...))
	add(true, "targets.u32", asText(r.Targets...))
	add(info.Weighted, "weights.f64", asText(r.Weights...))
	add(info.Loops > 0, "loops.f64", asText(r.Loops...))
	add(info.Directed, "skews.f64", asText(r.Skews...))
	add(info.NodeWeights, "node-weights.f64", asText(s.nodeWeights...))
	info.Fingerprint = hex.EncodeToString(lines.Sum(nil)[:16])
	return files, info
}

func (s sample) storeFormat1(t testing.TB) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "graph")
	d, err := storage.CreateDir(dir)
	mustDo(t, err)
	files, info := s.format1Arrays()
	for name, content := range files {
		m, err := d.Create(name)
		mustDo(t, err)
		_, err = m.Write([]byte(content))
		mustDo(t, err)
	}
	index := d.Index()
	for _, name := range s.names {
		mustDo(t, index.Add([]byte(name)))
	}
	for _, id := range s.ids {
		mustDo(t, index.Add(idKey(id)))
	}
	mustDo(t, index.Close())
	_, err = d.Commit(manifestFile, func(entries []storage.Entry) ([]byte, error) {
		return manifest{Info: info, Files: entries}.encode()
	})
	mustDo(t, err)
	return dir
}

func asText[T uint32 | uint64 | float32 | float64](values ...T) string {
	data, _ := binary.Append(nil, binary.LittleEndian, values) // these types cannot fail
	return string(data)
}

// The fixture is never regenerated: every later version must read it.
func TestFormat1StillOpens(t *testing.T) {
	g := openStored(t, "testdata/format1")
	mustDo(t, g.Verify(t.Context(), 0, nil))
	lines, err := readBack(g)
	mustDo(t, err)
	wantEqual(t, "nodes", lines, []string{
		`"" 0 true [1] [2] 2 0 2 1 -> [NaN]`,
		`"com.example.a" 1 true [0 2] [2 1.5] 3.5 0 -1.5 2 -> [NaN NaN]`,
		`"com.example.b" 2 true [1] [1.5] 7.5 3 -0.5 0 -> [NaN]`,
		`"org.caf\xe9\t" 3 true [] [] 0 0 0 4 -> []`,
	})
	info := g.Info()
	wantEqual(t, "info", fmt.Sprint(info.TotalWeight, info.Layout, info.Directions, info.ArcBytes),
		fmt.Sprint(6.5, plainLayout, false, 48))

	// So the other tests' graphs of format 1 are what that version wrote.
	twin := openStored(t, fullSample.in(format1).store(t))
	wantEqual(t, "files", twin.entries, g.entries)
	wantEqual(t, "fingerprint", twin.Info().Fingerprint, info.Fingerprint)
}

func TestTheExampleOfTheSpecification(t *testing.T) {
	s := pathSample
	s.rows.Weights = []float64{2, 2, 9, 9}
	both := map[string]string{
		"ids.u32": "05000000 07000000 2c010000", "weights.u8": "02 02 09 09",
		"degrees.f64": "0000000000000040 0000000000002640 0000000000002240",
	}
	for layout, want := range map[string]map[string]string{
		plainLayout: {
			"offsets.u64": "0000000000000000 0100000000000000 0300000000000000 0400000000000000",
			"targets.u32": "01000000 00000000 02000000 01000000",
		},
		packedLayout: {
			"offsets.u32":     "00000000 01000000 03000000 04000000",
			"row-offsets.u32": "00000000 02000000 06000000 08000000",
			"rows.packed":     "04 01  04 ff 01 01  04 ff",
		},
	} {
		maps.Copy(want, both)
		files := readFiles(t, s.in(layout).store(t))
		for name, content := range want {
			wantEqual(t, name, hex.EncodeToString([]byte(files[name])),
				strings.ReplaceAll(content, " ", ""))
		}
		wantEqual(t, "number of files", len(files), len(want)+4)
	}
}

// These fixtures are never regenerated either.
func TestFormat2IsByteExact(t *testing.T) {
	for name, s := range map[string]sample{"names": namedSample(), "ids": hubSample()} {
		for _, layout := range forms[1:] {
			fixture := filepath.Join("testdata", "format2", layout+"-"+name)
			wantSameFiles(t, fixture, readFiles(t, s.in(layout).store(t)), readFiles(t, fixture))
			wantReads(t, openStored(t, fixture), s.in(layout))
		}
	}
}

func wantSameFiles(t *testing.T, what string, got, want map[string]string) {
	t.Helper()
	wantEqual(t, "files of "+what, slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want)))
	for name := range want {
		if got[name] != want[name] {
			t.Errorf("%s: %s differs", what, name)
		}
	}
}
