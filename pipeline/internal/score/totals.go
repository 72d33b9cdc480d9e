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

const hubCount = 3

// Totals are the sums over a community's members.
type Totals struct {
	mass
	// Internal is the weight of the edges and loops inside, Cut that of the edges that leave.
	Internal, Cut float64
	Nodes, Pieces uint32
	// upward counts its arcs to communities with higher labels, up to MaxUint32.
	upward uint32
	_      [12]byte // fills a cache line, since different workers add to neighbouring totals
}

// A memberShare is what one node adds to its community's totals.
type memberShare struct {
	mass
	inside, outside, loop float64
	node, upward          uint32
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
	s.upward = make([]int, s.chunks())
	upward := make([]paddedCount, s.opts.Threads) // in the chunk that each worker is scanning
	measure := func(worker int, node uint32, n *csr.Node, out *batch[memberShare]) {
		share, count := s.shareOf(node, n, forest)
		out.add(s.labels[node], share)
		upward[worker].n += count
		if next := int(node) + 1; next%chunkNodes == 0 || next == s.info.Nodes {
			s.upward[node/chunkNodes], upward[worker].n = upward[worker].n, 0
		}
	}
	p := pass[memberShare]{s.reportAs("scoring"), s.onePerNode, measure, s.addMember}
	if err := p.run(ctx, s); err != nil {
		return err
	}
	return s.eachRange(ctx, func(_, from, to int) {
		for node := from; node < to; node++ {
			if forest[node].Load() == 0 {
				atomic.AddUint32(&s.totals[s.labels[node]].Pieces, 1)
			}
		}
	})
}

// A paddedCount has a cache line to itself.
type paddedCount struct {
	n int
	_ [56]byte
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

// shareOf also joins the node's piece to its neighbours', and counts its arcs to higher labels.
func (s *Scorer) shareOf(node uint32, n *csr.Node, forest pieceForest) (memberShare, int) {
	share := memberShare{mass: massOf(n), loop: n.Loop, node: node}
	own, root, upward := s.labels[node], node, 0
	for i, neighbour := range n.Neighbours {
		if label := s.labels[neighbour]; label != own {
			share.outside += n.ArcWeight(i)
			if label > own {
				upward++
			}
			continue
		}
		share.inside += n.ArcWeight(i)
		if neighbour < node {
			root = forest.join(root, neighbour)
		}
	}
	share.upward = uint32(min(upward, math.MaxUint32))
	return share, upward
}

func (s *Scorer) addMember(label uint32, share *memberShare) {
	t := &s.totals[label]
	if s.hubs != nil {
		s.hubs[label].offer(int(min(t.Nodes, hubCount)), share.node, share.inside)
	}
	t.out, t.in, t.size = t.out+share.out, t.in+share.in, t.size+share.size
	t.Internal += float64(share.inside/2) + share.loop
	t.Cut += share.outside
	t.upward = uint32(min(uint64(t.upward)+uint64(share.upward), math.MaxUint32))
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
