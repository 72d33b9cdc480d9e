package network

import (
	"context"

	"github.com/slm/slm/storage"
)

// addFrozen makes each frozen community a node of the reduced network, from node first on, with a
// parent of its own from firstParent on.
func (r *reduction) addFrozen(
	ctx context.Context, p Partition, out *Reduction, first, firstParent uint32,
) error {
	net, node := out.Network, storage.Take[uint32](r.arena, len(r.frozen), storage.Random)
	defer storage.Release(r.arena, node)
	// The rows are empty, but copyShort reads a little past a row's end, so they need a place.
	nowhere := storage.Take[uint64](r.arena, shortRow/2, storage.Random)
	net.allocations = append(net.allocations, nowhere)
	offset, _ := storage.Locate(r.arena, nowhere)
	next, row := first, uint64(offset/4)
	for label, frozen := range r.frozen {
		if node[label] = next; frozen {
			out.Parents.Labels[next] = firstParent + (next - first)
			net.begin[next], net.end[next], net.Pinned[next] = row, row, true
			next++
		}
	}
	sums := storage.Take[float64](r.arena, p.Bound, storage.Random)
	defer storage.Release(r.arena, sums)
	total := func(into, values []float64) error {
		err := r.space.SumByLabel(ctx, sums, p.Labels, values, r.net)
		for label, frozen := range r.frozen {
			if frozen {
				into[node[label]] = sums[label]
			}
		}
		return err
	}
	if err := total(net.nodeWeights, nil); err != nil {
		return err
	}
	if net.Skews != nil {
		if err := total(net.Skews, r.net.Skews); err != nil {
			return err
		}
	}
	return r.space.Ranges(ctx, len(p.Labels), func(lo, hi int) {
		parts := out.Parts[lo:hi]
		for i, label := range p.Labels[lo:hi] {
			if r.frozen[label] {
				parts[i] = node[label]
			}
		}
	})
}

func countTrue(flags []bool) (count int) {
	for _, flag := range flags {
		count += oneIf(flag)
	}
	return count
}
