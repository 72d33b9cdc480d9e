package network

import (
	"context"
	"math/rand/v2"
	"sync/atomic"
	"testing"
)

// Communities that are scattered over a network on disk reach the Splitter through a scratch file.
func TestMembersKeepTheirWeightsSkewsAndPinsInSubnetworks(t *testing.T) {
	const nodes = 5000
	p := Partition{Labels: make([]uint32, nodes), Bound: 101}
	for u := range p.Labels {
		p.Labels[u] = uint32(u * 7 % p.Bound)
	}
	for _, weights := range []string{"degrees", "ones", "given"} {
		for _, onDisk := range []bool{false, true} {
			net := randomNetwork(rand.New(rand.NewPCG(6, 6)), nodes, 4*nodes, weights == "given")
			net.unitNodes, net.onDisk = weights == "ones", onDisk
			net.Skews, net.Pinned = make([]float64, nodes), make([]bool, nodes)
			for u := range nodes {
				net.Skews[u], net.Pinned[u] = float64(u%7-3), u%3 == 0
			}
			var right atomic.Int64
			compare := func(ctx context.Context, subs Subnetworks, labels []uint32) (int, error) {
				for i, u := range subs.Members {
					if sub := subs.Network; sub.NodeWeight(uint32(i)) == net.NodeWeight(u) &&
						sub.Skews[i] == net.Skews[u] && sub.Pinned[i] == net.Pinned[u] {
						right.Add(1)
					}
				}
				return splitModulo(1)(ctx, subs, labels)
			}
			_, err := testWorkspace(t, 2, 32<<20, 20<<10).Reduce(t.Context(), net, p, compare, nil)
			if mustDo(t, err); right.Load() != nodes {
				t.Errorf("node weights %s, on disk %v: %d of %d members are as in the network",
					weights, onDisk, right.Load(), nodes)
			}
		}
	}
}

func TestPinnedNodesOfOneCommunityCountAsConnected(t *testing.T) {
	net := &Network{begin: make([]uint64, 5), end: make([]uint64, 5)}
	net.Pinned = []bool{true, false, true, true, true}
	p := Partition{Labels: []uint32{1, 1, 0, 1, 0}, Bound: 2}
	mustDo(t, testWorkspace(t, 1, 8<<20, 0).Components(t.Context(), net, &p))
	wantEqual(t, "the pieces", p, Partition{Labels: []uint32{0, 1, 2, 0, 2}, Bound: 3})
}
