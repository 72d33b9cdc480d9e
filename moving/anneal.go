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
	for _, u := range q.now {
		for i := range net.Targets(u) {
			links += net.ArcWeight(u, i)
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
			var to uint32
			row, node := net.Targets(u), scaledNodeOf(net, u, h.Scale)
			if net.Weighted() {
				found, _ := q.addWeights(net, u, row)
				to, _ = choose(q, q.links, found, node)
			} else {
				to, _ = choose(q, q.linkCounts, q.add(row), node)
			}
			if to != none {
				q.labels[u] = to
			}
			q.addToTotals(net, u, q.labels[u], net.NodeWeight(u), 1)
		}
	}
	return m.arena.Err()
}
