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
	weights []float64 // of the arcs to the others
	slots   []slot    // a hash table of links by community; all empty between visits
	woken   []uint32  // nodes to visit again, which the commit activates
}

type recentTotal struct {
	key  uint32 // the community plus one
	bits int64  // of its total
}

type slot struct {
	key   uint32 // the community plus one, or 0 if empty
	links float64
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
			w.grow(s.arena, len(b.Targets))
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
	weights := w.weights
	if arcs := b.Weights(net, u, i); arcs != nil {
		others, inside, outside = gatherWeighted(w, row, arcs, labels, own)
	} else if arcs := net.Counts(u); arcs != nil {
		others, inside, outside = gatherWeighted(w, row, arcs, labels, own)
	} else {
		weights = nil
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
	to, best, links := w.choose(s, w.tally(s, w.others[:others], weights), node)
	if all := inside + outside; !node.improves(best, stay, all, ownTotal) ||
		s.holds(u, best-stay, all) {
		return
	}
	w.moves = append(w.moves, move{
		node: u, from: own, to: to, alone: ownTotal == weight,
		weight: weight, gain: links - inside, relief: inside - stay,
	})
	w.recent[own%recentSize] = recentTotal{own + 1, toBits(ownTotal - weight)}
	if to != none { // a new community has no label before the commit, so nobody can follow yet
		w.labels[local] = to
		w.recent[to%recentSize] = recentTotal{to + 1, toBits(w.total(s.Totals, to) + weight)}
	}
	if !s.MergeOnly {
		w.wake(s, row, labels, to)
	}
}

func (w *proposer) grow(arena *storage.Arena, degree int) {
	size := degree + degree/4 + 256
	w.others = storage.Resize(arena, w.others, size)
	w.weights = storage.Resize(arena, w.weights, size)
}

// shrink gives back what a hub or a busy batch made large.
func (w *proposer) shrink(arena *storage.Arena) {
	w.grow(arena, 0)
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

// tally sums the links to the others by community, 1 each without weights, and returns the
// slots that it used, in order of first appearance.
func (w *proposer) tally(s *sweeper, others []uint32, weights []float64) []uint32 {
	// Short rows get a sparse table, as a collision costs a mispredicted branch.
	n := min(len(others), len(s.Totals))
	width := min(32, max(9, bits.Len(uint(n+n/2))+oneIf(n < 1<<12)))
	if len(w.slots) < 1<<width {
		w.slots = storage.Resize(s.arena, w.slots, 1<<width)
		clear(w.slots)
	}
	slots, shift := w.slots, uint(32-width)&31
	mask, weight, used := ^uint32(0)>>shift, 1.0, 0
	for i, c := range others {
		key := c + 1
		at := key * 0x9E3779B1 >> shift
		for min(slots[at].key, slots[at].key^key) != 0 { // neither empty nor ours
			at = (at + 1) & mask
		}
		if i < len(weights) {
			weight = weights[i]
		}
		slot := &slots[at]
		others[used] = at
		used += oneIf(slot.key == 0)
		slot.key = key
		slot.links += weight
	}
	return others[:used]
}

// choose returns the community with the highest gain, or none
// if the empty community is as good. It empties the table.
//
// This repeats the choose of queue.go for links in a hash table. Copying them to arrays for that
// one made a default run 6% slower on the graphs of docs/benchmarks.md.
//
//go:noinline
func (w *proposer) choose(
	s *sweeper, used []uint32, node scaledNode,
) (to uint32, gain, links float64) {
	// To break ties at random, the last bits of a gain give way to those of its slot, a hash.
	var ties int64
	if s.Explore {
		ties = 0xFF
	}
	to, best, bestLinks, salt := uint32(none), ties, int64(0), int64(s.Seed)
	slots, totals, skews := w.slots, s.Totals, s.Skews
	for _, at := range used {
		candidate, links := slots[at].key-1, slots[at].links
		slots[at] = slot{}
		gain := node.gain(links, w.total(totals, candidate))
		if skews != nil {
			gain += node.directed(skews[candidate])
		}
		if r, l := toBits(gain)&^ties|(int64(at)^salt)&ties, toBits(links); r > best {
			to, best, bestLinks = candidate, r, l
		}
	}
	return to, fromBits(best &^ ties), fromBits(bestLinks)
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
