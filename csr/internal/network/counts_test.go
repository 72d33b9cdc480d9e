package network

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPackedCountsComeBack(t *testing.T) {
	targets, counts := []uint32{0, 5, 3, 7, 1}, []float64{1, 255, 256, mostCount, 2}
	for p, want := range map[packing]int{packingFor(8): 6, 24: 7, 31: 9, 32: 10} {
		words := make([]uint32, 10)
		size := pack(p, words, targets, counts)
		wantEqual(t, "words", []int{size, p.size(counts)}, []int{want, want})
		gotTargets, gotCounts := make([]uint32, 5), make([]float64, 5)
		left := p.unpack(gotTargets, gotCounts, words[:5], words[5:size])
		if !slices.Equal(gotTargets, targets) || !slices.Equal(gotCounts, counts) || len(left) > 0 {
			t.Errorf("with %d bits they are %v and %v", p, gotTargets, gotCounts)
		}
	}
}

// The hub has large counts in several pieces of its row.
func TestANetworkWithPackedCountsIsTheSameNetwork(t *testing.T) {
	const nodes = 1 << 14
	net := randomNetwork(rand.New(rand.NewPCG(6, 6)), nodes, 3*nodes, true)
	for i, v := range net.targets {
		net.weights[i] += float64(oneIf(v%50 == 0) << 20)
	}
	net.countable = true
	p := Partition{Labels: make([]uint32, nodes), Bound: nodes / 2}
	for u := range p.Labels {
		p.Labels[u] = uint32(u / 2)
	}
	var seen [2]map[string][]float64
	for i, leastArcs := range []int{0, 1 << 30} {
		w := testWorkspace(t, 2, 64<<20, 64<<10)
		w.packedArcs = leastArcs
		r, err := w.Reduce(t.Context(), net, p, nil, nil)
		mustDo(t, err)
		wantEqual(t, "packed", r.Network.packing != 0, leastArcs == 0)
		r.Network.Pinned = nil
		seen[i] = readEveryWay(t, w, r.Network, i == 0)
	}
	for way, want := range seen[1] {
		if !slices.Equal(seen[0][way], want) {
			t.Errorf("%s differs", way)
		}
	}
}

func TestANetworkThatMergesToLittleIsNotLeftPacked(t *testing.T) {
	net := randomNetwork(rand.New(rand.NewPCG(7, 7)), 3000, 9000, false)
	p := Partition{Labels: make([]uint32, net.Nodes()), Bound: 40}
	for u := range p.Labels {
		p.Labels[u] = uint32(u % 40)
	}
	w := testWorkspace(t, 2, 64<<20, 0)
	w.packedArcs = 0
	r, err := w.Reduce(t.Context(), net, p, splitModulo(3), nil)
	mustDo(t, err)
	checkReduction(t, net, p.Labels, 3, r)
	wantEqual(t, "allocations for a row", testing.AllocsPerRun(1, func() { r.Network.Targets(0) }), 0)
}
