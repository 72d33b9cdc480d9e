package network

import (
	"math/bits"

	"github.com/slm/slm/storage"
)

// A tally merges arcs that have the same target. It is a hash table sized by
// the row, never by the network. Targets come out in order of first appearance.
// Package moving has its own, because a call across packages for each arc would not be inlined.
type tally struct {
	slots []slot // all empty between rows
	shift uint8
	used  []uint32 // the occupied slots
	size  int
}

type slot struct {
	key    uint32 // the target plus one, or 0 if empty
	weight float64
}

// reserve prepares an empty tally for up to distinct targets.
func (t *tally) reserve(arena *storage.Arena, distinct int) {
	// Short rows get a sparse table, as a collision costs a mispredicted branch.
	width := min(32, max(10, bits.Len(uint(distinct+distinct/2))+oneIf(distinct < 1<<12)))
	if len(t.slots) < 1<<width {
		t.slots = storage.Resize(arena, t.slots, 1<<width)
		clear(t.slots)
		t.used = storage.Resize(arena, t.used, 1<<width)
	}
	t.shift = uint8(32 - width)
}

// shrink gives back a table that a hub made large.
func (t *tally) shrink(arena *storage.Arena) {
	t.slots, t.used = storage.Resize(arena, t.slots, 0), storage.Resize(arena, t.used, 0)
}

func (t *tally) add(arcs arcList) {
	slots, used, size := t.slots, t.used, t.size
	shift := t.shift & 31
	mask, weight := ^uint32(0)>>shift, 1.0
	for i, target := range arcs.targets {
		key := target + 1
		at := key * 0x9E3779B1 >> shift
		for min(slots[at].key, slots[at].key^key) != 0 { // neither empty nor ours
			at = (at + 1) & mask
		}
		if i < len(arcs.weights) {
			weight = arcs.weights[i]
		}
		s := &slots[at]
		used[size] = at
		size += oneIf(s.key == 0)
		s.key = key
		s.weight += weight
	}
	t.size = size
}

// drain writes out the merged arcs, empties the tally and returns their number.
func drain[W uint32 | float64](t *tally, targets []uint32, weights []W) int {
	used := t.used[:t.size]
	targets, weights = targets[:len(used)], weights[:len(used)]
	for i, at := range used {
		s := &t.slots[at]
		targets[i], weights[i] = s.key-1, W(s.weight)
		*s = slot{}
	}
	t.size = 0
	return len(used)
}
