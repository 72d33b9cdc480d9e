package score

import (
	"cmp"
	"context"
	"slices"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

// EachLink visits, in order, the pairs a < b of linked communities, with the weight between them.
// Unless limit is 0, it keeps to the labels below it.
func (s *Scorer) EachLink(
	ctx context.Context, limit uint32, visit func(a, b uint32, weight float64) error,
) error {
	below := s.labelCount
	if limit > 0 && s.original != nil {
		below, _ = slices.BinarySearch(s.original, limit)
	} else if limit > 0 {
		below = min(below, int(limit))
	}
	relabel := func(a, b uint32, w float64) error { return visit(s.labelOf(a), s.labelOf(b), w) }
	return s.eachLink(ctx, "linking communities", uint32(below), relabel)
}

// eachLink visits the linked pairs a < b < below in order. There can be as many
// as edges, so each pass over the graph takes as many a as the budget holds.
func (s *Scorer) eachLink(
	ctx context.Context, phase string, below uint32, visit func(a, b uint32, weight float64) error,
) error {
	const (
		pairBytes  = 64      // in a growing map, and once more in a sorted list
		leastPairs = 1 << 12 // so that a tiny budget does not cost a pass for each label
	)
	room := max(s.opts.Memory/3/pairBytes, leastPairs)
	bounds := []uint32{0}
	var pairs int64
	for a := range below {
		most := int64(min(s.totals[a].upward, below-1-a))
		if pairs += most; pairs > room && pairs > most {
			bounds, pairs = append(bounds, a), most
		}
	}
	if pairs == 0 {
		return nil
	}
	bounds = append(bounds, below)
	nodes, passes := int64(s.info.Nodes), int64(len(bounds)-1)
	for i := range passes {
		progress := func(node int) { s.opts.Progress(phase, i*nodes+int64(node), passes*nodes) }
		links, err := s.gatherLinks(ctx, bounds[i], bounds[i+1], below, progress)
		if err != nil {
			return err
		}
		for a := bounds[i]; a < bounds[i+1]; a++ {
			rest := &links[s.shardOf(a)]
			for ; len(*rest) > 0 && uint32((*rest)[0].pair>>32) == a; *rest = (*rest)[1:] {
				if err := visit(a, uint32((*rest)[0].pair), (*rest)[0].weight); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// A link is the weight between labels a and b, or one arc's part of it.
type link struct {
	pair   uint64 // a<<32 | b
	weight float64
}

// gatherLinks returns the links whose a is in [from, to), as a sorted list for each shard of a.
func (s *Scorer) gatherLinks(
	ctx context.Context, from, to, below uint32, progress func(node int),
) ([][]link, error) {
	weights := make([]map[uint64]float64, s.shards)
	measure := func(_ int, node uint32, n *csr.Node, out *batch[link]) {
		if a := s.labels[node]; from <= a && a < to {
			for i, neighbour := range n.Neighbours {
				if b := s.labels[neighbour]; a < b && b < below {
					out.add(a, link{uint64(a)<<32 | uint64(b), n.ArcWeight(i)})
				}
			}
		}
	}
	fold := func(a uint32, arc *link) {
		shard := s.shardOf(a)
		if weights[shard] == nil {
			weights[shard] = map[uint64]float64{}
		}
		weights[shard][arc.pair] += arc.weight
	}
	most := func(chunk int) int { return s.upward[chunk] }
	if err := (pass[link]{progress, most, measure, fold}).run(ctx, s); err != nil {
		return nil, err
	}
	sorted := make([][]link, s.shards)
	sort := func(_ context.Context, _, shard int) error {
		links := make([]link, 0, len(weights[shard]))
		for pair, weight := range weights[shard] {
			links = append(links, link{pair, weight})
		}
		slices.SortFunc(links, func(x, y link) int { return cmp.Compare(x.pair, y.pair) })
		sorted[shard], weights[shard] = links, nil
		return nil
	}
	return sorted, storage.Parallel(ctx, s.opts.Threads, s.shards, sort)
}
