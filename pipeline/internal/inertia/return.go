package inertia

import (
	"context"

	"github.com/slm/slm/moving"
	"github.com/slm/slm/pipeline/internal/levels"
)

// A node goes home if its move has not gained the least of these; see levels.Price. While too many
// nodes are away the price doubles, up to the most.
const (
	leastPrice = 0.002
	mostPrice  = 0.3
)

// mostSweeps bounds the sweeps at one price. Later ones return only a few stragglers.
const mostSweeps = 8

// rounding is the share of a node's links below which what is left of a sum counts as nothing.
const rounding = 1e-9

// A returner sends nodes home, on one thread and in a fixed order.
type returner struct {
	*ledger
	pr     levels.Problem
	limits Limits

	size, away      int64 // the sizes of all nodes, and of those that are away
	price           float64
	loss, cutChange float64 // so far; the loss is in m·Q
}

func (r *returner) awayOver(share float64) bool { return float64(r.away) > share*float64(r.size) }

func (r *returner) run(ctx context.Context) error {
	for _, n := range r.nodes {
		if r.size += int64(n.size); n.away() {
			r.away += int64(n.size)
		}
	}
	for r.price = leastPrice; ; r.price *= 2 {
		for i := 0; i < mostSweeps && ctx.Err() == nil && r.sweep(); i++ {
		}
		if !r.awayOver(r.limits.Away) || r.awayOver(r.limits.Hopeless) || 2*r.price > mostPrice {
			return ctx.Err()
		}
	}
}

// sweep offers the way home to each piece, and then to each node. It reports whether any went.
func (r *returner) sweep() (went bool) {
	for i := range r.pieces {
		p := &r.pieces[i]
		outside := links{
			all: p.links.all - p.links.piece, home: p.links.home,
			community: p.links.community - p.links.piece,
		}
		if p.total.nodes > 1 && r.offer(r.members[p.first:p.end], p.total, outside) {
			went = true
		}
	}
	for i, u := range r.members {
		if r.nodes[u].away() && r.offer(r.members[i:i+1], r.totalOf(u), r.links[u]) {
			went = true
		}
	}
	return went
}

// offer sends home those of some nodes that are away, if that is worth the price. They have the
// given total, and links to other nodes.
func (r *returner) offer(nodes []uint32, sum total, outside links) bool {
	for !r.nodes[nodes[0]].away() {
		nodes = nodes[1:]
	}
	n := r.nodes[nodes[0]]
	rest, home := r.communities[n.label], r.communities[n.home]
	linked := outside.home > rounding*outside.all
	if !linked && home.nodes > 0 {
		return false // the community would be in pieces
	}
	tooSmall := linked && r.limits.MinSize > 1 &&
		min(rest.population, home.population) < int64(r.limits.MinSize)
	rest.add(sum, -1)
	h := moving.Heuristic{Scale: r.pr.Scale}
	loss := h.Join(outside.community, sum.weight, rest.weight, sum.skew, rest.skew) -
		h.Join(outside.home, sum.weight, home.weight, sum.skew, home.skew)
	if !tooSmall && !r.affordable(loss, sum, outside.all) {
		return false
	}
	for _, u := range nodes {
		if r.nodes[u].away() {
			r.cutChange += r.sendHome(u)
		}
	}
	r.away, r.loss = r.away-sum.size, r.loss+loss
	return true
}

// affordable reports whether to accept a loss, in m·Q, for some nodes with the given links.
func (r *returner) affordable(loss float64, sum total, links float64) bool {
	price := leastPrice
	if r.awayOver(r.limits.Away) {
		price = r.price
	}
	inertia := levels.Inertia{PerNode: levels.Price(price).PerNode(r.pr.TotalWeight, int(r.size))}
	if sum.nodes == 1 && r.limits.Mend { // at a higher price it would only leave again
		inertia.PerNode = min(inertia.PerNode, r.pr.Inertia.PerNode)
	}
	worth := inertia.Cost(float64(sum.size), links)
	return loss <= 0 || loss <= worth && r.loss+loss <= r.limits.Loss*r.pr.TotalWeight
}
