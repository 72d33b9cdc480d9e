package network

import (
	"context"

	"github.com/slm/slm/storage"
)

// SumByLabel sets sums[c] to the sum, over the nodes labelled c, of their values; or if values is
// nil, of their weights in net; or if that is nil too, of 1. The order of the additions depends on
// the lengths of the arguments alone.
func (w *Workspace) SumByLabel(
	ctx context.Context, sums []float64, labels []uint32, values []float64, net *Network,
) error {
	n, bound, of := len(labels), len(sums), attribute{values, net}
	if n == bound {
		// In the usual start node u is alone in community u, so threads write different sums.
		strays, err := w.Sum(ctx, n, func(lo, hi int) float64 {
			for i, label := range labels[lo:hi] {
				if label != uint32(lo+i) {
					return 1
				}
			}
			clear(sums[lo:hi])
			of.add(sums, labels[lo:hi], lo)
			return 0
		})
		if strays == 0 || err != nil {
			return err
		}
	}
	// Each chunk of nodes has sums of its own, so there are only as many as 4 bytes a node allow.
	chunks := min(n/rangeNodes, n/(2*bound+1), 256)
	if chunks < 2 {
		clear(sums)
		of.add(sums, labels, 0)
		return nil
	}
	partialSums := storage.Take[float64](w.arena, chunks*bound, storage.Random)
	defer storage.Release(w.arena, partialSums)
	err := w.For(chunks, func(_, i int) error {
		lo, hi, own := i*n/chunks, (i+1)*n/chunks, partialSums[i*bound:][:bound]
		clear(own)
		of.add(own, labels[lo:hi], lo)
		return ctx.Err()
	})
	if err != nil {
		return err
	}
	const labelsPerTask = 512
	return w.For(ceilDiv(bound, labelsPerTask), func(_, task int) error {
		lo, hi := task*labelsPerTask, min(bound, (task+1)*labelsPerTask)
		copy(sums[lo:hi], partialSums[lo:hi])
		for i := 1; i < chunks; i++ {
			for c, partial := range partialSums[i*bound+lo : i*bound+hi] {
				sums[lo+c] += partial
			}
		}
		return nil
	})
}

// An attribute gives each node a number: its value, or else its weight in net, or else 1.
type attribute struct {
	values []float64
	net    *Network
}

// add adds the attribute to sums by label, for the nodes from first on.
func (a attribute) add(sums []float64, labels []uint32, first int) {
	values, ones := a.values, a.net == nil || a.net.unitNodes
	if values == nil && a.net != nil {
		values = a.net.nodeWeights
	}
	var buffer [512]float64
	for ; len(labels) > 0; first += len(buffer) {
		some := buffer[:min(len(buffer), len(labels))]
		switch {
		case values != nil:
			some = values[first:][:len(some)]
		case ones:
			for i := range some {
				some[i] = 1
			}
		default:
			a.net.degrees(some, first)
		}
		addByLabel(sums, labels[:len(some)], some)
		labels = labels[len(some):]
	}
}

// degrees is Degree for the nodes from first on.
func (net *Network) degrees(into []float64, first int) {
	if net.packed != nil {
		offsets := net.packed.Arcs.Low[first:][:len(into)+1]
		for i := range into {
			into[i] = float64(offsets[i+1] - offsets[i])
		}
		return
	}
	begin, end := net.begin[first:][:len(into)], net.end[first:][:len(into)]
	for i := range into {
		into[i] = float64(int64(end[i] - begin[i]))
	}
}

// addByLabel adds each value to the sum of its label. Near nodes mostly share a label, and each
// addition to a sum in memory would wait for the one before. So four equal labels in a row are
// added up first.
func addByLabel(sums []float64, labels []uint32, values []float64) {
	for ; len(labels) >= 4 && len(values) >= 4; labels, values = labels[4:], values[4:] {
		l, v := (*[4]uint32)(labels), (*[4]float64)(values)
		if (l[0]^l[1])|(l[0]^l[2])|(l[0]^l[3]) == 0 {
			sums[l[0]] += (v[0] + v[1]) + (v[2] + v[3])
			continue
		}
		sums[l[0]] += v[0]
		sums[l[1]] += v[1]
		sums[l[2]] += v[2]
		sums[l[3]] += v[3]
	}
	for i, label := range labels {
		sums[label] += values[i]
	}
}
