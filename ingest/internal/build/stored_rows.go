package build

import (
	"context"
	"errors"
	"iter"
	"math"
	"slices"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/spill"
	"github.com/slm/slm/storage"
)

// signs returns the factors for a stored graph's edges and loops: -1 marks a weight as in doubt,
// which matters only if it meets another; see repeats.
func (g *storedGraph) signs(rule Rule) (edges, loops float64) {
	edges, loops = 1, 1
	if g.Rounded && (rule == Sum || rule == Forward) {
		edges, loops = -1, -1
	}
	if rule == Forward { // the graph does not know which way round an edge was listed
		edges = -1
	}
	return edges, loops
}

// storedRows gives the rows that a stored graph has in one bucket, as that bucket's sorted records.
// An undirected edge counts as listed from its lower node.
type storedRows[R spill.Record] struct {
	graph              *storedGraph
	layout             arcLayout
	edgeSign, loopSign float64
	dropLoops          bool

	// head is what is left of the last batch. No pair of nodes goes on in the next.
	head []R
	next func() ([]R, bool)
	stop func()
	err  error

	batch []R // its targets have their old numbers
	yield func([]R) bool
}

var errStopped = errors.New("no more rows are wanted")

// open starts on a bucket. Call stop afterwards.
func (s *storedRows[R]) open(ctx context.Context, bucket uint64) {
	first := bucket << s.layout.nodeBits
	from, to := s.graph.before(first), s.graph.before(first+1<<s.layout.nodeBits)
	s.head, s.batch = nil, s.batch[:0]
	s.next, s.stop = iter.Pull(func(yield func([]R) bool) {
		s.yield = yield
		s.err = s.graph.Stream(ctx, from, to, func(node uint32, n *csr.Node) error {
			return s.addRow(uint64(s.graph.renumber(node))-first, node, n)
		})
		if s.err == nil {
			s.err = s.flush()
		}
	})
}

func (s *storedRows[R]) flush() error {
	full := s.batch
	if s.graph.table != nil {
		renumberTargets(full, s.graph.table, s.layout.targetBits)
	}
	if s.batch = s.batch[:0]; len(full) > 0 && !s.yield(full) {
		return errStopped
	}
	return nil
}

// renumberTargets does a whole batch in one loop, so that many misses of the cache overlap.
func renumberTargets[R spill.Record](records []R, table []uint32, targetBits uint) {
	mask := uint64(1)<<targetBits - 1
	for i := range records {
		old := records[i][0] >> 1 & mask
		records[i][0] += (uint64(table[old]) - old) << 1
	}
}

// addRow adds a node's arcs, with its loop in its place among them.
func (s *storedRows[R]) addRow(within uint64, node uint32, n *csr.Node) error {
	row := within << s.layout.targetBits
	lower, _ := slices.BinarySearch(n.Neighbours, node)
	if err := s.addArcs(row, n, 0, lower, 1); err != nil {
		return err
	}
	if n.Loop > 0 && !s.dropLoops {
		if len(s.batch) == cap(s.batch) {
			if err := s.flush(); err != nil {
				return err
			}
		}
		s.add((row|uint64(node))<<1, s.loopSign*n.Loop)
	}
	return s.addArcs(row, n, lower, len(n.Neighbours), 0)
}

func (s *storedRows[R]) addArcs(row uint64, n *csr.Node, from, to int, reversed uint64) error {
	for from < to {
		room := cap(s.batch) - len(s.batch)
		switch {
		case room < 2:
			if err := s.flush(); err != nil {
				return err
			}
		case s.graph.info.Directed:
			from = s.addDirected(row, n, from, to)
		default:
			count := min(room, to-from)
			records := s.batch[len(s.batch):][:count]
			for i, target := range n.Neighbours[from:][:count] {
				records[i][0] = (row|uint64(target))<<1 | reversed
			}
			for i := 0; len(records[0]) > 1 && i < count; i++ {
				records[i][len(records[i])-1] = math.Float64bits(s.edgeSign * n.ArcWeight(from+i))
			}
			s.batch, from = s.batch[:len(s.batch)+count], from+count
		}
	}
	return nil
}

// addDirected adds the one or two edges between a node and its neighbour i, and returns the place
// of the next neighbour.
func (s *storedRows[R]) addDirected(row uint64, n *csr.Node, i, end int) int {
	target := n.Neighbours[i]
	key, out := (row|uint64(target))<<1, n.OutWeight(i)
	in := n.ArcWeight(i) - out
	if i++; i < end && n.Neighbours[i] == target {
		in, i = n.ArcWeight(i), i+1
	}
	if out > 0 {
		s.add(key, s.edgeSign*out)
	}
	if in > 0 {
		s.add(key|1, s.edgeSign*in)
	}
	return i
}

func (s *storedRows[R]) add(key uint64, weight float64) {
	var record R
	record[len(record)-1] = math.Float64bits(weight)
	record[0] = key
	s.batch = append(s.batch, record)
}

// scatterStored passes a stored graph's edges to scatter in batches, as blocks would give them.
func (b *Builder) scatterStored(
	ctx context.Context, g *storedGraph, workers int,
	scatter func(worker int, nodes []uint32, it *items) error,
) error {
	const taskNodes = 4 << 10
	edgeSign, loopSign := g.signs(b.Rule)
	scatterTask := func(ctx context.Context, worker, task int) (err error) {
		var nodes []uint32
		var it items
		add := func(u, v uint32, weight float64) {
			nodes, it.weights = append(nodes, g.renumber(u), g.renumber(v)), append(it.weights, weight)
			if len(it.weights) == frame && err == nil {
				err = scatter(worker, nodes, &it)
				nodes, it.weights = nodes[:0], it.weights[:0]
			}
		}
		addRow := func(node uint32, n *csr.Node) error {
			if n.Loop > 0 {
				add(node, node, loopSign*n.Loop)
			}
			for i, target := range n.Neighbours {
				if weight := n.OutWeight(i); weight > 0 && (g.info.Directed || node < target) {
					add(node, target, edgeSign*weight)
				}
			}
			return err
		}
		from := task * taskNodes
		if err := g.Stream(ctx, uint32(from), uint32(min(from+taskNodes, g.info.Nodes)), addRow); err != nil {
			return err
		}
		return scatter(worker, nodes, &it)
	}
	return storage.Parallel(ctx, workers, (g.info.Nodes+taskNodes-1)/taskNodes, scatterTask)
}
