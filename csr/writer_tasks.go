package csr

import (
	"fmt"
	"sort"

	"github.com/slm/slm/csr/internal/packed"
)

// A round bounds the writer's memory. A task is a thread's share of it at a time, and is longer
// only where it ends in a long row.
const (
	roundArcs, roundRows = 32 * taskArcs, 32 * taskRows
	taskArcs, taskRows   = 1 << 14, 1 << 11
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

// roundMemory takes what the tasks of a round derive.
type roundMemory struct {
	ends, codeEnds []uint64
	degrees, loops []float64
	code           []byte
}

// A rowTask is the rows that one thread checks and packs at a time.
type rowTask struct {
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

// cutTasks cuts a round between rows, so that only its first task goes on with an open row and
// only its last leaves one open.
func (w *rowWriter) cutTasks(rows *Rows, round span) []*rowTask {
	count := 0
	for rest := round; ; count++ {
		if count == len(w.tasks) {
			w.tasks = append(w.tasks, &rowTask{rowChecker: rowChecker{directed: w.directed}})
		}
		t := w.tasks[count]
		t.span = rest
		endRow := min(rows.endingBy(rest.firstArc+taskArcs, rest.firstRow, rest.endRow)+1,
			rest.firstRow+taskRows)
		if endRow > rest.endRow {
			break
		}
		t.endRow, t.endArc = endRow, int(rows.Ends[endRow-1])
		rest.firstRow, rest.firstArc = t.endRow, t.endArc
	}
	tasks := w.tasks[:count+1]
	w.shareMemory(tasks, round)
	return tasks
}

func (w *rowWriter) shareMemory(tasks []*rowTask, round span) {
	// This is nearly always room enough for a span's code. Where it is not, append finds more.
	room := func(s span) int { return 5*(s.endArc-s.firstArc) + 2*(s.endRow-s.firstRow) }
	m, nodes := &w.round, round.endRow-round.firstRow
	m.ends, m.degrees = resized(m.ends, nodes), resized(m.degrees, nodes)
	if w.packed {
		m.codeEnds, m.code = resized(m.codeEnds, nodes), resized(m.code, room(round))
	}
	code := m.code
	for _, t := range tasks {
		from, to := t.firstRow-round.firstRow, t.endRow-round.firstRow
		t.node, t.shift = w.nodes+uint64(from), w.arcs-uint64(round.firstArc)
		if t.ends, t.degrees = m.ends[from:to], m.degrees[from:to]; w.packed {
			t.codeEnds, t.code, code = m.codeEnds[from:to], code[:0:room(t.span)], code[room(t.span):]
		}
	}
}

// derive checks the task's rows, finds their offsets and degrees, and packs them if asked to.
func (t *rowTask) derive(rows *Rows, pack bool) (err error) {
	from := t.firstArc
	for i, end := range rows.Ends[t.firstRow:t.endRow] {
		if err := t.add(rows, from, int(end), pack, true); err != nil {
			return err
		}
		row := t.firstRow + i
		t.degrees[i], err = t.closeRow(valueAt(rows.Loops, row, 0), valueAt(rows.Skews, row, 0))
		if err != nil {
			return err
		}
		if t.ends[i], from = t.shift+uint64(end), int(end); pack {
			t.codeEnds[i] = uint64(len(t.code))
		}
	}
	return t.add(rows, from, t.endArc, pack, false)
}

// add gives the open row some arcs, which may be its last.
func (t *rowTask) add(rows *Rows, from, to int, pack, last bool) error {
	targets, weights, outWeights := rows.arcs(from, to)
	node, whole := uint32(t.node), last && t.open.arcs == 0
	if err := t.addArcs(targets, weights, outWeights); err != nil || !pack {
		return err
	}
	switch {
	case t.open.arcs > packed.MaxArcs:
		return fmt.Errorf("node %d has more than %d arcs, which only the plain layout can hold",
			node, packed.MaxArcs)
	case whole:
		t.code = packed.AppendRow(t.code, node, targets)
	case last:
		t.code = t.encoder.End(t.encoder.Add(t.code, node, targets), node)
	default:
		t.code = t.encoder.Add(t.code, node, targets)
	}
	return nil
}
