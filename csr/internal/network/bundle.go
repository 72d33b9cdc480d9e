package network

import (
	"math/bits"
	"unsafe"

	"github.com/slm/slm/csr/internal/cpu"
	"github.com/slm/slm/storage"
)

const (
	bundleNodes = 64
	bundleArcs  = 1024
	// A row of up to shortRow targets is copied as if it had exactly that many, because a copy
	// of fixed size is faster than a loop.
	shortRow = 8
	// cachedLookup is how many values stay in the cache without being prefetched.
	cachedLookup = 1 << 21
)

// A Bundle is the rows of a few nodes, end to end, with a value looked up for
// each target. Visiting a node waits in turn for its offsets, its row and its
// neighbours' labels. A bundle takes each of those steps for all its nodes in one
// tight loop, so the cache misses overlap, and the visits then find everything near.
type Bundle struct {
	// Row i is Targets[Bounds[i]:Bounds[i+1]].
	Bounds      [bundleNodes + 1]int
	NodeWeights [bundleNodes]float64
	Targets     []uint32
	// Values has the looked-up value of each target.
	Values []uint32

	begins [bundleNodes]uint64
	buffer []uint32
	window window
}

// Load bundles the first few of the nodes, at least one, and returns their number.
// The next calls must be for the rest of them.
func (b *Bundle) Load(arena *storage.Arena, net *Network, nodes, lookup []uint32) int {
	w := &b.window
	if net.direct == nil {
		w.nodes, w.targets, w.base = len(nodes), net.targets, 0
	} else if w.nodes == 0 {
		w.open(arena, net, nodes)
	}
	nodes = nodes[:min(w.nodes, bundleNodes)]
	begin := net.begin
	end, arcs := net.end[:len(begin)], 0
	for i, u := range nodes {
		b.begins[i], b.NodeWeights[i] = begin[u], net.NodeWeight(u)
		arcs += int(end[u] - begin[u])
		b.Bounds[i+1] = arcs
	}
	n := len(nodes)
	for n > 1 && b.Bounds[n-1] > bundleArcs {
		n--
	}
	arcs = b.Bounds[n]
	if net.weights != nil && !net.interleaved {
		prefetchRows(net.weights, b.begins[:n])
	}
	w.nodes -= n
	if w.base > 0 {
		for i := range b.begins[:n] {
			b.begins[i] -= w.base
		}
	}
	if !net.interleaved && b.consecutive(n) {
		b.Targets = w.targets[b.begins[0]:][:arcs]
	} else {
		b.copyTargets(arena, net, n)
	}
	if last := b.begins[n-1]; !net.interleaved && last-b.begins[0] < 4*bundleArcs {
		// Rows that lie near each other are likely followed by more. The processor's own
		// prefetching would stop at the end of each page.
		for i := range b.begins {
			b.begins[i] = last + uint64(b.Bounds[n]-b.Bounds[n-1]+32*i)
		}
		prefetchRows(w.targets, b.begins[:min(arcs/32+1, bundleNodes)])
	}
	if len(lookup) > cachedLookup {
		// Most targets are near and a few far. Without this, the processor would run ahead too
		// little to have several of the far ones under way at once.
		prefetch(lookup, b.Targets)
	}
	b.Values = storage.Resize(arena, b.Values, arcs)
	values := b.Values[:len(b.Targets)]
	for i, v := range b.Targets {
		values[i] = lookup[v]
	}
	return n
}

// consecutive reports whether the first n rows lie end to end, so that they need no copy.
func (b *Bundle) consecutive(n int) bool {
	var gaps uint64
	for i, begin := range b.begins[:n] {
		gaps |= (begin - b.begins[0]) ^ uint64(b.Bounds[i])
	}
	return gaps == 0
}

func (b *Bundle) copyTargets(arena *storage.Arena, net *Network, n int) {
	begins := b.begins[:n]
	prefetchRows(b.window.targets, begins)
	b.buffer = storage.Resize(arena, b.buffer, b.Bounds[n]+shortRow)
	for i, begin := range begins {
		copyShort(b.buffer[b.Bounds[i]:], b.window.targets[begin:], b.Bounds[i+1]-b.Bounds[i])
	}
	// The weights of short rows have come with their targets.
	if net.interleaved && net.kind != noWeights && b.Bounds[n] > shortRow*n {
		for i := range begins {
			begins[i] += uint64(b.Bounds[i+1] - b.Bounds[i])
		}
		prefetchRows(net.targets, begins)
	}
	b.Targets = b.buffer[:b.Bounds[n]]
}

// copyShort copies n elements, and perhaps up to shortRow, for which to must have room.
func copyShort[T uint32 | float64](to, from []T, n int) {
	if n > shortRow || len(from) < shortRow {
		copy(to, from[:n])
		return
	}
	short := [shortRow]T(from)
	*(*[shortRow]T)(to) = short
}

// Warm starts loading the rows of the first few of the nodes, for a caller that will
// read them from the network itself, and returns their number.
func (b *Bundle) Warm(net *Network, nodes []uint32) int {
	nodes = nodes[:min(len(nodes), bundleNodes/2)]
	if net.nodeWeights != nil {
		prefetch(net.nodeWeights, nodes)
	}
	prefetch(net.end, nodes)
	for i, u := range nodes {
		b.begins[i] = net.begin[u]
	}
	if net.weights != nil && !net.interleaved {
		prefetchRows(net.weights, b.begins[:len(nodes)])
	}
	prefetchRows(net.targets, b.begins[:len(nodes)])
	return len(nodes)
}

// Prefetch starts loading the elements of byValue that Values index.
func (b *Bundle) Prefetch(byValue []float64) {
	prefetch(byValue, b.Values)
}

// prefetch starts loading s[i] for each index i.
func prefetch[T word](s []T, indices []uint32) {
	cpu.Prefetch(unsafe.Pointer(unsafe.SliceData(s)), indices, sizeShift[T]())
}

// prefetchRows starts loading two cache lines of s at each offset.
func prefetchRows[T word](s []T, offsets []uint64) {
	cpu.PrefetchRows(unsafe.Pointer(unsafe.SliceData(s)), offsets, sizeShift[T]())
}

func sizeShift[T word]() uint64 { return uint64(bits.TrailingZeros(uint(unsafe.Sizeof(T(0))))) }
