package csr

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"math"

	"github.com/slm/slm/storage"
)

// A Node is one row of the graph with its node's values.
//
// A directed graph is stored symmetrised: the weight between u and v is
// A(u,v) + A(v,u). Without weights, a reciprocal pair is one neighbour twice.
// [Node.OutWeight] tells the two directions apart.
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

	out outWeights
}

// outWeights are those of one row. A scan leaves them unread until they are asked for.
type outWeights struct {
	directed bool
	values   []float64 // if they have been read at once

	graph    *Graph // otherwise, if it has any
	firstArc uint64
	checked  bool
	err      error
}

// ArcWeight returns the weight of the arc to Neighbours[i].
func (n *Node) ArcWeight(i int) float64 { return valueAt(n.Weights, i, 1) }

// OutWeight returns the weight of the edge from the node to Neighbours[i], or 0 if the edge runs
// only the other way. Of a neighbour that comes twice, the first is the outgoing edge.
//
// It is ArcWeight if the graph is not directed, and NaN if the graph is directed but lacks
// [Info.Directions]. If a scan finds the directions damaged, it is NaN and the scan fails.
func (n *Node) OutWeight(i int) float64 {
	out := &n.out
	switch {
	case !out.directed:
		return n.ArcWeight(i)
	case out.graph == nil:
		return valueAt(out.values, i, math.NaN())
	case !out.checked:
		g, end := out.graph, out.firstArc+uint64(len(n.Neighbours))
		checkValues(g.files.outWeights, g.outWeights.Type, out.firstArc, end, &out.err)
		out.checked = true
	}
	if _ = n.Neighbours[i]; out.err != nil {
		return math.NaN()
	}
	return out.graph.outWeights.At(out.firstArc + uint64(i))
}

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
		// No error can be reported later, so the directions are read now.
		found, found.out = *n, outWeights{directed: g.info.Directed}
		if g.info.Directions {
			found.out.values = make([]float64, len(n.Neighbours))
			for i := range found.out.values {
				found.out.values[i] = n.OutWeight(i)
			}
		}
		return nil
	})
	return found, err
}

// Scan visits the nodes [from, to) in order, checking what it reads. Visit runs
// under [storage.Guard] and must not keep n, though it may keep n's slices. An error from it ends
// the scan.
//
// Packed rows and narrow weights are decoded into new memory, which [Graph.Stream] saves. A row is
// decoded whole, however long: 4 bytes an arc if it is packed, and 8 more for narrow weights.
func (g *Graph) Scan(
	ctx context.Context, from, to uint32, visit func(node uint32, n *Node) error,
) error {
	return g.scan(ctx, from, to, nil, visit)
}

// Stream is Scan for a visit that keeps nothing: n's slices are valid only until it returns. It
// reuses its memory, but a hub's row still takes as much as in Scan while it is visited.
func (g *Graph) Stream(
	ctx context.Context, from, to uint32, visit func(node uint32, n *Node) error,
) error {
	memory, _ := g.rowMemory.Get().(*rowMemory)
	if memory == nil {
		memory = new(rowMemory)
	}
	defer g.rowMemory.Put(memory)
	return g.scan(ctx, from, to, memory, visit)
}

// scan decodes into memory, or if that is nil into new memory for each batch.
func (g *Graph) scan(
	ctx context.Context, from, to uint32, memory *rowMemory, visit func(uint32, *Node) error,
) error {
	if from >= to {
		return nil
	}
	if err := g.checkRange(to - 1); err != nil {
		return err
	}
	var n Node
	for from < to {
		if err := ctx.Err(); err != nil {
			return err
		}
		var visitErr error
		err := storage.Guard(func() error {
			end, err := g.batchEnd(from, to)
			if err != nil {
				return err
			}
			room := cmp.Or(memory, new(rowMemory))
			defer room.trim()
			b, err := g.readBatch(from, end, room)
			for ; from < end && err == nil && visitErr == nil; from++ {
				g.load(&b, from, &n)
				visitErr = visit(from, &n)
				err = n.out.err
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

// load describes a node of a batch.
func (g *Graph) load(b *batch, node uint32, n *Node) {
	first := g.offset(node)
	i, from, to := int(node), first-b.firstArc, g.offset(node+1)-b.firstArc
	n.Neighbours = b.targets[from:to:to]
	if b.weights != nil {
		n.Weights = b.weights[from:to:to]
	}
	n.Degree, n.Loop = valueAt(g.degrees, i, float64(to-from)), valueAt(b.loops, i-int(b.from), 0)
	n.Skew, n.Weight = valueAt(g.skews, i, 0), valueAt(g.nodeWeights, i, 1)
	if n.out.directed = g.info.Directed; g.info.Directions {
		n.out.graph, n.out.firstArc, n.out.checked = g, first, false
	}
}

func (g *Graph) checkRange(node uint32) error {
	if int(node) >= g.info.Nodes {
		return fmt.Errorf("%s has no node %d: its %d nodes count from 0", g.dir, node, g.info.Nodes)
	}
	if g.closed {
		return g.errClosed()
	}
	return nil
}

func (g *Graph) errClosed() error { return fmt.Errorf("%s: %w", g.dir, fs.ErrClosed) }
