// Package inertia undoes the moves of a search that were not worth a change of community. A node's
// home is its community in an earlier partition, and a node that the search has left in another
// is away.
//
//	inertia.go  finds the nodes that are away, and reduces the graph to them
//	return.go   decides which of them go home; ledger.go keeps the sums for that
//
// It takes 12 bytes a node from an arena, and for a node that is away its arcs and BytesPerAway.
package inertia

import (
	"context"
	"sync/atomic"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/pipeline/internal/overlap"
	"github.com/slm/slm/storage"
)

// BytesPerAway is about what the ledger, the overlaps and the reduced network take for a node that
// is away, apart from its arcs.
const BytesPerAway = 180

// Homes are where the nodes of a network were.
type Homes struct {
	csr.Partition
	// Sizes says how many nodes of the earlier partition each node stands for. One that stands for
	// none is new, and nothing is paid to keep it at home.
	Sizes []uint32
}

// Limits say how hard nodes are held at home.
type Limits struct {
	// Away is the share of the nodes that may be away for a small gain. Nothing is done to keep to
	// it if the share is above Hopeless.
	Away, Hopeless float64
	// Loss is the most quality to give up.
	Loss float64
	// MinSize is the size below which a community will be merged into another. Nodes go home at
	// any price rather than make such a one, or leave one behind.
	MinSize int
	// Mend lets the nodes that went home and their neighbours move afterwards, at the price of the
	// problem's Inertia.
	Mend bool
}

// Return gives a copy of s in which nodes have gone home, within the limits. Its communities may
// be in pieces, and are not counted.
func Return(
	ctx context.Context, o *levels.Optimizer, pr levels.Problem, s *levels.Solution,
	homes Homes, limits Limits,
) (*levels.Solution, error) {
	result, err := sendHome(ctx, o, pr, s, homes, limits)
	measured := false
	if err == nil && limits.Mend {
		measured, err = mendAround(ctx, o, pr, result, s.Labels.Words)
	}
	if err == nil && !measured {
		result.Quality, err = o.Quality(ctx, pr, result)
	}
	return result, err
}

// labelsOf gives each home the label of the community that goes on from it, or else one of its own.
func (h Homes) labelsOf(arena *storage.Arena, now csr.Partition) (labels []uint32, bound int) {
	table := overlap.CountIn(arena, h.Labels, now.Labels, h.Sizes, h.Bound, now.Bound)
	defer storage.Release(arena, table.Cells)
	labels, bound = table.Match(overlap.ByIndex).Next, now.Bound
	for home, label := range labels {
		if label == overlap.None {
			labels[home] = uint32(bound)
			bound++
		}
	}
	return labels, bound
}

// sendHome gives the labels and the cut of Return's result, before it is mended.
func sendHome(
	ctx context.Context, o *levels.Optimizer, pr levels.Problem, s *levels.Solution,
	homes Homes, limits Limits,
) (*levels.Solution, error) {
	defer o.Report.Time("returning nodes")()
	now := s.Labels.Partition()
	labelOfHome, bound := homes.labelsOf(o.Space.Arena(), now)
	isAway := func(u int) bool {
		pinned := pr.Net.Pinned != nil && pr.Net.Pinned[u]
		return labelOfHome[homes.Labels[u]] != now.Labels[u] && !pinned
	}
	reduced, err := reduceToAway(ctx, o, pr.Net, now, isAway)
	if err != nil {
		return nil, err
	}
	defer o.ReleaseReduction(reduced)
	net, partOf := pr.Net, func(u int) uint32 { return uint32(u) }
	if reduced != nil {
		net, partOf = reduced.Network, func(u int) uint32 { return reduced.Parts[u] }
	}
	r := &returner{ledger: newLedger(o.Space.Arena(), net, bound), pr: pr, limits: limits}
	defer r.release(o.Space.Arena())
	for u, label := range now.Labels {
		n := &r.nodes[partOf(u)]
		if n.label, n.home, n.size = label, label, n.size+homes.Sizes[u]; isAway(u) {
			n.home = labelOfHome[homes.Labels[u]]
		}
		if sizes := pr.Inertia.Sizes; sizes != nil {
			n.population += uint32(sizes[u])
		} else {
			n.population++
		}
	}
	if err := r.fill(ctx); err != nil {
		return nil, err
	}
	if err := r.run(ctx); err != nil {
		return nil, err
	}
	result := &levels.Solution{Cut: max(0, s.Cut+r.cutChange)}
	if result.Labels, err = o.Clone(s.Labels, storage.Random); err != nil {
		return nil, err
	}
	labels := result.Labels.Words
	result.Labels.Changed(bound)
	return result, o.Space.Ranges(ctx, len(labels), func(lo, hi int) {
		for u := lo; u < hi; u++ {
			labels[u] = r.nodes[partOf(u)].label
		}
	})
}

// mendAround is Mend for the nodes that have gone home and for their neighbours, some of which have
// lost their only link to their community.
func mendAround(
	ctx context.Context, o *levels.Optimizer, pr levels.Problem, s *levels.Solution, was []uint32,
) (moved bool, _ error) {
	near := storage.Take[uint32](o.Space.Arena(), (len(was)+31)/32, storage.Random)
	defer storage.Release(o.Space.Arena(), near)
	clear(near)
	mark := func(u uint32) {
		if bit := uint32(1) << (u % 32); atomic.LoadUint32(&near[u/32])&bit == 0 {
			atomic.OrUint32(&near[u/32], bit)
		}
	}
	err := o.Space.Ranges(ctx, len(was), func(lo, hi int) {
		var row csr.Row
		for u := uint32(lo); u < uint32(hi); u++ {
			if s.Labels.Words[u] == was[u] {
				continue
			}
			mark(u)
			for targets := range row.Of(pr.Net, u) {
				for _, v := range targets {
					mark(v)
				}
			}
		}
	})
	if err != nil {
		return false, err
	}
	return o.Mend(ctx, pr, s, near)
}

// reduceToAway returns a network with a node for each node that is away, and one for the rest of
// each community. The rows of the rest are not read. It returns nil if nothing would be merged.
func reduceToAway(
	ctx context.Context, o *levels.Optimizer, net *csr.Network, now csr.Partition,
	isAway func(u int) bool,
) (*csr.Reduction, error) {
	arena := o.Space.Arena()
	groups := csr.Partition{
		Labels: storage.Take[uint32](arena, len(now.Labels), storage.Random), Bound: 2 * now.Bound,
	}
	defer storage.Release(arena, groups.Labels)
	frozen := storage.Take[bool](arena, groups.Bound, storage.Random)
	defer storage.Release(arena, frozen)
	clear(frozen)
	for u, label := range now.Labels {
		if isAway(u) {
			label += uint32(now.Bound)
		} else {
			frozen[label] = true
		}
		groups.Labels[u] = label
	}
	apart := func(_ context.Context, _ csr.Subnetworks, parts []uint32) (int, error) {
		for i := range parts {
			parts[i] = uint32(i)
		}
		return len(parts), nil
	}
	return o.Space.ReduceSome(ctx, net, groups, frozen, apart, nil)
}
