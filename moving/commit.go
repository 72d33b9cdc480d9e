package moving

import (
	"math"
	"sync/atomic"
)

// The moves of a batch were proposed by workers that could not see each other's. Too many nodes
// may have chosen one community, or left it, so the commit checks each move again:
//
//	arrive   each community takes its arrivals in order, as long as they still gain
//	depart   each community lets its departures go in order, as long as they still gain
//	finish   the moves that passed both checks are made, and the others undone
//
// Within one of these steps communities do not depend on each other. So they are divided among
// owners, which run in parallel, and the outcome is the same however many owners there are.

// There is one owner, or a power of two in this range.
const fewestOwners, mostOwners = 4, 64

// ownerOf gives runs of labels to one owner, so that owners do not share cache lines of totals.
func ownerOf(community uint32) uint32 { return community / 64 % mostOwners }

// A move is a proposal. Its links hold as long as no neighbour moves with it.
type move struct {
	node, from, to uint32
	next           [2]uint16 // in its visit: the next move with the same owner, by side
	alone          bool      // the node was proposed as the only one of its community
	state          moveState

	weight float64
	// gain is the links to the new community less those to the old, and once the node has
	// arrived, less the penalty there too.
	gain float64
	// relief is the penalty that the node escapes by leaving, as its proposer saw it.
	relief float64
}

// The sides of a move.
const (
	toSide = iota
	fromSide
)

// noMove ends a list of moves.
const noMove = math.MaxUint16

type moveState uint8

const (
	refused moveState = iota // by the new community
	arrived
	held // by the old community, after arriving
)

// listMoves links the moves of a visit into a list for each owner and side.
func (s *sweeper) listMoves(i int) {
	moves, heads := s.visits[i].moves, s.heads[i*s.owners:][:s.owners]
	for owner := range heads {
		heads[owner] = [2]uint16{noMove, noMove}
	}
	mask := uint32(s.owners - 1)
	for j := len(moves) - 1; j >= 0; j-- {
		m := &moves[j]
		to, from := &heads[ownerOf(m.to)&mask][toSide], &heads[ownerOf(m.from)&mask][fromSide]
		m.next, *to, *from = [2]uint16{*to, *from}, uint16(j), uint16(j)
	}
}

// eachMove yields, in order, the batch's moves of which an owner has the given side.
func (s *sweeper) eachMove(owner, side int) func(yield func(*move) bool) {
	return func(yield func(*move) bool) {
		for i := range s.visits {
			moves := s.visits[i].moves
			for j := s.heads[i*s.owners+owner][side]; j != noMove; j = moves[j].next[side] {
				if !yield(&moves[j]) {
					return
				}
			}
		}
	}
}

// commit makes the moves of the batch that still pay. The nodes of the others are visited again.
func (s *sweeper) commit() error {
	s.gains = [mostOwners]paddedGain{}
	if !s.Exact {
		if err := s.space.For(s.owners, s.steps.arrive); err != nil {
			return err
		}
		if err := s.space.For(s.owners, s.steps.depart); err != nil {
			return err
		}
	}
	if err := s.space.For(s.owners, s.steps.finish); err != nil {
		return err
	}
	var gain float64
	for i := range s.gains {
		gain += s.gains[i].sum
	}
	if gain == 0 {
		gain = s.makeFirst()
	}
	s.Totals = s.Totals[:s.p.Bound]
	if s.Skews != nil {
		s.Skews = s.Skews[:s.p.Bound]
	}
	s.Gain, s.Moved = s.Gain+gain, s.Moved || gain > 0
	return nil
}

// A paddedGain has a cache line to itself.
type paddedGain struct {
	sum float64
	_   [56]byte
}

