package search

import (
	"context"
	"fmt"
	"math"

	"github.com/cespare/xxhash/v2"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline/internal/checkpoint"
	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/storage"
)

// unassigned is the label of a node that a caller's partition leaves out.
const unassigned = math.MaxUint32

// Given are the caller's partitions, and digests to recognise them by. The JSON tags are a stored
// format.
type Given struct {
	// Initial are where the starts begin, in turn. Each fixed group is one community in them.
	Initial       []*levels.Labels `json:"seeds,omitempty"`
	Fixed         *levels.Labels   `json:"fixed,omitempty"`
	InitialDigest string           `json:"seeds_digest,omitempty"`
	FixedDigest   string           `json:"fixed_digest,omitempty"`
}

// Digests identifies the caller's partitions without copying them. Either may be nil.
func Digests(initial [][]uint32, fixed []uint32) (g Given) {
	if len(initial) > 0 {
		g.InitialDigest = digest(initial...)
	}
	if fixed != nil {
		g.FixedDigest = digest(fixed)
	}
	return g
}

func digest(partitions ...[]uint32) string {
	h := xxhash.New()
	for _, labels := range partitions {
		h.Write(storage.Bytes(labels))
	}
	return fmt.Sprintf("%016x", h.Sum64())
}

// CopyGiven copies the caller's partitions to the arena. Either may be nil.
func CopyGiven(arena *storage.Arena, initial [][]uint32, fixed []uint32) Given {
	g := Digests(initial, fixed)
	if fixed != nil {
		words := storage.Take[uint32](arena, len(fixed), storage.Streamed)
		copy(words, fixed)
		if g.Fixed = checkpoint.ArrayOf(csr.Partition{Labels: words}); len(initial) == 0 {
			initial = [][]uint32{nil}
		}
	}
	for _, labels := range initial {
		g.Initial = append(g.Initial, initialPartition(arena, labels, fixed))
	}
	return g
}

// initialPartition numbers the communities of initial from 0, and makes each fixed group one
// community. A community of initial goes with its first fixed node. One argument may be nil.
func initialPartition(arena *storage.Arena, initial, fixed []uint32) *levels.Labels {
	nodes := max(len(initial), len(fixed))
	p := csr.Partition{Labels: storage.Take[uint32](arena, nodes, storage.Streamed)}
	fresh := func() uint32 {
		p.Bound++
		return uint32(p.Bound - 1)
	}
	groups, communities := newRenaming(arena, len(fixed)), newRenaming(arena, len(initial))
	defer storage.Release(arena, groups.small)
	defer storage.Release(arena, communities.small)
	for u, label := range fixed {
		if label != unassigned {
			p.Labels[u] = groups.of(label, fresh)
			if initial != nil && initial[u] != unassigned {
				communities.of(initial[u], func() uint32 { return p.Labels[u] })
			}
		}
	}
	for u := range p.Labels {
		switch {
		case fixed != nil && fixed[u] != unassigned:
		case initial != nil && initial[u] != unassigned:
			p.Labels[u] = communities.of(initial[u], fresh)
		default:
			p.Labels[u] = fresh()
		}
	}
	return checkpoint.ArrayOf(p)
}

// A renaming maps a caller's labels to ours plus one. The usual ones, below the number of nodes,
// index an array.
type renaming struct {
	small []uint32
	large map[uint32]uint32
}

func newRenaming(arena *storage.Arena, nodes int) renaming {
	r := renaming{storage.Take[uint32](arena, nodes, storage.Random), map[uint32]uint32{}}
	clear(r.small)
	return r
}

// of returns our label for the caller's, and asks fresh for it the first time.
func (r renaming) of(label uint32, fresh func() uint32) uint32 {
	if int(label) < len(r.small) {
		if r.small[label] == 0 {
			r.small[label] = fresh() + 1
		}
		return r.small[label] - 1
	}
	if r.large[label] == 0 {
		r.large[label] = fresh() + 1
	}
	return r.large[label] - 1
}

// Pin keeps the fixed nodes from moving in net. Each group starts as one community, so it stays
// one and never meets another; free nodes come and go around it.
func (g Given) Pin(ctx context.Context, space *csr.Workspace, net *csr.Network) error {
	if g.Fixed == nil {
		return nil
	}
	net.Pinned = storage.Take[bool](space.Arena(), net.Nodes(), storage.Random)
	return space.Ranges(ctx, net.Nodes(), func(lo, hi int) {
		for u := lo; u < hi; u++ {
			net.Pinned[u] = g.Fixed.Words[u] != unassigned
		}
	})
}
