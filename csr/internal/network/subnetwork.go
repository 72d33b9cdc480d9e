package network

import (
	"github.com/slm/slm/csr/internal/cpu"
	"github.com/slm/slm/storage"
)

// A subnetwork is a copy of the rows of a task's communities. As a Network it
// shows the arcs within each community, between members numbered from 0. The arcs
// that leave a community follow in the same row, up to the start of the next, with
// their targets unchanged; so one read of the graph feeds both the subnetworks
// and the reduced network.
type subnetwork struct {
	Network
	bounds []uint64 // row i lies in bounds[i]:bounds[i+1]
	starts []uint32 // community i has the members starts[i]:starts[i+1]
}

// A source says where the rows of some communities' members are to be read.
type source struct {
	net    *Network
	rows   []uint32 // the member at position offset+i is the node rows[i] of net
	offset int
}

// rowsAt returns the nodes of the source that are the members at positions lo to hi-1.
func (s source) rowsAt(lo, hi int) []uint32 { return s.rows[lo-s.offset : hi-s.offset] }

// resize makes room for communities that start at the given positions and have the given cost.
func (s *subnetwork) resize(arena *storage.Arena, like *Network, first []uint32, cost uint64) {
	s.starts = storage.Resize(arena, s.starts, len(first))
	for i, position := range first {
		s.starts[i] = position - first[0]
	}
	size := int(s.starts[len(first)-1])
	arcs := int(cost) - nodeCost*size
	s.bounds = storage.Resize(arena, s.bounds, size+1)
	s.begin = s.bounds[:size]
	s.end = storage.Resize(arena, s.end, size)
	s.targets = storage.Resize(arena, s.targets, arcs)
	if s.kind = noWeights; like.Weighted() {
		s.kind = floatWeights
	}
	s.weights = resizeOptional(arena, s.weights, arcs, s.kind == floatWeights)
	s.resizeNodes(arena, size, like)
	s.arcs = uint64(arcs)
	s.bounds[size] = s.arcs
}

func (s *subnetwork) release(arena *storage.Arena) {
	storage.Release(arena, s.starts)
	storage.Release(arena, s.bounds)
	storage.Release(arena, s.end)
	storage.Release(arena, s.targets)
	storage.Release(arena, s.weights)
	s.releaseNodes(arena)
	*s = subnetwork{}
}

// fill copies the members from i on, which are the given rows of net, with their
// arcs from index at on. Member 0 is at position first.
func (w *reducer) fill(
	s *subnetwork, i int, at uint64, net *Network, rows, position []uint32, first uint32,
) {
	if net.Skews != nil {
		for j, u := range rows {
			s.Skews[i+j] = net.Skews[u]
		}
	}
	if net.Pinned != nil {
		for j, u := range rows {
			s.Pinned[i+j] = net.Pinned[u]
		}
	}
	b, c := &w.bundle, 0 // only a giant community is filled in pieces, so i is in community 0
	for len(rows) > 0 {
		n := b.Load(w.arena, net, rows, position)
		copy(s.nodeWeights[i:], b.NodeWeights[:n])
		for j, u := range rows[:n] {
			c += oneIf(uint32(i) == s.starts[c+1])
			lo, hi := b.Bounds[j], b.Bounds[j+1]
			members := span{first, s.starts[c], s.starts[c+1] - s.starts[c]}
			to, inner := s.targets[at:], 0
			switch row, found := b.Targets[lo:hi], b.Values[lo:hi]; {
			case net.kind == noWeights:
				inner = members.separate(to, row, found)
			case net.kind == countWeights && net.packing == 0:
				inner = separateWeighted(members, to, s.weights[at:], row, found, net.Counts(u))
			default:
				inner = separateWeighted(members, to, s.weights[at:], row, found, b.Weights(net, u, j))
			}
			s.bounds[i], s.end[i] = at, at+uint64(inner)
			i, at = i+1, at+uint64(hi-lo)
		}
		rows = rows[n:]
	}
}

// A span is a community: size members from member start on, member 0 being at position first.
type span struct{ first, start, size uint32 }

// separate puts the community's members among row at the front of to, renumbered,
// and the others at the back, in reverse.
func (s span) separate(to, row, positions []uint32) (inner int) {
	if cpu.HasVectors {
		return cpu.Separate(to[:len(row)], row, positions[:len(row)], s.first, s.start, s.size)
	}
	return s.separatePlain(to, row, positions)
}

// separatePlain writes each target to both ends and then moves only one of them on, because the
// processor could not predict a branch between the two.
func (s span) separatePlain(to, row, positions []uint32) (inner int) {
	back := len(row) - 1
	for i, position := range positions[:len(row)] {
		v, member := row[i], position-s.first
		inside := oneIf(member-s.start < s.size)
		v ^= (v ^ member) & uint32(-inside) // member if inside
		to[inner], to[back] = v, v
		inner, back = inner+inside, back-1+inside
	}
	return inner
}

// separateWeighted is separate for arcs with weights.
func separateWeighted[W uint32 | float64](
	s span, to []uint32, toWeights []float64, row, positions []uint32, weights []W,
) (inner int) {
	back := len(row) - 1
	to, toWeights, weights = to[:len(row)], toWeights[:len(row)], weights[:len(row)]
	for i, position := range positions[:len(row)] {
		v, member := row[i], position-s.first
		inside := oneIf(member-s.start < s.size)
		at := back ^ (back^inner)&-inside // inner if inside, or else back
		to[at], toWeights[at] = v^(v^member)&uint32(-inside), float64(weights[i])
		inner, back = inner+inside, back-1+inside
	}
	return inner
}
