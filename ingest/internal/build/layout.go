package build

import (
	"sync"
	"sync/atomic"
)

// PackedEdges is the size from which a graph's rows are packed, unless a layout is asked for.
const PackedEdges = 8 << 20

// rowLayout returns the layout for a graph of so many distinct edges.
func (b *Builder) rowLayout(edges uint64) string {
	switch {
	case b.RowLayout != "":
		return b.RowLayout
	case edges >= PackedEdges:
		return "packed"
	}
	return "plain"
}

// mergedEdges counts the edges that do not pass the edgeCounter, as if no two inputs shared any.
func (b *Builder) mergedEdges() (edges uint64) {
	for _, g := range b.merging {
		edges += g.info.Edges
	}
	return edges
}

// sampleBits makes an edgeCounter keep one edge in 1,024, and so err by about 1% near PackedEdges.
const sampleBits = 10

// An edgeCounter estimates the distinct edges, up to the number that decides the layout. That must
// be chosen before the rows are sorted, and the lines would not do: most may be repeats. An edge is
// sampled by its hash, so the estimate depends on the graph alone.
type edgeCounter struct {
	directed bool
	enough   atomic.Bool

	mu     sync.Mutex
	sample map[uint64]bool
}

// add counts edges, whose weights may be nil. Any goroutine may call it.
func (c *edgeCounter) add(nodes []uint32, weights []float64) {
	if c.enough.Load() {
		return
	}
	for i := 1; i < len(nodes); i += 2 {
		u, v := uint64(nodes[i-1]), uint64(nodes[i])
		pair := u<<32 | v
		if !c.directed {
			pair = min(pair, v<<32|u)
		}
		const odd = 0x9e3779b97f4a7c15
		hash := pair * odd
		if (hash^hash>>32)*odd>>(64-sampleBits) == 0 && u != v &&
			(len(weights) == 0 || weights[i/2] != 0) {
			c.keep(pair)
		}
	}
}

func (c *edgeCounter) keep(pair uint64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.sample[pair] = true
	c.enough.Store(c.edges() >= PackedEdges)
}

func (c *edgeCounter) edges() uint64 { return uint64(len(c.sample)) << sampleBits }
