package csr

import (
	"context"
	"os"
	"path/filepath"
	"time"
	"unsafe"

	"github.com/slm/slm/storage"
)

// nodeCost is what visiting a node costs, in arcs.
const nodeCost = 8

// A Network is what the algorithms work on: a stored graph, the subnetwork of
// one of its communities, or a reduced network. Every edge is an arc in each
// direction, weights are positive, and loops are left out, since no move changes
// what they add to the quality.
type Network struct {
	// NodeWeights are what the quality function charges for putting nodes
	// together: degrees for modularity, sizes for CPM. They stay those of the
	// whole graph in a subnetwork, and add up in a reduced network.
	NodeWeights []float64
	// Skews are out-degrees less in-degrees, or nil if direction is ignored.
	Skews []float64
	// Pinned marks the nodes that may not move, or is nil.
	Pinned []bool

	begin, end []uint64
	targets    []uint32
	weights    []float64 // nil if every weight is 1
	arcs       uint64

	// In a packed network, targets and weights are two views of one range of an
	// arena. A row is its weights and then its targets, so it can be put anywhere
	// and is read from disk in one piece; begin and end delimit the weights.
	packed bool
	blocks [][]uint64 // the allocations that hold packed rows
	onDisk bool       // reading a row may wait for the disk
	direct *os.File   // the targets of a stored graph on disk, for a window; or nil
}

// NetworkOptions say how to see a graph as a network.
type NetworkOptions struct {
	// Sizes takes the graph's node weights, or else 1, in place of degrees.
	Sizes bool
	// OnDisk says that the arcs do not fit in memory. It changes how they are read.
	OnDisk bool
	// Progress follows the reading of checksums, and may be nil.
	Progress func(phase string, done, total int64)
}

// Network checks the graph's arcs and returns them as a network, without a copy.
func (w *Workspace) Network(ctx context.Context, g *Graph, opts NetworkOptions) (*Network, error) {
	if err := w.check(ctx, g, opts.Progress); err != nil {
		return nil, err
	}
	n := len(g.degrees)
	net := &Network{
		NodeWeights: g.degrees, Skews: g.skews,
		begin: g.offsets[:n], end: g.offsets[1:], targets: g.targets, weights: g.weights,
		arcs: uint64(len(g.targets)), onDisk: opts.OnDisk,
	}
	if opts.OnDisk {
		w.onDisk = true
		if net.direct = openDirect(filepath.Join(g.Dir(), targetsFile)); net.direct != nil {
			w.files = append(w.files, net.direct)
		}
	}
	if !opts.Sizes {
		return net, nil
	}
	if net.NodeWeights, net.Skews = g.nodeWeights, nil; g.nodeWeights != nil {
		return net, nil
	}
	net.NodeWeights = storage.Take[float64](w.arena, n, storage.Random)
	return net, w.Ranges(ctx, n, func(lo, hi int) {
		for u := lo; u < hi; u++ {
			net.NodeWeights[u] = 1
		}
	})
}

// check counts as parallel time, as it runs on as many threads as the workspace.
func (w *Workspace) check(ctx context.Context, g *Graph, progress func(string, int64, int64)) error {
	defer func(start time.Time) { w.parallel += time.Since(start) }(time.Now())
	return g.CheckArcs(ctx, w.Threads(), progress)
}

// Release gives a reduced network's memory back to the arena.
func (w *Workspace) Release(net *Network) {
	for _, block := range net.blocks {
		storage.Release(w.arena, block)
	}
	storage.Release(w.arena, net.begin)
	storage.Release(w.arena, net.end)
	net.releaseNodes(w.arena)
	*net = Network{}
}

// Nodes returns the number of nodes.
func (net *Network) Nodes() int { return len(net.begin) }

// Cost returns the work of visiting every node once, in arcs.
func (net *Network) Cost() uint64 { return net.arcs + nodeCost*uint64(len(net.begin)) }

// RangeCost returns the work of visiting nodes lo to hi-1, in arcs.
func (net *Network) RangeCost(lo, hi int) uint64 {
	cost := nodeCost * uint64(hi-lo)
	for u, begin := range net.begin[lo:hi] {
		cost += net.end[lo+u] - begin
	}
	return cost
}

// Weighted reports whether the arcs have weights other than 1.
func (net *Network) Weighted() bool { return net.weights != nil }

// Targets returns the neighbours of u. One may be listed more than once.
func (net *Network) Targets(u uint32) []uint32 {
	begin, end := net.begin[u], net.end[u]
	if net.packed {
		begin, end = 2*end, 3*end-begin
	}
	return net.targets[begin:end]
}

// Weights returns the weights of the arcs from u, or nil if all weights are 1.
func (net *Network) Weights(u uint32) []float64 {
	if net.weights == nil {
		return nil
	}
	return net.weights[net.begin[u]:net.end[u]]
}

// packedWords is the number of 8-byte words in a packed row.
func packedWords(degree int) int { return degree + (degree+1)/2 }

// resizeNodes makes room for n nodes with the attributes that like has.
func (net *Network) resizeNodes(arena *storage.Arena, n int, like *Network) {
	net.NodeWeights = storage.Resize(arena, net.NodeWeights, n)
	net.Skews = resizeLike(arena, net.Skews, n, like.Skews != nil)
	net.Pinned = resizeLike(arena, net.Pinned, n, like.Pinned != nil)
}

func (net *Network) releaseNodes(arena *storage.Arena) {
	storage.Release(arena, net.NodeWeights)
	storage.Release(arena, net.Skews)
	storage.Release(arena, net.Pinned)
}

// resizeLike is Resize for an array whose absence is marked by nil.
func resizeLike[T bool | float64](arena *storage.Arena, s []T, n int, present bool) []T {
	if !present {
		storage.Release(arena, s)
		return nil
	}
	return storage.Resize(arena, s, max(n, 1))[:n]
}

type word interface {
	uint8 | uint32 | uint64 | float64
}

// viewAs returns the memory of s as elements of another type.
func viewAs[To, From word](s []From) []To {
	var to To
	var from From
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(s))), uintptr(len(s))*unsafe.Sizeof(from)/unsafe.Sizeof(to))
}

// count is 1 for true and 0 for false, without a branch.
func count(b bool) int {
	if b {
		return 1
	}
	return 0
}
