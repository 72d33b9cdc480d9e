package build

import (
	"github.com/slm/slm/ingest/internal/names"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/spill"
)

// kind says what the items of a block are.
type kind uint8

const (
	edgeKind   kind = iota // two ids
	nodeKind               // one id
	labelKind              // one id, the integer that the input called it, and a label
	storedKind             // one id, and which node of which stored graph it is
	kinds
)

func (k kind) idsPerItem() int {
	if k == edgeKind {
		return 2
	}
	return 1
}

func (k kind) hasOrigins() bool { return k == labelKind || k == storedKind }

// Block is a chunk of items, packed as block_coding.go says.
type Block struct {
	spill.Chunk
	Kind     kind `json:"kind,omitempty"`
	Items    int  `json:"items"`
	Weighted bool `json:"weighted,omitempty"`
	// No id is below Least, and none exceeds it by a number of more than Bits.
	Least uint64 `json:"least"`
	Bits  uint   `json:"bits"`
	// seen says that a spooler of this run has marked the ids.
	seen bool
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

// items is the content of a block.
type items struct {
	kind    kind
	ids     []uint64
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
	if other.kind.hasOrigins() {
		it.origins = append(it.origins, other.origins[from:to]...)
	}
	if other.kind == labelKind {
		for i := from; i < to; i++ {
			it.labels.Append(other.labels.At(i))
		}
	}
}
