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

// Target returns the target of arc i from u. It decodes only the piece that holds it.
func (r *Row) Target(net *Network, u uint32, i int) uint32 {
	from := i - i%packed.PieceArcs
	targets, _ := r.piece(net, u, from, min(packed.PieceArcs, net.Degree(u)-from))
	return targets[i-from]
}

// piece returns n arcs of u, from arc from on.
func (r *Row) piece(net *Network, u uint32, from, n int) (targets []uint32, weights []float64) {
	if rows := net.packed; rows != nil {
		var err error
		targets, err = packed.DecodePiece(r.targets[:], rows.Code(u), net.Degree(u), from, u, rows.Nodes())
		if err != nil {
			net.damaged(targets, u, err)
		}
	} else {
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
