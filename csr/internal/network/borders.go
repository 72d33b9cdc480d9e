package network

import (
	"context"
	"slices"

	"github.com/slm/slm/storage"
)

// Cut returns the weight of the arcs between the communities of p.
func (w *Workspace) Cut(ctx context.Context, net *Network, p Partition) (float64, error) {
	return w.Sum(ctx, net.Nodes(), func(lo, hi int) (cut float64) {
		w.readAhead(net, lo, hi)
		var row Row
		for u := uint32(lo); u < uint32(hi); u++ {
			own := p.Labels[u]
			for targets, weights := range row.Of(net, u) {
				if weights == nil {
					cut += float64(countOutside(targets, p.Labels, own))
				}
				for i, weight := range weights {
					if p.Labels[targets[i]] != own {
						cut += weight
					}
				}
			}
		}
		return cut
	})
}

// countOutside counts the targets that are not in the community own.
func countOutside(targets, labels []uint32, own uint32) (count int) {
	for _, v := range targets {
		count += oneIf(labels[v] != own)
	}
	return count
}

// Borders returns, in the arena, a bit for each node: set if it has an arc to another community.
func (w *Workspace) Borders(ctx context.Context, net *Network, p Partition) ([]uint32, error) {
	borders := storage.Take[uint32](w.arena, ceilDiv(net.Nodes(), 32), storage.Random)
	return borders, w.ReadRows(ctx, net, func(lo, hi int) {
		clear(borders[lo/32 : ceilDiv(hi, 32)])
		var row Row
		for u := uint32(lo); u < uint32(hi); u++ {
			outside := func(v uint32) bool { return p.Labels[v] != p.Labels[u] }
			for targets := range row.Of(net, u) {
				if slices.ContainsFunc(targets, outside) {
					borders[u/32] |= 1 << (u % 32)
					break
				}
			}
		}
	})
}
