package build

import (
	"math"
	"slices"

	"github.com/slm/slm/ingest/internal/names"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/spill"
	"github.com/slm/slm/storage"
)

// kind says what the items of a block are.
type kind uint8

const (
	edgeKind  kind = iota // two ids
	nodeKind              // one id
	labelKind             // one id, the integer that the input called it, and a label
	kinds
)

func (k kind) idsPerItem() int {
	if k == edgeKind {
		return 2
	}
	return 1
}

// Block is a chunk of items. It holds, as far as its items have them: weights, the input's
// integers, ids of four or eight bytes, the ends of labels, and their text.
type Block struct {
	spill.Chunk
	Kind     kind `json:"kind,omitempty"`
	Items    int  `json:"items"`
	Wide     bool `json:"wide,omitempty"`
	Weighted bool `json:"weighted,omitempty"`
}

// Segment is the blocks that were spooled with one table of names. Their ids are numbers in that
// table, and Names lists each name with its number, in sorted order.
type Segment struct {
	Names  names.Run `json:"names"`
	Count  int       `json:"count"`
	Blocks []Block   `json:"blocks"`
}

// Part is some spooled input. Parts can be joined in any order, and survive JSON.
type Part struct {
	Blocks     []Block   `json:"blocks"` // their ids are the input's integers, from Least to Most
	Least      uint64    `json:"least"`
	Most       uint64    `json:"most"`
	Segments   []Segment `json:"segments"`
	Edges      uint64    `json:"edges"`
	Labels     uint64    `json:"labels"`
	TextLabels bool      `json:"text_labels"` // some label is not a plain integer
}

// Join adds other to p.
func (p *Part) Join(other Part) {
	if len(p.Blocks) == 0 {
		p.Least = other.Least
	} else if len(other.Blocks) > 0 {
		p.Least = min(p.Least, other.Least)
	}
	p.Most = max(p.Most, other.Most)
	p.Blocks, p.Segments = append(p.Blocks, other.Blocks...), append(p.Segments, other.Segments...)
	p.Edges, p.Labels = p.Edges+other.Edges, p.Labels+other.Labels
	p.TextLabels = p.TextLabels || other.TextLabels
}

// Chunks returns every chunk that p refers to.
func (p *Part) Chunks() (chunks []spill.Chunk) {
	for _, segment := range append([]Segment{{Blocks: p.Blocks}}, p.Segments...) {
		chunks = append(chunks, segment.Names.Chunks...)
		for _, block := range segment.Blocks {
			chunks = append(chunks, block.Chunk)
		}
	}
	return chunks
}

// items is the content of a block. Decoding fills narrow in place of ids unless the block is wide.
type items struct {
	kind    kind
	ids     []uint64
	narrow  []uint32
	weights []float64
	origins []uint64
	labels  source.Names
}

func (it *items) reset() {
	it.ids, it.weights, it.origins = it.ids[:0], it.weights[:0], it.origins[:0]
	it.labels.Reset()
}

// copyExtras appends all but the ids of other's items from to to-1.
func (it *items) copyExtras(other *items, from, to int) {
	if len(other.weights) > 0 {
		it.weights = append(it.weights, other.weights[from:to]...)
	}
	if other.kind == labelKind {
		it.origins = append(it.origins, other.origins[from:to]...)
		for i := from; i < to; i++ {
			it.labels.Append(other.labels.At(i))
		}
	}
}

// encode returns a block's bytes and the range of its ids. It overwrites the ids, and may use the
// buffer.
func (it *items) encode(buffer *[]byte) (data []byte, block Block, least, most uint64) {
	least = math.MaxUint64
	for _, id := range it.ids {
		least, most = min(least, id), max(most, id)
	}
	block = Block{Kind: it.kind, Items: len(it.ids) / it.kind.idsPerItem(),
		Wide: most > math.MaxUint32, Weighted: len(it.weights) > 0}
	ids := storage.Bytes(it.ids)
	if !block.Wide {
		narrow := storage.View[uint32](ids)[:len(it.ids)]
		for i, id := range it.ids {
			narrow[i] = uint32(id)
		}
		if ids = storage.Bytes(narrow); it.kind == edgeKind && !block.Weighted {
			return ids, block, least, most
		}
	}
	*buffer = (*buffer)[:0]
	for _, field := range [][]byte{storage.Bytes(it.weights), storage.Bytes(it.origins), ids,
		storage.Bytes(it.labels.Ends), it.labels.Text} {
		*buffer = append(*buffer, field...)
	}
	return *buffer, block, least, most
}

// decoder reads blocks for one goroutine.
type decoder struct {
	buffer []byte
	wide   []uint64
	nodes  []uint32
}

// decode returns a block's items, which must not be changed and last until the next call.
func (d *decoder) decode(store *spill.Store, block Block) (items, error) {
	data, err := store.Get(&d.buffer, block.Chunk)
	if err != nil {
		return items{}, err
	}
	next := func(width int) (field []byte) {
		field, data = data[:width*block.Items], data[width*block.Items:]
		return field
	}
	it := items{kind: block.Kind}
	if block.Weighted {
		it.weights = storage.View[float64](next(8))
	}
	if it.kind == labelKind {
		it.origins = storage.View[uint64](next(8))
	}
	if block.Wide {
		it.ids = storage.View[uint64](next(8 * it.kind.idsPerItem()))
	} else {
		it.narrow = storage.View[uint32](next(4 * it.kind.idsPerItem()))
	}
	if it.kind == labelKind {
		it.labels.Ends = storage.View[uint32](next(4))
		it.labels.Text = data
	}
	return it, nil
}

// widen returns the ids of decoded items.
func (d *decoder) widen(it *items) []uint64 {
	if it.narrow == nil {
		return it.ids
	}
	d.wide = d.wide[:0]
	for _, id := range it.narrow {
		d.wide = append(d.wide, uint64(id))
	}
	return d.wide
}

// room returns space for a node for each id of the items.
func (d *decoder) room(it *items) []uint32 {
	count := len(it.ids) + len(it.narrow)
	d.nodes = slices.Grow(d.nodes[:0], count)[:count]
	return d.nodes
}
