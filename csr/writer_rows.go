package csr

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/slm/slm/storage"
)

// rowBatch is the number of per-node values gathered before they are written.
const rowBatch = 8192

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
	// the outgoing edge. Give them in every call or in none; a graph that is written without them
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
		w.rows.err = w.rows.write(rows)
	}
	return w.rows.err
}

type rowWriter struct {
	rowChecker
	offsets, targets, degrees, skews column
	outWeights                       column
	weights, loops                   sparseColumn
	offsetBatch                      []uint64
	degreeBatch                      []float64
	threads                          int
	err                              error
}

func newRowWriter(dir *storage.DirWriter, directed bool) rowWriter {
	return rowWriter{
		rowChecker:  rowChecker{directed: directed},
		offsets:     column{dir: dir, name: offsetsFile},
		targets:     column{dir: dir, name: targetsFile},
		degrees:     column{dir: dir, name: degreesFile},
		skews:       column{dir: dir, name: skewsFile},
		outWeights:  column{dir: dir, name: outWeightsFile},
		weights:     sparseColumn{column: column{dir: dir, name: weightsFile}, usual: 1},
		loops:       sparseColumn{column: column{dir: dir, name: loopsFile}},
		offsetBatch: []uint64{0},
	}
}

func (w *rowWriter) write(rows Rows) error {
	if err := rows.checkShape(w.directed); err != nil {
		return err
	}
	if len(rows.OutWeights) > 0 {
		if err := w.outWeights.write(storage.Bytes(rows.OutWeights)); err != nil {
			return err
		}
	}
	targets := storage.Bytes(rows.Targets)
	return together(w.threads, len(targets),
		func() error { return w.derive(&rows) },
		func() error { return w.targets.store(targets) },
		func() error { return w.weights.add(rows.Weights, len(rows.Targets)) },
		func() error { return w.targets.hash(targets) },
		func() error {
			return cmp.Or(w.loops.add(rows.Loops, len(rows.Ends)), w.writeSkews(rows.Skews))
		})
}

// derive checks the rows, and writes their offsets and degrees.
func (w *rowWriter) derive(rows *Rows) error {
	from := 0
	for i, end := range rows.Ends {
		if err := w.addArcs(rows.arcs(from, int(end))); err != nil {
			return err
		}
		degree, err := w.endRow(valueAt(rows.Loops, i, 0), valueAt(rows.Skews, i, 0))
		if err != nil {
			return err
		}
		w.offsetBatch, w.degreeBatch = append(w.offsetBatch, w.arcs), append(w.degreeBatch, degree)
		if len(w.degreeBatch) == rowBatch {
			if err := w.flush(); err != nil {
				return err
			}
		}
		from = int(end)
	}
	return w.addArcs(rows.arcs(from, len(rows.Targets)))
}

func (w *rowWriter) writeSkews(skews []float64) error {
	if !w.directed {
		return nil
	}
	return w.skews.write(storage.Bytes(skews))
}

func (w *rowWriter) flush() error {
	err := cmp.Or(w.offsets.write(storage.Bytes(w.offsetBatch)),
		w.degrees.write(storage.Bytes(w.degreeBatch)))
	w.offsetBatch, w.degreeBatch = w.offsetBatch[:0], w.degreeBatch[:0]
	return err
}

func (w *rowWriter) finish() error {
	if w.err != nil {
		return w.err
	}
	if w.floor > 0 {
		return fmt.Errorf("the row of node %d has no end", w.nodes)
	}
	return cmp.Or(w.write(Rows{}), w.flush()) // an empty graph has its files too
}

// checkShape also makes nil of the optional slices that are empty.
func (rows *Rows) checkShape(directed bool) error {
	for _, values := range []*[]float64{&rows.Weights, &rows.Loops, &rows.Skews} {
		if len(*values) == 0 {
			*values = nil
		}
	}
	n := len(rows.Ends)
	switch {
	case !slices.IsSorted(rows.Ends) || n > 0 && int(rows.Ends[n-1]) > len(rows.Targets):
		return errors.New("the ends of rows must rise and lie within the targets")
	case rows.Weights != nil && len(rows.Weights) != len(rows.Targets):
		return fmt.Errorf("%d targets have %d weights", len(rows.Targets), len(rows.Weights))
	case rows.Loops != nil && len(rows.Loops) != n:
		return fmt.Errorf("%d rows have %d loops", n, len(rows.Loops))
	case directed && len(rows.Skews) != n || !directed && rows.Skews != nil:
		return errors.New("each row of a directed graph needs a skew, and no other row has one")
	}
	return nil
}

func (rows *Rows) arcs(from, to int) ([]uint32, []float64) {
	if rows.Weights == nil {
		return rows.Targets[from:to], nil
	}
	return rows.Targets[from:to], rows.Weights[from:to]
}

// rowChecker checks rows in node order and keeps their totals, for the Writer
// and for Verify.
type rowChecker struct {
	directed               bool
	nodes, arcs, loopCount uint64
	nodesNamed             uint64 // the largest target plus one
	degreeSum              float64

	// Of the row that is open.
	floor  uint64 // the last target plus one
	degree float64
}

// addArcs continues the open row.
func (c *rowChecker) addArcs(targets []uint32, weights []float64) error {
	floor, node, repeat := c.floor, c.nodes, uint64(0)
	if c.directed {
		repeat = 1
	}
	for _, target := range targets {
		if uint64(target)+repeat < floor || uint64(target) == node {
			return fmt.Errorf("the arc from node %d to %d is a loop, repeated or out of order",
				node, target)
		}
		floor = uint64(target) + 1
	}
	c.floor, c.arcs = floor, c.arcs+uint64(len(targets))
	if weights == nil {
		c.degree += float64(len(targets))
	}
	for _, weight := range weights {
		if !isWeight(weight) || weight == 0 {
			return fmt.Errorf("an edge of node %d weighs %v; "+
				"weights, and the sums of repeated edges, must be positive and finite",
				node, weight)
		}
		c.degree += weight
	}
	return nil
}

// endRow closes the open row and returns its node's degree.
func (c *rowChecker) endRow(loop, skew float64) (float64, error) {
	if !isWeight(loop) || !isWeight(math.Abs(skew)) {
		return 0, fmt.Errorf("node %d has a loop of weight %v and a skew of %v; "+
			"weights must be finite and not negative", c.nodes, loop, skew)
	}
	if c.nodes == MaxNodes {
		return 0, fmt.Errorf("a graph can have at most %d nodes", uint64(MaxNodes))
	}
	if loop > 0 {
		c.loopCount++
	}
	degree := c.degree + float64(2*loop)
	c.nodes, c.nodesNamed, c.degreeSum = c.nodes+1, max(c.nodesNamed, c.floor), c.degreeSum+degree
	c.floor, c.degree = 0, 0
	return degree, nil
}