// penalty is the second term of the gain of Heuristic, for the node of a move and a community.
// Itself is 1 if the community's totals include the node, and 0 if not.
func (s *sweeper) penalty(m *move, community uint32, itself float64) float64 {
	penalty := float64(m.weight * s.Scale * (s.totals[community] - float64(itself*m.weight)))
	if s.skews != nil {
		skew := s.net.Skews[m.node]
		penalty -= float64(skew * s.Scale * (s.skews[community] - float64(itself*skew)))
	}
	return penalty
}

// addToTotals adds the node of a move to the totals of a community, or with a sign of -1 takes it
// out.
func (s *sweeper) addToTotals(m *move, community uint32, sign float64) {
	s.totals[community] += float64(sign * m.weight)
	if s.skews != nil {
		s.skews[community] += float64(sign * s.net.Skews[m.node])
	}
}

// enter puts the node of a move in its new community, unless it would then gain no more than
// least, or no label is left for a community that it founds.
func (s *sweeper) enter(m *move, least float64) {
	if m.to == none {
		if s.p.Bound >= s.room {
			return
		}
		// The move stays in the lists of the owner of none, which alone hands out labels.
		m.to = uint32(s.p.Bound)
		s.p.Bound++
		if s.totals[m.to] = 0; s.skews != nil {
			s.skews[m.to] = 0
		}
	}
	if gain := m.gain - s.penalty(m, m.to, 0); gain+m.relief > least {
		m.gain, m.state = gain, arrived
		s.addToTotals(m, m.to, 1)
	}
}

func (s *sweeper) arrive(_, owner int) error {
	for m := range s.eachMove(owner, toSide) {
		s.enter(m, 0)
	}
	return nil
}

func (s *sweeper) depart(_, owner int) error {
	for m := range s.eachMove(owner, fromSide) {
		if m.state != arrived {
			continue
		}
		// Two lone nodes that choose each other must not swap places, so of those that another has
		// joined, only one that goes to a lower label may leave.
		joined := m.alone && s.totals[m.from] != m.weight
		gain := m.gain + s.penalty(m, m.from, 1)
		if gain <= 0 || joined && (m.to > m.from || s.MergeOnly) {
			m.state = held
			continue
		}
		s.addToTotals(m, m.from, -1)
		s.gains[ownerOf(m.from)].sum += gain
	}
	return nil
}

// finish also activates an owner's share of the nodes that the proposers have woken.
func (s *sweeper) finish(_, owner int) error {
	labels := s.p.Labels
	for m := range s.eachMove(owner, toSide) {
		if m.state == arrived {
			labels[m.node] = m.to
			continue
		}
		if m.state == held {
			s.addToTotals(m, m.to, -1)
		}
		s.activate([]uint32{m.node})
	}
	for i := owner; i < len(s.workers); i += s.owners {
		w := &s.workers[i].proposer
		s.activate(w.woken)
		w.woken = w.woken[:0]
	}
	return nil
}

func (s *sweeper) activate(nodes []uint32) {
	active := s.Active
	if s.owners == 1 { // an atomic write costs ten plain ones
		for _, u := range nodes {
			active[u/32] |= 1 << (u % 32)
		}
		return
	}
	for _, u := range nodes {
		if bit := uint32(1) << (u % 32); atomic.LoadUint32(&active[u/32])&bit == 0 {
			atomic.OrUint32(&active[u/32], bit)
		}
	}
}

// makeFirst makes the first move of a batch in which no other has been made, and returns its gain.
// That move was proposed against the true state, so it is sure to gain, and local moving cannot
// get stuck.
func (s *sweeper) makeFirst() (gain float64) {
	for _, v := range s.visits {
		if len(v.moves) == 0 {
			continue
		}
		m := &v.moves[0]
		if m.state == refused {
			s.enter(m, math.Inf(-1))
		} else {
			s.addToTotals(m, m.to, 1)
		}
		if m.state == refused {
			return 0
		}
		s.addToTotals(m, m.from, -1)
		s.p.Labels[m.node] = m.to
		return max(m.gain+m.relief, math.SmallestNonzeroFloat64)
	}
	return 0
}
