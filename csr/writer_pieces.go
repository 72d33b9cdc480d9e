package csr

import (
	"fmt"
	"sort"

	"github.com/slm/slm/csr/internal/packed"
)

// A round bounds the writer's memory. A piece is a thread's share of it at a time, and is longer
// only where it ends in a long row.
const (
	roundArcs, roundRows = 32 * pieceArcs, 32 * pieceRows
	pieceArcs, pieceRows = 1 << 14, 1 << 11
)

// A span is a part of some Rows: the rows that end in it, and its arcs. These may finish a row that
// began before, and begin one that ends later.
type span struct{ firstRow, endRow, firstArc, endArc int }

// nextRound returns the span that follows s.
func (rows *Rows) nextRound(s span) span {
	next := span{firstRow: s.endRow, firstArc: s.endArc}
	next.endArc = min(s.endArc+roundArcs, len(rows.Targets))
	next.endRow = rows.endingBy(next.endArc, s.endRow, min(s.endRow+roundRows, len(rows.Ends)))
	if next.endRow < len(rows.Ends) {
		next.endArc = min(next.endArc, int(rows.Ends[next.endRow]))
	}
	return next
}

// endingBy returns the first of the rows [from, to) that ends after an arc, or else to.
func (rows *Rows) endingBy(arc, from, to int) int {
	return from + sort.Search(to-from, func(i int) bool { return int(rows.Ends[from+i]) > arc })
}

// roundMemory takes what the pieces of a round derive.
type roundMemory struct {
	ends, codeEnds []uint64
	degrees, loops []float64
	code           []byte
}

// A rowPiece is the rows that one thread checks and packs at a time.
type rowPiece struct {
	span
	rowChecker
	encoder packed.Encoder // for a row that comes in parts
	// shift turns a place in the Rows' targets into one among the graph's arcs.
	shift uint64

	// Its parts of the round's memory. codeEnds count from the start of its own code.
	ends, codeEnds []uint64
	degrees        []float64
	code           []byte
	_              [64]byte // keeps threads off each other's cache lines
}

// cutPieces cuts a round between rows, so that only its first piece goes on with an open row and
// only its last leaves one open.
func (w *rowWriter) cutPieces(rows *Rows, round span) []*rowPiece {
	count := 0
	for rest := round; ; count++ {
		if count == len(w.pieces) {
			w.pieces = append(w.pieces, &rowPiece{rowChecker: rowChecker{directed: w.directed}})
		}
		p := w.pieces[count]
		p.span = rest
		endRow := min(rows.endingBy(rest.firstArc+pieceArcs, rest.firstRow, rest.endRow)+1,
			rest.firstRow+pieceRows)
		if endRow > rest.endRow {
			break
		}
		p.endRow, p.endArc = endRow, int(rows.Ends[endRow-1])
		rest.firstRow, rest.firstArc = p.endRow, p.endArc
	}
	pieces := w.pieces[:count+1]
	w.shareMemory(pieces, round)
	return pieces
}

func (w *rowWriter) shareMemory(pieces []*rowPiece, round span) {
	// This is nearly always room enough for a span's code. Where it is not, append finds more.
	room := func(s span) int { return 5*(s.endArc-s.firstArc) + 2*(s.endRow-s.firstRow) }
	m, nodes := &w.round, round.endRow-round.firstRow
	m.ends, m.degrees = resized(m.ends, nodes), resized(m.degrees, nodes)
	if w.packed {
		m.codeEnds, m.code = resized(m.codeEnds, nodes), resized(m.code, room(round))
	}
	code := m.code
	for _, p := range pieces {
		from, to := p.firstRow-round.firstRow, p.endRow-round.firstRow
		p.node, p.shift = w.nodes+uint64(from), w.arcs-uint64(round.firstArc)
		if p.ends, p.degrees = m.ends[from:to], m.degrees[from:to]; w.packed {
			p.codeEnds, p.code, code = m.codeEnds[from:to], code[:0:room(p.span)], code[room(p.span):]
		}
	}
}

// derive checks the piece's rows, finds their offsets and degrees, and packs them if asked to.
func (p *rowPiece) derive(rows *Rows, pack bool) (err error) {
	from := p.firstArc
	for i, end := range rows.Ends[p.firstRow:p.endRow] {
		if err := p.add(rows, from, int(end), pack, true); err != nil {
			return err
		}
		row := p.firstRow + i
		p.degrees[i], err = p.closeRow(valueAt(rows.Loops, row, 0), valueAt(rows.Skews, row, 0))
		if err != nil {
			return err
		}
		if p.ends[i], from = p.shift+uint64(end), int(end); pack {
			p.codeEnds[i] = uint64(len(p.code))
		}
	}
	return p.add(rows, from, p.endArc, pack, false)
}

// add gives the open row some arcs, which may be its last.
func (p *rowPiece) add(rows *Rows, from, to int, pack, last bool) error {
	targets, weights, outWeights := rows.arcs(from, to)
	node, whole := uint32(p.node), last && p.open.arcs == 0
	if err := p.addArcs(targets, weights, outWeights); err != nil || !pack {
		return err
	}
	switch {
	case p.open.arcs > packed.MaxArcs:
		return fmt.Errorf("node %d has more than %d arcs, which only the plain layout can hold",
			node, packed.MaxArcs)
	case whole:
		p.code = packed.AppendRow(p.code, node, targets)
	case last:
		p.code = p.encoder.End(p.encoder.Add(p.code, node, targets), node)
	default:
		p.code = p.encoder.Add(p.code, node, targets)
	}
	return nil
}
