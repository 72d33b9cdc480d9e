package csr

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/slm/slm/storage"
)

// Rows are the arcs of consecutive nodes. Both arcs of every edge must be given,
// with the same weight.
type Rows struct {
	// Ends has an entry for each row: row i is Targets[Ends[i-1]:Ends[i]].
	// Targets after the last end begin a row that the next Rows continue.
	Ends []uint32
	// Targets rise within a row and never include the row's own node. In a
	// directed graph a target may come twice, once for each direction.
	Targets []uint32
	// Weights are positive and go with Targets. Nil means that all are 1.
	Weights []float64
	// OutWeights go with the Targets of a directed graph: each is the weight of the edge from the
	// row's node to the target, or 0 if there is none. Of a target that comes twice, the first is
	// the outgoing edge. Give them for every arc or for none; a graph that is written without them
	// lacks [Info.Directions].
	OutWeights []float64
	// Loops has the weight of each row's loop. Nil means that there are none.
	Loops []float64
	// Skews has each row's out-degree minus its in-degree, if directed.
	Skews []float64
}

// WriteRows appends rows. It derives offsets, degrees and counts.
func (w *Writer) WriteRows(rows Rows) error {
	if w.rows.err == nil {
		w.rows.err = w.rows.write(&rows)
	}
	return w.rows.err
}

// A rowWriter works in rounds of two stages. In the first, threads check, pack and convert parts
// of the rows. In the second, each file and each digest takes all of them in order, on a thread of
// its own.
type rowWriter struct {
	directed, packed bool
	threads          int
	digests          *digests

	offsets, rowOffsets        offsetColumn
	targets, degrees, skews    column
	weights, outWeights, loops narrowColumn

	nodes, arcs uint64
	degreeSum   float64
	lacksOut    bool // some arc came without an out-weight
	// tasks[0] holds the row that is open between rounds.
	tasks []*rowTask
	round roundMemory
	err   error
}

func newRowWriter(dir *storage.DirWriter, directed bool, d *digests) rowWriter {
	return rowWriter{
		directed: directed, digests: d,
		offsets:    offsetColumn{column: column{dir: dir, name: offsetsFile}},
		rowOffsets: offsetColumn{column: column{dir: dir, name: rowOffsetsFile}, halved: true},
		targets:    column{dir: dir, name: targetsFile},
		degrees:    column{dir: dir, name: degreesFile},
		skews:      column{dir: dir, name: skewsFile},
		weights:    newSparseColumn(dir, weightsArray, 1, &d.weights),
		outWeights: newNarrowColumn(dir, outWeightsArray),
		loops:      newSparseColumn(dir, loopsArray, 0, &d.loops),
	}
}

func (w *rowWriter) setPacked(packed bool) {
	w.packed, w.offsets.halved = packed, packed
	w.offsets.name, w.targets.name = offsetsFile, targetsFile
	if packed {
		w.offsets.name, w.targets.name = lowOffsetsFile, rowsFile
	}
}

func (w *rowWriter) write(rows *Rows) error {
	if err := rows.checkShape(w.directed); err != nil {
		return err
	}
	if len(rows.Targets) > 0 {
		if w.arcs > 0 && w.lacksOut != (rows.OutWeights == nil) {
			return errors.New("either every arc has an out-weight or none has")
		}
		w.lacksOut = rows.OutWeights == nil
	}
	if !w.offsets.started() {
		if err := w.start(); err != nil {
			return err
		}
	}
	for s := (span{}); s.endRow < len(rows.Ends) || s.endArc < len(rows.Targets); {
		s = rows.nextRound(s)
		if err := w.writeRound(rows, s); err != nil {
			return err
		}
	}
	return nil
}

// start makes the files that even an empty graph has.
func (w *rowWriter) start() error {
	first := []uint64{w.arcs}
	w.digests.offsets.add(storage.Bytes(first))
	w.digests.targets.add(nil)
	err := cmp.Or(w.offsets.add(first), w.targets.write(nil), w.writeSkews(nil))
	if w.packed && err == nil {
		err = w.rowOffsets.add([]uint64{w.targets.size})
	}
	return err
}

func (w *rowWriter) writeRound(rows *Rows, s span) error {
	nodes, arcs := s.endRow-s.firstRow, s.endArc-s.firstArc
	targets, weights, outWeights := rows.arcs(s.firstArc, s.endArc)
	tasks := w.cutTasks(rows, s)
	var steps []func() error
	for _, t := range tasks {
		steps = append(steps, func() error { return t.derive(rows, w.packed) })
	}
	steps = slices.Concat(steps, w.weights.prepare(weights, arcs),
		w.outWeights.prepare(outWeights, arcs),
		w.loops.prepare(w.withoutSigns(part(rows.Loops, s.firstRow, s.endRow)), nodes))
	work := 4*arcs + 8*nodes
	if err := together(w.threads, work, steps...); err != nil {
		return err
	}

	if !w.degrees.started() && (w.weights.wanted() || w.loops.wanted()) {
		if err := w.startDegrees(); err != nil {
			return err
		}
	}
	err := together(w.threads, work,
		func() error { return w.writeTargets(targets, tasks) },
		w.weights.store, w.weights.hash, w.digests.targets.adding(storage.Bytes(targets)),
		w.outWeights.store, w.writeOffsets, w.writeDegrees,
		func() error { return w.writeSkews(part(rows.Skews, s.firstRow, s.endRow)) },
		func() error { return cmp.Or(w.loops.hash(), w.loops.store()) })
	w.nodes, w.arcs = w.nodes+uint64(nodes), w.arcs+uint64(arcs)
	tasks[0], tasks[len(tasks)-1] = tasks[len(tasks)-1], tasks[0]
	return err
}

