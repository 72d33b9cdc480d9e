package columnar

import (
	"cmp"
	"context"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/storage"
)

// The places of the target, or a vertex's label, and of the weight among the chosen columns.
const targetColumn, weightColumn = 1, 2

// rowsPerCheck is how many rows or items of lists are read between two looks for a reason to stop.
const rowsPerCheck = 1 << 12

// row is the chosen columns, each at its current value. One that is not used is nil.
type row struct {
	number  int64 // from 1
	columns [3]*column
	repeats bool // it has been visited, with an earlier item of its lists
}

// next moves to the next item of the row's lists, or else to the next row.
func (r *row) next() error {
	for _, c := range r.columns {
		if c == nil || r.repeats && !c.isList() {
			continue
		}
		if err := c.next(); err != nil {
			return err
		}
	}
	return nil
}

func (r *row) weight() (float64, error) {
	if r.columns[weightColumn] == nil {
		return 1, nil
	}
	return r.columns[weightColumn].weight()
}

// newVisitor makes the function to which one worker gives its rows.
type newVisitor func(*source.Emitter) func(*row) error

// checkTypes refuses a chosen column whose type cannot name a node, or weigh one or an edge.
func (f *file) checkTypes(chosen [3]int, ofEdges bool) error {
	listed := ofEdges && f.columns[chosen[targetColumn]].isList()
	for i, index := range chosen {
		if index < 0 {
			continue
		}
		t, column := f.columns[index], f.table.Describe(index)
		switch {
		case t.isList() && (!listed || i == 0):
			return source.Errorf(f.Name, 0, "%s holds lists, as only the target of an edge and its "+
				"weight may; explode it into one value per row", column)
		case i == weightColumn && t.kind >= boolean:
			return source.Errorf(f.Name, 0, "%s is of type %s, which cannot be a weight; "+
				"cast it to a number, or pass --weight none", column, t.name)
		case t.kind >= moment:
			return source.Errorf(f.Name, 0, "%s is of type %s, which cannot name a node; "+
				"cast it to a string, or choose others with --source and --target", column, t.name)
		}
	}
	return nil
}

// planAll plans every row group, so that a file that cannot be read is refused before any work.
func (f *file) planAll(chosen [3]int, ofEdges bool) ([]groupPlan, error) {
	if err := f.checkTypes(chosen, ofEdges); err != nil {
		return nil, err
	}
	return f.planGroups(chosen)
}

func (f *file) planGroups(chosen [3]int) ([]groupPlan, error) {
	plans := make([]groupPlan, len(f.footer.RowGroups))
	return plans, f.guard(func() (err error) {
		var most int64
		for i, group := range f.footer.RowGroups {
			if group.NumRows <= 0 {
				continue
			}
			if plans[i], err = f.plan(i, chosen); err != nil {
				return err
			}
			most = max(most, plans[i].memory)
		}
		return f.Require(largestPages, most)
	})
}

// scan reads row groups in parallel, as many at a time as their pages leave room for.
func (f *file) scan(job *source.Job, chosen [3]int, ofEdges bool, visitor newVisitor) error {
	plans, err := f.planAll(chosen, ofEdges)
	if err != nil {
		return err
	}
	firstRows := f.firstRows()
	scanners := make([]scanner, min(job.Workers, len(plans)))
	scan := func(ctx context.Context, worker, i int) error {
		s := &scanners[worker]
		if s.out == nil {
			out := job.Emitter(worker)
			*s = scanner{file: f, job: job, out: out, visit: visitor(out)}
		}
		return s.scanGroup(ctx, plans[i], firstRows[i], firstRows[i+1])
	}
	err = storage.Parallel(job.Ctx, len(scanners), len(plans), scan)
	for _, s := range scanners {
		if err == nil && s.out != nil {
			err = s.out.Flush()
		}
	}
	if err := cmp.Or(err, job.Ctx.Err()); err != nil {
		return err
	}
	return job.CheckCount("rows", f.footer.NumRows, firstRows[len(plans)]-1)
}

// firstRows returns the number of each group's first row, and then of the row after the last.
func (f *file) firstRows() []int64 {
	rows := []int64{1}
	for i, group := range f.footer.RowGroups {
		rows = append(rows, rows[i]+max(group.NumRows, 0))
	}
	return rows
}

// withColumns calls read with the columns of a row group, once there is room for their pages.
func (f *file) withColumns(ctx context.Context, plan groupPlan, read func([3]*column) error) error {
	release, err := f.Reserve(ctx, plan.memory)
	if err != nil {
		return err
	}
	defer release()
	columns, region, err := plan.open()
	if err != nil {
		return err
	}
	defer region.Free()
	return read(columns)
}

// scanner is one worker.
type scanner struct {
	*file
	job   *source.Job
	out   *source.Emitter
	visit func(*row) error
}

// scanGroup visits a row group, whose rows have the numbers from first to before end.
func (s *scanner) scanGroup(ctx context.Context, plan groupPlan, first, end int64) error {
	return s.withColumns(ctx, plan, func(columns [3]*column) (err error) {
		r := row{number: first, columns: columns}
		for r.number < end && err == nil {
			err = s.guard(func() error { return s.visitRows(&r, end) })
			err = cmp.Or(err, s.out.Err(), ctx.Err())
		}
		return err
	})
}

// visitRows visits a row once for each item of its lists.
func (s *scanner) visitRows(r *row, end int64) (err error) {
	for visits := 0; visits < rowsPerCheck && r.number < end; visits++ {
		if err := r.next(); err != nil {
			return err
		}
		if err := s.visit(r); err != nil {
			if err = s.job.Bad(r.number, nil, err); err != nil {
				return err
			}
		}
		if r.repeats, err = s.continues(r); err != nil {
			return err
		} else if !r.repeats {
			r.number++
		}
	}
	return nil
}

// continues reports whether the row's lists have more items.
func (s *scanner) continues(r *row) (bool, error) {
	targets, weights := r.columns[targetColumn], r.columns[weightColumn]
	if targets == nil || !targets.isList() {
		return false, nil
	}
	more, err := targets.continues()
	if err != nil || weights == nil || !weights.isList() {
		return more, err
	}
	moreWeights, err := weights.continues()
	if err == nil && (more != moreWeights || targets.noItem != weights.noItem) {
		err = s.job.Errorf(r.number, "the lists of targets and of weights differ in length; "+
			"--weight none ignores weights")
	}
	return more, err
}
