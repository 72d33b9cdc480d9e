// Package nodeset has sets of the nodes of a graph.
//
// Memory: a bit for each node, and two more for a Renumbering.
package nodeset

import (
	"iter"
	"math/bits"
)

// A Set has a bit for each node.
type Set []uint64

// New returns an empty set for a graph of so many nodes.
func New(nodes int) Set { return make(Set, nodes/64+1) }

// Full returns the set of all the nodes.
func Full(nodes int) Set {
	s := New(nodes)
	for i := range s {
		s[i] = ^uint64(0)
	}
	s[nodes/64] = 1<<(nodes%64) - 1
	return s
}

func (s Set) Has(node uint32) bool { return s[node/64]>>(node%64)&1 != 0 }
func (s Set) Add(node uint32)      { s[node/64] |= 1 << (node % 64) }
func (s Set) Remove(node uint32)   { s[node/64] &^= 1 << (node % 64) }

// Between yields the members from from to to-1 in order.
func (s Set) Between(from, to int) iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for node := from; node < to; node++ {
			rest := s[node/64] >> (node % 64)
			if rest == 0 {
				node |= 63
			} else if node += bits.TrailingZeros64(rest); node < to && !yield(uint32(node)) {
				return
			}
		}
	}
}

// Runs yields ranges that hold all the members from from to to-1. A range goes on across a few
// other nodes, whose rows cost less to pass over than a new read costs to start.
func (s Set) Runs(from, to int) iter.Seq2[uint32, uint32] {
	const bridged = 8
	return func(yield func(from, to uint32) bool) {
		var first, end uint32
		for node := range s.Between(from, to) {
			if first < end && node-end > bridged {
				if !yield(first, end) {
					return
				}
				first = end
			}
			if first == end {
				first = node
			}
			end = node + 1
		}
		if first < end {
			yield(first, end)
		}
	}
}

// A Renumbering gives each member of a set its rank among them. An entry holds the bits of 32 nodes
// and, above them, the number of members before those. That is a sixteenth of an array of new
// numbers, and so is far more often in the cache.
type Renumbering []uint64

// Renumber ranks the members that s has now.
func (s Set) Renumber() Renumbering {
	r, before := make(Renumbering, 2*len(s)), 0
	for i := range r {
		members := uint32(s[i/2] >> (i % 2 * 32))
		r[i] = uint64(before)<<32 | uint64(members)
		before += bits.OnesCount32(members)
	}
	return r
}

// Of returns the rank of a node, if it is a member.
func (r Renumbering) Of(node uint32) (number uint32, member bool) {
	entry, bit := r[node/32], uint32(1)<<(node%32)
	return uint32(entry>>32) + uint32(bits.OnesCount32(uint32(entry)&(bit-1))), uint32(entry)&bit != 0
}
