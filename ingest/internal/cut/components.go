package cut

import (
	"context"
	"sync/atomic"

	"github.com/slm/slm/ingest/internal/nodeset"
)

// KeepLargestComponent keeps the connected component with the most nodes, direction aside. Of equal
// ones it keeps that with the first node.
func (s *Selection) KeepLargestComponent(ctx context.Context) error {
	parents, free, err := nodeArray[uint32](s)
	if err != nil {
		return err
	}
	defer free()
	f := newForest(parents)
	err = s.eachRow(ctx, "finding components", s.kept, func(_ int, u uint32, neighbours []uint32) {
		f.joinEarlier(u, neighbours)
	})
	if err != nil {
		return err
	}
	_, root, _ := f.measure(s.kept)
	s.KeepIf(func(node uint32) bool { return min(node, f[node]) == root })
	return nil
}

// A forest is a union-find that any number of workers may join nodes in. It holds each node's
// parent. The later of two roots always goes under the earlier, so a component's root is its first
// node in whatever order the joins come.
type forest []uint32

func newForest(parents []uint32) forest {
	for node := range parents {
		parents[node] = uint32(node)
	}
	return parents
}

// joinEarlier joins u to the neighbours before it. Those after it do the same in their turn.
func (f forest) joinEarlier(u uint32, neighbours []uint32) {
	root := u
	for _, v := range neighbours {
		if v > u {
			return
		}
		// Once a giant component has formed, most neighbours hang straight under its root.
		for joined := atomic.LoadUint32(&f[v]) == root; !joined; {
			a, b := f.find(root), f.find(v)
			root, v = min(a, b), max(a, b)
			joined = root == v || atomic.CompareAndSwapUint32(&f[v], v, root)
		}
	}
}

// find returns a node's root, and halves the path to it.
func (f forest) find(node uint32) uint32 {
	parent := atomic.LoadUint32(&f[node])
	for above := atomic.LoadUint32(&f[parent]); above != parent; {
		atomic.StoreUint32(&f[node], above)
		node, parent = above, atomic.LoadUint32(&f[above])
		above = atomic.LoadUint32(&f[parent])
	}
	return parent
}

// measure counts the components of the given nodes and finds the first of the largest.
//
// It needs no array of sizes. A root's entry is raised by one for each other member, while every
// other entry is set to its root, which is below the node. So min(node, entry) is a node's root
// afterwards, and no more nodes may be joined.
func (f forest) measure(nodes nodeset.Set) (components int, largestRoot uint32, largest int) {
	for node := range nodes.Between(0, len(f)) {
		root := node
		if parent := f[node]; parent == node {
			components++
		} else {
			root = min(parent, f[parent])
			f[node] = root
			f[root]++
		}
		if size := int(f[root]-root) + 1; size > largest || size == largest && root < largestRoot {
			largestRoot, largest = root, size
		}
	}
	return components, largestRoot, largest
}
