// Package cut chooses part of a stored graph and writes it as a new one.
//
// A Selection is a bit for each node and a least weight for edges. Each cut clears bits, so nothing
// is copied until the end. Rows are read in file order on all workers, and long runs of nodes that
// are already cut are not read at all.
//
// Memory: 3 bits a node and a few buffers a worker. On top of that, while they run, components and
// merging take 4 bytes a node, and the K-core 8. Merging takes 8 more if there are node weights.
package cut

import (
	"context"
	"sync/atomic"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/nodeset"
	"github.com/slm/slm/storage"
)

// Resources never change a result.
type Resources struct {
	Workers int
	// Memory is for arrays of nodes and rows, beside what a csr.Writer takes.
	Memory int64
	// Progress must be safe for concurrent use.
	Progress func(phase string, done, total int64)
}

// A Selection is some nodes of a graph with the edges between them.
type Selection struct {
	Resources
	// MinWeight leaves out lighter edges and loops. Each direction counts by itself.
	MinWeight float64
	DropLoops bool

	graph *csr.Graph
	info  csr.Info
	kept  nodeset.Set
	count int // of kept
}

// Select starts with the whole graph.
func Select(g *csr.Graph, r Resources) *Selection {
	info := g.Info()
	return &Selection{
		Resources: r, graph: g, info: info, kept: nodeset.Full(info.Nodes), count: info.Nodes,
	}
}

// Count returns the number of nodes that are left.
func (s *Selection) Count() int { return s.count }

// KeepIf cuts the nodes for which keep is false. It asks about those that are left, in order.
func (s *Selection) KeepIf(keep func(node uint32) bool) {
	for node := range s.kept.Between(0, s.info.Nodes) {
		if !keep(node) {
			s.kept.Remove(node)
			s.count--
		}
	}
}

// heavy returns weight, or 0 if an edge of that weight is cut.
func (s *Selection) heavy(weight float64) float64 {
	if weight < s.MinWeight {
		return 0
	}
	return weight
}

func (s *Selection) loop(n *csr.Node) float64 {
	if s.DropLoops {
		return 0
	}
	return s.heavy(n.Loop)
}

// neighbours returns the distinct neighbours that are left to a node. It may use and grow buffer.
func (s *Selection) neighbours(n *csr.Node, buffer *[]uint32) []uint32 {
	if s.isWhole() && !s.info.Directed {
		return n.Neighbours
	}
	left := (*buffer)[:0]
	for i, v := range n.Neighbours {
		light := s.MinWeight > 0 && max(n.OutWeight(i), inWeight(n, i)) < s.MinWeight
		if s.kept.Has(v) && !light && (len(left) == 0 || left[len(left)-1] != v) {
			left = append(left, v)
		}
	}
	*buffer = left
	return left
}

// A span is the nodes from to to-1, which are one task. Tasks count from 0 in node order.
type span struct{ task, from, to int }

// usualSpanArcs makes a task long enough to be read as one run of the file.
const usualSpanArcs = 256 << 10

// eachSpan covers the graph with spans of about so many arcs, and does them on all workers.
func (s *Selection) eachSpan(
	ctx context.Context, phase string, arcs int,
	do func(ctx context.Context, worker int, nodes span) error,
) error {
	nodes := s.info.Nodes
	size := max(1, arcs/(4+int(s.info.Arcs)/max(1, nodes)))
	var done atomic.Int64
	s.Progress(phase, 0, int64(nodes))
	return storage.Parallel(ctx, s.Workers, (nodes+size-1)/size,
		func(ctx context.Context, worker, task int) error {
			from, to := task*size, min(nodes, (task+1)*size)
			err := do(ctx, worker, span{task, from, to})
			s.Progress(phase, done.Add(int64(to-from)), int64(nodes))
			return err
		})
}

// scan visits the rows of the nodes of a span that are in set.
func (s *Selection) scan(
	ctx context.Context, set nodeset.Set, nodes span, visit func(node uint32, n *csr.Node) error,
) error {
	for from, to := range set.Runs(nodes.from, nodes.to) {
		err := s.graph.Stream(ctx, from, to, func(node uint32, n *csr.Node) error {
			if !set.Has(node) {
				return nil
			}
			return visit(node, n)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// eachRow visits the nodes in set with the neighbours that are left to them, on all workers.
func (s *Selection) eachRow(
	ctx context.Context, phase string, set nodeset.Set,
	visit func(worker int, node uint32, neighbours []uint32),
) error {
	return s.eachSpan(ctx, phase, usualSpanArcs,
		func(ctx context.Context, worker int, nodes span) error {
			var buffer []uint32
			return s.scan(ctx, set, nodes, func(node uint32, n *csr.Node) error {
				visit(worker, node, s.neighbours(n, &buffer))
				return nil
			})
		})
}
