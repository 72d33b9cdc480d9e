package moving

import "github.com/slm/slm/csr"

// Anneal is simulated annealing on one thread: so many sweeps in which a move may lose, so that p
// can leave an optimum that no gaining move leads out of. A community's odds of being chosen
// are as 2^(gain/temperature). The temperature starts at heat times the
// mean weight of a node's links, and falls evenly to nothing.
func (m *Mover) Anneal(
	net *csr.Network, p csr.Partition, h Heuristic, heat float64, sweeps int,
) error {
	q := &m.workers[0].queue
	q.reset(net, &p)
	r := random(h.Seed)
	r.permute(q.now)
	q.choice = randomChoice{state: r.next() | 1}
	var links float64
	var row csr.Row
	for _, u := range q.now {
		for targets, weights := range row.Of(net, u) {
			links += float64(len(targets) - len(weights)) // without weights each arc weighs 1
			for _, weight := range weights {
				links += weight
			}
		}
	}
	step := heat * (links / float64(len(q.now))) / float64(sweeps)
	for left := sweeps; left > 0; left-- {
		q.choice.temperature = step * float64(left) / (1 << 52)
		for _, u := range q.now {
			if net.Pinned != nil && net.Pinned[u] {
				continue
			}
			// The node leaves its community first, which is then a candidate like any other.
			q.addToTotals(net, u, q.labels[u], net.NodeWeight(u), -1)
			if to := q.draw(&row, net, u, h.Scale); to != none {
				q.labels[u] = to
			}
			q.addToTotals(net, u, q.labels[u], net.NodeWeight(u), 1)
		}
	}
	return m.arena.Err()
}

// draw returns a community for u, which is in none, by the queue's random choice.
func (q *queue) draw(row *csr.Row, net *csr.Network, u uint32, scale float64) (to uint32) {
	found := 0
	for targets, weights := range row.Of(net, u) {
		if weights == nil {
			found = q.add(targets, found)
		} else {
			found, _ = addWeighted(q, targets, weights, found)
		}
	}
	if net.Weighted() {
		to, _ = choose(q, q.links, found, scaledNodeOf(net, u, scale))
	} else {
		to, _ = choose(q, q.linkCounts, found, scaledNodeOf(net, u, scale))
	}
	return to
}
