package moving

import (
	"context"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

// Penalty returns Σ scale·(K_c² − D_c²) over the communities of p, the term of
// the quality function that grows with them.
func (m *Mover) Penalty(
	ctx context.Context, net *csr.Network, p csr.Partition, scale float64,
) (penalty float64, err error) {
	totals := storage.Take[float64](m.arena, p.Bound, storage.Random)
	defer storage.Release(m.arena, totals)
	squares := func(values []float64) (float64, error) {
		if err := m.space.SumByLabel(ctx, totals, p.Labels, values, net); err != nil {
			return 0, err
		}
		return m.space.Sum(ctx, len(totals), func(lo, hi int) (sum float64) {
			for _, total := range totals[lo:hi] {
				sum += float64(float64(scale*total) * total)
			}
			return sum
		})
	}
	weights, err := squares(nil)
	if err != nil || net.Skews == nil {
		return weights, err
	}
	skews, err := squares(net.Skews)
	return weights - skews, err
}

// Sizes returns the number of nodes with each label, in the workspace's arena.
func (m *Mover) Sizes(ctx context.Context, p csr.Partition) ([]float64, error) {
	sizes := storage.Take[float64](m.arena, p.Bound, storage.Random)
	return sizes, m.space.SumByLabel(ctx, sizes, p.Labels, nil, nil)
}

// sumWeights sets totals and, unless it is empty, skews to the sums by label, on one thread.
func sumWeights(totals, skews []float64, net *csr.Network, labels []uint32) {
	clear(totals)
	clear(skews)
	for u, label := range labels {
		totals[label] += net.NodeWeight(uint32(u))
	}
	for u, skew := range net.Skews {
		skews[labels[u]] += skew
	}
}
