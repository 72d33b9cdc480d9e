package network

import (
	"math"
	"os"
	"sync/atomic"
	"unsafe"

	"github.com/slm/slm/csr/internal/narrow"
	"github.com/slm/slm/csr/internal/packed"
	"github.com/slm/slm/storage"
)

// nodeCost is the work of visiting a node, apart from its arcs. All costs in this package are
// in units of one arc, and serve to cut work into even tasks.
const nodeCost = 8

// A Network is what the algorithms work on: a stored graph, the subnetwork of one of its
// communities, or a reduced network. Every edge is an arc in each direction, and weights are
// positive. Loops are left out, since no move changes what they add to the quality.
type Network struct {
	// Skews are out-degrees less in-degrees, or nil if direction is ignored.
	Skews []float64
	// Pinned marks the nodes that may not move, or is nil.
	Pinned []bool

	// Without nodeWeights a node weighs its number of arcs, or 1 if unitNodes is set.
	nodeWeights []float64
	unitNodes   bool

	begin, end []uint64 // the row of node u is targets[begin[u]:end[u]]
	targets    []uint32
	weights    []float64 // nil unless kind is floatWeights
	arcs       uint64
	kind       weightKind
	countable  bool // the weights are whole, and all together fit a count

	packedRows bool // by packed or by packing

	stored bool // the rows lie end to end, and each is sorted
	// A stored graph may have packed in place of begin, end and targets, and narrow in place of
	// weights. Its rows are then decoded into a Bundle or a Row.
	packed *packed.Rows
	narrow narrow.Values
	damage *atomic.Pointer[error] // the workspace's

	// In an interleaved network each row's weights follow its targets, so that a row can be put
	// anywhere in an arena and is read from disk in one piece. Targets and weights are then two
	// views of the whole arena.
	interleaved bool
	packing     packing    // of the counts of a large network
	allocations [][]uint64 // the allocations that hold interleaved rows
	onDisk      bool       // reading a row may wait for the disk
	direct      *os.File   // a stored graph's rows, for reads past the page cache; or nil
}

// A weightKind is how a network holds the weight of an arc. Its value is the weight's size in
// units of 4 bytes.
type weightKind int

const (
	noWeights    weightKind = iota // every arc weighs 1
	countWeights                   // a uint32: the sum of some whole weights
	floatWeights                   // a float64
)

const mostCount = math.MaxUint32

// words returns how many 8-byte words hold an interleaved row of so many arcs.
func (k weightKind) words(arcs int) int { return (arcs*(1+int(k)) + 1) / 2 }

// reducedKind returns how a network reduced from net holds its weights, if no community has more
// than so many arcs. It is counts wherever none of those can overflow.
func (net *Network) reducedKind(mostArcs uint64) weightKind {
	if net.kind == noWeights && mostArcs <= mostCount || net.countable {
		return countWeights
	}
	return floatWeights
}

// Release gives a reduced network's memory back to the arena.
func (w *Workspace) Release(net *Network) {
	for _, memory := range net.allocations {
		storage.Release(w.arena, memory)
	}
	storage.Release(w.arena, net.begin)
	storage.Release(w.arena, net.end)
	net.releaseNodes(w.arena)
	*net = Network{}
}

// Nodes returns the number of nodes.
func (net *Network) Nodes() int {
	if net.packed != nil {
		return int(net.packed.Nodes())
	}
	return len(net.begin)
}

// Degree returns the number of arcs from u.
func (net *Network) Degree(u uint32) int {
	if net.packed != nil {
		return net.packed.Arcs.Length(u)
	}
	return int(net.end[u] - net.begin[u])
}

// firstArc returns how many arcs of a stored graph come before those of u.
func (net *Network) firstArc(u uint32) uint64 {
	if net.packed != nil {
		return net.packed.Arcs.At(u)
	}
	return net.begin[u]
}

// Cost returns the work of visiting every node once, in arcs.
func (net *Network) Cost() uint64 { return net.arcs + nodeCost*uint64(net.Nodes()) }

