package graphfile

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

// A survey is what must be known of a graph before its first byte is written.
type survey struct {
	pieces []piece
	// weighted is unlike that of csr.Info in that it also covers loops.
	weighted bool
	isolated int
	// traits counts the names with each trait.
	traits [traitCount]int
}

// A piece is the edges from the nodes first to end-1. Of a hub it is the arcs lo to hi-1 only.
type piece struct {
	first, end uint32
	lo, hi     int
}

const pieceBytes = 256 << 10

func (e *export) surveyGraph(ctx context.Context) error {
	const taskNodes = 16 << 10
	nodes := e.info.Nodes
	parts := make([]survey, (nodes+taskNodes-1)/taskNodes)
	var done atomic.Int64
	err := storage.Parallel(ctx, e.Threads, len(parts), func(ctx context.Context, _, i int) error {
		first, end := i*taskNodes, min(nodes, (i+1)*taskNodes)
		e.con.Progress("looking at the nodes", done.Add(int64(end-first)), int64(nodes))
		return e.surveyNodes(ctx, &parts[i], uint32(first), uint32(end))
	})
	e.weighted = e.info.Weighted
	for _, part := range parts {
		e.pieces = append(e.pieces, part.pieces...)
		e.weighted, e.isolated = e.weighted || part.weighted, e.isolated+part.isolated
		for t, names := range part.traits {
			e.traits[t] += names
		}
	}
	return err
}

func (e *export) surveyNodes(ctx context.Context, s *survey, first, end uint32) error {
	const besideNames = 32 // about the bytes of an edge that are not its ends
	var name []byte
	reader, size := e.graph.NameReader(), 0
	endPiece := func(before uint32) {
		if first < before {
			s.pieces = append(s.pieces, piece{first: first, end: before})
		}
		first, size = before, 0
	}
	err := e.graph.Stream(ctx, first, end, func(node uint32, n *csr.Node) (err error) {
		if name, err = reader.AppendName(name[:0], node); err != nil {
			return err
		}
		if e.info.Named {
			traitsOf(name).count(&s.traits)
		}
		s.weighted = s.weighted || n.Loop != 0 && n.Loop != 1
		if len(n.Neighbours) == 0 && n.Loop == 0 {
			s.isolated++
		}
		arcs, edgeBytes := len(n.Neighbours), 2*len(name)+besideNames
		from := e.firstArc(node, n)
		if most := max(1, pieceBytes/edgeBytes); arcs-from > most {
			endPiece(node)
			for lo := from; lo < arcs; lo += most {
				s.pieces = append(s.pieces, piece{node, node + 1, lo, min(arcs, lo+most)})
			}
			first = node + 1
		} else if size += (arcs - from + 1) * edgeBytes; size >= pieceBytes {
			endPiece(node + 1)
		}
		return nil
	})
	endPiece(end)
	return err
}

// firstArc returns where a row's edges start. One with no direction belongs to its lower end.
func (e *export) firstArc(node uint32, n *csr.Node) int {
	if e.info.Directed {
		return 0
	}
	at, _ := slices.BinarySearch(n.Neighbours, node)
	return at
}

// A hub is a row that fills several pieces. It is kept so that it is not decoded for each.
type hub struct {
	node uint32
	row  csr.Node
}

// eachEdge visits the edges of a piece in order, a node's loop before its others.
func (e *export) eachEdge(
	ctx context.Context, worker int, p piece, visit func(from, to uint32, weight float64) error,
) (err error) {
	visitRow := func(node uint32, n *csr.Node) error {
		lo, hi := e.firstArc(node, n), len(n.Neighbours)
		if n.Loop > 0 && p.lo <= lo {
			if err := visit(node, node, n.Loop); err != nil {
				return err
			}
		}
		if p.hi > 0 {
			lo, hi = p.lo, p.hi
		}
		for i := lo; i < hi; i++ {
			if weight := n.OutWeight(i); weight > 0 {
				if err := visit(node, n.Neighbours[i], weight); err != nil {
					return err
				}
			}
		}
		return nil
	}
	if p.hi == 0 {
		return e.graph.Stream(ctx, p.first, p.end, visitRow)
	}
	h := &e.hubs[worker]
	if h.node != p.first || h.row.Neighbours == nil {
		if h.row, err = e.graph.Node(p.first); err != nil {
			return err
		}
		h.node = p.first
	}
	return visitRow(h.node, &h.row)
}

// eachNamedEdge is eachEdge with the names of the ends, as spell appends them.
func (e *export) eachNamedEdge(
	ctx context.Context, worker int, p piece, spell func(dst, name []byte) []byte,
	visit func(from, to []byte, weight float64),
) error {
	var name, source, target []byte
	sources, targets, last := e.graph.NameReader(), e.graph.NameReader(), p.end
	return e.eachEdge(ctx, worker, p, func(from, to uint32, weight float64) (err error) {
		if from != last {
			if name, err = sources.AppendName(name[:0], from); err != nil {
				return err
			}
			source, last = spell(source[:0], name), from
		}
		if name, err = targets.AppendName(name[:0], to); err != nil {
			return err
		}
		target = spell(target[:0], name)
		visit(source, target, weight)
		return nil
	})
}

// eachNode visits the nodes that belong to a piece. A hub belongs to the first of its pieces.
func (e *export) eachNode(
	ctx context.Context, i int, visit func(node uint32, name []byte, weight float64) error,
) error {
	p := e.pieces[i]
	if i > 0 && e.pieces[i-1].first == p.first {
		return nil
	}
	var name []byte
	reader := e.graph.NameReader()
	named := func(node uint32, weight float64) (err error) {
		if name, err = reader.AppendName(name[:0], node); err != nil {
			return err
		}
		return visit(node, name, weight)
	}
	if e.info.NodeWeights {
		return e.graph.Stream(ctx, p.first, p.end, func(node uint32, n *csr.Node) error {
			return named(node, n.Weight)
		})
	}
	for node := p.first; node < p.end; node++ {
		if err := named(node, 1); err != nil {
			return err
		}
	}
	return nil
}
