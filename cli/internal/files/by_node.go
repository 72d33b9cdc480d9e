package files

import (
	"cmp"
	"context"
	"io"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/parquet"
	"github.com/slm/slm/storage"
)

// WriterThreads returns how many of the threads can write a file within the memory.
func WriterThreads(threads int, memory int64) int {
	const threadBytes = 8 << 20 // at most; as much again is left for what they share
	return max(1, min(threads, int(memory/threadBytes)-1))
}

// WriteByNode writes a row for each node, to where Write would and in the format that the ending
// of path names. The bytes do not depend on the threads. It returns the time in which there was
// work for more than one of them.
func WriteByNode(
	ctx context.Context, con *console.Console, path string, nodes Nodes, columns []Column,
	threads int,
) (parallel time.Duration, err error) {
	sink, err := openSink(con, path)
	if err != nil {
		return 0, outputError(path, err)
	}
	defer sink.abort()
	w := &nodeWriter{
		Nodes: nodes, columns: columns, ctx: ctx, con: con, path: path, out: sink, threads: threads,
	}
	switch FormatOf(path) {
	case Parquet:
		err = w.writeParquet()
	case NumPy:
		err = w.writeNumPy()
	case Pajek:
		err = w.writePajek()
	default:
		err = w.writeText()
	}
	if err == nil {
		err = sink.commit()
	}
	if err == nil {
		con.CountChanged(path, int(w.changed.Load()))
		w.tellOrder()
	}
	return w.parallel, err
}

// tellOrder says which node each label belongs to, where the file does not and the ids do not count
// the rows. Pajek would match the rows to the vertices as its network file numbers them, and give
// wrong answers without a word, so that case is a warning.
func (w *nodeWriter) tellOrder() {
	switch format := FormatOf(w.path); {
	case format != NumPy && format != Pajek || w.Names == nil || w.idsCountRows():
	case format == Pajek && w.Named:
		w.con.Notef("%s has the nodes in the byte order of their names; to follow the numbers of "+
			"a Pajek network, read that with --vertices none", w.path)
	case w.Named:
		w.con.Sayf("%s has no names, and its rows follow their byte order; .parquet has both.", w.path)
	default:
		w.con.Sayf("%s has no ids, and skips those that are no nodes; .parquet has both.", w.path)
	}
}

// idsCountRows reports whether the nodes are numbered from 0 or 1 without a gap.
func (w *nodeWriter) idsCountRows() bool {
	if w.Named || w.Count == 0 {
		return false
	}
	first, firstErr := w.name(0)
	last, lastErr := w.name(w.Count - 1)
	return cmp.Or(firstErr, lastErr) == nil &&
		(last == strconv.Itoa(w.Count-1) || first == "1" && last == strconv.Itoa(w.Count))
}

// A nodeWriter writes one file in pieces. For a PiecedFile it has no names and no columns.
type nodeWriter struct {
	Nodes
	columns []Column
	ctx     context.Context
	con     *console.Console
	path    string
	out     io.Writer
	threads int

	parallel time.Duration
	changed  atomic.Int64 // names that text could not hold as they are
}

// checkIntegers refuses labels that are words, for a format that has only numbers.
func (w *nodeWriter) checkIntegers() error {
	if slices.ContainsFunc(w.columns, func(c Column) bool { return c.Type == parquet.Text }) {
		return console.Usagef("cannot write %s: a %s file holds only numbers, and some labels are "+
			"not; use .tsv, .csv or .parquet", w.path, Ending(w.path))
	}
	return nil
}

// inPieces has all threads make the pieces of a file, and writes them in order. A value of type P
// holds a piece, and is used again for a later one.
func inPieces[P any](
	w *nodeWriter, pieces int, makePiece func(worker, i int, p *P) error,
	write func(worker, i int, p *P) error,
) error {
	var made, making []P
	writeMade := func(worker, end int) error {
		for i := range made {
			if err := write(worker, end-len(made)+i, &made[i]); err != nil {
				return err
			}
		}
		return nil
	}
	// The first task of a round writes the pieces that the other tasks of the last round made.
	made, making = make([]P, 0, 2*w.threads), make([]P, 0, 2*w.threads)
	for first := 0; first < pieces; first += len(made) {
		// A short output is neither announced nor interrupted.
		if done := int64(first) * int64(w.Count) / int64(pieces); done >= 1<<16 {
			w.con.Progress("writing", done, int64(w.Count))
			if err := w.ctx.Err(); err != nil {
				return err
			}
		}
		making = making[:min(cap(making), pieces-first)]
		spent, err := timeLoop(w.threads, 1+len(making), func(worker, task int) error {
			if task == 0 {
				return writeMade(worker, first)
			}
			return makePiece(worker, first+task-1, &making[task-1])
		})
		if err != nil {
			return err
		}
		w.parallel, made, making = w.parallel+spent, making, made
	}
	return writeMade(0, pieces)
}

// timeLoop runs two or more tasks, and returns how long it took until only one was left.
func timeLoop(threads, tasks int, do func(worker, task int) error) (time.Duration, error) {
	began, ended := time.Now(), make([]time.Duration, tasks)
	timed := func(_ context.Context, worker, task int) error {
		err := do(worker, task)
		ended[task] = time.Since(began)
		return err
	}
	err := storage.Parallel(context.Background(), threads, tasks, timed)
	slices.Sort(ended)
	return ended[tasks-2], err
}

// A span is the nodes lo to hi-1. In a Parquet file it is of one column, where 0 has the names.
type span struct{ column, lo, hi int }

const (
	// mostText ends a piece early, after the name that takes it past so many bytes.
	mostText     = 512 << 10
	sampledNames = 64
)

// pieceRows returns the rows in a piece of about 200 KB, which compresses nearly as well as the
// whole. It is a power of two, and judges names by a sample.
func (w *nodeWriter) pieceRows() (int, error) {
	if format := FormatOf(w.path); !w.Named || w.Names == nil || format == NumPy || format == Pajek {
		return 1 << 14, nil
	}
	samples, text := min(sampledNames, w.Count), 0
	for i := range samples {
		name, err := w.name(i * w.Count / samples)
		if err != nil {
			return 0, err
		}
		text += len(name)
	}
	rows := 1 << 12
	for rows > 1 && rows*text > samples*mostText/2 {
		rows /= 2
	}
	return rows, nil
}

// inSpans is inPieces with a piece for each span. MakePiece returns the node at which it stopped. If
// long names stopped it early, the thread that writes makes the rest of the span, a piece at a time.
func inSpans[P any](
	w *nodeWriter, spans []span, makePiece func(worker int, s span, p *P) (end int, err error),
	write func(s span, p *P) error,
) error {
	type begun struct {
		piece P
		end   int
	}
	begin := func(worker, i int, b *begun) (err error) {
		b.end, err = makePiece(worker, spans[i], &b.piece)
		return err
	}
	finish := func(worker, i int, b *begun) error {
		s := spans[i]
		err := write(s, &b.piece)
		for s.lo = b.end; s.lo < s.hi && err == nil; s.lo = b.end {
			if b.end, err = makePiece(worker, s, &b.piece); err == nil {
				err = write(s, &b.piece)
			}
		}
		return err
	}
	return inPieces(w, len(spans), begin, finish)
}
