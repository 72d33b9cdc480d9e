package columnar

import (
	"cmp"
	"context"
	"math"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/unpack"
	"github.com/slm/slm/storage"
)

// Cells are the values of up to three columns in one row, as text. A null or NaN is empty.
type Cells [3][]byte

// ScanCells calls visit with the chosen columns of each row, of which a negative one is not used.
// The cells are valid only during the call. Each of job.Workers takes whole row groups, so with
// one the rows come in order. The file's Set must have made its Plan.
func ScanCells(
	job *source.Job, from *unpack.File, chosen [3]int,
	visit func(worker int, row int64, cells Cells) error,
) error {
	f, err := open(job.Env, from)
	if err != nil {
		return err
	}
	defer f.content.Close()
	for _, index := range chosen {
		if index >= 0 && f.columns[index].isList() {
			return job.Errorf(0, "%s is of type LIST; explode it into one value per row",
				f.table.Describe(index))
		} else if index >= 0 && f.columns[index].kind >= moment {
			return job.Errorf(0, "%s is of type %s; cast it to integers or strings",
				f.table.Describe(index), f.columns[index].name)
		}
	}
	plans, err := f.planGroups(chosen)
	if err != nil {
		return err
	}
	firstRows := f.firstRows()
	scan := func(ctx context.Context, worker, i int) error {
		return f.withColumns(ctx, plans[i], func(columns [3]*column) error {
			each := func(row int64, cells Cells) error { return visit(worker, row, cells) }
			return f.visitCells(ctx, columns, firstRows[i], firstRows[i+1], each)
		})
	}
	if err := storage.Parallel(job.Ctx, job.Workers, len(plans), scan); err != nil {
		return err
	}
	return job.CheckCount("rows", f.footer.NumRows, firstRows[len(plans)]-1)
}

// visitCells visits the rows from first to before end.
func (f *file) visitCells(
	ctx context.Context, columns [3]*column, first, end int64, visit func(int64, Cells) error,
) error {
	var stop error // kept from guard, as it is no sign of a damaged file
	err := f.guard(func() error {
		var cells Cells
		for row := first; row < end && stop == nil; row++ {
			for i, c := range columns {
				if c == nil {
					continue
				}
				if err := c.next(); err != nil {
					return err
				}
				cells[i] = c.cell()
			}
			if stop = visit(row, cells); stop == nil && row%rowsPerCheck == 0 {
				stop = ctx.Err()
			}
		}
		return nil
	})
	return cmp.Or(err, stop)
}

// cell is text, but for NaN, which is what pandas has for no value.
func (c *column) cell() []byte {
	if !c.null && c.kind == float {
		if value, _ := c.float(); math.IsNaN(value) {
			return nil
		}
	}
	return c.text()
}
