package network

import (
	"context"

	"github.com/slm/slm/storage"
)

// Cut returns the weight of the arcs between the communities of p.
func (w *Workspace) Cut(ctx context.Context, net *Network, p Partition) (float64, error) {
	return w.Sum(ctx, net.Nodes(), func(lo, hi int) (cut float64) {
		w.readAhead(net, lo, hi)
		if !net.Weighted() {
			return float64(countCut(net, p.Labels, lo, hi))
		}
		for u := uint32(lo); u < uint32(hi); u++ {
			own := p.Labels[u]
			for i, v := range net.Targets(u) {
				if p.Labels[v] != own {
					cut += net.ArcWeight(u, i)
				}
			}
		}
		return cut
	})
}

// countCut counts the arcs from the nodes lo to hi-1 to other communities.
func countCut(net *Network, labels []uint32, lo, hi int) (arcs int) {
	for i, own := range labels[lo:hi] {
		for _, v := range net.Targets(uint32(lo + i)) {
			arcs += oneIf(labels[v] != own)
		}
	}
	return arcs
}

// Borders returns, in the arena, a bit for each node: set if it has an arc to another community.
func (w *Workspace) Borders(ctx context.Context, net *Network, p Partition) ([]uint32, error) {
	borders := storage.Take[uint32](w.arena, ceilDiv(net.Nodes(), 32), storage.Random)
	return borders, w.Ranges(ctx, net.Nodes(), func(lo, hi int) {
		w.readAhead(net, lo, hi)
		clear(borders[lo/32 : ceilDiv(hi, 32)])
		for u := lo; u < hi; u++ {
			for _, v := range net.Targets(uint32(u)) {
				if p.Labels[v] != p.Labels[u] {
					borders[u/32] |= 1 << (u % 32)
					break
				}
			}
		}
	})
}
