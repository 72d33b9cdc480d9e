package build

import (
	"math/bits"
	"slices"

	"github.com/slm/slm/ingest/internal/pack"
	"github.com/slm/slm/ingest/internal/radix"
	"github.com/slm/slm/ingest/internal/spill"
)

// A block's bytes are columns of package pack, as far as its items have them: ids, weights,
// origins, the lengths of labels, and then the labels' text. An id is kept as its difference from
// the first id of the item before, and an edge's target as its difference from the source.

// frame is the number of items whose ids are packed at a time. Their columns stay in the cache.
const frame = 1024

// encoder makes blocks for one goroutine.
type encoder struct {
	buffer       []byte
	order, spare [][1]uint64
	sorted       items
	lengths      []uint64
}

// encode returns a block's bytes, which last until the next call, and its largest id.
func (e *encoder) encode(it *items) (data []byte, block Block, most uint64) {
	least, most := idRange(it.ids)
	block = Block{
		Kind: it.kind, Items: len(it.ids) / it.kind.idsPerItem(), Weighted: len(it.weights) > 0,
		Least: least, Bits: uint(bits.Len64(most - least)),
	}
	if it.kind == edgeKind {
		if isShuffled(it.ids, block) {
			it = e.sortBySource(it, block)
		}
		data = appendEdges(e.buffer[:0], it.ids, block)
	} else {
		data = appendSteps(e.buffer[:0], it.ids)
	}
	data = appendSteps(pack.AppendWeights(data, it.weights), it.origins)
	if it.kind == labelKind {
		e.lengths = e.lengths[:0]
		for i := range it.labels.Len() {
			e.lengths = append(e.lengths, uint64(len(it.labels.At(i))))
		}
		data = append(pack.AppendInts(data, e.lengths), it.labels.Text...)
	}
	e.buffer = data
	return data, block, most
}

// idRange returns the least and the largest of some ids.
func idRange(ids []uint64) (least, most uint64) {
	least, most = ids[0], ids[0]
	for i := 1 + len(ids)%2; i < len(ids); i += 2 { // in pairs, which halves the waiting
		least, most = min(least, min(ids[i-1], ids[i])), max(most, max(ids[i-1], ids[i]))
	}
	return least, most
}

// isShuffled reports whether sources jump about so much that sorting would save a good part of
// their bits. The order of edges means nothing to the graph.
func isShuffled(ids []uint64, block Block) bool {
	const samples, worthwhile = 64, 4
	if block.Items <= 2*samples {
		return false
	}
	jumps := 0
	for i := range samples {
		at := 2 * (1 + i*((block.Items/samples-1)|1))
		jumps += bits.Len64(pack.Fold(ids[at]-ids[at-2], block.Bits))
	}
	afterSorting := max(int(block.Bits)-bits.Len(uint(block.Items)), 0) + 2
	return jumps/samples >= afterSorting+worthwhile
}

// sortBySource returns the edges in order of the top bits of their sources. More bits than a block
// has edges would save nothing.
func (e *encoder) sortBySource(it *items, block Block) *items {
	width := min(uint(bits.Len(uint(block.Items))), block.Bits)
	e.order, e.spare = resize(e.order, block.Items), resize(e.spare, block.Items)
	for i := range e.order {
		e.order[i][0] = (it.ids[2*i]-block.Least)>>((block.Bits-width)&63)<<32 | uint64(i)
	}
	radix.SortByBits(e.order, e.spare, 32, 32+int(width))
	ids, weights := resize(e.sorted.ids, len(it.ids)), resize(e.sorted.weights, len(it.weights))
	for i, place := range e.order {
		from := int(uint32(place[0]))
		ids[2*i], ids[2*i+1] = it.ids[2*from], it.ids[2*from+1]
	}
	for i := range weights {
		weights[i] = it.weights[uint32(e.order[i][0])]
	}
	e.sorted.ids, e.sorted.weights = ids, weights
	return &e.sorted
}

