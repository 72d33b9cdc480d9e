package partition

import (
	"errors"

	"github.com/slm/slm/ingest/internal/columnar"
	"github.com/slm/slm/ingest/internal/npy"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/text"
)

// typedRows gives visit the node and the label of each row of a file that is not text. The node is
// nil if there is no such column.
type typedRows func(visit func(worker int, row int64, node, label []byte) error) error

// openTyped detects the layout of a Parquet file or a NumPy array, and does nothing for others.
func (f *File) openTyped() error {
	const signature = 16
	head, err := f.file.Head(signature)
	switch {
	case err != nil:
		return err
	case npy.Is(head):
		return f.openArray()
	case columnar.IsParquet(&text.Sample{Data: head}):
		return f.openParquet()
	}
	return nil
}

func (f *File) openParquet() error {
	t, err := columnar.Sample(f.job.Env, f.file)
	if err != nil {
		return err
	}
	if len(t.Rows) == 0 {
		return f.finish()
	}
	f.files.Plan()
	f.typed = func(visit func(int, int64, []byte, []byte) error) error {
		return columnar.ScanCells(f.job, f.file, [3]int{f.node, f.label, none},
			func(worker int, row int64, cells columnar.Cells) error {
				return visit(worker, row, cells[0], cells[1])
			})
	}
	f.layout, err = newLayout(f.job.Env, t, f.opts, false)
	return err
}

// scanTyped is Scan for a file whose values need no unquoting. Its rows count as lines.
func (f *File) scanTyped(workers int, visit func(worker int, row Row) error) error {
	rows := make([]struct {
		count int64
		_     [56]byte // keeps workers off each other's cache lines
	}, workers)
	err := f.typed(func(worker int, number int64, node, label []byte) (err error) {
		if rows[worker].count++; number%(1<<16) == 1 {
			f.reportProgress()
		}
		row := Row{Line: number, Name: node}
		if row.Label, err = f.cleanLabel(number, label); err != nil && f.Positional() {
			return f.job.Errorf(number, "%v", err) // skipping it would shift all the others
		}
		if err == nil && !f.Positional() {
			err = source.CheckName(node)
		}
		if err == nil {
			if err = visit(worker, row); err == nil || !errors.As(err, new(badRow)) {
				return err
			}
		}
		return f.job.Bad(number, nil, err)
	})
	for i := range rows {
		f.job.Count(source.Stats{Records: rows[i].count})
	}
	return err
}
