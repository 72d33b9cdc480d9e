package network

import (
	"context"

	"github.com/slm/slm/csr/internal/narrow"
	"github.com/slm/slm/csr/internal/packed"
	"github.com/slm/slm/storage"
)

const (
	// mostFactor is the highest factor of an arc, and the one that loops get.
	mostFactor = 255
	// leastFloat32 keeps a weight from being rounded to 0.
	leastFloat32 = 0x1p-126
)

// Reweigh returns a network that shares the rows of a stored graph of total weight m, and its own
// total weight. Its weights are in proportion to the graph's times a factor from 1 to 255, which
// weigh sets for the arcs from u, alike for both arcs of an edge. If degrees is set, the nodes'
// weights are their degrees and change too.
//
// It takes a byte for each arc, or four if the graph has weights, and up to 16 for each node. All
// of that may lie in scratch, and release gives it back.
func (w *Workspace) Reweigh(
	ctx context.Context, net *Network, m float64, degrees bool,
	weigh func(u uint32, targets, factors []uint32),
) (view *Network, totalWeight float64, release func(), err error) {
	r := reweighing{net: net, weigh: weigh, weights: narrow.Values{Type: narrow.U8}, unit: 1}
	if net.Weighted() {
		r.weights.Type, r.unit = narrow.F32, m // as shares of the total, any weights fit a float32
	}
	size := int(r.weights.Type.Bytes(net.arcs))
	r.weights.Data = storage.Take[byte](w.arena, size, storage.Streamed)
	copied := *net
	if degrees {
		r.degrees = storage.Take[float64](w.arena, net.Nodes(), storage.Streamed)
		r.skews = storage.Take[float64](w.arena, len(net.Skews), storage.Streamed)
		if copied.nodeWeights = r.degrees; net.Skews != nil {
			copied.Skews = r.skews
		}
	}
	release = func() {
		storage.Release(w.arena, r.weights.Data)
		storage.Release(w.arena, r.degrees)
		storage.Release(w.arena, r.skews)
	}
	twoM, err := w.Sum(ctx, net.Nodes(), func(lo, hi int) float64 {
		w.readAhead(net, lo, hi)
		return r.rows(lo, hi)
	})
	if err != nil {
		release()
		return nil, 0, nil, err
	}
	if copied.setWeights(r.weights, twoM); copied.Cost() < smallStored {
		w.unpack(&copied)
	}
	return &copied, twoM / 2, release, nil
}

// A reweighing is one call of Reweigh.
type reweighing struct {
	net            *Network
	weigh          func(u uint32, targets, factors []uint32)
	unit           float64 // the graph's weight that counts as 1
	weights        narrow.Values
	degrees, skews []float64 // empty if they do not change
}

// rows weighs the nodes lo to hi-1 and their arcs, and returns the sum of their degrees.
func (r *reweighing) rows(lo, hi int) (sum float64) {
	var row Row
	var factors [packed.PieceArcs]uint32
	var products [packed.PieceArcs]float64
	for u := uint32(lo); u < uint32(hi); u++ {
		before, after, at := 0.0, 0.0, r.net.firstArc(u)
		for targets, weights := range row.Of(r.net, u) {
			r.weigh(u, targets, factors[:len(targets)])
			for i, factor := range factors[:len(targets)] {
				weight, product := 1.0, float64(factor)
				if weights != nil {
					weight = weights[i]
					product = float64(float32(max(weight/r.unit*product, leastFloat32)))
				}
				products[i], before, after = product, before+weight, after+product
			}
			r.weights.Write(products[:len(targets)], at)
			at += uint64(len(targets))
		}
		if len(r.degrees) > 0 {
			degree := r.net.NodeWeight(u)
			loops := max(0, degree-before)
			after += float64(loops / r.unit * mostFactor)
			r.degrees[u] = after
			// The rows do not say which way an arc points, so a node keeps its ratio of out to in.
			if len(r.skews) > 0 {
				if r.skews[u] = 0; degree > 0 {
					r.skews[u] = r.net.Skews[u] / degree * after
				}
			}
		}
		sum += after
	}
	return sum
}
