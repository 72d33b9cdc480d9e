package jsonl

import (
	"context"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/unpack"
)

// Records is a file of JSON Lines that is read as a table, with a column for each field.
type Records struct{ first *sample }

// SampleRecords finds the fields of the first records.
func SampleRecords(ctx context.Context, env *source.Env, f *unpack.File) (Records, error) {
	t, err := takeSample(ctx, env, f, nil)
	if err == nil && len(t.Rows) == 0 {
		err = t.broken
	}
	return Records{t}, err
}

// Table returns the first records.
func (r Records) Table() *table.Table { return r.first.Table }

// ScanCells calls visit, on all the job's workers, with the chosen fields of each record as text.
// Of a list it takes the first value. A null, a missing field and a negative column are empty.
func (r Records) ScanCells(
	job *source.Job, f *unpack.File, chosen [3]int, visit func(worker int, line int64, cells [3][]byte),
) error {
	prepared := 0
	return read(job, f, func(w *worker) {
		var fields [3]*field
		var buffers [3][]byte
		for i, column := range chosen {
			fields[i] = w.want(r.first.pathOf(column))
		}
		number := prepared
		prepared++
		w.visit = func() error {
			var cells [3][]byte
			for i, f := range fields {
				if len(f.values) > 0 && !f.values[0].isNull() {
					cells[i] = f.values[0].text(&buffers[i])
				}
			}
			visit(number, w.line, cells)
			return nil
		}
	})
}
