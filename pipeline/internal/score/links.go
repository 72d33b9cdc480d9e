package score

import (
	"context"
	"maps"
	"slices"

	"github.com/slm/slm/csr"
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
		pairBytes  = 64      // in a growing map, and once more in its sorted keys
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
	for pass := range passes {
		progress := func(node uint32) { s.opts.Progress(phase, pass*nodes+int64(node), passes*nodes) }
		weights, err := s.gatherLinks(ctx, bounds[pass], bounds[pass+1], below, progress)
		if err != nil {
			return err
		}
		sorted := slices.AppendSeq(make([]uint64, 0, len(weights)), maps.Keys(weights))
		slices.Sort(sorted)
		for _, pair := range sorted {
			if err := visit(uint32(pair>>32), uint32(pair), weights[pair]); err != nil {
				return err
			}
		}
	}
	return nil
}

// gatherLinks adds up the weight of each pair a<<32 | b with a in [from, to).
func (s *Scorer) gatherLinks(
	ctx context.Context, from, to, below uint32, progress func(node uint32),
) (map[uint64]float64, error) {
	weights := map[uint64]float64{}
	return weights, s.g.Scan(ctx, 0, uint32(s.info.Nodes), func(node uint32, n *csr.Node) error {
		if node%chunkNodes == 0 {
			progress(node)
		}
		if a := s.labels[node]; from <= a && a < to {
			for i, neighbour := range n.Neighbours {
				if b := s.labels[neighbour]; a < b && b < below {
					weights[uint64(a)<<32|uint64(b)] += n.ArcWeight(i)
				}
			}
		}
		return nil
	})
}
