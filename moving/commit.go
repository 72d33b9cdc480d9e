package moving

// commit makes the batch's moves in order, each checked against the totals as
// they now are. A node whose move no longer pays is visited again.
func (s *sweeper) commit() {
	made := 0
	for _, v := range s.visits {
		for _, m := range v.moves {
			// The first move needs no check, as it was proposed against the true state.
			gain := s.gainNow(m)
			if made > 0 && s.stale(m, gain) || m.to == none && s.p.Bound >= s.room {
				activate(s.active, m.node)
				continue
			}
			s.make(m)
			s.Gain += gain
			made++
		}
	}
	s.Moved = s.Moved || made > 0
	active := s.active
	for _, w := range s.workers {
		for _, u := range w.proposer.woken {
			activate(active, u)
		}
		w.proposer.woken = w.proposer.woken[:0]
	}
}

func activate(bitmap []uint8, u uint32) { bitmap[u/byteNodes] |= 1 << (u % byteNodes) }

// gainNow returns what a move gains with the totals as they now are.
func (s *sweeper) gainNow(m move) float64 {
	node := scaledNode{weight: m.weight * s.Scale}
	gain := node.gain(m.links, totalOf(s.Totals, m.to)-(s.Totals[m.from]-m.weight))
	if s.Skews != nil {
		skew := s.net.Skews[m.node]
		node.skew = skew * s.Scale
		gain += node.directed(totalOf(s.Skews, m.to) - (s.Skews[m.from] - skew))
	}
	return gain
}

func totalOf(totals []float64, community uint32) float64 {
	if community == none {
		return 0
	}
	return totals[community]
}

// stale reports whether the batch's earlier moves have overtaken one that now has the given gain.
func (s *sweeper) stale(m move, gain float64) bool {
	// Without the test for an emptied community, two singletons would swap places.
	emptied := m.to != none && s.Totals[m.to] == 0
	joined := s.MergeOnly && s.Totals[m.from] != m.weight
	return gain <= 0 || s.Exact || emptied || joined
}

func (s *sweeper) make(m move) {
	if m.to == none {
		m.to = s.newCommunity()
	}
	s.p.Labels[m.node] = m.to
	s.Totals[m.from] -= m.weight
	s.Totals[m.to] += m.weight
	if s.Skews != nil {
		s.Skews[m.from] -= s.net.Skews[m.node]
		s.Skews[m.to] += s.net.Skews[m.node]
	}
}

// newCommunity returns the label of a new, empty community.
func (s *sweeper) newCommunity() uint32 {
	s.Totals = append(s.Totals, 0)
	if s.Skews != nil {
		s.Skews = append(s.Skews, 0)
	}
	s.p.Bound++
	return uint32(s.p.Bound - 1)
}
