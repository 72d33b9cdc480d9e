// Package rowcopy gathers the rows of one stored graph into batches for the writer of another.
//
// Memory: a batch's arcs, however long a row is, and the rows that end among them.
package rowcopy

import "github.com/slm/slm/csr"

// A Batch is the rows that have not yet been written.
type Batch struct {
	csr.Rows
	// BeforeWrite, unless nil, is called first by each Flush.
	BeforeWrite func() error

	out                      *csr.Writer
	mostArcs                 int
	directed, hasNodeWeights bool
	nodeWeights              []float64
}

// New returns an empty batch for the rows of a graph like from.
func New(from csr.Info, out *csr.Writer, mostArcs int) *Batch {
	return &Batch{
		out: out, mostArcs: mostArcs, directed: from.Directed, hasNodeWeights: from.NodeWeights,
	}
}

// AddArcs has add append to Rows those that it keeps of a row's arcs from to to-1. It passes the row
// in parts that fit, and flushes between them.
func (b *Batch) AddArcs(arcs int, add func(from, to int)) error {
	for from := 0; from < arcs; {
		if len(b.Targets) == b.mostArcs {
			if err := b.Flush(); err != nil {
				return err
			}
		}
		to := min(arcs, from+b.mostArcs-len(b.Targets))
		add(from, to)
		from = to
	}
	return nil
}

// EndRow ends a row, with those of its node's values that the graph has.
func (b *Batch) EndRow(loop, skew, weight float64) {
	b.Ends, b.Loops = append(b.Ends, uint32(len(b.Targets))), append(b.Loops, loop)
	if b.directed {
		b.Skews = append(b.Skews, skew)
	}
	if b.hasNodeWeights {
		b.nodeWeights = append(b.nodeWeights, weight)
	}
}

// Flush writes the batch and empties it.
func (b *Batch) Flush() error {
	if b.BeforeWrite != nil {
		if err := b.BeforeWrite(); err != nil {
			return err
		}
	}
	err := b.out.WriteRows(b.Rows)
	if err == nil {
		err = b.out.WriteNodeWeights(b.nodeWeights)
	}
	Empty(&b.Rows)
	b.nodeWeights = b.nodeWeights[:0]
	return err
}

// Empty takes all rows out, and keeps their memory.
func Empty(rows *csr.Rows) {
	rows.Ends, rows.Targets, rows.Weights = rows.Ends[:0], rows.Targets[:0], rows.Weights[:0]
	rows.OutWeights, rows.Loops, rows.Skews = rows.OutWeights[:0], rows.Loops[:0], rows.Skews[:0]
}