func appendEdges(dst []byte, ids []uint64, block Block) []byte {
	var sources, targets [frame]uint64
	for previous := block.Least; len(ids) > 0; {
		count := min(len(ids)/2, frame)
		foldEdges(&sources, &targets, ids[:2*count], previous, block.Bits)
		dst = pack.AppendInts(pack.AppendInts(dst, sources[:count]), targets[:count])
		previous, ids = ids[2*count-2], ids[2*count:]
	}
	return dst
}

func readEdges(data []byte, ids []uint64, block Block) (rest []byte) {
	var sources, targets [frame]uint64
	for previous := block.Least; len(ids) > 0; {
		count := min(len(ids)/2, frame)
		data = pack.Ints(pack.Ints(data, sources[:count]), targets[:count])
		unfoldEdges(ids[:2*count], &sources, &targets, previous, block.Least, 1<<block.Bits-1)
		previous, ids = ids[2*count-2], ids[2*count:]
	}
	return data
}

//go:noinline
func foldEdges(sources, targets *[frame]uint64, ids []uint64, previous uint64, width uint) {
	for i := 1; i < len(ids); i += 2 {
		source := ids[i-1]
		sources[i/2%frame] = pack.Fold(source-previous, width)
		targets[i/2%frame], previous = pack.Fold(ids[i]-source, width), source
	}
}

//go:noinline
func unfoldEdges(ids []uint64, sources, targets *[frame]uint64, previous, least, mask uint64) {
	source := previous - least
	for i := 1; i < len(ids); i += 2 {
		source += pack.Unfold(sources[i/2%frame])
		ids[i-1], ids[i] = least+source&mask, least+(source+pack.Unfold(targets[i/2%frame]))&mask
	}
}

// appendSteps appends the difference of each value from the one before.
func appendSteps(dst []byte, values []uint64) []byte {
	var steps [frame]uint64
	var previous uint64
	for part := range slices.Chunk(values, frame) {
		for i, value := range part {
			steps[i], previous = pack.Fold(value-previous, 64), value
		}
		dst = pack.AppendInts(dst, steps[:len(part)])
	}
	return dst
}

func readSteps(data []byte, values []uint64) (rest []byte) {
	var value uint64
	for part := range slices.Chunk(values, frame) {
		data = pack.Ints(data, part)
		for i, step := range part {
			value += pack.Unfold(step)
			part[i] = value
		}
	}
	return data
}

// decoder reads blocks for one goroutine.
type decoder struct {
	buffer  []byte
	items   items
	lengths []uint64
	nodes   []uint32
}

// decode returns a block's items, which must not be changed and last until the next call.
func (d *decoder) decode(store *spill.Store, block Block) (*items, error) {
	data, err := store.Get(&d.buffer, block.Chunk)
	if err != nil {
		return nil, err
	}
	it := &d.items
	it.labels.Text = nil // it lies in an earlier block
	it.reset()
	it.kind, it.ids = block.Kind, resize(it.ids, block.Items*block.Kind.idsPerItem())
	if it.kind == edgeKind {
		data = readEdges(data, it.ids, block)
	} else {
		data = readSteps(data, it.ids)
	}
	if block.Weighted {
		it.weights = resize(it.weights, block.Items)
		data = pack.Weights(data, it.weights)
	}
	if it.kind.hasOrigins() {
		it.origins = resize(it.origins, block.Items)
		data = readSteps(data, it.origins)
	}
	if it.kind == labelKind {
		d.lengths = resize(d.lengths, block.Items)
		it.labels.Text = pack.Ints(data, d.lengths)
		end := uint32(0)
		for _, length := range d.lengths {
			end += uint32(length)
			it.labels.Ends = append(it.labels.Ends, end)
		}
	}
	return it, nil
}

// resize returns a slice of so many elements, in the memory of s if that will do.
func resize[T any](s []T, count int) []T { return slices.Grow(s[:0], count)[:count] }
