package score

import (
	"context"
	"iter"
	"math"
	"slices"
	"sync/atomic"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

const (
	// chunkNodes is the number of nodes that one worker scans at a time.
	chunkNodes = 4096
	// roundChunks is the number of chunks for each thread between two folds.
	roundChunks = 4
	hubCount    = 3
)

// Totals are the sums over a community's members.
type Totals struct {
	mass
	// Internal is the weight of the edges and loops inside, Cut that of the edges that leave.
	Internal, Cut float64
	Nodes, Pieces uint32
	// upward counts its arcs to communities with higher labels, up to MaxUint32.
	upward uint32
}

// scanInOrder computes a value for each node in parallel and folds the values in
// node order, so that sums do not depend on the number of threads. It calls
// newMeasure once for each chunk in a round, which can thus keep private state.
func scanInOrder[T any](ctx context.Context, s *Scorer, phase string,
	newMeasure func() func(node uint32, n *csr.Node) T, fold func(node uint32, value *T),
) error {
	const valueBytes = 64 // at most
	nodes := s.info.Nodes
	chunks := min(roundChunks*s.opts.Threads, nodes/chunkNodes+1, int(s.opts.Memory/8/(valueBytes*chunkNodes))+1)
	values := make([]T, min(nodes, chunks*chunkNodes))
	measures := make([]func(uint32, *csr.Node) T, chunks)
	for i := range measures {
		measures[i] = newMeasure()
	}
	for first := 0; first < nodes; first += len(values) {
		s.opts.Progress(phase, int64(first), int64(nodes))
		end := min(first+len(values), nodes)
		scan := func(ctx context.Context, _, chunk int) error {
			from, measure := first+chunk*chunkNodes, measures[chunk]
			to := min(from+chunkNodes, end)
			return s.g.Scan(ctx, uint32(from), uint32(to), func(node uint32, n *csr.Node) error {
				values[int(node)-first] = measure(node, n)
				return nil
			})
		}
		if err := storage.Parallel(ctx, s.opts.Threads, chunks, scan); err != nil {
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
	mass
	inside, outside, loop float64
	upward                uint64
}

// AddUp fills the totals and hubs in one pass over the arcs.
func (s *Scorer) AddUp(ctx context.Context) error {
	forest := pieceForest(storage.Take[atomic.Uint32](s.arena, s.info.Nodes, storage.Random))
	s.totals = storage.Take[Totals](s.arena, s.labelCount, storage.Random)
	if s.opts.Hubs {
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
			s.totals[label].Pieces++
		}
	}
	return nil
}

// Communities yields each community's label and totals, in the order of labels.
func (s *Scorer) Communities() iter.Seq2[uint32, *Totals] {
	return func(yield func(uint32, *Totals) bool) {
		for label := range s.totals {
			if t := &s.totals[label]; t.Nodes > 0 && !yield(s.labelOf(uint32(label)), t) {
				return
			}
		}
	}
}

// Hubs returns up to three members of a community with the most weight to other members, best
// first.
func (s *Scorer) Hubs(label uint32) []uint32 {
	dense := int(label)
	if s.original != nil {
		dense, _ = slices.BinarySearch(s.original, label)
	}
	return s.hubs[dense].nodes[:min(s.totals[dense].Nodes, hubCount)]
}

func (s *Scorer) shareOf(node uint32, n *csr.Node, forest pieceForest) memberShare {
	share, own, root := memberShare{mass: massOf(n), loop: n.Loop}, s.labels[node], node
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

func (s *Scorer) addMember(node uint32, share *memberShare) {
	label := s.labels[node]
	t := &s.totals[label]
	if s.hubs != nil {
		s.hubs[label].offer(int(min(t.Nodes, hubCount)), node, share.inside)
	}
	t.out, t.in, t.size = t.out+share.out, t.in+share.in, t.size+share.size
	t.Internal += float64(share.inside/2) + share.loop
	t.Cut += share.outside
	t.upward = uint32(min(uint64(t.upward)+share.upward, math.MaxUint32))
	t.Nodes++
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
