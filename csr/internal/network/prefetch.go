package network

import (
	"context"
	"math"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/slm/slm/storage"
)

const (
	// bridgedGap is the most unwanted bytes that are read to join two runs: a seek costs more.
	bridgedGap = 16 << 10
	// adviceStep is the most that Linux reads for one piece of advice on a default device.
	adviceStep = 128 << 10
)

// OnDisk reports whether reading a row may wait for the disk.
func (net *Network) OnDisk() bool { return net.onDisk }

// Prefetch asks the kernel to read the rows of the nodes, best given in rising
// order, without waiting for them, before Bundle.Load needs them.
// It does nothing for a network in memory.
func (net *Network) Prefetch(nodes []uint32) {
	for net.onDisk && len(nodes) > 0 {
		n, from, to := net.adjacentRows(nodes, math.MaxUint64)
		if net.direct == nil || to-from < longRun {
			net.prefetchRows(from, to)
		}
		net.prefetchWeights(nodes[0], nodes[n-1])
		nodes = nodes[n:]
	}
}

// prefetchRange asks for the rows of the nodes lo to hi-1, as far as they exist,
// for a caller that reads them from the network itself.
func (net *Network) prefetchRange(lo, hi int) {
	if hi = min(hi, net.Nodes()); !net.onDisk || lo >= hi {
		return
	}
	if net.direct != nil {
		from, _ := net.rowRange(uint32(lo))
		_, to := net.rowRange(uint32(hi - 1))
		net.prefetchRows(from, to)
		net.prefetchWeights(uint32(lo), uint32(hi-1))
		return
	}
	var nodes [1024]uint32
	for ; lo < hi; lo += len(nodes) {
		some := nodes[:min(len(nodes), hi-lo)]
		for i := range some {
			some[i] = uint32(lo + i)
		}
		net.Prefetch(some)
	}
}

func (net *Network) prefetchRows(from, to uint64) {
	if rows := net.rowBytes(); from <= to && to <= uint64(len(rows)) {
		willNeed(rows[from:to])
	}
}

// prefetchWeights asks for the weights of the nodes first to last, if they lie apart from the rows.
func (net *Network) prefetchWeights(first, last uint32) {
	if net.kind == noWeights || net.interleaved || first > last {
		return
	}
	from, to := net.firstArc(first), net.firstArc(last)+uint64(net.Degree(last))
	if t := net.narrow.Type; net.narrow.Data != nil {
		willNeed(net.narrow.Data[t.Bytes(from):t.Bytes(to)])
	} else {
		willNeed(storage.Bytes(net.weights[from:to]))
	}
}

// willNeed is advice only, so a refusal is ignored. It names whole pages, which
// under the race detector reach outside a heap object; they are never read.
//
//go:nocheckptr
func willNeed(data []byte) {
	if len(data) == 0 {
		return
	}
	first := unsafe.Pointer(&data[0])
	lead := int(uintptr(first)) % os.Getpagesize()
	pages := unsafe.Slice((*byte)(unsafe.Add(first, -lead)), lead+len(data))
	for ; len(pages) > 0; pages = pages[min(adviceStep, len(pages)):] {
		unix.Madvise(pages[:min(adviceStep, len(pages))], unix.MADV_WILLNEED)
	}
}

// ReadRows is Ranges for a body that reads the rows of its nodes, which may be on disk. A reduced
// network has few nodes with long rows, so its ranges are shorter. Each starts at a multiple of 32.
func (w *Workspace) ReadRows(ctx context.Context, net *Network, body func(lo, hi int)) error {
	n := net.Nodes()
	size := min(rangeNodes, 32*(1+n>>13))
	if net.Cost() < smallStored {
		size = rangeNodes
	}
	return w.For(ceilDiv(n, size), func(_, task int) error {
		lo, hi := task*size, min(n, (task+1)*size)
		w.readAhead(net, lo, hi)
		body(lo, hi)
		return ctx.Err()
	})
}

// readAhead is for one of a loop's equal ranges, whose rows lo to hi-1 are about to be read.
func (w *Workspace) readAhead(net *Network, lo, hi int) {
	ahead := 2 * w.Threads() * (hi - lo)
	if lo == 0 {
		net.prefetchRange(0, ahead)
	}
	net.prefetchRange(lo+ahead, hi+ahead)
}
