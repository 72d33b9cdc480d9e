package moving

import (
	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

// maxQueueSweeps bounds a run that rounding errors in the totals might keep going.
const maxQueueSweeps = 1000

// cachedCost is the size of a network whose rows stay in the cache without being prefetched.
const cachedCost = 1 << 17

// A queue is the local moving heuristic on one thread, and the plainest form of it here. It is
// for a network small enough that arrays by community stay in the cache.
type queue struct {
	arena  *storage.Arena
	bundle csr.Bundle

	labels []uint32
	bound  int
	choice randomChoice
	totals []float64 // by community: the sum of its nodes' weights
	skews  []float64

	// A node's links by community, all zero between visits. Arcs without weights are
	// counted as integers, since adding to one float again and again is slow.
	links      []float64
	linkCounts []uint32
	candidates []uint32
	now, next  []uint32 // the nodes of this sweep and of the next
	waiting    []uint8  // 1 for a node in either
}

// run goes on in sweeps, until one moves no more than stopAtMoves nodes.
func (q *queue) run(net *csr.Network, p *csr.Partition, h Heuristic, stopAtMoves int) (moved bool) {
	q.reset(net, p)
	r := random(h.Seed)
	r.permute(q.now)
	switch q.choice = greedy; {
	case h.Explore && (h.MergeOnly || stopAtMoves >= len(q.now)):
		// Nearly greedy, as no later sweep would mend a poor choice.
		q.choice = randomChoice{state: r.next() | 1, logPower: 4}
	case h.Explore:
		q.choice = randomChoice{state: r.next() | 1, logPower: 1}
	}
	for u := range q.waiting {
		q.waiting[u] = 1
	}
	for sweep := 0; len(q.now) > 0 && sweep < maxQueueSweeps; sweep++ {
		queued, moves := 0, 0
		warm := 0 // the nodes before this have been prefetched
		if net.Cost() < cachedCost {
			warm = len(q.now)
		}
		for i, u := range q.now {
			if i == warm {
				warm += q.bundle.Warm(net, q.now[i:])
			}
			q.waiting[u] = 0
			if net.Pinned != nil && net.Pinned[u] ||
				h.MergeOnly && q.totals[q.labels[u]] != net.NodeWeight(u) {
				continue
			}
			row := net.Targets(u)
			if to, ok := q.visit(net, u, row, &h); ok {
				moves++
				if !h.MergeOnly {
					queued = q.wake(row, to, queued)
				}
			}
		}
		if moved = moved || moves > 0; moves <= stopAtMoves {
			break
		}
		q.choice = greedy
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
	if q.skews = q.skews[:0]; net.Skews != nil {
		q.skews = storage.Resize(q.arena, q.skews, room)
	}
	sumWeights(q.totals, q.skews, net, p.Labels)
	links, linkCounts := 0, room
	if net.Weighted() {
		links, linkCounts = room, 0
	}
	q.links = storage.Resize(q.arena, q.links, links)
	q.linkCounts = storage.Resize(q.arena, q.linkCounts, linkCounts)
	clear(q.links)
	clear(q.linkCounts)
	// The methods add and wake write an entry first and then decide whether to keep it, so these
	// have a spare.
	q.candidates = storage.Resize(q.arena, q.candidates, n+1)
	q.now = storage.Resize(q.arena, q.now, n+1)[:n]
	q.next = storage.Resize(q.arena, q.next, n+1)
	q.waiting = storage.Resize(q.arena, q.waiting, n)
}

// visit moves u to its best community, and reports whether that is a new one.
func (q *queue) visit(
	net *csr.Network, u uint32, row []uint32, h *Heuristic,
) (to uint32, moved bool) {
	own, weight, node := q.labels[u], net.NodeWeight(u), scaledNodeOf(net, u, h.Scale)
	var best, inside, all float64 // the best gain, and u's links to its own community and in all
	if len(q.linkCounts) > 0 {
		found := q.add(row, 0)
		inside, all = float64(q.linkCounts[own]), float64(len(row))
		to, best = choose(q, q.linkCounts, found, node)
	} else {
		var found int
		found, all = q.addWeights(net, u, row)
		inside = q.links[own]
		to, best = choose(q, q.links, found, node)
	}
	stay := node.gain(inside, q.totals[own]-weight)
	if net.Skews != nil {
		stay += node.directed(q.skews[own] - net.Skews[u])
	}
	if to == own || !node.improves(best, stay, all, q.totals[own]) || h.holds(u, best-stay, all) {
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
	q.addToTotals(net, u, own, weight, -1)
	q.addToTotals(net, u, to, weight, 1)
	return to, true
}

// addToTotals adds u to the totals of a community, or with a sign of -1 takes it out.
func (q *queue) addToTotals(net *csr.Network, u, community uint32, weight, sign float64) {
	q.totals[community] += float64(sign * weight)
	if net.Skews != nil {
		q.skews[community] += float64(sign * net.Skews[u])
	}
}

// add counts a node's arcs by community, and lists those communities after the found ones.
//
//go:noinline
func (q *queue) add(row []uint32, found int) int {
	labels, linkCounts, candidates := q.labels, q.linkCounts, q.candidates
	for _, v := range row {
		c := labels[v]
		sum := linkCounts[c]
		candidates[found] = c
		found += oneIf(sum == 0)
		linkCounts[c] = sum + 1
	}
	return found
}

// addWeights is add with weights, whose sum it also returns.
func (q *queue) addWeights(net *csr.Network, u uint32, row []uint32) (found int, all float64) {
	if weights := net.Weights(u); weights != nil {
		return addWeighted(q, row, weights, 0)
	}
	return addWeighted(q, row, net.Counts(u), 0)
}

// addWeighted relies on weights being positive: a sum of zero is not listed yet.
func addWeighted[W arcWeight](q *queue, row []uint32, weights []W, found int) (_ int, all float64) {
	labels, links, candidates := q.labels, q.links, q.candidates
	weights = weights[:len(row)]
	for i, v := range row {
		c := labels[v]
		sum := links[c]
		candidates[found] = c
		found += oneIf(toBits(sum) == 0)
		links[c] = sum + float64(weights[i])
		all += float64(weights[i])
	}
	return found, all
}

// choose returns the candidate with the highest gain, the first of equals, or none if the empty
// community is as good. Unless q's choice is greedy it draws one instead. It clears the links.
//
// The node's own community may be among the candidates. Its total includes the node itself, so
// its gain comes out below that of staying, and it never looks like an improvement.
//
//go:noinline
func choose[W arcWeight](
	q *queue, links []W, found int, node scaledNode,
) (to uint32, gain float64) {
	to, best, highest := uint32(none), int64(0), int64(0)
	totals, skews, choice := q.totals[:len(links)], q.skews, q.choice
	for _, candidate := range q.candidates[:found] {
		gain := node.gain(float64(links[candidate]), totals[candidate])
		if len(skews) > 0 {
			gain += node.directed(skews[candidate])
		}
		links[candidate] = 0
		drawn := gain
		if choice.state != 0 {
			choice.state *= randomStep
			drawn = choice.disturb(gain)
		}
		if bits, drawnBits := toBits(gain), toBits(drawn); drawnBits > highest {
			to, best, highest = candidate, bits, drawnBits
		}
	}
	q.choice.state = choice.state
	return to, fromBits(best)
}

// wake queues a moved node's neighbours that are outside its new community.
func (q *queue) wake(row []uint32, to uint32, queued int) int {
	labels, waiting, next := q.labels, q.waiting[:len(q.labels)], q.next
	for _, v := range row {
		woken := uint8(oneIf(labels[v] != to)) &^ waiting[v]
		waiting[v] |= woken
		next[queued] = v
		queued += int(woken)
	}
	return queued
}
