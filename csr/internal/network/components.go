package network

import (
	"context"
	"sync/atomic"

	"github.com/slm/slm/storage"
)

// Components splits the communities of p into their connected pieces, labelled
// from 0 by first node. Pinned nodes of one community count as
// connected. If ctx is done first, p is unchanged.
//
// It is a lock-free union-find that always hangs the later root under the
// earlier, so the result does not depend on the order of the unions.
func (w *Workspace) Components(ctx context.Context, net *Network, p *Partition) error {
	n, labels := net.Nodes(), p.Labels
	f := forest(storage.Take[uint32](w.arena, n, storage.Random))
	defer storage.Release(w.arena, f)
	err := w.Ranges(ctx, n, func(lo, hi int) {
		for u := lo; u < hi; u++ {
			f[u] = uint32(u)
		}
	})
	if err != nil {
		return err
	}
	err = w.ReadRows(ctx, net, func(lo, hi int) {
		var row Row
		for u := uint32(lo); u < uint32(hi); u++ {
			for targets := range row.Of(net, u) {
				if !f.joinEarlier(u, targets, labels, net.stored) {
					break
				}
			}
		}
	})
	if err != nil {
		return err
	}
	anchors := map[uint32]uint32{}
	for u, pinned := range net.Pinned {
		if pinned {
			if anchor, ok := anchors[labels[u]]; ok {
				f.join(anchor, uint32(u))
			}
			anchors[labels[u]] = uint32(u)
		}
	}
	return w.labelRoots(context.WithoutCancel(ctx), f, p)
}

// labelRoots numbers the roots in order, and gives each node its root's number.
func (w *Workspace) labelRoots(ctx context.Context, f forest, p *Partition) error {
	n := len(f)
	roots := storage.Take[uint32](w.arena, ceilDiv(n, rangeNodes), storage.Random)
	defer storage.Release(w.arena, roots)
	err := w.Ranges(ctx, n, func(lo, hi int) {
		found := 0
		for i, parent := range f[lo:hi] {
			found += oneIf(int(parent) == lo+i)
		}
		roots[lo/rangeNodes] = uint32(found)
	})
	if err != nil {
		return err
	}
	p.Bound = int(prefixSums(roots))
	err = w.Ranges(ctx, n, func(lo, hi int) {
		next := roots[lo/rangeNodes]
		for i, parent := range f[lo:hi] {
			if int(parent) == lo+i {
				p.Labels[parent] = next
				next++
			}
		}
	})
	if err != nil {
		return err
	}
	return w.Ranges(ctx, n, func(lo, hi int) {
		for u := uint32(lo); u < uint32(hi); u++ {
			if root := f.root(u); root != u {
				p.Labels[u] = p.Labels[root]
			}
		}
	})
}

// A forest holds each node's parent, which is never later than the node.
type forest []uint32

// joinEarlier joins u with the earlier nodes of its community among some of its neighbours, and
// reports whether more such may follow.
func (f forest) joinEarlier(u uint32, row, labels []uint32, sorted bool) bool {
	own, root := labels[u], u
	for _, v := range row {
		if v > u && sorted {
			return false
		}
		if v < u && labels[v] == own && atomic.LoadUint32(&f[v]) != root {
			root = f.join(root, v)
		}
	}
	return true
}

func (f forest) root(u uint32) uint32 {
	for {
		parent := atomic.LoadUint32(&f[u])
		grandparent := atomic.LoadUint32(&f[parent])
		if parent == grandparent {
			return parent
		}
		atomic.StoreUint32(&f[u], grandparent) // any ancestor is a valid parent
		u = grandparent
	}
}

func (f forest) join(u, v uint32) (root uint32) {
	for {
		u, v = f.root(u), f.root(v)
		if u == v || atomic.CompareAndSwapUint32(&f[max(u, v)], max(u, v), min(u, v)) {
			return min(u, v)
		}
	}
}
