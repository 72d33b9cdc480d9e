package moving

import (
	"math/bits"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

const (
	recentSize = 1 << 10
	// cachedTotals is how many totals stay in the cache without being prefetched.
	cachedTotals = 1 << 14
)

// A proposer is one worker of a sweeper. It visits one block at a time, and sees the rest of the
// network as it was when the batch began, and its own block as if its proposals had been made: in a
// crawl or a road map, most neighbours are in the same block.
type proposer struct {
	lo, size uint32                // the block's first node, and how many it has
	labels   [maxBlockNodes]uint32 // of the block, with the proposals
	nodes    [maxBlockNodes]uint32 // the block's active nodes

	// again is 1 for a node of the block that the next sweep is to visit. Writes for other nodes
	// go to the second half, which is never read; that saves a branch.
	again [2 * maxBlockNodes]uint8

	// recent holds the totals that the block's proposals have changed, by community modulo its
	// size. If two collide one is forgotten. That is harmless: the commit checks every move
	// against the true totals.
	recent [recentSize]recentTotal

	bundle  csr.Bundle // its values are labels
	moves   []move
	others  []uint32  // the communities of a node's neighbours, but its own
	weights []float64 // of the arcs to the others; all 1 in a network without weights
	slots   []slot    // a hash table of links by community; all empty between visits
	woken   []uint32  // nodes to visit again, which the commit activates
}

type recentTotal struct {
	key  uint32 // the community plus one
	bits int64  // of its total
}

// list returns the nodes of b that are set in bitmap.
func (w *proposer) list(b block, bitmap []uint8) []uint32 {
	nodes, found := &w.nodes, 0
	for i, g := range b.bytesOf(bitmap) {
		for ; g != 0; g &= g - 1 {
			nodes[found%maxBlockNodes] = b.lo + uint32(nodesPerByte*i+bits.TrailingZeros8(g))
			found++
		}
	}
	return nodes[:found]
}

// propose returns the moves that the active nodes of a block would make.
func (w *proposer) propose(s *sweeper, v visit) []move {
	w.lo, w.size, w.moves = v.lo, v.hi-v.lo, v.moves[:0]
	copy(w.labels[:], s.p.Labels[v.lo:v.hi])
	nodes := w.list(v.block, s.current)
	for b := &w.bundle; len(nodes) > 0; {
		n := b.Load(s.arena, s.net, nodes, s.p.Labels)
		if len(b.Targets) >= len(w.others) {
			w.grow(s, len(b.Targets))
		}
		if len(s.Totals) > cachedTotals {
			b.Prefetch(s.Totals)
		}
		for i, u := range nodes[:n] {
			if len(w.moves) > 0 || s.Skews != nil || !w.settled(s, u, i) {
				w.visit(s, u, i)
			}
		}
		nodes = nodes[n:]
	}
	if len(w.moves) > 0 {
		w.flush(s)
	}
	return w.moves
}

// settled reports whether u, which has row i of the bundle, gains more by staying than all its links
// to other communities weigh, so that no move can pay. Visit makes the same test, but this one saves
// about 3% of the run time because it lists nothing. It holds only while no node of the block has
// moved.
func (w *proposer) settled(s *sweeper, u uint32, i int) bool {
	b := &w.bundle
	weight, labels := b.NodeWeights[i], b.Values[b.Bounds[i]:b.Bounds[i+1]]
	own := w.labels[(u-w.lo)%maxBlockNodes]
	var inside, outside float64
	if weights := b.Weights(s.net, u, i); weights != nil {
		for i, c := range labels[:len(weights)] {
			away := zeroUnless(c != own, weights[i])
			inside, outside = inside+(weights[i]-away), outside+away
		}
	} else if counts := s.net.Counts(u); counts != nil {
		var same, all int
		for i, c := range labels[:len(counts)] {
			same, all = same+int(counts[i])&-oneIf(c == own), all+int(counts[i])
		}
		inside, outside = float64(same), float64(all-same)
	} else {
		same := 0
		for _, c := range labels {
			same += oneIf(c == own)
		}
		inside, outside = float64(same), float64(len(labels)-same)
	}
	return scaledNode{weight: weight * s.Scale}.gain(inside, s.Totals[own]-weight) >= outside
}

// visit proposes the best move of u, if it has one. Row i of the bundle has its neighbours, and the
// labels that they had when the batch began.
func (w *proposer) visit(s *sweeper, u uint32, i int) {
	b := &w.bundle
	lo, hi := b.Bounds[i], b.Bounds[i+1]
	weight, row, labels := b.NodeWeights[i], b.Targets[lo:hi], b.Values[lo:hi]
	net, local := s.net, (u-w.lo)%maxBlockNodes
	w.again[local] = 0
	own := w.labels[local]
	ownTotal := w.total(s.Totals, own)
	if net.Pinned != nil && net.Pinned[u] || s.MergeOnly && ownTotal != weight {
		return
	}
	var others int
	var inside, outside float64
	if arcs := b.Weights(net, u, i); arcs != nil {
		others, inside, outside = gatherWeighted(w, row, arcs, labels, own)
	} else if arcs := net.Counts(u); arcs != nil {
		others, inside, outside = gatherWeighted(w, row, arcs, labels, own)
	} else {
		others = w.gather(row, labels, own)
		inside, outside = float64(len(row)-others), float64(others)
	}
	node := scaledNode{weight: weight * s.Scale}
	stay := node.gain(inside, ownTotal-weight)
	if s.Skews != nil {
		node.skew = net.Skews[u] * s.Scale
		stay += node.directed(s.Skews[own] - net.Skews[u])
	}
	if stay >= outside { // a move cannot gain more than its links; most nodes end here
		return
	}
	used := tally(w.table(s.arena, min(others, len(s.Totals))), w.others[:others], w.weights)
	to, best, links := w.choose(s, used, node)
	if all := inside + outside; !node.improves(best, stay, all, ownTotal) ||
		s.holds(u, best-stay, all) {
		return
	}
	w.moves = w.moves[:len(w.moves)+1]
	m := &w.moves[len(w.moves)-1] // filled in place: copying a fresh struct stalls the processor
	m.node, m.from, m.to, m.alone, m.state = u, own, to, ownTotal == weight, refused
	m.weight, m.gain, m.relief = weight, links-inside, inside-stay
	w.recent[own%recentSize] = recentTotal{own + 1, toBits(ownTotal - weight)}
	if to != none { // a new community has no label before the commit, so nobody can follow yet
		w.labels[local] = to
		w.recent[to%recentSize] = recentTotal{to + 1, toBits(w.total(s.Totals, to) + weight)}
	}
	if !s.MergeOnly && !s.wakesAll {
		w.wake(s, row, labels, to)
	}
}

// grow makes room for a row of so many arcs.
func (w *proposer) grow(s *sweeper, degree int) {
	size := degree + degree/4 + 256
	w.others = storage.Resize(s.arena, w.others, size)
	w.weights = storage.Resize(s.arena, w.weights, size)
	if !s.net.Weighted() {
		for i := range w.weights {
			w.weights[i] = 1
		}
	}
}

// shrink gives back what a hub or a busy batch made large. The next run begins with grow.
func (w *proposer) shrink(arena *storage.Arena) {
	w.others = storage.Resize(arena, w.others, 0)
	w.weights = storage.Resize(arena, w.weights, 0)
	w.woken = storage.Resize(arena, w.woken, 0)
	w.slots = storage.Resize(arena, w.slots, 0)
}

// total returns a community's total as the block's proposals would leave it.
func (w *proposer) total(totals []float64, community uint32) float64 {
	recent, total := &w.recent[community%recentSize], toBits(totals[community])
	if bits := recent.bits; recent.key == community+1 {
		total = bits
	}
	return fromBits(total)
}

// gather brings the neighbours' labels up to date with the block's proposals, and
// lists those that are not own. It has no branch to mispredict.
//
//go:noinline
func (w *proposer) gather(row, labels []uint32, own uint32) (found int) {
	labels, others, lo, size := labels[:len(row)], w.others, w.lo, w.size
	for i, v := range row {
		c, proposed := labels[i], w.labels[(v-lo)%maxBlockNodes]
		if v-lo < size {
			c = proposed
		}
		labels[i], others[found] = c, c
		found += oneIf(c != own)
	}
	return found
}

// gatherWeighted is gather for arcs with weights, which it sums inside and outside own.
//
//go:noinline
func gatherWeighted[W arcWeight](
	w *proposer, row []uint32, weights []W, labels []uint32, own uint32,
) (found int, inside, outside float64) {
	labels, others, lo, size := labels[:len(row)], w.others, w.lo, w.size
	weights, otherWeights := weights[:len(row)], w.weights[:len(others)]
	for i, v := range row {
		c, proposed := labels[i], w.labels[(v-lo)%maxBlockNodes]
		if v-lo < size {
			c = proposed
		}
		weight, other := float64(weights[i]), oneIf(c != own)
		labels[i], others[found], otherWeights[found] = c, c, weight
		found += other
		away := zeroUnless(c != own, weight)
		inside, outside = inside+(weight-away), outside+away
	}
	return found, inside, outside
}

// wake lists a moving node's neighbours that are outside its new community,
// unless they are active already. Setting their bits here would pass the bitmap's
// cache lines from core to core, which cost all that a second thread gained.
func (w *proposer) wake(s *sweeper, row, labels []uint32, to uint32) {
	labels, active, found := labels[:len(row)], s.active, 0
	woken := w.roomToWake(s.arena, len(row))
	for i, v := range row {
		apart, far := oneIf(labels[i] != to), oneIf(v-w.lo >= w.size)
		at := (v-w.lo)%maxBlockNodes + uint32(far)*maxBlockNodes
		w.again[at%(2*maxBlockNodes)] |= uint8(apart)
		woken[found] = v
		found += apart & far &^ int(active[v/nodesPerByte]>>(v%nodesPerByte))
	}
	w.woken = w.woken[:len(w.woken)+found]
}

// roomToWake returns room for n more woken nodes.
func (w *proposer) roomToWake(arena *storage.Arena, n int) []uint32 {
	if old := w.woken; len(old)+n > cap(old) {
		size := 2*(len(old)+n) + maxBlockNodes
		w.woken = storage.Take[uint32](arena, size, storage.Random)[:len(old)]
		copy(w.woken, old)
		storage.Release(arena, old)
	}
	return w.woken[len(w.woken):cap(w.woken)]
}

// flush lists the block's own woken nodes and forgets its proposals.
func (w *proposer) flush(s *sweeper) {
	woken, found := w.roomToWake(s.arena, int(w.size)), 0
	for i, again := range w.again[:w.size] {
		woken[found] = w.lo + uint32(i)
		found += int(again)
	}
	w.woken = w.woken[:len(w.woken)+found]
	clear(w.again[:w.size])
	for _, m := range w.moves {
		w.recent[m.from%recentSize].key = 0
		w.recent[m.to%recentSize].key = 0
	}
}
