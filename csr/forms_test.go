package csr

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/slm/slm/storage"
)

// wantReads holds every way of reading a graph to the sample that it was written from.
func wantReads(t *testing.T, g *Graph, s sample) {
	t.Helper()
	files, want := s.format1Arrays()
	got, r := g.Info(), s.rows
	want.ArcBytes, want.Bytes, want.Layout = got.ArcBytes, got.Bytes, plainLayout
	if s.form != format1 {
		want.Format, want.Layout = 2, s.form
	}
	want.Directions = s.directed && r.OutWeights != nil && s.form != format1
	if want.Directions {
		isZero := func(out float64) bool { return out == 0 }
		want.Edges = uint64(len(slices.DeleteFunc(slices.Clone(r.OutWeights), isZero)))
	}
	wantEqual(t, s.form+": info", got, want)
	mustDo(t, g.Verify(t.Context(), 3, nil))

	degrees := storage.View[float64]([]byte(files[degreesFile]))
	offsets := append([]uint32{0}, r.Ends...)
	compare := func(node uint32, n *Node) error {
		u, from, to := int(node), int(offsets[node]), int(offsets[node+1])
		same := slices.Equal(n.Neighbours, r.Targets[from:to]) && (n.Weights != nil) == want.Weighted &&
			n.Degree == degrees[u] && n.Loop == valueAt(r.Loops, u, 0) &&
			n.Skew == valueAt(r.Skews, u, 0) && n.Weight == valueAt(s.nodeWeights, u, 1)
		for i := 0; same && i < to-from; i++ {
			weight, out := valueAt(r.Weights, from+i, 1), n.OutWeight(i)
			same = n.ArcWeight(i) == weight && (s.directed && !want.Directions && math.IsNaN(out) ||
				out == valueAt(r.OutWeights, from+i, weight))
		}
		if !same {
			return fmt.Errorf("%s: node %d is %.200s", s.form, node, describeNode(n))
		}
		return nil
	}
	var kept []Node // which later batches must leave alone
	mustDo(t, g.Scan(t.Context(), 0, uint32(want.Nodes), func(_ uint32, n *Node) error {
		kept = append(kept, *n)
		return nil
	}))
	wantEqual(t, "nodes scanned", len(kept), want.Nodes)
	mustDo(t, g.Stream(t.Context(), 1, uint32(want.Nodes), compare))
	for node := range uint32(want.Nodes) {
		mustDo(t, compare(node, &kept[node]))
		if node < 1000 {
			n, err := g.Node(node)
			mustDo(t, errors.Join(err, compare(node, &n)))
		}
	}
	if want.Named {
		text, offsets, err := g.Names()
		mustDo(t, err)
		wantEqual(t, "Names", string(text)+asText(offsets...), files[namesFile]+files[nameOffsetsFile])
	} else {
		ids, err := g.IDs()
		mustDo(t, err)
		wantEqual(t, "IDs", ids, s.ids)
	}
}

func TestEveryFormReadsTheSame(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	lacking := hubSample()
	lacking.rows.OutWeights = nil
	for _, s := range []sample{
		pathSample, namedSample(), lacking,
		randomSample(15000, false, func(float64) float64 { return float64(1 + r.IntN(200)) }),
		randomSample(15000, true, func(float64) float64 { return r.ExpFloat64() }),
	} {
		var networks []string
		for _, form := range forms {
			g := openStored(t, s.in(form).store(t))
			if wantReads(t, g, s.in(form)); len(s.rows.Ends) < 1000 {
				net, err := networkOf(t, g, false)
				mustDo(t, err)
				networks = append(networks, describe(net))
			}
		}
		if len(slices.Compact(networks)) > 1 {
			t.Errorf("the forms give different networks: %.200s", networks)
		}
	}
}

