package pipeline

import (
	"context"
	"math"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

const (
	// scoreChunk is the number of nodes that one worker scans at a time.
	scoreChunk = 4096
	// scoreRound is the number of chunks for each thread between two folds.
	scoreRound = 4
	hubCount   = 3
)

// communityTotals are the sums over a community's members.
type communityTotals struct {
	scoreMass
	internal, cut float64
	nodes, pieces uint32
	// upward counts its arcs to communities with higher labels, up to MaxUint32.
	upward uint32
}

// scanInOrder computes a value for each node in parallel and folds the values in
// node order, so that sums do not depend on the number of threads. It calls
// newMeasure once for each chunk in a round, which can thus keep private state.
func scanInOrder[T any](ctx context.Context, s *scorer, phase string,
	newMeasure func() func(node uint32, n *csr.Node) T, fold func(node uint32, value *T),
) error {
	const valueBytes = 64 // at most
	nodes := s.info.Nodes
	chunks := min(scoreRound*s.Threads, nodes/scoreChunk+1, int(s.Memory/8/(valueBytes*scoreChunk))+1)
	values := make([]T, min(nodes, chunks*scoreChunk))
	measures := make([]func(uint32, *csr.Node) T, chunks)
	for i := range measures {
		measures[i] = newMeasure()
	}
	for first := 0; first < nodes; first += len(values) {
		s.Progress(phase, int64(first), int64(nodes))
		end := min(first+len(values), nodes)
		var workers errgroup.Group
		workers.SetLimit(s.Threads)
		for from := first; from < end; from += scoreChunk {
			measure := measures[(from-first)/scoreChunk]
			workers.Go(func() error {
				return s.g.Scan(ctx, uint32(from), uint32(min(from+scoreChunk, end)), func(node uint32, n *csr.Node) error {
					values[int(node)-first] = measure(node, n)
					return nil
				})
			})
		}
		if err := workers.Wait(); err != nil {
			return err
		}
		for node := first; node < end; node++ {
			fold(uint32(node), &values[node-first])
		}
	}
	return nil
}

// A memberShare is what one node adds to its community's totals.
type memberShare struct {
	scoreMass
	inside, outside, loop float64
	upward                uint64
}

// addUp fills the totals and hubs in one pass over the arcs.
func (s *scorer) addUp(ctx context.Context) error {
	forest := pieceForest(storage.Take[atomic.Uint32](s.arena, s.info.Nodes, storage.Random))
	s.totals = storage.Take[communityTotals](s.arena, s.labelCount, storage.Random)
	if s.Community != nil {
		s.hubs = storage.Take[hubList](s.arena, s.labelCount, storage.Random)
	}
	if err := s.arena.Err(); err != nil {
		return err
	}
	clear(forest)
	clear(s.totals)
	measure := func(node uint32, n *csr.Node) memberShare { return s.shareOf(node, n, forest) }
	err := scanInOrder(ctx, s, "scoring", func() func(uint32, *csr.Node) memberShare { return measure }, s.addMember)
	if err != nil {
		return err
	}
	for node, label := range s.labels {
		if forest[node].Load() == 0 {
			s.totals[label].pieces++
		}
	}
	return nil
}

func (s *scorer) shareOf(node uint32, n *csr.Node, forest pieceForest) memberShare {
	share, own, root := memberShare{scoreMass: scoreMassOf(n), loop: n.Loop}, s.labels[node], node
	for i, neighbour := range n.Neighbours {
		if label := s.labels[neighbour]; label != own {
			share.outside += n.ArcWeight(i)
			if label > own {
				share.upward++
			}
			continue
		}
		share.inside += n.ArcWeight(i)
		if neighbour < node {
			root = forest.join(root, neighbour)
		}
	}
	return share
}

func (s *scorer) addMember(node uint32, share *memberShare) {
	label := s.labels[node]
	t := &s.totals[label]
	if s.hubs != nil {
		s.hubs[label].offer(int(min(t.nodes, hubCount)), node, share.inside)
	}
	t.out, t.in, t.size = t.out+share.out, t.in+share.in, t.size+share.size
	t.internal += float64(share.inside/2) + share.loop
	t.cut += share.outside
	t.upward = uint32(min(uint64(t.upward)+share.upward, math.MaxUint32))
	t.nodes++
}

// A hubList holds a community's best-connected members, the earlier of equals first.
type hubList struct {
	weights [hubCount]float64
	nodes   [hubCount]uint32
}

// offer adds a node to a list that holds the given number.
func (h *hubList) offer(held int, node uint32, weight float64) {
	at := held
	for at > 0 && h.weights[at-1] < weight {
		at--
	}
	if at < hubCount {
		copy(h.weights[at+1:], h.weights[at:])
		copy(h.nodes[at+1:], h.nodes[at:])
		h.weights[at], h.nodes[at] = weight, node
	}
}

// A pieceForest is a union-find structure that workers share without locks. Each
// entry is the distance down to the node's parent, so a root's is 0 and no race
// can form a cycle.
type pieceForest []atomic.Uint32

func (f pieceForest) root(node uint32) uint32 {
	for {
		step := f[node].Load()
		if step == 0 {
			return node
		}
		next := f[node-step].Load()
		if next == 0 {
			return node - step
		}
		f[node].Store(step + next) // any ancestor is a valid parent
		node -= step + next
	}
}

// join puts a and b in one tree and returns what was then its root.
func (f pieceForest) join(a, b uint32) uint32 {
	for {
		a, b = f.root(a), f.root(b)
		low, high := min(a, b), max(a, b)
		if low == high || f[high].CompareAndSwap(0, high-low) {
			return low
		}
	}
}
