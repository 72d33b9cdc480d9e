package network

import (
	"math"

	"github.com/slm/slm/storage"
)

// A tally merges arcs that have the same target. It is a hash table sized by
// the row, never by the network. Targets come out in order of first appearance.
// Package moving has its own, which spares an export and is fitted to its shorter rows.
type tally struct {
	slots []slot   // as many as the row needs; there is room for len(used), all empty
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
	size := min(max(1024, distinct*(2+2*oneIf(distinct < 1<<12))), math.MaxUint32)
	if len(t.used) < size {
		t.grow(arena, size+size/4)
	}
	t.slots = t.slots[:size]
}

func (t *tally) grow(arena *storage.Arena, size int) {
	t.slots, t.used = storage.Resize(arena, t.slots, size), storage.Resize(arena, t.used, size)
	clear(t.slots)
}

// shrink gives back a table that a hub made large.
func (t *tally) shrink(arena *storage.Arena) { t.grow(arena, 0) }

func (t *tally) add(arcs arcList) {
	slots, weight := t.slots, 1.0
	for i, target := range arcs.targets {
		key := target + 1
		at := uint64(key*0x9E3779B1) * uint64(len(slots)) >> 32
		s := &slots[at]
		for min(s.key, s.key^key) != 0 { // neither empty nor ours
			if at++; at == uint64(len(slots)) {
				at = 0
			}
			s = &slots[at]
		}
		if i < len(arcs.weights) {
			weight = arcs.weights[i]
		}
		t.used[t.size] = uint32(at)
		t.size += oneIf(s.key == 0)
		s.key = key
		s.weight += weight
	}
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
