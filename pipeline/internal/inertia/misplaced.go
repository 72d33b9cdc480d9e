package inertia

import (
	"context"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/moving"
	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/storage"
)

// A node is misplaced if its move is worth more than this price, which Return seldom reaches.
const (
	misplacedPrice = 0.04
)

// Misplaced returns the share of the nodes that are new, or that gain much by going from their
// home, each by itself, to where local moving has put them. Neither a search nor Return leaves
// such nodes, so this tells how much the network has changed, without the earlier network.
func Misplaced(
	ctx context.Context, o *levels.Optimizer, pr levels.Problem, homes Homes, moved csr.Partition,
) (float64, error) {
	defer o.Report.Time("returning nodes")()
	net, arena, h := pr.Net, o.Space.Arena(), moving.Heuristic{Scale: pr.Scale}
	weights := storage.Take[float64](arena, moved.Bound, storage.Random)
	defer storage.Release(arena, weights)
	skews := storage.Take[float64](arena, moved.Bound, storage.Random)
	defer storage.Release(arena, skews)
	err := o.Space.SumByLabel(ctx, weights, homes.Labels, nil, net)
	if clear(skews); err == nil && net.Skews != nil {
		err = o.Space.SumByLabel(ctx, skews, homes.Labels, net.Skews, nil)
	}
	if err != nil || net.Nodes() == 0 {
		return 0, err
	}
	share := 1 / float64(net.Nodes())
	misplaced := func(row *csr.Row, u uint32) bool {
		home, to := homes.Labels[u], moved.Labels[u]
		var sum links
		for targets, arcWeights := range row.Of(net, u) {
			for i, v := range targets {
				weight := weightAt(arcWeights, i)
				if sum.all += weight; homes.Labels[v] == home {
					sum.home += weight
				} else if homes.Labels[v] == to {
					sum.community += weight
				}
			}
		}
		n := totalOf(net, u, 1)
		gain := h.Join(sum.community, n.weight, weights[to], n.skew, skews[to]) -
			h.Join(sum.home, n.weight, weights[home]-n.weight, n.skew, skews[home]-n.skew)
		return gain > worth(misplacedPrice, pr.TotalWeight, share, sum.all)
	}
	count, err := o.Space.Sum(ctx, net.Nodes(), func(lo, hi int) (count float64) {
		var row csr.Row
		for u := uint32(lo); u < uint32(hi); u++ {
			if homes.Sizes[u] == 0 || homes.Labels[u] != moved.Labels[u] && misplaced(&row, u) {
				count++
			}
		}
		return count
	})
	return count * share, err
}
