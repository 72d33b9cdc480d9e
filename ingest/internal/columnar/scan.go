package columnar

import (
	"cmp"
	"context"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/storage"
)

// weightColumn is the place of the weight among the chosen columns. The two before it name nodes.
const weightColumn = 2

// rowsPerCheck is how many rows are read between two looks for a reason to stop.
const rowsPerCheck = 1 << 12

// row is the chosen columns, each at its current value. One that is not used is nil.
type row struct {
	number  int64 // from 1
	columns [3]*column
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
func (f *file) checkTypes(chosen [3]int) error {
	for i, index := range chosen {
		if index < 0 {
			continue
		}
		t, column := f.columns[index], f.table.Describe(index)
		switch {
		case t.kind == list:
			return source.Errorf(f.Name, 0, "%s holds lists; explode it into one value per row",
				column)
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
func (f *file) planAll(chosen [3]int) ([]groupPlan, error) {
	if err := f.checkTypes(chosen); err != nil {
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
func (f *file) scan(job *source.Job, chosen [3]int, visitor newVisitor) error {
	plans, err := f.planAll(chosen)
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
			err = s.guard(func() error { return s.visitRows(&r, min(end-r.number, rowsPerCheck)) })
			err = cmp.Or(err, s.out.Err(), ctx.Err())
		}
		return err
	})
}

func (s *scanner) visitRows(r *row, count int64) error {
	for range count {
		for _, c := range r.columns {
			if c == nil {
				continue
			}
			if err := c.next(); err != nil {
				return err
			}
		}
		if err := s.visit(r); err != nil {
			if err = s.job.Bad(r.number, nil, err); err != nil {
				return err
			}
		}
		r.number++
	}
	return nil
}
