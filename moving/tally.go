package moving

import (
	"math"

	"github.com/slm/slm/storage"
)

// A proposer sums a node's links by community in a hash table, whose size follows the row. An array
// by community, as the queue has, would take too much memory on many threads.

type slot struct {
	key   uint32 // the community plus one, or 0 if empty
	links float64
}

// table returns empty slots for so many communities.
func (w *proposer) table(arena *storage.Arena, communities int) []slot {
	// Short rows get a sparse table, as a collision costs a mispredicted branch.
	size := min(max(512, communities*(2+2*oneIf(communities < 1<<12))), math.MaxUint32)
	if len(w.slots) < size {
		w.growTable(arena, size)
	}
	return w.slots[:size]
}

func (w *proposer) growTable(arena *storage.Arena, size int) {
	w.slots = storage.Resize(arena, w.slots, size)
	w.slots = w.slots[:cap(w.slots)]
	clear(w.slots)
}

// tally adds the weights to the slots of their communities. In the room of those it returns the
// slots that it used, in order of first appearance.
//
//go:noinline
func tally(slots []slot, communities []uint32, weights []float64) (used []uint32) {
	found, size := 0, uint64(len(slots))
	weights = weights[:len(communities)]
	for i, c := range communities {
		key := c + 1
		at := uint64(key*0x9E3779B1) * size >> 32
		was := slots[at].key
		if min(was, was^key) != 0 { // neither empty nor ours
			at = probe(slots, at, key)
			was = slots[at].key
		}
		communities[found] = uint32(at)
		found += oneIf(was == 0)
		slots[at].key = key
		slots[at].links += weights[i]
	}
	return communities[:found]
}

// probe returns the next slot that is empty or has the key. As a call it stays out of tally's loop.
//
//go:noinline
func probe(slots []slot, at uint64, key uint32) uint64 {
	for slots[at].key != 0 && slots[at].key != key {
		if at++; at == uint64(len(slots)) {
			at = 0
		}
	}
	return at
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
	// To break ties at random, a hash of the community flips the last eight bits of its gain.
	salt := (uint32(s.Seed) | 1) * uint32(oneIf(s.Explore))
	slots, totals := w.slots, s.Totals
	var bestKey uint32 // without one, this is that of none
	var best, bestLinks int64
	for _, at := range used {
		key, sum := slots[at].key, slots[at].links
		slots[at] = slot{}
		gain := node.gain(sum, w.total(totals, key-1))
		if node.skew != 0 {
			gain += node.directed(s.Skews[key-1])
		}
		if bits, sumBits := toBits(gain)^int64(key*salt>>24), toBits(sum); bits > best {
			bestKey, best, bestLinks = key, bits, sumBits
		}
	}
	return bestKey - 1, fromBits(best), fromBits(bestLinks)
}
