package network

import (
	"context"
	"maps"
	"math/rand/v2"
	"testing"
)

func TestAFrozenCommunityIsOnePinnedNodeThatOnlyOthersLinkTo(t *testing.T) {
	const nodes, communities = 20000, 301
	for _, onDisk := range []bool{false, true} {
		net := randomNetwork(rand.New(rand.NewPCG(6, 6)), nodes, 60000, true)
		p, frozen := Partition{make([]uint32, nodes), communities}, make([]bool, communities)
		for u := range p.Labels {
			p.Labels[u] = uint32(u * 5 % communities)
			frozen[p.Labels[u]] = p.Labels[u]%3 > 0
		}
		net.onDisk = onDisk
		w := testWorkspace(t, 3, 64<<20, 20<<10)
		r, err := w.ReduceSome(t.Context(), net, p, frozen, splitModulo(2), nil)
		mustDo(t, err)

		n := r.Network.Nodes()
		weights, skews, isFrozen := make([]float64, n), make([]float64, n), make([]bool, n)
		partOf, parentOf := map[uint32]uint32{}, map[uint32]uint32{}
		for u, part := range r.Parts {
			label := p.Labels[u]
			weights[part] += net.NodeWeight(uint32(u))
			skews[part] += net.Skews[u]
			if isFrozen[part] = frozen[label]; frozen[label] {
				if known, ok := partOf[label]; ok && known != part || !r.Network.Pinned[part] {
					t.Fatalf("the frozen community %d is split, or not pinned", label)
				}
				partOf[label] = part
			}
			parentOf[r.Parents.Labels[part]] = label
		}
		wantEqual(t, "parents", []int{len(parentOf), r.Parents.Bound}, []int{communities, communities})
		wantEqual(t, "node weights", r.Network.nodeWeights, weights)
		wantEqual(t, "skews", r.Network.Skews, skews)
		want, _ := links(net, r.Parts)
		maps.DeleteFunc(want, func(pair [2]uint32, _ float64) bool { return isFrozen[pair[0]] })
		if got, _ := links(r.Network, nil); !maps.Equal(got, want) {
			t.Errorf("the reduced network links %d pairs, want %d", len(got), len(want))
		}
	}
}

func TestBordersAreTheNodesWithAnArcToAnotherCommunity(t *testing.T) {
	net := randomNetwork(rand.New(rand.NewPCG(7, 7)), 20001, 20000, false)
	p := Partition{make([]uint32, net.Nodes()), 2}
	for u := range p.Labels {
		p.Labels[u] = uint32(oneIf(u%5 == 1))
	}
	borders, err := testWorkspace(t, 2, 64<<20, 0).Borders(t.Context(), net, p)
	mustDo(t, err)
	for u, own := range p.Labels {
		want := false
		for _, v := range net.Targets(uint32(u)) {
			want = want || p.Labels[v] != own
		}
		if got := borders[u/32]>>(u%32)&1 == 1; got != want {
			t.Fatalf("node %d is marked %v", u, got)
		}
	}
}

// A run that reaches its deadline cancels a reduction, and then concludes in the same arena.
func TestACancelledReductionGivesItsMemoryBack(t *testing.T) {
	net := randomNetwork(rand.New(rand.NewPCG(9, 9)), 20000, 60000, true)
	p := Partition{make([]uint32, net.Nodes()), 100}
	for u := range p.Labels {
		p.Labels[u] = uint32(u % p.Bound)
	}
	w, peaks := testWorkspace(t, 1, 256<<20, 0), []int64{}
	for range 30 {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := w.Reduce(ctx, net, p, splitModulo(7), func(done, total int64) {
			if done > total/2 {
				cancel()
			}
		})
		cancel()
		wantEqual(t, "the error", err, context.Canceled)
		peak, _ := w.arena.Peak()
		peaks = append(peaks, peak)
	}
	if peaks[29] > peaks[2] {
		t.Errorf("the arena grew: %v", peaks)
	}
}
