// Package minsize merges the communities that are below a minimum size into their neighbours. It
// works on the network of communities, and takes about 60 bytes for each, from an arena.
package minsize

import (
	"container/heap"
	"context"
	"math"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/moving"
	"github.com/slm/slm/pipeline/internal/checkpoint"
	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/storage"
)

// none is the number of no community.
const none = math.MaxUint32

// A merger joins small communities to their neighbours, on the network of
// communities. The smallest goes first, so it joins one at least as large and
// doubles: an arc is read at most log₂(minimum size) times.
type merger struct {
	row   csr.Row
	net   *csr.Network
	scale float64

	// By community. A merged one is led by its first, whose entries are the sums.
	leader, next, last []uint32 // next and last list a leader's followers
	sizes, weights     []float64
	skews              []float64
	pinned             []bool

	links      []float64 // all zero between mergers
	neighbours []uint32
	queue      smallestFirst
}

// smallestFirst is a heap of size<<32 | community.
type smallestFirst []uint64

func (h smallestFirst) Len() int           { return len(h) }
func (h smallestFirst) Less(i, j int) bool { return h[i] < h[j] }
func (h smallestFirst) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *smallestFirst) Push(any)          { panic("the heap only shrinks") }
func (h *smallestFirst) Pop() any          { *h = (*h)[:len(*h)-1]; return nil }

// Merge makes each community of s below the minimum size join the neighbour
// that costs the least quality. The labels are, and stay, in order of first node.
func Merge(
	ctx context.Context, o *levels.Optimizer, pr levels.Problem, s *levels.Solution, minimum int,
) error {
	defer o.Report.Time("minimum size")()
	p := s.Labels.Partition()
	reduced, err := o.Space.Reduce(ctx, pr.Net, p, nil, o.Report.Of("merging small communities"))
	if err != nil {
		return err
	}
	if reduced != nil {
		defer o.ReleaseReduction(reduced)
		pr.Net = reduced.Network
	}
	g := &merger{net: pr.Net, scale: pr.Scale}
	if g.sizes, err = o.Mover.Sizes(ctx, p); err != nil {
		return err
	}
	defer g.release(o.Space.Arena())
	g.allocate(o.Space.Arena())
	if err := g.run(ctx, float64(minimum)); err != nil {
		return err
	}
	merged := levels.Solution{Labels: checkpoint.ArrayOf(g.partition())}
	if err := o.Measure(ctx, pr, &merged); err != nil {
		return err
	}
	merged.Communities = merged.Labels.Bound
	merged.Labels, err = o.Project(merged.Labels, p.Labels)
	o.Release(s.Labels)
	*s = merged
	return err
}

func (g *merger) allocate(arena *storage.Arena) {
	n := g.net.Nodes()
	for _, s := range []*[]uint32{&g.leader, &g.next, &g.last, &g.neighbours} {
		*s = storage.Take[uint32](arena, n, storage.Random)
	}
	for _, s := range []*[]float64{&g.weights, &g.skews, &g.links} {
		*s = storage.Take[float64](arena, n, storage.Random)
		clear(*s)
	}
	g.pinned = storage.Take[bool](arena, n, storage.Random)
	g.queue = storage.Take[uint64](arena, n, storage.Random)[:0]
	clear(g.pinned)
	copy(g.skews, g.net.Skews)
	copy(g.pinned, g.net.Pinned)
	for c := range uint32(n) {
		g.leader[c], g.next[c], g.last[c], g.weights[c] = c, none, c, g.net.NodeWeight(c)
	}
}

func (g *merger) release(arena *storage.Arena) {
	for _, s := range [][]uint32{g.leader, g.next, g.last, g.neighbours} {
		storage.Release(arena, s)
	}
	for _, s := range [][]float64{g.sizes, g.weights, g.skews, g.links} {
		storage.Release(arena, s)
	}
	storage.Release(arena, g.pinned)
	storage.Release(arena, g.queue)
}

func (g *merger) key(c uint32) uint64 { return uint64(g.sizes[c])<<32 | uint64(c) }

func (g *merger) run(ctx context.Context, minimum float64) error {
	for c, size := range g.sizes {
		if size < minimum {
			g.queue = append(g.queue, g.key(uint32(c)))
		}
	}
	heap.Init(&g.queue)
	for len(g.queue) > 0 && ctx.Err() == nil {
		// An entry is out of date if its community has since grown or joined another.
		c, to := uint32(g.queue[0]), uint32(none)
		if g.leader[c] == c && g.key(c) == g.queue[0] {
			to = g.bestNeighbour(c)
		}
		if to != none {
			if c = g.join(c, to); g.sizes[c] < minimum {
				g.queue[0] = g.key(c)
				heap.Fix(&g.queue, 0)
				continue
			}
		}
		heap.Pop(&g.queue)
	}
	return ctx.Err()
}

func (g *merger) find(c uint32) uint32 {
	for g.leader[c] != c {
		g.leader[c] = g.leader[g.leader[c]]
		c = g.leader[c]
	}
	return c
}

// bestNeighbour returns the community for c to join, or none if there is none.
func (g *merger) bestNeighbour(c uint32) uint32 {
	neighbours := g.neighbours[:0]
	for u := c; u != none; u = g.next[u] {
		for targets, weights := range g.row.Of(g.net, u) {
			for i, v := range targets {
				if v = g.find(v); v == c || g.pinned[c] && g.pinned[v] {
					continue
				}
				if g.links[v] == 0 {
					neighbours = append(neighbours, v)
				}
				if weights == nil {
					g.links[v]++
				} else {
					g.links[v] += weights[i]
				}
			}
		}
	}
	to, best := uint32(none), math.Inf(-1)
	h := moving.Heuristic{Scale: g.scale}
	for _, v := range neighbours {
		gain := h.Join(g.links[v], g.weights[c], g.weights[v], g.skews[c], g.skews[v])
		if g.links[v] = 0; gain > best || gain == best && v < to {
			to, best = v, gain
		}
	}
	return to
}

// join merges two communities under the earlier one, which it returns.
func (g *merger) join(a, b uint32) uint32 {
	a, b = min(a, b), max(a, b)
	g.leader[b], g.next[g.last[a]], g.last[a] = a, b, g.last[b]
	g.sizes[a] += g.sizes[b]
	g.weights[a] += g.weights[b]
	g.skews[a] += g.skews[b]
	g.pinned[a] = g.pinned[a] || g.pinned[b]
	return a
}

// partition numbers the leaders in order. A leader comes before its followers.
func (g *merger) partition() csr.Partition {
	p := csr.Partition{Labels: g.neighbours}
	for c := range uint32(len(p.Labels)) {
		if leader := g.find(c); leader != c {
			p.Labels[c] = p.Labels[leader]
		} else {
			p.Labels[c] = uint32(p.Bound)
			p.Bound++
		}
	}
	return p
}
