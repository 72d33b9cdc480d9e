package score

import (
	"context"

	"github.com/slm/slm/csr"
)

// tolerance is the share of its own terms by which a gain must exceed
// zero, so that rounding is not taken for an improvement at any scale of weights.
const tolerance = 1e-9

// penalty is what the expected weight grows by when a and b are put together.
func (s *Scorer) penalty(a, b mass) float64 {
	f := s.opts.Function
	return float64(f.Resolution * (s.expected(f, a, b) + s.expected(f, b, a)))
}

// EachMove visits, in order, the nodes that would do better in another community or alone, with
// the quality that their best move adds.
func (s *Scorer) EachMove(ctx context.Context, visit func(node uint32, gain float64)) error {
	type move struct {
		node uint32
		gain float64
	}
	finders := make([]func(uint32, *csr.Node) float64, s.opts.Threads)
	measure := func(worker int, node uint32, n *csr.Node, out *batch[move]) {
		if finders[worker] == nil {
			finders[worker] = s.newMoveFinder()
		}
		if gain := finders[worker](node, n); gain > 0 {
			out.add(0, move{node, gain / s.info.TotalWeight}) // under one label, all stay in order
		}
	}
	fold := func(_ uint32, m *move) { visit(m.node, m.gain) }
	return pass[move]{s.reportAs("checking moves"), s.onePerNode, measure, fold}.run(ctx, s)
}

// EachMerger visits, in order, the pairs of communities that would do better as one, with the
// quality that this adds. It tries only linked ones, as no others can gain.
func (s *Scorer) EachMerger(ctx context.Context, visit func(a, b uint32, gain float64)) error {
	try := func(a, b uint32, weight float64) error {
		if gain := weight - s.penalty(s.totals[a].mass, s.totals[b].mass); gain > tolerance*weight {
			visit(s.labelOf(a), s.labelOf(b), gain/s.info.TotalWeight)
		}
		return nil
	}
	return s.eachLink(ctx, "checking mergers", uint32(s.labelCount), try)
}

// newMoveFinder returns a function that gives the gain of a node's best move,
// times m, or 0 if it should stay.
func (s *Scorer) newMoveFinder() func(uint32, *csr.Node) float64 {
	links := map[uint32]float64{}
	return func(node uint32, n *csr.Node) float64 {
		own, self, inside := s.labels[node], massOf(n), 0.0
		for i, neighbour := range n.Neighbours {
			if label := s.labels[neighbour]; label == own {
				inside += n.ArcWeight(i)
			} else {
				links[label] += n.ArcWeight(i)
			}
		}
		home := s.totals[own].mass
		rest := mass{home.out - self.out, home.in - self.in, home.size - self.size}
		stay := inside - s.penalty(self, rest)
		best, outside := 0.0, 0.0 // a node alone gains 0
		for label, weight := range links {
			best = max(best, weight-s.penalty(self, s.totals[label].mass))
			outside = max(outside, weight)
		}
		// A map never shrinks, and a hub's would slow every later node.
		if len(links) > 64 {
			links = map[uint32]float64{}
		}
		clear(links)
		if best-stay <= tolerance*(inside+outside+s.penalty(self, home)) {
			return 0
		}
		return best - stay
	}
}
