package levels

import (
	"github.com/slm/slm/moving"
	"github.com/slm/slm/storage"
)

// A move is decisive, and is worth making at any price, if it gains more than this share of the
// weight that links its nodes to all others. In a large graph no move of a few nodes adds much to
// the quality, however plain it is that they belong elsewhere.
const decisiveShare = 0.5

// A Price is what moving some nodes must add to the quality, divided by their share of all nodes.
// At a price of 0.01, one node in a hundred moves for 0.0001.
type Price float64

// PerNode returns what that is in m·Q for one node, in a graph of the given weight and nodes.
func (p Price) PerNode(totalWeight float64, nodes int) float64 {
	return float64(p) * totalWeight / float64(max(nodes, 1))
}

// Inertia is the price of moving the nodes of a network. The zero value makes it free.
type Inertia struct {
	// PerNode is what a move must add to m·Q for each node of the graph that it moves.
	PerNode float64
	// Sizes says how many of those each node stands for, or is nil if all stand for one.
	Sizes []float64
}

// Cost returns what a move must add to m·Q if it takes so many nodes with so many links.
func (in Inertia) Cost(size, links float64) float64 {
	return min(in.PerNode*size, decisiveShare*links)
}

// LeastGain is Cost for one node of the network.
func (in *Inertia) LeastGain(u uint32, links float64) float64 {
	if in.Sizes == nil {
		return in.Cost(1, links)
	}
	return in.Cost(in.Sizes[u], links)
}

// apply makes local moving pay the price.
func (in Inertia) apply(h *moving.Heuristic) {
	if in.PerNode > 0 {
		h.Inertia = &in
	}
}

// inertiaOfParts returns the Inertia of the next level, whose Sizes the caller must release.
func (l *level) inertiaOfParts(nodes int) Inertia {
	it, next := l.it, l.inertia
	if next.PerNode > 0 && it.err == nil {
		parts := it.at.Reductions[l.depth].Parts.Words
		next.Sizes = storage.Take[float64](it.o.Space.Arena(), nodes, storage.Random)
		it.err = it.o.Space.SumByLabel(it.ctx, next.Sizes, parts, l.inertia.Sizes, nil)
		return next
	}
	return Inertia{}
}