func TestOnlyWhatIsNeededIsStored(t *testing.T) {
	for want, s := range map[string]sample{
		"":                          sampleOf(3, false, map[edge]float64{{0, 1}: 1}),
		"out-weights.bit skews.f64": sampleOf(3, true, map[edge]float64{{0, 1}: 1, {1, 0}: 1}),
		"degrees.f64 loops.bit":     sampleOf(3, false, map[edge]float64{{1, 1}: 1}),
		"degrees.f64 loops.f64 weights.u16": sampleOf(3, false,
			map[edge]float64{{0, 1}: 256, {1, 1}: 0.1}),
		"degrees.f64 out-weights.u8 skews.f64 weights.u16": sampleOf(3, true,
			map[edge]float64{{0, 1}: 255, {1, 0}: 1}),
		"degrees.f64 weights.u32": sampleOf(3, false, map[edge]float64{{0, 1}: 1<<32 - 1}),
		"degrees.f64 weights.f32": sampleOf(3, false, map[edge]float64{{0, 1}: 1 << 32}),
		"ids.u32":                 {ids: []uint64{0, 1<<32 - 1}, rows: Rows{Ends: []uint32{0, 0}}},
		"ids.u64":                 {ids: []uint64{0, 1 << 32}, rows: Rows{Ends: []uint32{0, 0}}},
	} {
		var got []string
		for _, file := range openStored(t, s.store(t)).entries {
			if name := file.Name; filepath.Dir(name) == "." && name != offsetsFile && name != targetsFile {
				got = append(got, name)
			}
		}
		wantEqual(t, "files", strings.Join(got, " "), want)
	}
}

// writeInParts cuts each stream where length says, and leaves out usual values where it can.
func (s sample) writeInParts(dir string, threads int, length func() int) error {
	w, err := Create(dir, s.directed)
	if err != nil {
		return err
	}
	defer w.Abort()
	w.SetThreads(threads)
	_ = w.SetLayout(s.form) // all errors are left for Commit
	unusual := func(values []float64, usual float64) []float64 {
		if slices.ContainsFunc(values, func(value float64) bool { return value != usual }) {
			return values
		}
		return nil
	}
	all := &s.rows
	for row, arc := 0, 0; row < len(all.Ends); {
		var some Rows
		first, end := row, min(arc+length(), len(all.Targets))
		for ; row < len(all.Ends) && int(all.Ends[row]) <= end; row++ {
			some.Ends = append(some.Ends, all.Ends[row]-uint32(arc))
		}
		some.Targets, some.Weights, some.OutWeights = all.arcs(arc, end)
		some.Weights, some.Loops = unusual(some.Weights, 1), unusual(part(all.Loops, first, row), 0)
		some.Skews, arc = part(all.Skews, first, row), end
		_ = w.WriteRows(some)
	}
	for from, to := 0, 0; from < len(all.Ends); from = to {
		if to = min(from+length(), len(all.Ends)); s.names != nil {
			_ = w.WriteNames(joinNames(s.names[from:to]))
		} else {
			_ = w.WriteIDs(s.ids[from:to])
		}
		_ = w.WriteNodeWeights(part(s.nodeWeights, from, to))
	}
	_, err = w.Commit(Origin{})
	return err
}

func TestFilesDependOnNeitherCutsNorThreads(t *testing.T) {
	// The weights, and so the loops and out-weights, pass through every type on the way.
	r := rand.New(rand.NewPCG(5, 6))
	widening := randomSample(20000, true, func(share float64) float64 {
		steps := []float64{1, 1, 1, 1, 1, 1, 100, 30000, 1 << 20, 0.5, 0.1}
		return []float64{1, steps[int(share*float64(len(steps)))]}[r.IntN(2)]
	})
	for i := range widening.ids { // consecutive, then 32 bits, then 64
		widening.ids[i] += 7 + uint64(i/1000/9)*(1<<32-18100)/2 + uint64(i/19900)<<40
	}
	bits := randomSample(3000, true, func(float64) float64 { return 1 })
	bits.rows.Loops[0], bits.rows.Loops[2999] = math.Copysign(0, -1), 0.5
	for _, s := range []sample{widening, bits, namedSample()} {
		for _, layout := range forms[1:] {
			s.form = layout
			want := readFiles(t, s.store(t))
			for threads, most := range map[int]int{1: 20, 4: 2 * len(s.rows.Ends)} {
				dir := filepath.Join(t.TempDir(), "graph")
				mustDo(t, s.writeInParts(dir, threads, func() int { return 1 + r.IntN(most) }))
				wantSameFiles(t, fmt.Sprint(layout, " in parts of up to ", most), readFiles(t, dir), want)
			}
		}
	}
	wantReads(t, openStored(t, widening.store(t)), widening.in(plainLayout))
}

