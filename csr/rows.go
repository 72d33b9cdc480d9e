package csr

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/slm/slm/storage"
)

// scanBatch is the number of nodes whose arrays Scan checks at once.
const scanBatch = 1024

// A Node is one row of the graph with its node's values.
//
// A directed graph is stored symmetrised: the weight between u and v is
// A(u,v) + A(v,u). Without weights, a reciprocal pair is one neighbour twice.
type Node struct {
	// Neighbours rise, and never include the node itself.
	Neighbours []uint32
	// Weights go with Neighbours. They are nil if the graph is not weighted.
	Weights []float64
	// Degree is the weight of the node's edges, plus twice Loop.
	Degree float64
	// Loop is the weight of the edge from the node to itself.
	Loop float64
	// Skew is out-degree minus in-degree, or 0 if the graph is not directed.
	Skew float64
	// Weight is the node's own weight, or 1 if the graph has no node weights.
	Weight float64

	directed   bool
	outWeights []float64
}

// OutWeight returns the weight of the edge from the node to Neighbours[i], or 0 if the edge runs
// only the other way. It is ArcWeight if the graph is not directed, and NaN if the graph is
// directed but lacks [Info.Directions].
func (n *Node) OutWeight(i int) float64 {
	if !n.directed {
		return n.ArcWeight(i)
	}
	return valueAt(n.outWeights, i, math.NaN())
}

// ArcWeight returns the weight of the arc to Neighbours[i].
func (n *Node) ArcWeight(i int) float64 { return valueAt(n.Weights, i, 1) }

func valueAt(values []float64, i int, absent float64) float64 {
	if values == nil {
		return absent
	}
	return values[i]
}

// Node reads one node, checking only the blocks that hold it.
func (g *Graph) Node(node uint32) (found Node, err error) {
	if err := g.checkRange(node); err != nil {
		return found, err
	}
	err = g.Scan(context.Background(), node, node+1, func(_ uint32, n *Node) error {
		found = *n
		return nil
	})
	return found, err
}

// Scan visits the nodes [from, to) in order, checking what it reads. Visit runs
// under [storage.Guard] and must not keep n. An error from it ends the scan.
func (g *Graph) Scan(
	ctx context.Context, from, to uint32, visit func(node uint32, n *Node) error,
) error {
	if from >= to {
		return nil
	}
	if err := g.checkRange(to - 1); err != nil {
		return err
	}
	var n Node
	for first := uint64(from); first < uint64(to); first += scanBatch {
		if err := ctx.Err(); err != nil {
			return err
		}
		var visitErr error
		end := min(first+scanBatch, uint64(to))
		err := storage.Guard(func() error {
			err := g.checkRows(first, end)
			for node := uint32(first); node < uint32(end) && err == nil && visitErr == nil; node++ {
				g.load(node, &n)
				visitErr = visit(node, &n)
			}
			return err
		})
		if err != nil {
			return advise(err)
		} else if visitErr != nil {
			return visitErr
		}
	}
	return nil
}

// checkRows checks all that load reads for the nodes [from, to).
func (g *Graph) checkRows(from, to uint64) (err error) {
	f := &g.files
	offsets := checked[uint64](f.offsets, from, to+1, &err)
	if err != nil {
		return err
	}
	first, last := offsets[0], offsets[to-from]
	if !slices.IsSorted(offsets) || last > g.info.Arcs {
		return damaged(g.dir, "the offsets of nodes %d to %d are out of order", from, to)
	}
	checked[uint32](f.targets, first, last, &err)
	checked[float64](f.weights, first, last, &err)
	checked[float64](f.outWeights, first, last, &err)
	for _, perNode := range []*storage.Mapping{f.degrees, f.loops, f.skews, f.nodeWeights} {
		checked[float64](perNode, from, to, &err)
	}
	return err
}

func (g *Graph) load(node uint32, n *Node) {
	i := int(node)
	from, to := g.offsets[i], g.offsets[i+1]
	n.Neighbours = g.targets[from:to:to]
	if g.weights != nil {
		n.Weights = g.weights[from:to:to]
	}
	if n.directed = g.info.Directed; g.files.outWeights != nil {
		n.outWeights = storage.View[float64](g.files.outWeights.Unchecked())[from:to]
	}
	n.Degree, n.Loop = g.degrees[i], valueAt(g.loops, i, 0)
	n.Skew, n.Weight = valueAt(g.skews, i, 0), valueAt(g.nodeWeights, i, 1)
}

func (g *Graph) checkRange(node uint32) error {
	if int(node) >= g.info.Nodes {
		return fmt.Errorf("%s has no node %d: its %d nodes count from 0", g.dir, node, g.info.Nodes)
	}
	return nil
}
