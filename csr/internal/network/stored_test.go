package network

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slm/slm/csr/internal/narrow"
	"github.com/slm/slm/csr/internal/packed"
	"github.com/slm/slm/storage"
)

// randomStored is randomNetwork as a stored graph, with weights of the given type unless that is Bit.
func randomStored(nodes, edges int, weights narrow.Type) Stored {
	net := randomNetwork(rand.New(rand.NewPCG(8, 9)), nodes, edges, false)
	g := Stored{Offsets: append(net.begin, net.arcs), Targets: net.targets}
	var values []float64
	for u := range uint32(nodes) {
		slices.Sort(net.Targets(u))
		for _, v := range net.Targets(u) {
			values = append(values, float64(1+(u+v)%7))
		}
	}
	if weights != narrow.Bit {
		g.Weights = narrow.Values{Type: weights, Data: make([]byte, weights.Bytes(net.arcs))}
		g.Weights.Write(values, 0)
		g.TotalWeight = 7 * float64(net.arcs)
	}
	return g
}

func packRows(g Stored) Stored {
	rows := &packed.Rows{Arcs: packed.Offsets{Low: []uint32{0}}, Bytes: packed.Offsets{Low: []uint32{0}}}
	for u, end := range g.Offsets[1:] {
		rows.Data = packed.AppendRow(rows.Data, uint32(u), g.Targets[g.Offsets[u]:end])
		rows.Arcs.Low = append(rows.Arcs.Low, uint32(end))
		rows.Bytes.Low = append(rows.Bytes.Low, uint32(len(rows.Data)))
	}
	g.Offsets, g.Targets, g.Packed = nil, nil, rows
	return g
}

// readEveryWay returns all that the package's ways of reading make of a network.
func readEveryWay(t *testing.T, w *Workspace, net *Network, onDisk bool) map[string][]float64 {
	ctx, seen := t.Context(), map[string][]float64{}
	// Some ways give counts apart from weights.
	orCounts := func(weights []float64, u uint32) []float64 {
		for _, count := range net.Counts(u)[:len(net.Counts(u))*oneIf(weights == nil)] {
			weights = append(weights, float64(count))
		}
		return weights
	}
	net.onDisk = onDisk
	add := func(way string, targets []uint32, weights []float64) {
		for i, v := range targets {
			if seen[way] = append(seen[way], float64(v)); weights != nil {
				seen[way] = append(seen[way], weights[i])
			}
		}
	}
	nodes, labels := make([]uint32, net.Nodes()), make([]uint32, net.Nodes())
	var row Row
	for i, u := range rand.New(rand.NewPCG(1, 1)).Perm(len(nodes)) {
		u := uint32(u)
		nodes[i], labels[u] = u, u*7%41
		add("directly", net.Targets(u), orCounts(net.Weights(u), u))
		for targets, weights := range row.Of(net, u) {
			add("in pieces", targets, weights)
		}
		if last := net.Degree(u) - 1; last >= 0 {
			add("last arc", net.Targets(u)[last:], []float64{net.ArcWeight(u, last)})
		}
		seen["cost"] = append(seen["cost"], float64(net.RangeCost(int(u)/2, int(u)+1)), net.NodeWeight(u))
	}
	for b := new(Bundle); len(nodes) > 0; {
		n := b.Load(w.arena, net, nodes, labels)
		for i, u := range nodes[:n] {
			add("in bundles", b.Targets[b.Bounds[i]:b.Bounds[i+1]], orCounts(b.Weights(net, u, i), u))
		}
		nodes = nodes[n:]
	}
	if !slices.Equal(seen["in pieces"], seen["directly"]) || !slices.Equal(seen["in bundles"], seen["directly"]) {
		t.Error("the ways of reading a row disagree")
	}
	p := Partition{Labels: labels, Bound: 41}
	cut, err := w.Cut(ctx, net, p)
	mustDo(t, err)
	borders, err := w.Borders(ctx, net, p)
	mustDo(t, err)
	reduced, err := w.Reduce(ctx, net, p, splitModulo(3), nil)
	mustDo(t, err)
	mustDo(t, w.Components(ctx, net, &p))
	seen["cut"] = []float64{cut}
	add("borders", borders, nil)
	add("components", p.Labels, nil)
	for u := range uint32(reduced.Network.Nodes()) {
		for targets, weights := range row.Of(reduced.Network, u) {
			add("reduced", targets, weights)
		}
	}
	return seen
}

func TestEveryLayoutAndWidthIsTheSameNetwork(t *testing.T) {
	read := func(t *testing.T, g Stored, onDisk bool) map[string][]float64 {
		w := testWorkspace(t, 3, 64<<20, 32<<10)
		return readEveryWay(t, w, View(w, g), onDisk)
	}
	for _, nodes := range []int{300, 6000} { // the smaller is unpacked at once
		for _, types := range [][]narrow.Type{{narrow.Bit}, {narrow.F64, narrow.U8, narrow.F32}} {
			want := read(t, randomStored(nodes, 3*nodes, types[0]), false)
			for i, weights := range types {
				t.Run(fmt.Sprint(nodes, weights), func(t *testing.T) {
					g := randomStored(nodes, 3*nodes, weights)
					plain, packed := read(t, g, i%2 == 1), read(t, packRows(g), i%2 == 0)
					for way := range want {
						if !slices.Equal(plain[way], want[way]) || !slices.Equal(packed[way], want[way]) {
							t.Errorf("%s differs", way)
						}
					}
				})
			}
		}
	}
}

func TestARowThatDoesNotDecodeFailsTheLoop(t *testing.T) {
	ctx := context.Background()
	for name, spoil := range map[string]func(*packed.Rows){
		"header": func(r *packed.Rows) { r.Code(0)[0] = 0xFF },
		"offset": func(r *packed.Rows) { r.Bytes.Low[1] = 1 << 31 },
	} {
		g := packRows(randomStored(6000, 18000, narrow.Bit))
		spoil(g.Packed)
		p := Partition{Labels: make([]uint32, 6000), Bound: 1}
		w := testWorkspace(t, 2, 64<<20, 0)
		_, cutErr := w.Cut(ctx, View(w, g), p)
		w = testWorkspace(t, 2, 64<<20, 0)
		_, reduceErr := w.Reduce(ctx, View(w, g), p, nil, nil)
		if !errors.Is(cutErr, storage.ErrDamaged) || !errors.Is(reduceErr, storage.ErrDamaged) {
			t.Errorf("a wrong %s gives %v and %v", name, cutErr, reduceErr)
		}
	}
}
