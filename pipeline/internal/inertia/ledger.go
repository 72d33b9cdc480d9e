package inertia

import (
	"context"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

// A ledger knows at any time what each node that is away, and each piece, is linked to. So their
// rows are read once to fill it, and once more for a node that goes home.
//
// A piece is connected nodes with one home and one community. They have often moved together, and
// none would go back alone.
type ledger struct {
	net         *csr.Network
	nodes       []node
	links       []links // by node; only those that are away have any
	pieces      []piece
	members     []uint32 // the nodes that were away at first, piece by piece
	communities []total
	row         csr.Row
}

type node struct {
	label, home uint32
	size        uint32 // as in Homes
	population  uint32 // how many nodes of the graph it stands for, new ones too
	piece       uint32 // counts from 1; 0 for a node that was never away
}

func (n node) away() bool { return n.label != n.home }

// links sums the weights of some nodes' arcs by where they lead. Piece is part of community.
type links struct{ all, home, community, piece float64 }

func (l *links) add(other links, sign float64) {
	l.all += float64(sign * other.all)
	l.home += float64(sign * other.home)
	l.community += float64(sign * other.community)
	l.piece += float64(sign * other.piece)
}

// A total sums some nodes.
type total struct {
	weight, skew            float64
	nodes, size, population int64
}

func (t *total) add(other total, sign int64) {
	t.weight += float64(float64(sign) * other.weight)
	t.skew += float64(float64(sign) * other.skew)
	t.nodes += sign * other.nodes
	t.size += sign * other.size
	t.population += sign * other.population
}

// A piece sums those of its members that are still away.
type piece struct {
	first, end uint32 // in members
	total      total
	links      links
}

// newLedger leaves it to the caller to set the nodes, and then to call fill.
func newLedger(arena *storage.Arena, net *csr.Network, labels int) *ledger {
	n := net.Nodes()
	l := &ledger{
		net:         net,
		nodes:       storage.Take[node](arena, n, storage.Random),
		links:       storage.Take[links](arena, n, storage.Random),
		pieces:      storage.Take[piece](arena, n, storage.Random)[:0],
		members:     storage.Take[uint32](arena, n, storage.Random)[:0],
		communities: storage.Take[total](arena, labels, storage.Random),
	}
	clear(l.nodes)
	clear(l.communities)
	return l
}

func (l *ledger) release(arena *storage.Arena) {
	storage.Release(arena, l.nodes)
	storage.Release(arena, l.links)
	storage.Release(arena, l.pieces)
	storage.Release(arena, l.members)
	storage.Release(arena, l.communities)
}

func (l *ledger) totalOf(u uint32) total {
	n := l.nodes[u]
	t := total{
		weight: l.net.NodeWeight(u), nodes: 1, size: int64(n.size), population: int64(n.population),
	}
	if l.net.Skews != nil {
		t.skew = l.net.Skews[u]
	}
	return t
}

// weightAt returns one of the weights that a csr.Row yields.
func weightAt(weights []float64, i int) float64 {
	if weights == nil {
		return 1
	}
	return weights[i]
}

func (l *ledger) fill(ctx context.Context) error {
	for u := range uint32(len(l.nodes)) {
		n := l.nodes[u]
		l.communities[n.label].add(l.totalOf(u), 1)
		if n.away() && n.piece == 0 && ctx.Err() == nil {
			l.addPiece(u)
		}
	}
	return ctx.Err()
}

// addPiece finds the piece of a node, breadth first.
func (l *ledger) addPiece(first uint32) {
	p, number := piece{first: uint32(len(l.members))}, uint32(len(l.pieces)+1)
	label, home := l.nodes[first].label, l.nodes[first].home
	l.nodes[first].piece, l.members = number, append(l.members, first)
	for p.end = p.first; int(p.end) < len(l.members); p.end++ {
		u, sum := l.members[p.end], links{}
		for targets, weights := range l.row.Of(l.net, u) {
			for i, v := range targets {
				n, weight := &l.nodes[v], weightAt(weights, i)
				if sum.all += weight; n.label == home {
					sum.home += weight
				}
				if n.label != label {
					continue
				}
				if sum.community += weight; n.home != home {
					continue
				}
				if sum.piece += weight; n.piece == 0 {
					n.piece, l.members = number, append(l.members, v)
				}
			}
		}
		l.links[u] = sum
		p.links.add(sum, 1)
		p.total.add(l.totalOf(u), 1)
	}
	l.pieces = append(l.pieces, p)
}

// sendHome moves a node, and returns what that adds to the cut.
func (l *ledger) sendHome(u uint32) (cut float64) {
	n, total := l.nodes[u], l.totalOf(u)
	l.nodes[u].label = n.home
	l.communities[n.label].add(total, -1)
	l.communities[n.home].add(total, 1)
	l.pieces[n.piece-1].total.add(total, -1)
	l.pieces[n.piece-1].links.add(l.links[u], -1)
	// arrives is 1 for the community that u joins, and -1 for the one that it leaves.
	arrives := func(label uint32) float64 {
		switch label {
		case n.home:
			return 1
		case n.label:
			return -1
		}
		return 0
	}
	for targets, weights := range l.row.Of(l.net, u) {
		for i, v := range targets {
			other, weight := l.nodes[v], weightAt(weights, i)
			if cut -= float64(2 * weight * arrives(other.label)); !other.away() {
				continue
			}
			change := links{home: arrives(other.home), community: arrives(other.label)}
			if other.piece == n.piece {
				change.piece = -1
			}
			l.links[v].add(change, weight)
			l.pieces[other.piece-1].links.add(change, weight)
		}
	}
	return cut
}
