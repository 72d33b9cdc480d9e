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
// node weights and skews of community c. So a node u that is alone and joins c,
// to which it has links of weight w, raises m·Q by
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
	MinGain float64
	// MergeOnly is Leiden's refinement: one sweep from singletons, in which a
	// node moves only while it is alone.
	MergeOnly bool
	// Explore makes the first round on one thread choose at random among the moves
	// that gain. Greedy choices find the same parts in every iteration.
	Explore bool
	// Exact commits one move per batch, so that every move is a true gain.
	// Otherwise two neighbours may move at once, each blind to the other.
	Exact bool
}

// Join returns what m·Q rises by when a node, or a whole community, with the given
// weight and skew joins a community with the given totals, to which it has links.
func (h Heuristic) Join(links, weight, totalWeight, skew, totalSkew float64) float64 {
	c := charge{weight * h.Scale, skew * h.Scale}
	return c.gain(links, totalWeight) + c.directed(totalSkew)
}

// tolerance is how much of its own terms a gain must exceed, so that rounding
// never turns a tie into a move, at any scale of the weights.
const tolerance = 0x1p-40

// A weight is an arc's, as a network holds it.
type weight interface{ uint32 | float64 }

// A charge is a node's weight and skew, times Scale.
type charge struct{ weight, skew float64 }

func chargeOf(net *csr.Network, u uint32, scale float64) charge {
	c := charge{weight: net.NodeWeight(u) * scale}
	if net.Skews != nil {
		c.skew = net.Skews[u] * scale
	}
	return c
}

// A total is the node weights and the skews of a community, summed.
type total struct{ weight, skew float64 }

// The conversions below forbid a fused multiply-add, which would round
// differently on arm64.

// gain is what a node adds by joining a community to which it has the given links.
func (c charge) gain(links, weight float64) float64 { return links - float64(c.weight*weight) }

// directed is what direction adds to a gain.
func (c charge) directed(skew float64) float64 { return float64(c.skew * skew) }

// improves reports whether a gain of best beats one of stay by more than rounding.
// A gain that wins is not negative, so its terms are no larger than its links.
func (c charge) improves(best, stay, links, ownWeight float64) bool {
	return best-stay > float64(tolerance*(links+float64(c.weight*ownWeight)))
}

// rank orders gains as integers, which lets the best be picked without a branch.
// Negative gains come out in reverse, but they all lose to the empty community.
func rank(gain float64) int64 { return int64(math.Float64bits(gain)) }

func unrank(rank int64) float64 { return math.Float64frombits(uint64(rank)) }

// none is the label of no community: a move to it founds a new one.
const none = math.MaxUint32

// labelRoom returns how many labels a run may use, new communities included.
// If they run out, the moves that need one wait for the next run.
func labelRoom(nodes, bound int) int { return min(max(nodes, bound)+nodes/8+16, none) }

// count is 1 for true and 0 for false, without a branch.
func count(b bool) int {
	if b {
		return 1
	}
	return 0
}
