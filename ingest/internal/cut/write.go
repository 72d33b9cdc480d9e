package cut

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/nodeset"
	"github.com/slm/slm/ingest/internal/rowcopy"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/turns"
)

// KeepsOrder reports whether the nodes that are left are in the order that ingest would give them.
// They are not if all their names are integers while some that were cut are not, since 10 comes
// before 9 by its bytes.
func (s *Selection) KeepsOrder(ctx context.Context) (_ bool, err error) {
	if !s.info.Named {
		return true, nil
	}
	var name []byte
	reader := s.graph.NameReader()
	for node := range s.kept.Between(0, s.info.Nodes) {
		if name, err = reader.AppendName(name[:0], node); err != nil {
			return false, err
		}
		if _, integer := source.ParseID(name); !integer {
			return true, nil
		}
	}
	return false, ctx.Err()
}

// HasEdges reports whether at least so many edges are left, as csr.Info counts them: each direction
// by itself, and no loops. It reads no further than it must.
func (s *Selection) HasEdges(ctx context.Context, least uint64) (bool, error) {
	if s.info.Edges < least || s.isWhole() {
		return s.info.Edges >= least, nil
	}
	errEnough := errors.New("enough")
	var edges atomic.Uint64
	countRow := func(u uint32, n *csr.Node) error {
		var own uint64
		for i, v := range n.Neighbours {
			if (s.info.Directed || u < v) && s.kept.Has(v) && s.heavy(n.OutWeight(i)) > 0 {
				own++
			}
		}
		if edges.Add(own) >= least {
			return errEnough
		}
		return nil
	}
	err := s.eachSpan(ctx, "counting edges", usualSpanArcs,
		func(ctx context.Context, _ int, nodes span) error {
			return s.scan(ctx, s.kept, nodes, countRow)
		})
	if err == errEnough {
		return true, nil
	}
	return false, err
}

// Write sends a selection that KeepsOrder and HasExactWeights to w, and leaves it to be committed.
// Its rows stay sorted and nothing goes through scratch space. It is empty if it has no edge and no
// loop.
func (s *Selection) Write(ctx context.Context, w *csr.Writer) (empty bool, err error) {
	w.SetThreads(s.Workers)
	c := copier{Selection: s, out: w, numbers: s.kept.Renumber()}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(s.Workers)
	group.Go(func() error { return c.copyRows(ctx) })
	group.Go(func() error { return c.copyNames(ctx) })
	err = group.Wait()
	return !c.linked, err
}

// A copier is one call of Write.
type copier struct {
	*Selection
	out      *csr.Writer
	numbers  nodeset.Renumbering
	linked   bool // some arc or loop has been written
	rowsDone atomic.Bool
}

// copyRows has each worker gather the rows of a span, and write them when all before are written.
func (c *copier) copyRows(ctx context.Context) error {
	defer c.rowsDone.Store(true)
	// A batch holds a few usual spans, so that a worker seldom has to wait before its span's end.
	const bytesPerArc, spansPerBatch = 40, 4
	batchArcs := int(min(max(c.spare(0)/int64(2*c.Workers), WorkerMemory)/bytesPerArc, 1<<20))
	order, batches := turns.New(), make([]*batch, c.Workers)
	return c.eachSpan(ctx, "copying edges", batchArcs/spansPerBatch,
		func(ctx context.Context, worker int, nodes span) error {
			if batches[worker] == nil {
				batches[worker] = &batch{c, rowcopy.New(c.info, c.out, batchArcs)}
			}
			b := batches[worker]
			b.rows.BeforeWrite = func() error {
				err := order.Await(ctx, nodes.task)
				if err == nil && !c.linked {
					c.linked = hasLinks(b.rows.Rows)
				}
				return err
			}
			if err := c.scan(ctx, c.kept, nodes, b.addRow); err != nil {
				return err
			}
			if err := b.rows.Flush(); err != nil {
				return err
			}
			order.Pass()
			return nil
		})
}

func hasLinks(rows csr.Rows) bool {
	return len(rows.Targets) > 0 ||
		slices.ContainsFunc(rows.Loops, func(loop float64) bool { return loop > 0 })
}

// A batch is the rows that one worker has not yet written.
type batch struct {
	*copier
	rows *rowcopy.Batch
}

func (b *batch) addRow(_ uint32, n *csr.Node) error {
	skew := 0.0
	err := b.rows.AddArcs(len(n.Neighbours), func(from, to int) {
		if b.info.Directed {
			skew = b.addDirected(n, from, to, skew)
		} else {
			b.addUndirected(n, from, to)
		}
	})
	if err != nil {
		return err
	}
	if b.isWhole() {
		skew = n.Skew
	}
	b.rows.EndRow(b.loop(n), skew, n.Weight)
	return nil
}

func (b *batch) addUndirected(n *csr.Node, from, to int) {
	numbers, targets := b.numbers, b.rows.Targets
	switch least := b.MinWeight; {
	case n.Weights != nil:
		for i, weight := range n.Weights[from:to] {
			if target, kept := numbers.Of(n.Neighbours[from+i]); kept && weight >= least {
				targets, b.rows.Weights = append(targets, target), append(b.rows.Weights, weight)
			}
		}
	case least <= 1:
		for _, v := range n.Neighbours[from:to] {
			if target, kept := numbers.Of(v); kept {
				targets = append(targets, target)
			}
		}
	}
	b.rows.Targets = targets
}

// addDirected also goes on with the row's skew. It adds the same terms as ingest does, so that the
// sum is rounded alike and the fingerprints agree.
func (b *batch) addDirected(n *csr.Node, from, to int, skew float64) float64 {
	rows, row := b.rows, n.Neighbours
	for i := from; i < to; i++ {
		target, kept := b.numbers.Of(row[i])
		out, in := b.heavy(n.OutWeight(i)), b.heavy(inWeight(n, i))
		if !kept || out+in == 0 {
			continue
		}
		rows.Targets, rows.OutWeights = append(rows.Targets, target), append(rows.OutWeights, out)
		if weight := out + in; n.Weights != nil {
			if b.MinWeight == 0 {
				weight = n.Weights[i] // which adding could round another way
			}
			rows.Weights = append(rows.Weights, weight)
		}
		// A pair that is listed twice weighs 1 each way.
		if twice := i > 0 && row[i-1] == row[i] || i+1 < len(row) && row[i+1] == row[i]; !twice {
			skew += out - in
		}
	}
	return skew
}

func (c *copier) copyNames(ctx context.Context) (err error) {
	const batchBytes = 256 << 10
	var names source.Names
	var ids []uint64
	var name []byte
	reader, done := c.graph.NameReader(), 0
	for node := range c.kept.Between(0, c.info.Nodes) {
		if c.info.Named {
			name, err = reader.AppendName(name[:0], node)
			names.Append(name)
		} else {
			ids = append(ids, 0)
			ids[len(ids)-1], err = c.graph.ID(node)
		}
		if err != nil {
			return err
		}
		if done++; len(names.Text)+8*len(ids) < batchBytes && done < c.count {
			continue
		}
		if c.info.Named {
			err = c.out.WriteNames(names.Text, names.Ends)
		} else {
			err = c.out.WriteIDs(ids)
		}
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		names.Reset()
		if ids = ids[:0]; c.rowsDone.Load() {
			c.Progress("indexing names", int64(done), int64(c.count))
		}
	}
	return nil
}