// RangeCost returns the work of visiting nodes lo to hi-1, in arcs.
func (net *Network) RangeCost(lo, hi int) uint64 {
	cost := nodeCost * uint64(hi-lo)
	if net.packed != nil {
		return cost + net.firstArc(uint32(hi)) - net.firstArc(uint32(lo))
	}
	if net.stored && lo < hi {
		return cost + net.end[hi-1] - net.begin[lo]
	}
	for u, begin := range net.begin[lo:hi] {
		cost += net.end[lo+u] - begin
	}
	return cost
}

// NodeWeight returns the weight of u in the quality function: its degree for modularity, its
// size for CPM. A node keeps its weight in a subnetwork, and weights add up in a reduced network.
func (net *Network) NodeWeight(u uint32) float64 {
	if net.nodeWeights != nil {
		return net.nodeWeights[u]
	}
	if net.unitNodes {
		return 1
	}
	return float64(net.Degree(u))
}

// Weighted reports whether the arcs have weights other than 1.
func (net *Network) Weighted() bool { return net.kind != noWeights }

// Targets returns the neighbours of u. One may be listed more than once. On a large network with
// packed rows it allocates; a Bundle or a Row does not.
func (net *Network) Targets(u uint32) []uint32 {
	if net.packedRows {
		return net.copyOfTargets(u)
	}
	return net.targets[net.begin[u]:net.end[u]]
}

// Weights returns the weights of the arcs from u, or nil if they are counts or all 1. It may
// allocate, as Targets does.
func (net *Network) Weights(u uint32) []float64 {
	if net.kind != floatWeights {
		return nil
	}
	return net.floatWeights(u)
}

func (net *Network) floatWeights(u uint32) []float64 {
	if net.narrow.Data != nil {
		weights := make([]float64, net.Degree(u))
		net.narrow.Read(weights, net.firstArc(u))
		return weights
	}
	begin, end := net.begin[u], net.end[u]
	if net.interleaved {
		return net.weights[(end+1)/2:][:end-begin]
	}
	return net.weights[begin:end]
}

// Counts returns the weights of the arcs from u in a network reduced from a graph whose weights are
// whole numbers, which take half the room. Otherwise it returns nil.
func (net *Network) Counts(u uint32) []uint32 {
	if net.kind != countWeights {
		return nil
	}
	return net.counts(u)
}

func (net *Network) counts(u uint32) (counts []uint32) {
	if net.packing != 0 {
		for _, count := range net.copyOfRow(u).weights {
			counts = append(counts, uint32(count))
		}
		return counts
	}
	end := net.end[u]
	return net.targets[end : 2*end-net.begin[u]]
}

// ArcWeight returns the weight of arc i from u, however it is held.
func (net *Network) ArcWeight(u uint32, i int) float64 {
	switch net.kind {
	case countWeights:
		if net.packing != 0 {
			return float64(net.packedCount(u, i))
		}
		return float64(net.Counts(u)[i])
	case floatWeights:
		if net.narrow.Data != nil {
			return net.narrow.At(net.firstArc(u) + uint64(i))
		}
		return net.Weights(u)[i]
	}
	return 1
}

// interleave makes net an interleaved network whose rows lie in space.
func (net *Network) interleave(space []uint64, kind weightKind) {
	net.interleaved, net.kind, net.targets = true, kind, viewAs[uint32](space)
	if kind == floatWeights {
		net.weights = viewAs[float64](space)
	}
}

// resizeNodes makes room for n nodes with weights, and with skews and pins if like has them.
func (net *Network) resizeNodes(arena *storage.Arena, n int, like *Network) {
	net.nodeWeights = storage.Resize(arena, net.nodeWeights, n)
	net.Skews = resizeOptional(arena, net.Skews, n, like.Skews != nil)
	net.Pinned = resizeOptional(arena, net.Pinned, n, like.Pinned != nil)
}

func (net *Network) releaseNodes(arena *storage.Arena) {
	storage.Release(arena, net.nodeWeights)
	storage.Release(arena, net.Skews)
	storage.Release(arena, net.Pinned)
}

// resizeOptional is storage.Resize for an array that is nil unless it is present.
func resizeOptional[T bool | float64](arena *storage.Arena, s []T, n int, present bool) []T {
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
	length := uintptr(len(s)) * unsafe.Sizeof(from) / unsafe.Sizeof(to)
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(s))), length)
}

// oneIf is 1 for true and 0 for false. It compiles without a branch, so hot loops use it where
// the processor could not predict one.
func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}
