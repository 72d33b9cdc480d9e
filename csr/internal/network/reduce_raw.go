package network

import (
	"unsafe"

	"github.com/slm/slm/storage"
)

// A rawChunk holds some rows of the reduced network before all parts have numbers.
//
// A part's inner arcs lead to other parts of its community. They are already merged, and their
// targets are counted within the task. Its outer arcs lead to other communities, and are still
// as the old network had them.
type rawChunk struct {
	memory             []uint64 // the rows' headers, their skews, all inner arcs, all outer arcs
	rows, inner, outer int
	innerWords         int
	packing            packing // of the counts
	skewed             bool
	weighted           bool   // whether the outer arcs have weights
	first              uint32 // the part of the first row, counted within the task
	continues          bool   // the last row goes on in the next chunk
	base               uint32 // the task's firstPart
	released           bool
}

// A rowHeader describes one raw row.
type rowHeader struct {
	nodeWeight   float64
	inner, outer uint32
}

const headerWords = int(unsafe.Sizeof(rowHeader{}) / 8)

// A reducer is one worker's memory for reducing. It follows the size of the task at hand.
type reducer struct {
	arena    *storage.Arena
	kind     weightKind // of the reduced network
	nodes    int        // of the network that is being reduced
	chunks   []rawChunk // those that this worker has written in this reduction
	division division
	tally    tally
	bundle   Bundle

	// The chunk being written or read.
	chunk        rawChunk
	headers      []rowHeader
	skews        []float64
	inner, outer arcList

	total    uint64   // of the counts that it has written to the reduced network
	unmerged arcList  // the inner arcs of one part
	rows     []uint64 // interleaved rows on their way to an allocation of their exact size
	_        [64]byte // keeps workers off each other's cache lines
}

// rawRows makes a chunk with a row for each part among some members of d.
func (w *reducer) rawRows(d *division, members run) rawChunk {
	lo, hi := members.lo, members.hi
	order, labels, weighted := d.order, d.labels, d.sub.weights != nil
	w.chunk = rawChunk{
		packing: packingFor(w.nodes), weighted: weighted, skewed: d.sub.Skews != nil, first: labels[order[lo]],
		continues: hi < len(order) && labels[order[hi]] == labels[order[hi-1]],
	}
	w.headers = storage.Resize(w.arena, w.headers, int(labels[order[hi-1]]-w.chunk.first)+1)
	w.skews = resizeOptional(w.arena, w.skews, len(w.headers), w.chunk.skewed)
	room := int(members.cost) - nodeCost*(hi-lo) + shortRow
	w.inner.resize(w.arena, room, true)
	w.outer.resize(w.arena, room, weighted)
	w.unmerged.resize(w.arena, room, weighted)
	// Only a task of one community takes several chunks, so lo is always in community 0.
	for c := 0; lo < hi; {
		end := min(hi, int(d.ends[labels[order[lo]]]))
		c += oneIf(order[lo] == d.sub.starts[c+1])
		whole := uint32(end-lo) == d.sub.starts[c+1]-d.sub.starts[c]
		w.rawRow(d, order[lo:end], whole)
		lo = end
	}
	return w.storeChunk()
}

// rawRow adds the row of one part. A part that is a whole community has no inner arcs.
func (w *reducer) rawRow(d *division, members []uint32, whole bool) {
	sub, h, part := &d.sub, rowHeader{}, d.labels[members[0]]
	all := arcList{sub.targets, sub.weights}
	outer, unmerged := w.chunk.outer, 0
	for _, u := range members {
		h.nodeWeight += sub.nodeWeights[u]
		begin, middle, end := int(sub.bounds[u]), int(sub.end[u]), int(sub.bounds[u+1])
		copyShort(w.outer.targets[outer:], sub.targets[middle:], end-middle)
		if sub.weights != nil {
			copyShort(w.outer.weights[outer:], sub.weights[middle:], end-middle)
		}
		outer += end - middle
		if !whole {
			unmerged = w.unmerged.appendOthers(unmerged, &all, begin, middle, d.labels, part)
		}
	}
	if at := w.chunk.inner; unmerged > 0 {
		w.tally.reserve(w.arena, min(unmerged, d.parts))
		w.tally.add(w.unmerged.slice(0, unmerged))
		h.inner = uint32(drain(&w.tally, w.inner.targets[at:], w.inner.weights[at:]))
	}
	if sub.Skews != nil {
		w.skews[w.chunk.rows] = 0
		for _, u := range members {
			w.skews[w.chunk.rows] += sub.Skews[u]
		}
	}
	h.outer = uint32(outer - w.chunk.outer)
	w.headers[w.chunk.rows] = h
	w.chunk.rows++
	w.chunk.inner += int(h.inner)
	w.chunk.outer = outer
}

// storeChunk moves the chunk being written to an allocation of its exact size.
func (w *reducer) storeChunk() rawChunk {
	c := w.chunk
	inner, outer, outerKind := w.inner.slice(0, c.inner), w.outer.slice(0, c.outer), c.outerKind(w.kind)
	c.innerWords = inner.words(w.kind, c.packing)
	words := headerWords*c.rows + c.skewWords() + c.innerWords + outer.words(outerKind, c.packing)
	c.memory = storage.Take[uint64](w.arena, words, storage.Streamed)
	headers, skews, arcs := c.contents()
	copy(headers, w.headers)
	copy(skews, w.skews)
	inner.store(arcs, w.kind, c.packing)
	outer.store(arcs[c.innerWords:], outerKind, c.packing)
	return c
}

func (c *rawChunk) outerKind(inner weightKind) weightKind {
	if c.weighted {
		return inner
	}
	return noWeights
}

func (c *rawChunk) skewWords() int {
	if c.skewed {
		return c.rows
	}
	return 0
}

func (c *rawChunk) contents() (headers []rowHeader, skews []float64, arcs []uint64) {
	headers = unsafe.Slice((*rowHeader)(unsafe.Pointer(&c.memory[0])), c.rows)
	rest := c.memory[headerWords*c.rows:]
	return headers, viewAs[float64](rest)[:c.skewWords()], rest[c.skewWords():]
}
