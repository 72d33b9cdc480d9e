package network

import (
	"math/bits"
	"unsafe"

	"github.com/slm/slm/csr/internal/cpu"
	"github.com/slm/slm/csr/internal/packed"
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

	begins  [bundleNodes]uint64 // where each row starts, in targets or in packed bytes
	next    uint64              // where the last packed row ended
	buffer  []uint32
	weights []float64 // of the targets, if the network's must be decoded
	window  window
}

// Load bundles the first few of the nodes, at least one, and returns their number.
// The next calls must be for the rest of them.
func (b *Bundle) Load(arena *storage.Arena, net *Network, nodes, lookup []uint32) int {
	w := &b.window
	if net.direct == nil {
		w.nodes, w.rows, w.base = len(nodes), net.rowBytes(), 0
	} else if w.nodes == 0 {
		w.open(arena, net, nodes)
	}
	nodes = nodes[:min(w.nodes, bundleNodes)]
	if net.packed != nil {
		nodes = b.decodeTargets(arena, net, nodes)
	} else {
		nodes = b.findTargets(arena, net, nodes)
	}
	w.nodes -= len(nodes)
	if len(lookup) > cachedLookup {
		// Most targets are near and a few far. Without this, the processor would run ahead too
		// little to have several of the far ones under way at once.
		prefetch(lookup, b.Targets)
	}
	if net.narrow.Data != nil {
		b.widenWeights(arena, net, nodes)
	}
	b.Values = storage.Resize(arena, b.Values, len(b.Targets))
	values := b.Values[:len(b.Targets)]
	for i, v := range b.Targets {
		values[i] = lookup[v]
	}
	return len(nodes)
}

// Weights returns the weights of row i, which is that of u, without allocating. It returns nil if
// they are all 1, or if net.Counts has them ready.
func (b *Bundle) Weights(net *Network, u uint32, i int) []float64 {
	if net.kind != floatWeights && net.packing == 0 {
		return nil
	}
	return b.floatWeights(net, u, i)
}

func (b *Bundle) floatWeights(net *Network, u uint32, i int) []float64 {
	if net.narrow.Data != nil || net.packing != 0 {
		return b.weights[b.Bounds[i]:b.Bounds[i+1]]
	}
	return net.floatWeights(u)
}

// findTargets sets the targets from plain rows, and returns the nodes that it took.
func (b *Bundle) findTargets(arena *storage.Arena, net *Network, nodes []uint32) []uint32 {
	begin := net.begin
	end, arcs := net.end[:len(begin)], 0
	for i, u := range nodes {
		b.begins[i], b.NodeWeights[i] = begin[u], net.NodeWeight(u)
		arcs += int(end[u] - begin[u])
		b.Bounds[i+1] = arcs
	}
	n := b.fitting(len(nodes))
	arcs = b.Bounds[n]
	if net.weights != nil && !net.interleaved {
		prefetchRows(net.weights, b.begins[:n])
	}
	targets := viewAs[uint32](b.window.rows)
	if base := b.window.base / 4; base > 0 {
		for i := range b.begins[:n] {
			b.begins[i] -= base
		}
	}
	switch {
	case net.packing != 0:
		b.unpackCounts(arena, net, n)
	case !net.interleaved && b.consecutive(n):
		b.Targets = targets[b.begins[0]:][:arcs]
	default:
		b.copyTargets(arena, net, targets, n)
	}
	if last := b.begins[n-1]; !net.interleaved && last-b.begins[0] < 4*bundleArcs {
		prefetchRun(b, targets, last+uint64(arcs-b.Bounds[n-1]), arcs)
	}
	return nodes[:n]
}

