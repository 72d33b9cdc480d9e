package cut

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

// degrees returns the number of distinct neighbours that each node has left.
func (s *Selection) degrees(ctx context.Context) (degrees []uint32, free func(), err error) {
	if degrees, free, err = nodeArray[uint32](s); err != nil {
		return nil, nil, err
	}
	err = s.eachRow(ctx, "counting neighbours", s.kept, func(_ int, u uint32, neighbours []uint32) {
		degrees[u] = uint32(len(neighbours))
	})
	if err != nil {
		free()
	}
	return degrees, free, err
}

// CutHubs cuts the nodes that have more than so many neighbours, all at once.
func (s *Selection) CutHubs(ctx context.Context, most int) error {
	degrees, free, err := s.degrees(ctx)
	if err != nil {
		return err
	}
	defer free()
	s.KeepIf(func(node uint32) bool { return int(degrees[node]) <= most })
	return nil
}

// KeepCore keeps the K-core: it cuts nodes with fewer than k neighbours until there are none.
//
// A node that falls below k joins a queue, and in its turn lowers the degrees of its neighbours. So
// after the pass that counts degrees, only the rows of fallen nodes are read, and each once. A
// round takes all that is in the queue, in node order, which makes a large round one sweep of the
// file. See heldRows for the many small rounds of a long chain.
func (s *Selection) KeepCore(ctx context.Context, k int) error {
	_, err := s.peel(ctx, uint32(min(k, csr.MaxNodes)))
	return err
}

// A peeling is the search for one K-core.
type peeling struct {
	*Selection
	k       uint32
	degrees []uint32 // exact for the nodes that stand, once the queue is done
	queue   []uint32 // every node that has fallen
	fallen  atomic.Int64
	held    heldRows
	// rowsRead counts the rows that the rounds took from the graph, and not from held.
	rowsRead atomic.Int64
}

func (s *Selection) peel(ctx context.Context, k uint32) (*peeling, error) {
	degrees, freeDegrees, err := s.degrees(ctx)
	if err != nil {
		return nil, err
	}
	defer freeDegrees()
	queue, freeQueue, err := array[uint32](s.count)
	if err != nil {
		return nil, err
	}
	defer freeQueue()
	p := &peeling{Selection: s, k: k, degrees: degrees, queue: queue}
	defer p.held.release()
	for node := range s.kept.Between(0, s.info.Nodes) {
		if !p.stands(node) {
			p.fall(node)
		}
	}
	for done := 0; done < int(p.fallen.Load()); {
		round := queue[done:p.fallen.Load()]
		if err := p.holdIfWorthwhile(ctx); err != nil {
			return nil, err
		}
		if err := p.cut(ctx, round, done); err != nil {
			return nil, err
		}
		done += len(round)
	}
	s.KeepIf(p.stands)
	return p, nil
}

func (p *peeling) stands(node uint32) bool { return atomic.LoadUint32(&p.degrees[node]) >= p.k }
func (p *peeling) fall(node uint32)        { p.queue[p.fallen.Add(1)-1] = node }

// cut does one round, which has so many fallen nodes before it.
func (p *peeling) cut(ctx context.Context, round []uint32, before int) error {
	const taskNodes = 1024
	slices.Sort(round)
	do := func(ctx context.Context, _, task int) error {
		first := task * taskNodes
		p.Progress("cutting nodes of low degree", int64(before+first), 0)
		return p.cutNodes(ctx, round[first:min(len(round), first+taskNodes)])
	}
	if len(round) <= taskNodes { // a chain has millions of rounds, too short to start workers for
		return do(ctx, 0, 0)
	}
	return storage.Parallel(ctx, p.Workers, (len(round)+taskNodes-1)/taskNodes, do)
}

func (p *peeling) cutNodes(ctx context.Context, nodes []uint32) error {
	var buffer []uint32
	fromGraph := func(_ uint32, n *csr.Node) error {
		p.lower(p.neighbours(n, &buffer))
		return nil
	}
	for len(nodes) > 0 {
		first, run := nodes[0], uint32(1)
		if row, ok := p.held.row(first); ok {
			p.lower(row)
		} else {
			for int(run) < len(nodes) && nodes[run] == first+run {
				run++
			}
			p.rowsRead.Add(int64(run))
			if err := p.graph.Stream(ctx, first, first+run, fromGraph); err != nil {
				return err
			}
		}
		nodes = nodes[run:]
	}
	return ctx.Err()
}

// lower takes one from the degree of each neighbour of a fallen node.
func (p *peeling) lower(neighbours []uint32) {
	const minusOne = ^uint32(0)
	for _, v := range neighbours {
		if p.stands(v) && atomic.AddUint32(&p.degrees[v], minusOne) == p.k-1 {
			p.fall(v)
		}
	}
}
