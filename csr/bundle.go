package csr

import (
	"unsafe"

	"github.com/slm/slm/csr/internal/cpu"
	"github.com/slm/slm/storage"
)

const (
	bundleNodes = 64
	bundleArcs  = 1024
	// shortRow is how many targets are copied at once, wanted or not, which is faster than finding out how many are.
	shortRow = 8
	// cachedLookup is how many values stay in the cache by themselves.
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

// Load bundles the first of the nodes, at least one, and returns their number.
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
	for ; n > 1 && b.Bounds[n-1] > bundleArcs; n-- {
	}
	arcs = b.Bounds[n]
	if net.weights != nil && !net.packed {
		cpu.PrefetchRows(unsafe.Pointer(unsafe.SliceData(net.weights)), b.begins[:n], 3)
	}
	w.nodes -= n
	for i := range b.begins[:n*count(w.base > 0)] {
		b.begins[i] -= w.base
	}
	if !net.packed && b.consecutive(n) {
		b.Targets = w.targets[b.begins[0]:][:arcs]
	} else {
		b.copyTargets(arena, net, n)
	}
	if last := b.begins[n-1]; !net.packed && last-b.begins[0] < 4*bundleArcs {
		// Near rows are likely followed by more, and the processor's own prefetching stops at each page.
		for i := range b.begins {
			b.begins[i] = last + uint64(b.Bounds[n]-b.Bounds[n-1]+32*i)
		}
		cpu.PrefetchRows(unsafe.Pointer(unsafe.SliceData(w.targets)), b.begins[:min(arcs/32+1, bundleNodes)], 2)
	}
	if len(lookup) > cachedLookup {
		// Where one target in twenty is far, few of the loads below would be under way at once.
		cpu.Prefetch(unsafe.Pointer(unsafe.SliceData(lookup)), b.Targets, 2)
	}
	b.Values = storage.Resize(arena, b.Values, arcs)
	values := b.Values[:len(b.Targets)]
	for i, v := range b.Targets {
		values[i] = lookup[v]
	}
	return n
}

func (b *Bundle) consecutive(n int) bool {
	var gaps uint64
	for i, begin := range b.begins[:n] {
		gaps |= (begin - b.begins[0]) ^ uint64(b.Bounds[i])
	}
	return gaps == 0
}

func (b *Bundle) copyTargets(arena *storage.Arena, net *Network, n int) {
	begins := b.begins[:n]
	cpu.PrefetchRows(unsafe.Pointer(unsafe.SliceData(b.window.targets)), begins, 2)
	b.buffer = storage.Resize(arena, b.buffer, b.Bounds[n]+shortRow)
	for i, begin := range begins {
		copyShort(b.buffer[b.Bounds[i]:], b.window.targets[begin:], b.Bounds[i+1]-b.Bounds[i])
	}
	if net.packed && net.measure != unweighted && b.Bounds[n] > shortRow*n { // the weights of shorter rows came with their targets
		for i := range begins {
			begins[i] += uint64(b.Bounds[i+1] - b.Bounds[i])
		}
		cpu.PrefetchRows(unsafe.Pointer(unsafe.SliceData(net.targets)), begins, 2)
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

// Warm starts loading the rows of the first of the nodes, for a caller that will
// read them from the network itself, and returns their number.
func (b *Bundle) Warm(net *Network, nodes []uint32) int {
	nodes = nodes[:min(len(nodes), bundleNodes/2)]
	cpu.Prefetch(unsafe.Pointer(unsafe.SliceData(net.nodeWeights)), nodes[:len(nodes)*count(net.nodeWeights != nil)], 3)
	cpu.Prefetch(unsafe.Pointer(unsafe.SliceData(net.end)), nodes, 3)
	for i, u := range nodes {
		b.begins[i] = net.begin[u]
	}
	if net.weights != nil && !net.packed {
		cpu.PrefetchRows(unsafe.Pointer(unsafe.SliceData(net.weights)), b.begins[:len(nodes)], 3)
	}
	cpu.PrefetchRows(unsafe.Pointer(unsafe.SliceData(net.targets)), b.begins[:len(nodes)], 2)
	return len(nodes)
}

// Prefetch starts loading the elements of byValue that Values index.
func (b *Bundle) Prefetch(byValue []float64) {
	cpu.Prefetch(unsafe.Pointer(unsafe.SliceData(byValue)), b.Values, 3)
}
