package generate

import (
	"math"
	"math/bits"
)

// Every product that feeds a sum is converted explicitly, which forbids fused multiply-add: arm64
// then writes the same graph as amd64.

// pieceEdges is about the most edges in a piece. It keeps a job's text within the processor's
// cache.
const pieceEdges = 1 << 14

// piece is a run of one community's nodes and the number of edges that they own. It has its own
// random stream, so pieces can be drawn in any order.
type piece struct {
	first, stop        uint32 // the community
	start, end         uint32
	internal, external int64
}

// room returns how many members and how many outsiders node u may link to.
func (g *Graph) room(p *piece, u uint32) (internal, external int64) {
	n := int64(g.opts.Nodes)
	ahead := (n-1)/2 - int64(p.stop-1-u)
	return int64(u - p.first), max(0, min(ahead, n-int64(p.stop-p.first)))
}

func (g *Graph) pieceRoom(p *piece) (internal, external int64) {
	for u := p.start; u < p.end; u++ {
		i, e := g.room(p, u)
		internal, external = internal+i, external+e
	}
	return internal, external
}

// pieces yields the graph's pieces in order. Each gets its nodes' share of the edges, and whatever
// earlier pieces had no room for.
func (g *Graph) pieces(yield func(piece) bool) {
	o := g.opts
	span := max(pieceEdges*o.Nodes/o.Edges/2, 8*o.Edges/o.Nodes)
	var placed, placedExternal int64
	for c := range g.communities.count() {
		p := piece{first: g.communities.starts[c], stop: g.communities.starts[c+1]}
		for p.start = p.first; p.start < p.stop; p.start = p.end {
			if p.end = p.stop; uint64(p.stop-p.start) >= 2*span {
				p.end = p.start + uint32(span)
			}
			hi, lo := bits.Mul64(o.Edges, uint64(p.end))
			due, _ := bits.Div64(hi, lo, o.Nodes)
			internalRoom, externalRoom := g.pieceRoom(&p)
			edges := min(int64(due)-placed, internalRoom+externalRoom)
			external := int64(o.Mixing*float64(due)) - placedExternal
			p.external = min(max(external, edges-internalRoom, 0), externalRoom, edges)
			p.internal = edges - p.external
			placed, placedExternal = placed+edges, placedExternal+p.external
			if !yield(p) {
				return
			}
		}
	}
}

// appendPiece appends the lines of a piece's edges.
func (g *Graph) appendPiece(text []byte, p piece, separator byte) []byte {
	r := newRandom(g.opts.Seed, uint64(p.start))
	internalRoom, externalRoom := g.pieceRoom(&p)
	roomAfter := internalRoom + externalRoom
	names, outsiderNames := g.newNamer(), g.newNamer() // so that names keeps to the piece's site
	var source []byte
	for u := p.start; u < p.end; u++ {
		members, outsiders := g.room(&p, u)
		roomAfter -= members + outsiders
		internal, external := g.drawDegrees(&r, &p, u, roomAfter)
		p.internal, p.external = p.internal-internal, p.external-external

		source = append(names.appendNode(source[:0], u), separator)
		s := newSampler(internal, members) // outside the loop, which would copy it for each edge
		for s.left > 0 {
			x := s.draw(&r)
			v := p.first + uint32(s.take(int64(x*x*float64(members))))
			text = append(names.appendNode(append(text, source...), v), '\n')
		}
		for s = newSampler(external, outsiders); s.left > 0; {
			at := int64(s.draw(&r) * float64(outsiders))
			at = s.take(at - g.pullToHub(g.around(p.stop, at)))
			text = outsiderNames.appendNode(append(text, source...), g.around(p.stop, at))
			text = append(text, '\n')
		}
	}
	return text
}

// drawDegrees returns how many of the edges left in p node u owns. It leaves the nodes after it at
// least one each and no more than they have room for, so that the piece's count comes out exactly.
func (g *Graph) drawDegrees(
	r *random, p *piece, u uint32, roomAfter int64,
) (internal, external int64) {
	members, outsiders := g.room(p, u)
	edges, after := p.internal+p.external, int64(p.end-1-u)
	// u's share of the edges left is a Pareto variable of mean 1, divided among the nodes left.
	share := 0.5 / math.Sqrt(1-r.unit()) / float64(after+1)
	internal = min(int64(float64(share*float64(max(p.internal, 0)))+r.unit()), members)
	external = min(int64(float64(share*float64(max(p.external, 0)))+r.unit()), outsiders)

	// A community's first node can own only external edges. Without them it relies on the second
	// node.
	least := int64(1)
	if _, room := g.room(p, p.first); members <= 1 && (room == 0 || g.opts.Mixing < 0.5) {
		least, internal = members, members
	}
	total := max(min(internal+external, edges-after), edges-roomAfter, least)
	total = min(total, members+outsiders)
	change := total - internal - external
	if (change > 0) == (p.internal-internal >= p.external-external) {
		internal += change
	}
	internal = min(max(internal, total-outsiders, 0), members, total)
	if members == 1 && g.opts.Mixing < 0.5 {
		internal = 1
	}
	return internal, total - internal
}

// around returns the node that lies some steps after from on the ring.
func (g *Graph) around(from uint32, steps int64) uint32 {
	v := uint64(from) + uint64(steps)
	if v >= g.opts.Nodes {
		v -= g.opts.Nodes
	}
	return uint32(v)
}

// pullToHub returns how far to move a uniformly drawn node towards the head of its community, so
// that a node attracts external edges in proportion to its internal ones.
func (g *Graph) pullToHub(v uint32) int64 {
	c := g.communities.of(v)
	position := uint64(v - g.communities.starts[c])
	return int64(position - position*(position+1)/uint64(g.communities.size(c)))
}

// sampler picks distinct slots in rising order, one from each of equal strata of the unit interval.
type sampler struct {
	left, slots, next int64
	stratum, width    float64
}

func newSampler(picks, slots int64) sampler {
	return sampler{left: picks, slots: slots, width: 1 / float64(picks)}
}

// draw returns a point of the next stratum.
func (s *sampler) draw(r *random) float64 {
	s.stratum++
	return (s.stratum - r.unit()) * s.width
}

// take returns the slot nearest to want that is free and leaves enough for the picks to come.
func (s *sampler) take(want int64) int64 {
	slot := min(max(want, s.next), s.slots-s.left)
	s.next, s.left = slot+1, s.left-1
	return slot
}