// decodeTargets is findTargets for packed rows.
func (b *Bundle) decodeTargets(arena *storage.Arena, net *Network, nodes []uint32) []uint32 {
	rows, code, arcs := net.packed, b.window.rows, 0
	var ends [bundleNodes]uint64
	for i, u := range nodes {
		if arcs > bundleArcs {
			nodes = nodes[:i]
			break
		}
		from, to := net.rowRange(u)
		b.begins[i], ends[i], b.NodeWeights[i] = from-b.window.base, to-b.window.base, net.NodeWeight(u)
		arcs += rows.Arcs.Length(u)
		b.Bounds[i+1] = arcs
	}
	n := len(nodes)
	near := b.begins[n-1]-b.begins[0] < 8*bundleArcs
	if !near || b.begins[0] != b.next {
		prefetchRows(code, b.begins[:n])
	}
	b.buffer = storage.Resize(arena, b.buffer, arcs+packed.Spare)
	for i, u := range nodes {
		var row []byte // stays empty, and fails, if the offsets are unsound
		if b.begins[i] <= ends[i] && ends[i] <= uint64(len(code)) {
			row = code[b.begins[i]:ends[i]]
		}
		net.decode(b.buffer[b.Bounds[i]:b.Bounds[i+1]], row, u)
	}
	b.Targets, b.next = b.buffer[:arcs], ends[n-1]
	if near {
		prefetchRun(b, code, b.next, int(b.next-b.begins[0]))
	}
	return nodes
}

// fitting returns how many of the first n rows make a bundle.
func (b *Bundle) fitting(n int) int {
	for n > 1 && b.Bounds[n-1] > bundleArcs {
		n--
	}
	return n
}

// prefetchRun starts loading about n elements of rows from index at on. Rows that lie near each
// other are likely followed by more, and the processor's own prefetching would stop at the end of
// each page.
func prefetchRun[T uint8 | uint32](b *Bundle, rows []T, at uint64, n int) {
	step := 128 >> sizeShift[T]()
	lines := b.begins[:min(max(n, 0)/step+1, bundleNodes)]
	for i := range lines {
		lines[i] = at + uint64(step*i)
	}
	prefetchRows(rows, lines)
}

func (b *Bundle) widenWeights(arena *storage.Arena, net *Network, nodes []uint32) {
	b.weights = storage.Resize(arena, b.weights, len(b.Targets))
	for i, u := range nodes {
		b.begins[i] = net.narrow.Type.Bytes(net.firstArc(u))
	}
	prefetchRows(net.narrow.Data, b.begins[:len(nodes)])
	for i, u := range nodes {
		net.narrow.Read(b.weights[b.Bounds[i]:b.Bounds[i+1]], net.firstArc(u))
	}
}

func (b *Bundle) unpackCounts(arena *storage.Arena, net *Network, n int) {
	prefetchRows(net.targets, b.begins[:n])
	b.buffer = storage.Resize(arena, b.buffer, b.Bounds[n])
	b.weights = storage.Resize(arena, b.weights, b.Bounds[n])
	for i, begin := range b.begins[:n] {
		lo, row := b.Bounds[i], net.targets[begin:]
		degree := b.Bounds[i+1] - lo
		net.packing.unpack(b.buffer[lo:], b.weights[lo:], row[:degree], row[degree:])
	}
	b.Targets = b.buffer
}

// consecutive reports whether the first n rows lie end to end, so that they need no copy.
func (b *Bundle) consecutive(n int) bool {
	var gaps uint64
	for i, begin := range b.begins[:n] {
		gaps |= (begin - b.begins[0]) ^ uint64(b.Bounds[i])
	}
	return gaps == 0
}

func (b *Bundle) copyTargets(arena *storage.Arena, net *Network, targets []uint32, n int) {
	begins := b.begins[:n]
	prefetchRows(targets, begins)
	b.buffer = storage.Resize(arena, b.buffer, b.Bounds[n]+shortRow)
	for i, begin := range begins {
		copyShort(b.buffer[b.Bounds[i]:], targets[begin:], b.Bounds[i+1]-b.Bounds[i])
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
	if net.packed != nil {
		return len(nodes)
	}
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
