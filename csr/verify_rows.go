package csr

import (
	"context"
	"math"
	"sort"

	"github.com/slm/slm/storage"
)

// verifyChunk is about the number of arcs and nodes that a thread verifies at a time.
const verifyChunk = 1 << 15

// A rowVerifier is one thread's part in verifying the rows.
type rowVerifier struct {
	rowChecker
	memory rowMemory

	// The chunk that it has last read.
	batch
	ends                []uint64
	degrees, outWeights []float64

	// Sums over its arcs, in which the two arcs of an edge cancel.
	imbalance, misdirection uint64
	_                       [64]byte // keeps threads off each other's cache lines
}

func (v *verifier) verifyRows(ctx context.Context) error {
	if err := v.checkSpan(); err != nil {
		return err
	}
	nodes, d := uint32(v.info.Nodes), &v.digests
	d.offsets.add(storage.Bytes([]uint64{0}))
	v.hashArcs(&batch{})
	v.hashNodes(&rowVerifier{})

	chunks := int((v.info.Arcs + uint64(nodes) + verifyChunk - 1) / verifyChunk)
	workers := make([]rowVerifier, min(v.threads, chunks))
	var degreeSum float64
	err := inTurns(ctx, len(workers), chunks,
		func(worker, i int) error {
			return workers[worker].verify(v.Graph, v.chunkStart(i), v.chunkStart(i+1))
		},
		func(worker int) error {
			v.hashArcs(&workers[worker].batch)
			return nil
		},
		func(worker int) error {
			if v.info.Weighted {
				d.weights.add(storage.Bytes(workers[worker].weights))
			}
			return nil
		},
		func(worker int) error {
			w := &workers[worker]
			v.hashNodes(w)
			for _, degree := range w.degrees {
				degreeSum += degree
			}
			v.progress("verifying arcs", int64(w.firstArc)+int64(len(w.targets)), int64(v.info.Arcs))
			w.memory.trim()
			w.batch, w.outWeights = batch{}, trimmed(w.outWeights)
			return nil
		})
	if err != nil {
		return err
	}
	return v.verifyTotals(workers, degreeSum)
}

// chunkStart returns the first node of chunk i, or the number of nodes. It never falls as i rises,
// even if the offsets do.
func (v *verifier) chunkStart(i int) uint32 {
	if uint64(i)*verifyChunk >= v.info.Arcs+uint64(v.info.Nodes) {
		return uint32(v.info.Nodes)
	}
	return uint32(sort.Search(v.info.Nodes, func(node int) bool {
		return v.offset(uint32(node))+uint64(node) >= uint64(i)*verifyChunk
	}))
}

func (v *verifier) hashArcs(b *batch) { v.digests.targets.add(storage.Bytes(b.targets)) }

func (v *verifier) hashNodes(w *rowVerifier) {
	d, from, to := &v.digests, int(w.from), int(w.from)+len(w.ends)
	d.offsets.add(storage.Bytes(w.ends))
	if v.info.Loops > 0 {
		d.loops.add(storage.Bytes(w.batch.loops))
	}
	if v.info.Directed {
		d.skews.add(storage.Bytes(v.skews[from:to]))
	}
	if v.info.NodeWeights {
		d.nodeWeights.add(storage.Bytes(v.nodeWeights[from:to]))
	}
}

// verify reads and checks the nodes [from, to).
func (w *rowVerifier) verify(g *Graph, from, to uint32) (err error) {
	if w.batch, err = g.readBatch(from, to, &w.memory); err != nil {
		return err
	}
	outWeights := widened(g.files.outWeights, g.outWeights, w.firstArc, g.offset(to), &w.outWeights,
		&err)
	w.directed, w.node = g.info.Directed, uint64(from)
	w.ends, w.degrees = w.ends[:0], w.degrees[:0]
	var n Node
	for node, arc := from, 0; node < to && err == nil; node++ {
		g.load(&w.batch, node, &n)
		err = w.verifyNode(g, node, &n, part(outWeights, arc, arc+len(n.Neighbours)))
		arc += len(n.Neighbours)
		w.ends, w.degrees = append(w.ends, w.firstArc+uint64(arc)), append(w.degrees, n.Degree)
	}
	return err
}

func (w *rowVerifier) verifyNode(g *Graph, node uint32, n *Node, outWeights []float64) error {
	if err := w.addArcs(n.Neighbours, n.Weights, outWeights); err != nil {
		return damaged(g.dir, "%v", err)
	}
	degree, err := w.closeRow(n.Loop, n.Skew)
	switch {
	case err != nil:
		return damaged(g.dir, "%v", err)
	case math.Float64bits(degree) != math.Float64bits(n.Degree) || !isWeight(n.Weight):
		return damaged(g.dir, "node %d has the wrong degree or weight", node)
	}
	w.imbalance += arcImbalance(node, n)
	w.misdirection += misdirection(node, n, outWeights)
	return nil
}

func (v *verifier) verifyTotals(workers []rowVerifier, degreeSum float64) error {
	var loops, outgoing, nodesNamed, imbalance, misdirected uint64
	for i := range workers {
		w := &workers[i]
		loops, nodesNamed = loops+w.rowChecker.loops, max(nodesNamed, w.nodesNamed)
		outgoing += w.outgoing
		imbalance, misdirected = imbalance+w.imbalance, misdirected+w.misdirection
	}
	info := &v.info
	switch {
	case nodesNamed > uint64(info.Nodes):
		return damaged(v.dir, "an arc leads to node %d of %d", nodesNamed-1, info.Nodes)
	case imbalance != 0:
		return damaged(v.dir, "some arc has no reverse of the same weight")
	case min(misdirected, -misdirected)>>factorBits > info.Arcs:
		return damaged(v.dir, "the two directions of some edge do not add up to its weight")
	case loops != info.Loops || degreeSum/2 != info.TotalWeight,
		!info.Directed && 2*info.Edges != info.Arcs, info.Directions && outgoing != info.Edges:
		return damaged(v.dir, "its arcs do not add up to its counts")
	}
	return nil
}

// arcImbalance adds a hash of each arc that leads up and subtracts that of each
// that leads down. The two arcs of an edge cancel, so symmetry is tested in one
// pass in file order, and a fault escapes about once in 2^64.
func arcImbalance(node uint32, n *Node) (sum uint64) {
	for i, other := range n.Neighbours {
		hash := scramble(pairHash(node, other) ^ math.Float64bits(n.ArcWeight(i)))
		if other < node {
			hash = -hash
		}
		sum += hash
	}
	return sum
}

// factorBits is the size of the random factors in misdirection.
const factorBits = 20

// misdirection adds up, for each arc, by what share of its weight the outgoing edge exceeds the
// incoming one, times a random factor of the edge. The two arcs of an edge have opposite shares.
// They cannot be hashed as in arcImbalance, because a weight is the rounded sum of its directions:
// they cancel only to within the last of the 44 bits that are kept.
func misdirection(node uint32, n *Node, outWeights []float64) (sum uint64) {
	for i, out := range outWeights {
		weight, factor := n.ArcWeight(i), pairHash(node, n.Neighbours[i])>>(64-factorBits)|1
		sum += factor * uint64(int64((out-(weight-out))/weight*0x1p44))
	}
	return sum
}

func pairHash(u, v uint32) uint64 { return scramble(uint64(min(u, v))<<32 | uint64(max(u, v))) }

func scramble(x uint64) uint64 {
	const odd = 0x9e3779b97f4a7c15 // 2^64 over the golden ratio
	x = (x ^ x>>32) * odd
	x = (x ^ x>>29) * odd
	return x ^ x>>32
}
