package moving

import (
	"math"

	"github.com/slm/slm/csr"
)

// A Heuristic is the quality function and the manner of one run of local moving.
//
// Up to a constant, every quality function is
//
//	2m·Q = −cut − Scale·Σ (K_c² − D_c²)
//
// where cut is the weight of the arcs between communities, and K_c and D_c sum the
// node weights and skews (out-degree less in-degree) of community c.
// So a node u that is alone and joins c, to which it has links of weight w, raises m·Q by
//
//	w − Scale·(k_u·K_c − d_u·D_c)
//
// and any move is the difference of two such gains. An empty community gains 0.
type Heuristic struct {
	// Scale is the resolution over 2m for modularity, and the resolution for CPM.
	Scale float64
	// Seed decides the order of the nodes.
	Seed uint64
	// MinGain ends the work on a large network once a sweep raises m·Q by no more.
	// If it is infinite, every subnetwork too gets just one sweep.
	MinGain float64
	// FromSingletons says that every node starts alone, which allows a short cut.
	FromSingletons bool
	// MergeOnly is Leiden's refinement: one sweep from singletons, in which a
	// node moves only while it is alone.
	MergeOnly bool
	// Explore makes choices partly random, since greedy ones find the same parts in every
	// iteration. On one thread, the first sweep draws from the moves that gain, by their gains.
	// In batches, ties are broken at random, and not in favour of the first neighbour.
	Explore bool
	// Exact commits one move per batch, so that every move is a true gain. Otherwise two
	// neighbours may move in one batch, each counting on the other to stay.
	Exact bool
	// Inertia, unless nil, keeps nodes from moving for a small gain.
	Inertia Inertia
}

// Inertia says by how much a move of node u, whose arcs weigh links in all, must raise m·Q. It is
// asked only about moves that gain, and from any thread.
type Inertia interface {
	LeastGain(u uint32, links float64) float64
}

// holds reports whether a gain is too small to move u.
func (h *Heuristic) holds(u uint32, gain, links float64) bool {
	return h.Inertia != nil && gain <= h.Inertia.LeastGain(u, links)
}

// Join returns what m·Q rises by when a node, or a whole community, with the given
// weight and skew joins a community with the given totals, to which it has links.
func (h Heuristic) Join(links, weight, totalWeight, skew, totalSkew float64) float64 {
	node := scaledNode{weight * h.Scale, skew * h.Scale}
	return node.gain(links, totalWeight) + node.directed(totalSkew)
}

// A scaledNode is a node's weight and skew, each times Scale: all that a gain needs of the node.
type scaledNode struct{ weight, skew float64 }

func scaledNodeOf(net *csr.Network, u uint32, scale float64) scaledNode {
	node := scaledNode{weight: net.NodeWeight(u) * scale}
	if net.Skews != nil {
		node.skew = net.Skews[u] * scale
	}
	return node
}

// Each product below is converted to float64. That forbids the compiler to fuse it with the
// following addition, as it would on arm64, which would round differently from amd64.

// gain is what the node adds by joining a community of the given total weight, to which it has
// the given links.
func (n scaledNode) gain(links, total float64) float64 { return links - float64(n.weight*total) }

// directed is what direction adds to that gain.
func (n scaledNode) directed(totalSkew float64) float64 { return float64(n.skew * totalSkew) }

// tolerance is how much of its own terms a gain must exceed, so that rounding
// never turns a tie into a move, at any scale of the weights.
const tolerance = 0x1p-40

// improves reports whether a gain of best beats one of stay by more than rounding errors could.
// Those errors grow with the terms of the two gains, which the node's links and the penalty of
// its own community bound.
func (n scaledNode) improves(best, stay, links, ownTotal float64) bool {
	return best-stay > float64(tolerance*(links+float64(n.weight*ownTotal)))
}

// none is the label of no community: a move to it founds a new one.
const none = math.MaxUint32

// labelRoom returns how many labels a run may use, new communities included.
// If they run out, the moves that need one wait for the next run.
func labelRoom(nodes, bound int) int { return min(max(nodes, bound)+nodes/8+16, none) }
