package cut

import (
	"context"
	"math"

	"github.com/slm/slm/ingest/internal/nodeset"
)

// heldRows keeps in memory the rows of the nodes that are nearest to falling out of a K-core.
//
// A long chain falls a node or two a round. In a graph larger than memory each of those rows would
// be a read of its own, from anywhere in the file. But the nodes that fall are mostly of low degree,
// so their rows are short, and one pass can fetch a great many of them before they are needed.
type heldRows struct {
	places []uint32 // by node: where its row is in rows, or 0
	rows   []uint32 // each row after its length
	free   func()

	passes     int   // made to fetch rows
	reads      int64 // of the file since the last of them, as an estimate
	rowsBefore int64 // peeling.rowsRead before the last round
}

const (
	placeBytes = 4
	// readBytes is what a disk delivers in about the time that it takes to start a read.
	readBytes = 128 << 10
)

func (h *heldRows) row(node uint32) (neighbours []uint32, held bool) {
	if h.places == nil || h.places[node] == 0 {
		return nil, false
	}
	row := h.rows[h.places[node]:]
	return row[1 : 1+row[0]], true
}

func (h *heldRows) release() {
	if h.free != nil {
		h.free()
	}
	h.places, h.rows, h.free = nil, nil, nil
}

// holdIfWorthwhile is called before a round. It makes a pass for rows to hold once the rounds have
// cost as much as two passes. It waits twice as long each time, in case the passes do not help.
func (p *peeling) holdIfWorthwhile(ctx context.Context) error {
	const firstWait = 2
	h, pass := &p.held, p.info.ArcBytes/readBytes+1
	room := min(p.spare(CoreBytes+placeBytes)/4*3/4, math.MaxUint32) // a quarter is left over
	if p.info.ArcBytes <= p.spare(CoreBytes) || room <= 1 {
		return nil // the graph can stay in the page cache, or nothing can be held
	}
	read := p.rowsRead.Load()
	h.reads, h.rowsBefore = h.reads+min(read-h.rowsBefore, pass), read
	if h.reads < firstWait*pass<<h.passes {
		return nil
	}
	h.reads, h.passes = 0, h.passes+1
	return p.hold(ctx, int(room))
}

// hold replaces the held rows with as many as fit in so many entries.
func (p *peeling) hold(ctx context.Context, room int) (err error) {
	h, nodes := &p.held, p.info.Nodes
	h.release()
	both, free, err := array[uint32](nodes + room)
	if err != nil {
		return err
	}
	h.places, h.rows, h.free = both[:nodes], both[nodes:], free

	// All the nodes below the highest margin fit, and the first of those at it.
	highest, leftAtHighest := p.highestMargin(room - 1)
	chosen, next := nodeset.New(nodes), 1
	for node := range p.kept.Between(0, nodes) {
		if !p.stands(node) {
			continue
		}
		margin, size := p.margin(node), 1+int(p.degrees[node])
		if margin == highest {
			leftAtHighest -= size
		}
		if margin < highest || margin == highest && leftAtHighest >= 0 {
			chosen.Add(node)
			h.places[node], next = uint32(next), next+size
		}
	}
	return p.eachRow(ctx, "fetching short rows", chosen, func(_ int, u uint32, neighbours []uint32) {
		row := h.rows[h.places[u]:]
		for _, v := range neighbours {
			if p.stands(v) {
				row[0]++
				row[row[0]] = v
			}
		}
	})
}

// widestMargin stands for all wider ones too.
const widestMargin = 1023

// margin is the number of neighbours that a standing node can lose and still stand.
func (p *peeling) margin(node uint32) int { return int(min(p.degrees[node]-p.k, widestMargin)) }

// highestMargin fills room with rows by rising margin. It returns the margin that it comes to, and
// the room that the lower ones leave.
func (p *peeling) highestMargin(room int) (margin, left int) {
	var sizes [widestMargin + 1]int
	for node := range p.kept.Between(0, p.info.Nodes) {
		if p.stands(node) {
			sizes[p.margin(node)] += 1 + int(p.degrees[node])
		}
	}
	for ; margin < widestMargin && sizes[margin] <= room; margin++ {
		room -= sizes[margin]
	}
	return margin, room
}
