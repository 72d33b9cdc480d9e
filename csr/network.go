package csr

import (
	"context"
	"math"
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
	// Skews are out-degrees less in-degrees, or nil if direction is ignored.
	Skews []float64
	// Pinned marks the nodes that may not move, or is nil.
	Pinned []bool

	nodeWeights []float64 // nil if they are the lengths of the rows, or with unitNodes all 1
	unitNodes   bool

	begin, end []uint64
	targets    []uint32
	weights    []float64 // nil unless the arcs are weighed
	arcs       uint64
	measure    measure

	// In a packed network, targets and weights are two views of one range of an
	// arena. A row is its targets and then their weights or counts, so it can be
	// put anywhere and is read from disk in one piece.
	packed bool
	blocks [][]uint64 // the allocations that hold packed rows
	onDisk bool       // reading a row may wait for the disk
	direct *os.File   // the targets of a stored graph on disk, for a window; or nil
}

// A measure is how a network holds the weight of an arc, in 4-byte units.
type measure int

const (
	unweighted measure = iota
	counted            // the number of unweighted arcs that it stands for; only in packed rows
	weighed            // a float64
)

// words returns the 8-byte words that hold so many targets, and then their weights.
func (m measure) words(arcs int) int { return (arcs*(1+int(m)) + 1) / 2 }

// reducedMeasure returns the measure of a network reduced from net.
func (net *Network) reducedMeasure() measure {
	if net.measure == weighed || net.measure == unweighted && net.arcs > math.MaxUint32 {
		return weighed
	}
	return counted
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

// Network returns the graph as a network, without a copy. It first checks the
// arrays that the network reads, as far as they have not passed before.
func (w *Workspace) Network(ctx context.Context, g *Graph, opts NetworkOptions) (*Network, error) {
	n, f := g.info.Nodes, &g.files
	net := &Network{
		begin: g.offsets[:n], end: g.offsets[1:], targets: g.targets, weights: g.weights,
		arcs: uint64(len(g.targets)), measure: weighed * measure(count(g.weights != nil)), onDisk: opts.OnDisk,
	}
	read := []*storage.Mapping{f.targets, f.weights, f.offsets}
	switch {
	case opts.Sizes:
		net.nodeWeights, net.unitNodes, read = g.nodeWeights, true, append(read, f.nodeWeights)
	case g.weights != nil || g.loops != nil:
		net.nodeWeights, read = g.degrees, append(read, f.degrees)
	}
	if !opts.Sizes {
		net.Skews, read = g.skews, append(read, f.skews)
	}
	if opts.OnDisk {
		w.onDisk = true
		if net.direct = openDirect(filepath.Join(g.Dir(), targetsFile)); net.direct != nil {
			w.files = append(w.files, net.direct)
		}
	}
	defer func(start time.Time) { w.parallel += time.Since(start) }(time.Now())
	return net, check(ctx, w.Threads(), "checking the graph", opts.Progress, read...)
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

// NodeWeight returns what the quality function charges for putting u with others: its
// degree for modularity, its size for CPM. Node weights stay those of the whole graph
// in a subnetwork, and add up in a reduced network.
func (net *Network) NodeWeight(u uint32) float64 {
	if net.nodeWeights != nil {
		return net.nodeWeights[u]
	}
	if net.unitNodes {
		return 1
	}
	return float64(int64(net.end[u] - net.begin[u]))
}

// Weighted reports whether the arcs have weights other than 1.
func (net *Network) Weighted() bool { return net.measure != unweighted }

// Targets returns the neighbours of u. One may be listed more than once.
func (net *Network) Targets(u uint32) []uint32 { return net.targets[net.begin[u]:net.end[u]] }

// Weights returns the weights of the arcs from u, or nil if they are counts or all 1.
func (net *Network) Weights(u uint32) []float64 {
	if net.weights == nil {
		return nil
	}
	begin, end := net.begin[u], net.end[u]
	if net.packed {
		return net.weights[(end+1)/2:][:end-begin]
	}
	return net.weights[begin:end]
}

// Counts returns the weights of the arcs from u in a network reduced from an
// unweighted graph, where whole numbers take half the room. Otherwise it returns nil.
func (net *Network) Counts(u uint32) []uint32 {
	if net.measure != counted {
		return nil
	}
	end := net.end[u]
	return net.targets[end : 2*end-net.begin[u]]
}

// ArcWeight returns the weight of arc i from u, however it is held.
func (net *Network) ArcWeight(u uint32, i int) float64 {
	switch net.measure {
	case counted:
		return float64(net.Counts(u)[i])
	case weighed:
		return net.Weights(u)[i]
	}
	return 1
}

// pack makes net's rows those that lie in space.
func (net *Network) pack(space []uint64, m measure) {
	net.packed, net.measure, net.targets = true, m, viewAs[uint32](space)
	if m == weighed {
		net.weights = viewAs[float64](space)
	}
}

// resizeNodes makes room for n nodes with weights, and the other attributes that like has.
func (net *Network) resizeNodes(arena *storage.Arena, n int, like *Network) {
	net.nodeWeights = storage.Resize(arena, net.nodeWeights, n)
	net.Skews = resizeLike(arena, net.Skews, n, like.Skews != nil)
	net.Pinned = resizeLike(arena, net.Pinned, n, like.Pinned != nil)
}

func (net *Network) releaseNodes(arena *storage.Arena) {
	storage.Release(arena, net.nodeWeights)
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