// withoutSigns turns loops of -0 into 0, so that their bytes do not depend on the type they go to.
func (w *rowWriter) withoutSigns(loops []float64) []float64 {
	if !slices.ContainsFunc(loops, math.Signbit) {
		return loops
	}
	w.round.loops = resized(w.round.loops, len(loops))
	for i, loop := range loops {
		w.round.loops[i] = math.Abs(loop)
	}
	return w.round.loops
}

func (w *rowWriter) writeTargets(targets []uint32, tasks []*rowTask) error {
	if !w.packed {
		return w.targets.write(storage.Bytes(targets))
	}
	for _, t := range tasks {
		for i := range t.codeEnds {
			t.codeEnds[i] += w.targets.size
		}
		if err := w.targets.write(t.code); err != nil {
			return err
		}
	}
	return w.rowOffsets.add(w.round.codeEnds)
}

func (w *rowWriter) writeOffsets() error {
	w.digests.offsets.add(storage.Bytes(w.round.ends))
	return w.offsets.add(w.round.ends)
}

// startDegrees stores the degrees of the rows before the first weight or loop: their lengths.
func (w *rowWriter) startDegrees() error {
	return w.offsets.rereadLengths(func(lengths []float64) error {
		return w.degrees.write(storage.Bytes(lengths))
	})
}

func (w *rowWriter) writeDegrees() error {
	sum := w.degreeSum
	for _, degree := range w.round.degrees {
		sum += degree
	}
	if w.degreeSum = sum; !w.degrees.started() {
		return nil
	}
	return w.degrees.write(storage.Bytes(w.round.degrees))
}

func (w *rowWriter) writeSkews(skews []float64) error {
	if !w.directed {
		return nil
	}
	w.digests.skews.add(storage.Bytes(skews))
	return w.skews.write(storage.Bytes(skews))
}

func (w *rowWriter) hasDirections() bool { return w.directed && !w.lacksOut }

func (w *rowWriter) finish() error {
	if w.err != nil {
		return w.err
	}
	if len(w.tasks) > 0 && w.tasks[0].open.arcs > 0 {
		return fmt.Errorf("the row of node %d has no end", w.nodes)
	}
	err := cmp.Or(w.write(&Rows{}), w.weights.finish(), w.loops.finish())
	if err == nil && w.hasDirections() {
		err = w.outWeights.finish()
	}
	return err
}

// totals returns the numbers of loops and of arcs with an out-weight, and the largest target plus
// one.
func (w *rowWriter) totals() (loops, outgoing, nodesNamed uint64) {
	for _, t := range w.tasks {
		loops, outgoing, nodesNamed = loops+t.loops, outgoing+t.outgoing, max(nodesNamed, t.nodesNamed)
	}
	return loops, outgoing, nodesNamed
}

// checkShape also makes nil of the optional slices that are empty.
func (rows *Rows) checkShape(directed bool) error {
	for _, values := range []*[]float64{&rows.Weights, &rows.OutWeights, &rows.Loops, &rows.Skews} {
		if len(*values) == 0 {
			*values = nil
		}
	}
	n, arcs := len(rows.Ends), len(rows.Targets)
	switch {
	case !slices.IsSorted(rows.Ends) || n > 0 && int(rows.Ends[n-1]) > arcs:
		return errors.New("the ends of rows must rise and lie within the targets")
	case rows.Weights != nil && len(rows.Weights) != arcs:
		return fmt.Errorf("%d targets have %d weights", arcs, len(rows.Weights))
	case rows.OutWeights != nil && !directed:
		return errors.New("only a directed graph has out-weights")
	case rows.OutWeights != nil && len(rows.OutWeights) != arcs:
		return fmt.Errorf("%d targets have %d out-weights", arcs, len(rows.OutWeights))
	case rows.Loops != nil && len(rows.Loops) != n:
		return fmt.Errorf("%d rows have %d loops", n, len(rows.Loops))
	case directed && len(rows.Skews) != n || !directed && rows.Skews != nil:
		return errors.New("each row of a directed graph needs a skew, and no other row has one")
	}
	return nil
}

func (rows *Rows) arcs(from, to int) (targets []uint32, weights, outWeights []float64) {
	return rows.Targets[from:to], part(rows.Weights, from, to), part(rows.OutWeights, from, to)
}

// part is values[from:to], or nil if there are none.
func part(values []float64, from, to int) []float64 {
	if values == nil || from == to {
		return nil
	}
	return values[from:to]
}
