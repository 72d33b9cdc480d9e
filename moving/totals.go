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
	squares := func(of attribute) (float64, error) {
		if err := m.sumByLabel(ctx, totals, of, p.Labels); err != nil {
			return 0, err
		}
		return m.space.Sum(ctx, len(totals), func(lo, hi int) (sum float64) {
			for _, total := range totals[lo:hi] {
				sum += float64(float64(scale*total) * total)
			}
			return sum
		})
	}
	weights, err := squares(attribute{net: net})
	if err != nil || net.Skews == nil {
		return weights, err
	}
	skews, err := squares(attribute{values: net.Skews})
	return weights - skews, err
}

// Sizes returns the number of nodes with each label, in the workspace's arena.
func (m *Mover) Sizes(ctx context.Context, p csr.Partition) ([]float64, error) {
	sizes := storage.Take[float64](m.arena, p.Bound, storage.Random)
	return sizes, m.sumByLabel(ctx, sizes, attribute{}, p.Labels)
}

// An attribute gives each node a number: its value, or else its weight in net, or else 1.
type attribute struct {
	values []float64
	net    *csr.Network
}

// sumByLabel sets sums[c] to the sum of an attribute over the nodes labelled c.
// The order of the additions depends on the lengths of the arguments alone.
func (m *Mover) sumByLabel(
	ctx context.Context, sums []float64, of attribute, labels []uint32,
) error {
	n, bound := len(labels), len(sums)
	if n == bound {
		// In the usual start node u is alone in community u, so ranges do not meet.
		strays, err := m.space.Sum(ctx, n, func(lo, hi int) float64 {
			for i, label := range labels[lo:hi] {
				if label != uint32(lo+i) {
					return 1
				}
			}
			clear(sums[lo:hi])
			of.add(sums, labels[lo:hi], lo)
			return 0
		})
		if strays == 0 || err != nil {
			return err
		}
	}
	chunks := min(n>>13, n/(2*bound+1), 256)
	if chunks < 2 {
		of.sum(sums, labels, 0)
		return nil
	}
	parts := storage.Take[float64](m.arena, chunks*bound, storage.Random)
	defer storage.Release(m.arena, parts)
	err := m.space.For(chunks, func(_, i int) error {
		lo, hi := i*n/chunks, (i+1)*n/chunks
		of.sum(parts[i*bound:][:bound], labels[lo:hi], lo)
		return ctx.Err()
	})
	if err != nil {
		return err
	}
	return m.space.Ranges(ctx, bound, func(lo, hi int) {
		copy(sums[lo:hi], parts[lo:hi])
		for i := 1; i < chunks; i++ {
			for c, part := range parts[i*bound+lo : i*bound+hi] {
				sums[lo+c] += part
			}
		}
	})
}

// sum sets sums to the attribute's totals by label, for the nodes from first on.
func (a attribute) sum(sums []float64, labels []uint32, first int) {
	clear(sums)
	a.add(sums, labels, first)
}

func (a attribute) add(sums []float64, labels []uint32, first int) {
	switch {
	case a.values != nil:
		for i, value := range a.values[first:][:len(labels)] {
			sums[labels[i]] += value
		}
	case a.net != nil:
		for i, label := range labels {
			sums[label] += a.net.NodeWeight(uint32(first + i))
		}
	default:
		for _, label := range labels {
			sums[label]++
		}
	}
}
