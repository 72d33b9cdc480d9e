package network

import (
	"os"
	"unsafe"

	"github.com/slm/slm/storage"
)

const (
	// A run of this many bytes or more is worth a read of its own.
	longRun = 128 << 10
	// windowBytes bounds one such read, unless a single row is longer.
	windowBytes = 2 << 20
	// directAlign is what a read past the page cache must be aligned to.
	directAlign = 4096
)

// A window holds a long run of a stored graph's rows, read past the page cache.
// A graph larger than memory would otherwise push all of itself through the cache
// on every pass, and the kernel's work on those pages outweighs the pass. This way
// the part that is cached also stays so.
type window struct {
	nodes    int    // how many more nodes it serves
	rows     []byte // the buffer, or the network's own rows if they are read in place
	base     uint64 // the offset of rows[0] in the file
	end      uint64 // of the last run that was read
	buffer   []byte
	resident []byte
}

// rowBytes returns the memory that holds the rows.
func (net *Network) rowBytes() []byte {
	if net.packed != nil {
		return net.packed.Data
	}
	return viewAs[byte](net.targets)
}

// rowRange returns where the row of u lies in rowBytes, leaving out any large counts.
func (net *Network) rowRange(u uint32) (from, to uint64) {
	switch {
	case net.packed != nil:
		from = net.packed.Bytes.At(u)
		return from, from + uint64(net.packed.Bytes.Length(u))
	case net.interleaved && net.packing == 0:
		return 4 * net.begin[u], 4*net.begin[u] + 8*uint64(net.kind.words(net.Degree(u)))
	}
	return 4 * net.begin[u], 4 * net.end[u]
}

// adjacentRows returns how many of the first nodes have rows near each other, up to about most
// bytes in all, and the range that holds those rows.
func (net *Network) adjacentRows(nodes []uint32, most uint64) (n int, from, to uint64) {
	from, _ = net.rowRange(nodes[0])
	for to = from; n < len(nodes) && to-from < most; n++ {
		begin, end := net.rowRange(nodes[n])
		if begin < from || begin > to+bridgedGap {
			break
		}
		to = max(to, end)
	}
	return n, from, to
}

// open makes the window serve the first of the nodes. Short runs are left to the
// page cache, where Prefetch has put them.
func (w *window) open(arena *storage.Arena, net *Network, nodes []uint32) {
	w.rows, w.base = net.rowBytes(), 0
	for w.nodes < min(len(nodes), bundleNodes) {
		n, from, to := net.adjacentRows(nodes[w.nodes:], windowBytes)
		long := to-from >= longRun || from >= w.end && from <= w.end+bridgedGap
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
	page := uint64(os.Getpagesize())
	from -= from % page
	if from == to || to > uint64(len(w.rows)) {
		return
	}
	w.resident = storage.Resize(arena, w.resident, int((to-from)/page+1))
	if cached(w.rows[from:to], w.resident) {
		return
	}
	size := ceilDiv(int(to-from), directAlign) * directAlign
	// One unit more aligns the buffer, and two more let the decoder read beyond the last row.
	w.buffer = storage.Resize(arena, w.buffer, size+3*directAlign)
	skip := -uintptr(unsafe.Pointer(&w.buffer[0])) % directAlign
	aligned := w.buffer[skip:][:size]
	if read, _ := net.direct.ReadAt(aligned, int64(from)); uint64(read) >= to-from {
		w.rows, w.base = aligned, from
	}
}
