package pipeline

import (
	"context"

	"github.com/slm/slm/csr"
)

// scoreTolerance is the share of its own terms by which a gain must exceed
// zero, so that rounding is not taken for an improvement at any scale of weights.
const scoreTolerance = 1e-9

// Improvements count the single changes that would raise a partition's quality.
// A partition clustered until nothing changes has none.
type Improvements struct {
	// Moves counts the nodes that would do better in another community or alone.
	Moves int `json:"moves"`
	// MoveGain is the most that one move adds to the quality, by moving MoveNode.
	MoveGain float64 `json:"move_gain"`
	MoveNode uint32  `json:"-"`
	// Mergers counts the pairs of communities that would do better as one.
	Mergers int64 `json:"mergers"`
	// MergerGain is the most that one merger adds, by merging MergerLabels.
	MergerGain   float64   `json:"merger_gain"`
	MergerLabels [2]uint32 `json:"-"`
}

// repulsion is what the penalty grows by when a and b are put together.
func (s *scorer) repulsion(a, b scoreMass) float64 {
	return float64(s.Resolution * (s.penalty(s.Quality, a, b) + s.penalty(s.Quality, b, a)))
}

// findImprovements tries only linked communities, as joining any other gains no
// more than standing alone.
func (s *scorer) findImprovements(ctx context.Context, found *Improvements) error {
	m := s.info.TotalWeight
	if m == 0 {
		return nil
	}
	err := scanInOrder(ctx, s, "checking moves", s.newMoveFinder, func(node uint32, gain *float64) {
		if *gain > 0 {
			found.Moves++
		}
		if *gain/m > found.MoveGain {
			found.MoveGain, found.MoveNode = *gain/m, node
		}
	})
	if err != nil {
		return err
	}
	return s.eachLink(ctx, "checking mergers", uint32(s.labelCount), func(a, b uint32, weight float64) error {
		gain := weight - s.repulsion(s.totals[a].scoreMass, s.totals[b].scoreMass)
		if gain <= scoreTolerance*weight {
			return nil
		}
		if found.Mergers++; gain/m > found.MergerGain {
			found.MergerGain, found.MergerLabels = gain/m, [2]uint32{s.labelOf(a), s.labelOf(b)}
		}
		return nil
	})
}

// newMoveFinder returns a function that gives the gain of a node's best move,
// times m, or 0 if it should stay.
func (s *scorer) newMoveFinder() func(uint32, *csr.Node) float64 {
	links := map[uint32]float64{}
	return func(node uint32, n *csr.Node) float64 {
		own, mass, inside := s.labels[node], scoreMassOf(n), 0.0
		for i, neighbour := range n.Neighbours {
			if label := s.labels[neighbour]; label == own {
				inside += n.ArcWeight(i)
			} else {
				links[label] += n.ArcWeight(i)
			}
		}
		home := s.totals[own].scoreMass
		stay := inside - s.repulsion(mass, scoreMass{home.out - mass.out, home.in - mass.in, home.size - mass.size})
		best, outside := 0.0, 0.0 // a node alone gains 0
		for label, weight := range links {
			best, outside = max(best, weight-s.repulsion(mass, s.totals[label].scoreMass)), max(outside, weight)
		}
		// A map never shrinks, and a hub's would slow every later node.
		if len(links) > 64 {
			links = map[uint32]float64{}
		}
		clear(links)
		if best-stay <= scoreTolerance*(inside+outside+s.repulsion(mass, home)) {
			return 0
		}
		return best - stay
	}
}
