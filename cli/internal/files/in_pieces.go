package files

import (
	"context"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/parquet"
	"github.com/slm/slm/cli/internal/text"
)

// A PiecedFile is an output whose pieces all threads make and compress. It goes to where Write
// would, and its bytes do not depend on the threads.
type PiecedFile struct {
	Console *console.Console
	Path    string
	Threads int
	// Pieces is at least 1. Rows is what progress counts up to.
	Pieces, Rows int
}

// Dialect returns the way in which the file's rows are to be written.
func (f PiecedFile) Dialect() text.Dialect { return dialect(f.Console, f.Path) }

// WriteText writes the text that appendPiece gives for each piece.
func (f PiecedFile) WriteText(
	ctx context.Context, appendPiece func(text []byte, worker, i int) ([]byte, error),
) error {
	return f.write(ctx, func(w *nodeWriter) error { return w.writePieces(f.Pieces, appendPiece) })
}

// WriteParquet writes the rows that fill gives for each piece.
func (f PiecedFile) WriteParquet(
	ctx context.Context, columns []parquet.Column, fill func(rows parquet.Batch, worker, i int) error,
) error {
	return f.write(ctx, func(w *nodeWriter) error {
		table := parquet.NewTable(w.out, columns)
		makePiece := func(worker, i int, rows *parquet.Batch) error {
			if *rows == nil {
				*rows = table.NewBatch()
			}
			if err := fill(*rows, worker, i); err != nil {
				return err
			}
			return rows.Compress()
		}
		write := func(_, _ int, rows *parquet.Batch) error { return table.Append(*rows) }
		if err := inPieces(w, f.Pieces, makePiece, write); err != nil {
			return err
		}
		return table.Close()
	})
}

func (f PiecedFile) write(ctx context.Context, write func(*nodeWriter) error) error {
	sink, err := openSink(f.Console, f.Path)
	if err != nil {
		return outputError(f.Path, err)
	}
	defer sink.abort()
	err = write(&nodeWriter{
		Nodes: Nodes{Count: f.Rows}, ctx: ctx, con: f.Console, path: f.Path, out: sink,
		threads: f.Threads,
	})
	if err != nil {
		return err
	}
	return sink.commit()
}
