package network

import (
	"iter"

	"github.com/slm/slm/csr/internal/packed"
)

// A Row is room for reading the arcs of one node at a time, however the network holds them.
// Its size is fixed, so a hub's arcs come in several pieces.
type Row struct {
	targets [packed.PieceArcs + packed.Spare]uint32
	weights [packed.PieceArcs]float64
	large   int // how many large counts the pieces so far had; see packing
}

// Of yields the arcs of u in pieces: their targets, and their weights or nil if all are 1.
// Each piece is valid until the next.
func (r *Row) Of(net *Network, u uint32) iter.Seq2[[]uint32, []float64] {
	return func(yield func([]uint32, []float64) bool) {
		for from, degree := 0, net.Degree(u); from < degree; from += packed.PieceArcs {
			if !yield(r.piece(net, u, from, min(packed.PieceArcs, degree-from))) {
				return
			}
		}
	}
}

// piece returns n arcs of u, from arc from on.
func (r *Row) piece(net *Network, u uint32, from, n int) (targets []uint32, weights []float64) {
	switch {
	case net.packing != 0:
		words, large := net.packedRow(u)
		r.large *= oneIf(from > 0)
		left := net.packing.unpack(r.targets[:], r.weights[:], words[from:][:n], large[r.large:])
		r.large = len(large) - len(left)
		return r.targets[:n], r.weights[:n]
	case net.packed != nil:
		targets = net.decodePiece(r.targets[:], u, from)
	default:
		targets = net.targets[net.begin[u]+uint64(from):][:n]
	}
	switch {
	case net.narrow.Data != nil:
		weights = r.weights[:n]
		net.narrow.Read(weights, net.firstArc(u)+uint64(from))
	case net.kind == floatWeights:
		weights = net.Weights(u)[from:][:n]
	case net.kind == countWeights:
		weights = r.weights[:n]
		for i, count := range net.Counts(u)[from:][:n] {
			weights[i] = float64(count)
		}
	}
	return targets, weights
}

//go:noinline
func (net *Network) copyOfTargets(u uint32) []uint32 { return net.copyOfRow(u).targets }

// copyOfRow returns all arcs of u, on the heap.
func (net *Network) copyOfRow(u uint32) (a arcList) {
	a.targets = make([]uint32, 0, net.Degree(u))
	var row Row
	for targets, weights := range row.Of(net, u) {
		a.targets, a.weights = append(a.targets, targets...), append(a.weights, weights...)
	}
	return a
}
