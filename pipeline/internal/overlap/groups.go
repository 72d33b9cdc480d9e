package overlap

import (
	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

// Groups are the nodes sorted by community, to compare one partition with others while a run holds
// the memory. They take 4 bytes a node and 4 a label from its arena, and a comparison 8 for each
// label of the other partition.
type Groups struct {
	arena   *storage.Arena
	members []uint32
	ends    []uint32 // by label: where its members end
}

// Group sorts the nodes of p.
func Group(arena *storage.Arena, p csr.Partition) Groups {
	g := Groups{arena, storage.Take[uint32](arena, len(p.Labels), storage.Random), sizes(arena, p)}
	before := uint32(0)
	for label, size := range g.ends {
		g.ends[label], before = before, before+size
	}
	for u, label := range p.Labels {
		g.members[g.ends[label]] = uint32(u)
		g.ends[label]++
	}
	return g
}

func sizes(arena *storage.Arena, p csr.Partition) []uint32 {
	counts := storage.Take[uint32](arena, p.Bound, storage.Random)
	clear(counts)
	for _, label := range p.Labels {
		counts[label]++
	}
	return counts
}

// Release gives the memory back.
func (g Groups) Release() {
	storage.Release(g.arena, g.members)
	storage.Release(g.arena, g.ends)
}

// Companions counts the other nodes in a node's community: Here in the grouped partition, There in
// another one, and in Both.
type Companions struct{ Here, There, Both uint32 }

// Compare visits each node with its companions.
func (g Groups) Compare(other csr.Partition, visit func(u uint32, c Companions)) {
	there := sizes(g.arena, other)
	both := storage.Take[uint32](g.arena, other.Bound, storage.Random)
	defer storage.Release(g.arena, there)
	defer storage.Release(g.arena, both)
	clear(both)
	start := uint32(0)
	for _, end := range g.ends {
		members := g.members[start:end]
		for _, u := range members {
			both[other.Labels[u]]++
		}
		for _, u := range members {
			label := other.Labels[u]
			visit(u, Companions{end - start - 1, there[label] - 1, both[label] - 1})
		}
		for _, u := range members {
			both[other.Labels[u]] = 0
		}
		start = end
	}
}

// AdjustedRand returns the adjusted Rand index of two partitions of the same nodes: 1 if they are
// the same, and near 0 if they are unrelated.
func AdjustedRand(arena *storage.Arena, a, b csr.Partition) float64 {
	g := Group(arena, a)
	defer g.Release()
	var here, there, both uint64 // ordered pairs
	g.Compare(b, func(_ uint32, c Companions) {
		here, there, both = here+uint64(c.Here), there+uint64(c.There), both+uint64(c.Both)
	})
	if both == here && both == there {
		return 1
	}
	n := float64(len(a.Labels))
	expected := float64(here) * float64(there) / (n * (n - 1))
	return (float64(both) - expected) / (float64((float64(here)+float64(there))/2) - expected)
}
