package csr

import (
	"cmp"
	"slices"

	"github.com/slm/slm/csr/internal/narrow"
	"github.com/slm/slm/csr/internal/packed"
	"github.com/slm/slm/storage"
)

// A scan checks and decodes at most so many nodes and arcs at once, or else one longer row. They
// are few enough to be still in the cache when they are visited.
const (
	scanNodes = 1 << 10
	scanArcs  = 1 << 13
)

// A batch is the rows of consecutive nodes, checked and in the plain form.
type batch struct {
	from           uint32 // the first node
	firstArc       uint64
	targets        []uint32
	weights, loops []float64 // nil if the graph has none
}

// rowMemory takes what a batch cannot read in place.
type rowMemory struct {
	targets        []uint32
	weights, loops []float64
}

// keptArcs is the most room that is kept from one batch to the next. Otherwise every thread that
// had met a hub would hold the room for its row to the end.
const keptArcs = 1 << 16

// trim leaves the room for a hub to the garbage collector.
func (m *rowMemory) trim() { m.targets, m.weights = trimmed(m.targets), trimmed(m.weights) }

func trimmed[T any](room []T) []T {
	if cap(room) > keptArcs {
		return nil
	}
	return room
}

// offset returns where a node's row starts among the arcs. It must have been checked.
func (g *Graph) offset(node uint32) uint64 {
	if g.rows != nil {
		return g.rows.Arcs.At(node)
	}
	return g.offsets[node]
}

// checkOffsetBlocks checksums the offsets of the nodes from to to, both included.
func (g *Graph) checkOffsetBlocks(from, to uint32) (err error) {
	if g.rows == nil {
		checked[uint64](g.files.offsets, uint64(from), uint64(to)+1, &err)
		return err
	}
	checked[uint32](g.files.offsets, uint64(from), uint64(to)+1, &err)
	checked[uint32](g.files.rowOffsets, uint64(from), uint64(to)+1, &err)
	return err
}

// checkSpan makes sure that the rows begin and end where their files do. It must run under
// storage.Guard.
func (g *Graph) checkSpan() error {
	nodes := uint32(g.info.Nodes)
	if err := cmp.Or(g.checkOffsetBlocks(0, 0), g.checkOffsetBlocks(nodes, nodes)); err != nil {
		return err
	}
	if g.offset(0) != 0 || g.offset(nodes) != g.info.Arcs || g.rows != nil &&
		(g.rows.Bytes.At(0) != 0 || g.rows.Bytes.At(nodes) != uint64(len(g.rows.Data))) {
		return damaged(g.dir, "its offsets do not span its arcs")
	}
	return nil
}

// batchEnd returns where a scan of the nodes [from, to) ends its first batch.
func (g *Graph) batchEnd(from, to uint32) (uint32, error) {
	to = from + min(to-from, scanNodes)
	if err := g.checkOffsetBlocks(from, to); err != nil {
		return 0, err
	}
	end, limit := from+1, g.offset(from)+scanArcs
	for end < to && g.offset(end+1) <= limit {
		end++
	}
	return end, nil
}

// readBatch reads the nodes [from, to), and checks all else that load reads of them. It must run
// under storage.Guard.
func (g *Graph) readBatch(from, to uint32, memory *rowMemory) (b batch, err error) {
	if err := g.checkOffsets(from, to); err != nil {
		return b, err
	}
	f, first, last := &g.files, g.offset(from), g.offset(to)
	b.from, b.firstArc = from, first
	if g.rows == nil {
		checked[uint32](f.targets, first, last, &err)
		b.targets = g.targets[first:last]
	} else {
		b.targets, err = g.unpack(from, to, memory)
	}
	b.weights = widened(f.weights, g.weights, first, last, &memory.weights, &err)
	b.loops = widened(f.loops, g.loops, uint64(from), uint64(to), &memory.loops, &err)
	for _, perNode := range []*storage.Mapping{f.degrees, f.skews, f.nodeWeights} {
		checked[float64](perNode, uint64(from), uint64(to), &err)
	}
	return b, err
}

// checkOffsets makes sure that the rows of the nodes [from, to) follow each other within the files.
func (g *Graph) checkOffsets(from, to uint32) error {
	if err := g.checkOffsetBlocks(from, to); err != nil {
		return err
	}
	var sound bool
	if g.rows == nil {
		sound = slices.IsSorted(g.offsets[from : uint64(to)+1])
	} else {
		sound = addsUp(&g.rows.Arcs, from, to) && addsUp(&g.rows.Bytes, from, to)
	}
	if !sound || g.offset(to) > g.info.Arcs {
		return damaged(g.dir, "the offsets of nodes %d to %d are out of order", from, to)
	}
	return nil
}

// addsUp reports whether the offsets have a carry wherever their low halves fall, and nowhere else.
func addsUp(offsets *packed.Offsets, from, to uint32) bool {
	at := offsets.At(from)
	for node := from; node < to; node++ {
		if at += uint64(offsets.Length(node)); at != offsets.At(node+1) {
			return false
		}
	}
	return true
}

func (g *Graph) unpack(from, to uint32, memory *rowMemory) ([]uint32, error) {
	if _, err := g.files.targets.Range(g.rows.Bytes.At(from), g.rows.Bytes.At(to)); err != nil {
		return nil, err
	}
	arcs := int(g.offset(to) - g.offset(from))
	memory.targets = resized(memory.targets, arcs+packed.Spare)
	for node, rest := from, memory.targets; node < to; node++ {
		length := g.rows.Arcs.Length(node)
		if g.rows.Read(rest[:length], node) != nil {
			return nil, damaged(g.dir, "the row of node %d does not decode", node)
		}
		rest = rest[length:]
	}
	return memory.targets[:arcs], nil
}

// widened is checked for a narrow array. Unless that is of f64, the numbers are put in *memory.
func widened(
	m *storage.Mapping, values narrow.Values, from, to uint64, memory *[]float64, failure *error,
) []float64 {
	if checkValues(m, values.Type, from, to, failure); values.Data == nil || *failure != nil {
		return nil
	}
	if values.Type == narrow.F64 {
		return storage.View[float64](values.Data)[from:to]
	}
	*memory = resized(*memory, int(to-from)+1) // never nil, which would say that there are none
	values.Read((*memory)[:to-from], from)
	return (*memory)[:to-from]
}
