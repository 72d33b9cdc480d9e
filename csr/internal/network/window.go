package network

import (
	"os"
	"unsafe"

	"github.com/slm/slm/storage"
)

const (
	// A run of this many targets or more is worth a read of its own.
	longRun = 32 << 10
	// windowArcs bounds one such read, unless a single row is longer.
	windowArcs = 512 << 10
	// directAlign is what a read past the page cache must be aligned to, in targets.
	directAlign = 4096 / 4
)

// A window holds a long run of a stored graph's targets, read past the page cache.
// A graph larger than memory would otherwise push all of itself through the cache
// on every pass, and the kernel's work on those pages outweighs the pass. This way
// the part that is cached also stays so.
type window struct {
	nodes    int      // how many more nodes it serves
	targets  []uint32 // the buffer, or the network's own targets if they are read in place
	base     uint64   // the arc at targets[0]
	end      uint64   // of the last run that was read
	buffer   []uint32
	resident []byte
}

// adjacentRows returns how many of the first nodes have rows near each other, up to about most arcs
// in all, and the range of targets that holds those rows.
func (net *Network) adjacentRows(nodes []uint32, most uint64) (n int, from, to uint64) {
	from = net.begin[nodes[0]]
	for to = from; n < len(nodes) && to-from < most; n++ {
		begin, end := net.begin[nodes[n]], net.end[nodes[n]]
		if net.interleaved {
			end = begin + 2*uint64(net.kind.words(int(end-begin)))
		}
		if begin < from || begin > to+bridgedGap/8 {
			break
		}
		to = max(to, end)
	}
	return n, from, to
}

// open makes the window serve the first of the nodes. Short runs are left to the
// page cache, where Prefetch has put them.
func (w *window) open(arena *storage.Arena, net *Network, nodes []uint32) {
	w.targets, w.base = net.targets, 0
	for w.nodes < min(len(nodes), bundleNodes) {
		n, from, to := net.adjacentRows(nodes[w.nodes:], windowArcs)
		long := to-from >= longRun || from >= w.end && from <= w.end+bridgedGap/8
		if long && w.nodes > 0 {
			return
		}
		if w.nodes += n; long {
			w.end = to
			w.read(arena, net, from, to)
			return
		}
	}
}

// read leaves the window on the mapping if the run is cached, or if reading fails:
// a true fault of the file then shows there.
func (w *window) read(arena *storage.Arena, net *Network, from, to uint64) {
	pageArcs := uint64(os.Getpagesize() / 4)
	from -= from % pageArcs
	w.resident = storage.Resize(arena, w.resident, int((to-from)/pageArcs+1))
	if from == to || cached(storage.Bytes(net.targets[from:to]), w.resident) {
		return
	}
	size := ceilDiv(int(to-from), directAlign) * directAlign
	w.buffer = storage.Resize(arena, w.buffer, size+directAlign)
	skip := -(uintptr(unsafe.Pointer(&w.buffer[0])) / 4) % directAlign
	aligned := w.buffer[skip:][:size]
	read, _ := net.direct.ReadAt(storage.Bytes(aligned), int64(4*from))
	if uint64(read) >= 4*(to-from) {
		w.targets, w.base = aligned, from
	}
}