// One call has more rows than a round takes, and a row with more arcs.
func TestACallOfSeveralRounds(t *testing.T) {
	const leaves, hub = roundArcs + 3000, 100
	s := sample{form: packedLayout}
	for u := range uint32(leaves + 1) {
		for v := uint32(0); u == hub && v <= leaves; v++ {
			if v != hub {
				s.rows.Targets = append(s.rows.Targets, v)
			}
		}
		if u != hub {
			s.rows.Targets = append(s.rows.Targets, hub)
		}
		s.rows.Ends, s.ids = append(s.rows.Ends, uint32(len(s.rows.Targets))), append(s.ids, uint64(u))
	}
	dir := filepath.Join(t.TempDir(), "graph")
	mustDo(t, s.writeInParts(dir, 4, func() int { return math.MaxInt32 }))
	g := openStored(t, dir)
	mustDo(t, g.Verify(t.Context(), 4, nil))
	_, want := s.format1Arrays()
	wantEqual(t, "fingerprint", g.Info().Fingerprint, want.Fingerprint)
}

func TestTheRoomForAHubIsGivenBack(t *testing.T) {
	const leaves = 200_000 // whose arcs take 2.4 MB in a Stream, and 4 MB in Verify
	s := sample{form: packedLayout, directed: true, ids: []uint64{0}}
	r := &s.rows
	r.Ends, r.Skews = []uint32{leaves}, []float64{2 * leaves}
	r.Targets, r.OutWeights = make([]uint32, 2*leaves), make([]float64, 2*leaves)
	r.Weights = slices.Repeat([]float64{2}, 2*leaves)
	for i := range uint32(leaves) {
		r.Targets[i], r.OutWeights[i], s.ids = i+1, 2, append(s.ids, uint64(i+1))
		r.Ends, r.Skews = append(r.Ends, leaves+i+1), append(r.Skews, -2)
	}
	g := openStored(t, s.store(t))
	live := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC() // which empties the pools
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	before, atTheEnd := live(), map[string]int64{}
	mustDo(t, g.Stream(t.Context(), 0, leaves+1, func(node uint32, _ *Node) error {
		if node == leaves {
			atTheEnd["Stream"] = live()
		}
		return nil
	}))
	mustDo(t, g.Verify(t.Context(), 1, func(phase string, done, total int64) {
		if phase == "verifying arcs" && done == total {
			atTheEnd["Verify"] = live()
		}
	}))
	for _, call := range []string{"Stream", "Verify"} {
		if held, ok := atTheEnd[call]; !ok || held-before > 1500<<10 {
			t.Errorf("%s holds %d bytes long after the hub", call, held-before)
		}
	}
}

func BenchmarkRows(b *testing.B) {
	r := rand.New(rand.NewPCG(7, 8))
	const nodes = 1 << 16
	edges := map[edge]float64{}
	for range 16 * nodes {
		u := r.Uint32N(nodes)
		edges[edge{u, (u + 1 + r.Uint32N(1<<r.IntN(15))) % nodes}] = float64(1 + r.IntN(9))
	}
	weighted := sampleOf(nodes, true, edges)
	bare := weighted
	bare.rows.Weights, bare.rows.OutWeights = nil, nil
	visit := func(uint32, *Node) error { return nil }
	for kind, s := range map[string]sample{"bare": bare, "weighted": weighted} {
		for _, layout := range forms[1:] {
			g, ctx := openStored(b, s.in(layout).store(b)), context.Background()
			for way, do := range map[string]func() error{
				"scan":   func() error { return g.Scan(ctx, 0, nodes, visit) },
				"stream": func() error { return g.Stream(ctx, 0, nodes, visit) },
				"verify": func() error { return g.Verify(ctx, 1, nil) },
				"write": func() error {
					w, err := Create(filepath.Join(b.TempDir(), "graph"), true)
					mustDo(b, err)
					defer w.Abort()
					return errors.Join(w.SetLayout(layout), w.WriteRows(s.rows))
				},
			} {
				b.Run(way+"/"+kind+"/"+layout, func(b *testing.B) {
					for b.Loop() {
						mustDo(b, do())
					}
					b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(s.rows.Targets)), "ns/arc")
				})
			}
		}
	}
}
