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

// store writes the arcs to words as an interleaved row.
func (a arcList) store(words []uint64, kind weightKind) {
	n := copy(viewAs[uint32](words), a.targets)
	switch kind {
	case countWeights:
		counts := viewAs[uint32](words)[n : 2*n]
		for i, weight := range a.weights[:len(counts)] {
			counts[i] = uint32(weight)
		}
	case floatWeights:
		copy(viewAs[float64](words)[(n+1)/2:], a.weights)
	}
}

// loadArcs returns the n arcs that store wrote to words. Counts become weights in buffer.
func loadArcs(words []uint64, n int, kind weightKind, buffer []float64) arcList {
	a := arcList{targets: viewAs[uint32](words)[:n]}
	switch kind {
	case countWeights:
		a.weights = buffer[:n]
		for i, count := range viewAs[uint32](words)[n:][:len(a.weights)] {
			a.weights[i] = float64(count)
		}
	case floatWeights:
		a.weights = viewAs[float64](words)[(n+1)/2:][:n]
	}
	return a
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
