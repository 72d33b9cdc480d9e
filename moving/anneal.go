package moving

import "github.com/slm/slm/csr"

// Anneal is simulated annealing on one thread: so many sweeps in which a move may lose,
// so that p can leave an optimum that no gaining move leads out of. A community's chance
// to be chosen halves with each temperature that it gains less. That starts at heat
// times a node's mean link weight, and falls evenly to nothing.
func (m *Mover) Anneal(net *csr.Network, p csr.Partition, h Heuristic, heat float64, sweeps int) error {
	q := &m.workers[0].queue
	q.reset(net, &p)
	r := random(h.Seed)
	r.permute(q.now)
	q.dice = r.next() | 1
	var links float64
	for _, u := range q.now {
		for i := range net.Targets(u) {
			links += net.ArcWeight(u, i)
		}
	}
	step := heat * (links / float64(len(q.now))) / float64(sweeps)
	for left := sweeps; left > 0; left-- {
		for _, u := range q.now {
			if net.Pinned == nil || !net.Pinned[u] {
				q.shake(net, u, h.Scale, step*float64(left))
			}
		}
	}
	return m.arena.Err()
}

// shake takes u out of its community and puts it in a neighbour's, or back if none gains.
func (q *queue) shake(net *csr.Network, u uint32, scale, temperature float64) {
	to, c := q.labels[u], chargeOf(net, u, scale)
	q.carry(net, u, to, -1)
	if row := net.Targets(u); len(q.hits) > 0 {
		to = drawHot(q, q.hits, q.add(row), to, c, temperature)
	} else {
		found, _ := q.addWeights(net, u, row)
		to = drawHot(q, q.links, found, to, c, temperature)
	}
	q.carry(net, u, to, 1)
	q.labels[u] = to
}

// drawHot is choose with a random bonus for each candidate. It returns to if none gains.
func drawHot[W weight](q *queue, links []W, found int, to uint32, c charge, temperature float64) uint32 {
	best, dice, unit := int64(0), q.dice, temperature/(1<<52)
	for _, candidate := range q.candidates[:found] {
		dice *= diceStep
		gain := c.gain(float64(links[candidate]), q.totals[candidate]) + float64(unit*float64(surprise(dice)))
		if len(q.skews) > 0 {
			gain += c.directed(q.skews[candidate])
		}
		if links[candidate] = 0; rank(gain) > best {
			to, best = candidate, rank(gain)
		}
	}
	q.dice = dice
	return to
}
