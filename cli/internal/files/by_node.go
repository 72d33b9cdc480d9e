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
	var first, last string
	err := cmp.Or(w.Names(0, 1, func(id []byte) { first = string(id) }),
		w.Names(w.Count-1, w.Count, func(id []byte) { last = string(id) }))
	return err == nil &&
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
	write func(i int, p *P) error,
) error {
	var made, making []P
	writeMade := func(end int) error {
		for i := range made {
			if err := write(end-len(made)+i, &made[i]); err != nil {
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
				return writeMade(first)
			}
			return makePiece(worker, first+task-1, &making[task-1])
		})
		if err != nil {
			return err
		}
		w.parallel, made, making = w.parallel+spent, making, made
	}
	return writeMade(pieces)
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

// cutRows returns where each piece of the rows starts, and the last ends. A piece has about 200 KB,
// which compresses nearly as well as the whole, and never much more than mostText of names.
func (w *nodeWriter) cutRows() ([]int, error) {
	const mostText = 512 << 10
	step, format := 1<<14, FormatOf(w.path)
	hasNames := w.Named && w.Names != nil && format != NumPy && format != Pajek
	if hasNames {
		step = 1 << 12
	}
	starts := make([][]int, max(1, (w.Count+step-1)/step))
	cut := func(_ context.Context, _, i int) error {
		node, text := i*step, 0
		if starts[i] = []int{node}; !hasNames {
			return nil
		}
		return w.Names(node, min(w.Count, node+step), func(name []byte) {
			if text > mostText {
				starts[i], text = append(starts[i], node), 0
			}
			node, text = node+1, text+len(name)
		})
	}
	began := time.Now()
	err := storage.Parallel(context.Background(), w.threads, len(starts), cut)
	w.parallel += time.Since(began)
	return append(slices.Concat(starts...), w.Count), err
}
