package moving

import (
	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

// maxRounds bounds a run that rounding errors in the totals might keep going.
const maxRounds = 1000

// cachedCost is the size of a network whose rows stay in the cache by themselves.
const cachedCost = 1 << 17

// A queue is the heuristic on one thread, for a network small enough that arrays
// by community stay in the cache. Every move is evaluated against the true state.
type queue struct {
	arena  *storage.Arena
	bundle csr.Bundle

	labels []uint32
	bound  int
	dice   uint64 // the state of a random choice, or 0 while choices are greedy
	calm   uint8  // the odds of a random choice are about as its gain to the power 2^calm
	totals []float64
	skews  []float64

	// A node's links by community, all zero between visits. Arcs without weights are
	// counted as integers, since adding to one float again and again is slow.
	links      []float64
	hits       []uint32
	candidates []uint32
	now, next  []uint32 // the nodes of this round and of the next
	waiting    []uint8  // 1 for a node in either
}

// run goes on in rounds, until one moves no more than few nodes.
func (q *queue) run(net *csr.Network, p *csr.Partition, h Heuristic, few int) (moved bool) {
	q.reset(net, p)
	r := random(h.Seed)
	r.permute(q.now)
	q.dice = (r.next() | 1) * uint64(count(h.Explore))
	q.calm = uint8(1 + 3*count(h.MergeOnly)) // with one round only, nothing would mend a poor choice
	for u := range q.waiting {
		q.waiting[u] = 1
	}
	for round := 0; len(q.now) > 0 && round < maxRounds; round++ {
		queued, moves := 0, 0
		warm := len(q.now) * count(net.Cost() < cachedCost)
		for i, u := range q.now {
			if i == warm {
				warm += q.bundle.Warm(net, q.now[i:])
			}
			q.waiting[u] = 0
			if net.Pinned != nil && net.Pinned[u] || h.MergeOnly && q.totals[q.labels[u]] != net.NodeWeight(u) {
				continue
			}
			row := net.Targets(u)
			if to, ok := q.visit(net, u, row, h.Scale); ok {
				moves++
				if !h.MergeOnly {
					queued = q.wake(row, to, queued)
				}
			}
		}
		if moved = moved || moves > 0; moves <= few {
			break
		}
		q.dice = 0
		q.now, q.next = q.next[:queued], q.now[:cap(q.now)]
	}
	p.Bound = q.bound
	return moved
}

func (q *queue) reset(net *csr.Network, p *csr.Partition) {
	n := net.Nodes()
	room := labelRoom(n, p.Bound)
	q.labels, q.bound = p.Labels, p.Bound
	q.totals = storage.Resize(q.arena, q.totals, room)
	attribute{net: net}.sum(q.totals, p.Labels, 0)
	if q.skews = q.skews[:0]; net.Skews != nil {
		q.skews = storage.Resize(q.arena, q.skews, room)
		attribute{values: net.Skews}.sum(q.skews, p.Labels, 0)
	}
	weighted := count(net.Weighted())
	q.links, q.hits = storage.Resize(q.arena, q.links, room*weighted), storage.Resize(q.arena, q.hits, room*(1-weighted))
	clear(q.links)
	clear(q.hits)
	// The lists have a spare entry, for a write that is then not counted.
	q.candidates = storage.Resize(q.arena, q.candidates, n+1)
	q.now = storage.Resize(q.arena, q.now, n+1)[:n]
	q.next = storage.Resize(q.arena, q.next, n+1)
	q.waiting = storage.Resize(q.arena, q.waiting, n)
}

// visit moves u to its best community, and reports whether that is a new one.
func (q *queue) visit(net *csr.Network, u uint32, row []uint32, scale float64) (to uint32, moved bool) {
	own, weight := q.labels[u], net.NodeWeight(u)
	c := chargeOf(net, u, scale)
	var inside, all, best float64
	if len(q.hits) > 0 {
		found := q.add(row)
		inside, all = float64(q.hits[own]), float64(len(row))
		to, best = choose(q, q.hits, found, c)
	} else {
		var found int
		found, all = q.addWeights(net, u, row)
		inside = q.links[own]
		to, best = choose(q, q.links, found, c)
	}
	stay := c.gain(inside, q.totals[own]-weight)
	if net.Skews != nil {
		stay += c.directed(q.skews[own] - net.Skews[u])
	}
	if to == own || !c.improves(best, stay, all, q.totals[own]) {
		return own, false
	}
	if to == none {
		if q.bound == len(q.totals) {
			return own, false
		}
		to = uint32(q.bound)
		q.bound++
	}
	q.labels[u] = to
	q.carry(net, u, own, -1)
	q.carry(net, u, to, 1)
	return to, true
}

// carry adds u to the totals of a community, or with a sign of -1 takes it out.
func (q *queue) carry(net *csr.Network, u, community uint32, sign float64) {
	q.totals[community] += float64(sign * net.NodeWeight(u))
	if net.Skews != nil {
		q.skews[community] += float64(sign * net.Skews[u])
	}
}

// add counts a node's arcs by community and lists those communities.
//
//go:noinline
func (q *queue) add(row []uint32) (found int) {
	labels, hits, candidates := q.labels, q.hits, q.candidates
	for _, v := range row {
		c := labels[v]
		sum := hits[c]
		candidates[found] = c
		found += count(sum == 0)
		hits[c] = sum + 1
	}
	return found
}

// addWeights is add with weights, whose sum it also returns.
func (q *queue) addWeights(net *csr.Network, u uint32, row []uint32) (found int, all float64) {
	if weights := net.Weights(u); weights != nil {
		return addWeighted(q, row, weights)
	}
	return addWeighted(q, row, net.Counts(u))
}

// Weights are positive, so a sum of zero is one that is not listed yet.
func addWeighted[W weight](q *queue, row []uint32, weights []W) (found int, all float64) {
	labels, links, candidates := q.labels, q.links, q.candidates
	weights = weights[:len(row)]
	for i, v := range row {
		c := labels[v]
		sum := links[c]
		candidates[found] = c
		found += count(rank(sum) == 0)
		links[c] = sum + float64(weights[i])
		all += float64(weights[i])
	}
	return found, all
}

// choose returns the candidate with the highest gain, the first of equals, or none if
// the empty community is as good. While there are dice, it draws one instead, by
// their gains. It clears the links. The node's own community may
// be among the candidates: charged for the node itself, it cannot beat staying.
//
//go:noinline
func choose[W weight](q *queue, links []W, found int, c charge) (to uint32, gain float64) {
	to, best, luckiest := uint32(none), int64(0), int64(0)
	totals, skews, dice := q.totals[:len(links)], q.skews, q.dice
	// Luck is a negative power of a uniform number, and exactly 1 without dice.
	calm := q.calm & 63
	least := rank(1) - int64(count(dice == 0))*surprise(0)>>calm
	for _, candidate := range q.candidates[:found] {
		gain := c.gain(float64(links[candidate]), totals[candidate])
		if len(skews) > 0 {
			gain += c.directed(skews[candidate])
		}
		links[candidate] = 0
		dice *= diceStep
		if r, lucky := rank(gain), rank(gain*unrank(least+surprise(dice)>>calm)); lucky > luckiest {
			to, best, luckiest = candidate, r, lucky
		}
	}
	q.dice = dice
	return to, unrank(best)
}

// wake queues the neighbours of a node that moved to another community than theirs.
func (q *queue) wake(row []uint32, to uint32, queued int) int {
	labels, waiting, next := q.labels, q.waiting[:len(q.labels)], q.next
	for _, v := range row {
		woken := uint8(count(labels[v] != to)) &^ waiting[v]
		waiting[v] |= woken
		next[queued] = v
		queued += int(woken)
	}
	return queued
}
