// Package bvgraph decodes WebGraph's BVGraph format (Boldi and Vigna, "The WebGraph framework I",
// 2004) in one sequential scan, which needs NAME.graph and NAME.properties but no offsets.
//
// A node's record holds its out-degree; a reference to one of the last few nodes, with blocks that
// say which of that node's successors to copy; intervals of consecutive successors; and the rest as
// gaps.
//
// Memory: 4 bytes per successor of the nodes in the window, and as much again for the current node.
package bvgraph

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
)

// leastSuccessors is how many the window may hold under any budget: 128 MiB of them.
const leastSuccessors = 1 << 25

var (
	errRecord = errors.New("its record does not add up")
	errMemory = errors.New("its neighbourhood does not fit the memory for reading; raise --memory")
)

// Graph is a BVGraph whose properties have been read.
type Graph struct{ *properties }

// Detect reads a graph's properties.
func Detect(file *unpack.File) (*Graph, error) {
	data, err := file.Head(maxProperties)
	if err != nil {
		return nil, err
	}
	p, err := parseProperties(data)
	if err != nil {
		return nil, source.Errorf(file.Name, 0, "%v", err)
	}
	return &Graph{p}, nil
}

// Shape describes the input.
func (g *Graph) Shape() source.Shape {
	description := fmt.Sprintf("BVGraph, %d nodes, %d arcs, unweighted", g.nodes, g.arcs)
	return source.Shape{
		Layout: source.Layout{Format: source.BVGraph, Description: description},
		Nodes:  g.nodes,
	}
}

// Read delivers the nodes and arcs of the .graph file.
func (g *Graph) Read(job *source.Job, f *unpack.File, _ *text.Sample) error {
	if size := f.Origin.Size; f.Name == f.Origin.Path &&
		g.nodes > 8*size { // a node takes at least a bit
		return job.Errorf(0,
			"truncated, or not the graph of its properties: %d bytes cannot hold %d nodes", size,
			g.nodes)
	}
	r, err := f.OpenStored()
	if err != nil {
		return err
	}
	defer r.Close()
	d := &decoder{properties: g.properties, in: bitReader{r: bufio.NewReaderSize(r, job.ChunkSize)},
		lists: make([][]uint32,
			g.window+1), arcsLeft: g.arcs, room: max(job.Memory/8, leastSuccessors)}
	out := job.Emitter(0)
	for node := int64(0); node < g.nodes && out.Err() == nil; node++ {
		successors, err := d.decode(node)
		if err != nil {
			return explain(job, node, g.nodes, err)
		}
		if job.OwnNodes() {
			out.Node(uint64(node), nil, 1)
		}
		for _, v := range successors {
			out.Edge(uint64(node), uint64(v), 1)
		}
		out.Count(len(successors))
	}
	if err := out.Flush(); err != nil {
		return err
	}
	// Only padding may follow. Reading to the end also lets an archive check its checksum.
	if d.in.unary(); d.in.err == nil {
		return job.Inconsistent(
			fmt.Sprintf("%s: goes on past the %d nodes that its properties declare", job.File,
				g.nodes),
		)
	} else if d.in.err != io.EOF {
		return explain(job, g.nodes, g.nodes, d.in.err)
	}
	return job.CheckCount("arcs", g.arcs, g.arcs-d.arcsLeft)
}

func explain(job *source.Job, node, nodes int64, err error) error {
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return job.Errorf(0, "truncated: it ends at node %d of %d; download it again", node, nodes)
	case errors.Is(err, errMemory):
		return job.Errorf(0, "node %d: %v", node, err)
	}
	return job.Errorf(0,
		"cannot decode node %d: %v; the file is damaged, or the .properties file is another "+
			"graph's", node, err)
}

type decoder struct {
	*properties
	in                           bitReader
	lists                        [][]uint32 // of the last nodes, by node modulo their number
	copied, intervals, residuals []uint32
	arcsLeft                     int64
	room                         int64 // for successors in lists
}

// decode returns the successors of the next node, in rising order.
func (d *decoder) decode(node int64) ([]uint32, error) {
	slot := &d.lists[node%int64(len(d.lists))]
	d.room += int64(len(*slot))
	const kept = 1 << 12 // a hub's list is not worth keeping for reuse
	if *slot = (*slot)[:0]; cap(*slot) > kept {
		*slot = nil
	}
	degree := int64(d.outdegree(&d.in))
	switch {
	case d.in.err != nil || degree == 0:
		return nil, d.in.err
	case degree > min(d.nodes, d.arcsLeft):
		return nil, errors.New("it has more arcs than the properties declare")
	case degree > d.room:
		return nil, errMemory
	}
	d.arcsLeft, d.room = d.arcsLeft-degree, d.room-degree
	d.copied, d.intervals, d.residuals = d.copied[:0], d.intervals[:0], d.residuals[:0]
	ok := d.readCopied(node) && d.readIntervals(node, degree-int64(len(d.copied))) &&
		d.readResiduals(node, degree-int64(len(d.copied)+len(d.intervals)))
	if d.in.err != nil {
		return nil, d.in.err
	}
	if !ok {
		return nil, errRecord
	}
	if *slot, ok = merge(*slot, [3][]uint32{d.copied, d.intervals, d.residuals}); !ok {
		return nil, errRecord
	}
	return *slot, nil
}

// readCopied takes successors from an earlier node's list: blocks say in turn how many to copy and
// to skip.
func (d *decoder) readCopied(node int64) bool {
	if d.window == 0 {
		return true
	}
	back := int64(d.reference(&d.in))
	if back == 0 || back > min(d.window, node) {
		return back == 0
	}
	list := d.lists[(node-back)%int64(len(d.lists))]
	blocks := d.blockCount(&d.in)
	for i := range blocks {
		length := d.block(&d.in) + min(i, 1) // only the first may be empty
		if length > uint64(len(list)) {
			return false
		}
		if i%2 == 0 {
			d.copied = append(d.copied, list[:length]...)
		}
		list = list[length:]
	}
	if blocks%2 == 0 {
		d.copied = append(d.copied, list...)
	}
	return true
}

func (d *decoder) readIntervals(node, left int64) bool {
	if left <= 0 || d.minInterval == 0 {
		return left >= 0
	}
	var end int64
	for i := range d.in.gamma() {
		gap := d.in.gamma()
		start := end + 1 + int64(gap)
		if i == 0 {
			start = node + signed(gap)
		}
		end = start + int64(d.in.gamma()) + d.minInterval
		if left -= end - start; left < 0 || start < 0 || end > d.nodes || d.in.err != nil {
			return false
		}
		for v := start; v < end; v++ {
			d.intervals = append(d.intervals, uint32(v))
		}
	}
	return true
}

func (d *decoder) readResiduals(node, count int64) bool {
	var v int64
	for i := range count {
		if gap := d.residual(&d.in); i == 0 {
			v = node + signed(gap)
		} else {
			v += int64(gap) + 1
		}
		if v < 0 || v >= d.nodes || d.in.err != nil {
			return false
		}
		d.residuals = append(d.residuals, uint32(v))
	}
	return true
}

// merge appends the union of rising lists to dst. It fails if they share a value.
func merge(dst []uint32, lists [3][]uint32) ([]uint32, bool) {
	for {
		least := -1
		for i, list := range lists {
			if len(list) > 0 && (least < 0 || list[0] < lists[least][0]) {
				least = i
			}
		}
		if least < 0 {
			return dst, true
		}
		v := lists[least][0]
		if len(dst) > 0 && dst[len(dst)-1] == v {
			return dst, false
		}
		dst, lists[least] = append(dst, v), lists[least][1:]
	}
}
