package network

import "github.com/slm/slm/storage"

// An arcList is a sequence of arcs. Its weights are nil if all are 1.
type arcList struct {
	targets []uint32
	weights []float64
}

func (a arcList) slice(lo, hi int) arcList {
	if a.weights == nil {
		return arcList{targets: a.targets[lo:hi]}
	}
	return arcList{a.targets[lo:hi], a.weights[lo:hi]}
}

func (a *arcList) resize(arena *storage.Arena, n int, weighted bool) {
	a.targets = storage.Resize(arena, a.targets, n)
	a.weights = resizeOptional(arena, a.weights, n, weighted)
}

// words returns how many 8-byte words store takes.
func (a arcList) words(kind weightKind, p packing) int {
	if kind == countWeights {
		return (p.size(a.weights) + 1) / 2
	}
	return kind.words(len(a.targets))
}

// store writes the arcs to words as an interleaved row, whose counts are packed.
func (a arcList) store(words []uint64, kind weightKind, p packing) {
	if kind == countWeights {
		pack(p, viewAs[uint32](words), a.targets, a.weights)
		return
	}
	n := copy(viewAs[uint32](words), a.targets)
	copy(viewAs[float64](words)[(n+1)/2:], a.weights)
}

// load returns the arcs that store wrote to words, which must be as many as a has. Counts are
// unpacked into a, and other arcs stay where they are.
func (a arcList) load(words []uint64, kind weightKind, p packing) arcList {
	n, targets := len(a.targets), viewAs[uint32](words)
	switch kind {
	case countWeights:
		p.unpack(a.targets, a.weights, targets[:n], targets[n:])
		return a
	case floatWeights:
		return arcList{targets[:n], viewAs[float64](words)[(n+1)/2:][:n]}
	}
	return arcList{targets: targets[:n]}
}

// appendOthers takes the arcs lo to hi-1 of from that lead out of the given part, and writes
// them from index at on, with parts for targets. It returns where it ended.
func (a *arcList) appendOthers(
	at int, from *arcList, lo, hi int, partOf []uint32, part uint32,
) int {
	targets := a.targets
	if from.weights == nil {
		for _, v := range from.targets[lo:hi] {
			targets[at] = partOf[v]
			at += oneIf(partOf[v] != part)
		}
		return at
	}
	weights, fromWeights := a.weights[:len(targets)], from.weights[lo:hi]
	for i, v := range from.targets[lo:hi] {
		other := partOf[v]
		targets[at], weights[at] = other, fromWeights[i]
		at += oneIf(other != part)
	}
	return at
}
