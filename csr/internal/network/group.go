package network

import (
	"context"
	"math"
	"math/bits"

	"github.com/slm/slm/storage"
)

// A Partition assigns each node of a network a label below Bound. Nodes with
// the same label are a community. Labels may be unused.
type Partition struct {
	Labels []uint32
	Bound  int
}

// A grouping lists the nodes by community, in order of label and then of node.
type grouping struct {
	members  []uint32
	position []uint32 // the inverse of members, and noPosition for a node that is left out
	first    []uint32 // community c is members[first[c]:first[c+1]]
	cost     []uint64 // of visiting each community, in arcs; only until tasks are planned
}

const noPosition = math.MaxUint32

func (g *grouping) communities() int { return len(g.first) - 1 }

func (g *grouping) release(arena *storage.Arena) {
	storage.Release(arena, g.members)
	storage.Release(arena, g.position)
	storage.Release(arena, g.first)
	storage.Release(arena, g.cost)
	*g = grouping{}
}

// A labelled node carries what the second pass of the sort needs, which saves that pass two cache
// misses. Packed has the low bits of the node's label, and above them its degree, or all ones if
// the degree does not fit.
type labelled struct{ node, packed uint32 }

// listByCommunity makes a grouping without positions. It is a stable counting sort in two passes,
// each parallel: first by the high bits of the label into buckets, then within each bucket.
// It leaves out the nodes whose labels are marked as frozen, unless that is nil.
func (w *Workspace) listByCommunity(
	ctx context.Context, net *Network, p Partition, frozen []bool,
) (*grouping, error) {
	shift := max(0, bits.Len(uint(p.Bound))-bits.Len(uint(min(net.Nodes()>>12, 255))))
	sorted, bucketAt, err := w.sortIntoBuckets(ctx, net, p, frozen, shift)
	defer storage.Release(w.arena, sorted)
	g := &grouping{}
	if err == nil {
		err = w.sortBuckets(ctx, net, g, p.Bound, shift, bucketAt, sorted)
	}
	return g, err
}

// sortByCommunity is listByCommunity with positions.
func (w *Workspace) sortByCommunity(
	ctx context.Context, net *Network, p Partition, frozen []bool,
) (*grouping, error) {
	g, err := w.listByCommunity(ctx, net, p, frozen)
	if err != nil {
		return g, err
	}
	n := net.Nodes()
	g.position = storage.Take[uint32](w.arena, n, storage.Random)
	if frozen != nil {
		err := w.Ranges(ctx, n, func(lo, hi int) {
			for u := lo; u < hi; u++ {
				g.position[u] = noPosition
			}
		})
		if err != nil {
			return g, err
		}
	}
	return g, w.Ranges(ctx, len(g.members), func(lo, hi int) {
		for i, u := range g.members[lo:hi] {
			g.position[u] = uint32(lo + i)
		}
	})
}

// sortBuckets finds the communities in each bucket, and lists their members.
func (w *Workspace) sortBuckets(
	ctx context.Context, net *Network, g *grouping, bound, shift int,
	bucketAt []uint32, sorted []labelled,
) error {
	slots := storage.Take[uint32](w.arena, bound, storage.Random)
	defer storage.Release(w.arena, slots)
	slotsOf := func(b int) []uint32 { return slots[b<<shift : min((b+1)<<shift, bound)] }
	used, mask := make([]uint32, len(bucketAt)-1), uint32(1)<<shift-1
	err := w.For(len(used), func(_, b int) error {
		sizes, distinct := slotsOf(b), 0
		clear(sizes)
		for _, e := range sorted[bucketAt[b]:bucketAt[b+1]] {
			distinct += oneIf(sizes[e.packed&mask] == 0)
			sizes[e.packed&mask]++
		}
		used[b] = uint32(distinct)
		return ctx.Err()
	})
	if err != nil {
		return err
	}

	communities := int(prefixSums(used))
	g.members = storage.Take[uint32](w.arena, len(sorted), storage.Random)
	g.first = storage.Take[uint32](w.arena, communities+1, storage.Random)
	g.cost = storage.Take[uint64](w.arena, communities, storage.Random)
	g.first[0] = 0
	return w.For(len(used), func(_, b int) error {
		// first[c+1] serves as the cursor of c, and ends where c+1 begins.
		c, at, own := used[b], bucketAt[b], slotsOf(b)
		for i, size := range own {
			if size > 0 {
				own[i], g.first[c+1], g.cost[c] = c, at, nodeCost*uint64(size)
				c, at = c+1, at+size
			}
		}
		for _, e := range sorted[bucketAt[b]:bucketAt[b+1]] {
			c, degree := own[e.packed&mask], uint64(e.packed>>(shift&31))
			if e.packed|mask == math.MaxUint32 {
				degree = uint64(net.Degree(e.node))
			}
			g.members[g.first[c+1]] = e.node
			g.first[c+1]++
			g.cost[c] += degree
		}
		return ctx.Err()
	})
}

// sortIntoBuckets sorts the nodes by label>>shift, and returns where each bucket starts.
func (w *Workspace) sortIntoBuckets(
	ctx context.Context, net *Network, p Partition, frozen []bool, shift int,
) (sorted []labelled, bucketAt []uint32, err error) {
	labels, n, buckets := p.Labels, len(p.Labels), p.Bound>>shift+1
	size := max(2*rangeNodes, ceilDiv(n, 256))
	chunks, stride := ceilDiv(n, size), ceilDiv(buckets, 16)*16
	cursors := storage.Take[uint32](w.arena, chunks*stride, storage.Random)
	defer storage.Release(w.arena, cursors)
	err = w.For(chunks, func(_, chunk int) error {
		sizes := cursors[chunk*stride:][:buckets]
		clear(sizes)
		for _, label := range labels[chunk*size : min(n, (chunk+1)*size)] {
			if frozen == nil || !frozen[label] {
				sizes[label>>(shift&31)]++
			}
		}
		return ctx.Err()
	})
	if err != nil {
		return nil, nil, err
	}
	bucketAt = make([]uint32, buckets+1)
	var at uint32
	for b := range buckets {
		for i := b; i < len(cursors); i += stride {
			cursors[i], at = at, at+cursors[i]
		}
		bucketAt[b+1] = at
	}
	sorted = storage.Take[labelled](w.arena, int(at), storage.Random)
	return sorted, bucketAt, w.For(chunks, func(_, chunk int) error {
		next := cursors[chunk*stride:][:buckets]
		for u := chunk * size; u < min(n, (chunk+1)*size); u++ {
			if frozen != nil && frozen[labels[u]] {
				continue
			}
			b := labels[u] >> (shift & 31)
			degree := min(uint64(net.Degree(uint32(u))), math.MaxUint32>>(shift&31))
			low := labels[u] - b<<(shift&31)
			sorted[next[b]] = labelled{uint32(u), low | uint32(degree)<<(shift&31)}
			next[b]++
		}
		return ctx.Err()
	})
}
