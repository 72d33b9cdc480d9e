package files

import (
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

// WriterMemory is about the most that one thread of WritePartition takes.
const WriterMemory = 8 << 20

// WritePartition writes one row per node of g, to where Write would: its name, then its community
// in each column. The bytes do not depend on the threads. It returns the time in which there was
// work for more than one of them.
func WritePartition(
	ctx context.Context, con *console.Console, path string, g *csr.Graph, columns [][]uint32,
	threads int,
) (parallel time.Duration, err error) {
	sink, err := openSink(con, path)
	if err != nil {
		return 0, outputError(path, err)
	}
	defer sink.abort()
	out := newPieceWriter(path, sink, threads)
	table := partitionTable{g, columns, dialect(con, path)}
	nodes, rows := len(columns[0]), table.rowsInPiece()
	pieces := max(1, (nodes+rows-1)/rows)

	// The first task of a round writes the pieces that the other tasks of the last round made.
	made, making := make([]piece, 0, 2*threads), make([]piece, 0, 2*threads)
	for first := 0; first < pieces; first += len(made) {
		// A short output is neither announced nor interrupted.
		if done := first * rows; done >= 1<<16 {
			con.Progress("writing", int64(done), int64(nodes))
			if err := ctx.Err(); err != nil {
				return 0, err
			}
		}
		making = making[:min(cap(making), pieces-first)]
		spent, err := timeLoop(threads, 1+len(making), func(worker, task int) (err error) {
			if task == 0 {
				return out.write(made)
			}
			p, lo := &making[task-1], (first+task-1)*rows
			if p.text, err = table.appendRows(p.text[:0], lo, min(nodes, lo+rows)); err != nil {
				return err
			}
			return out.compress(worker, p)
		})
		if err != nil {
			return 0, err
		}
		parallel, made, making = parallel+spent, making, made
	}
	if err := out.write(made); err != nil {
		return 0, err
	}
	if err := out.end(); err != nil {
		return 0, err
	}
	return parallel, sink.commit()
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

// A partitionTable is the text of a partition file.
type partitionTable struct {
	graph   *csr.Graph
	columns [][]uint32
	dialect text.Dialect
}

// rowsInPiece gives pieces of about 200 KB, which compress nearly as well as the whole.
func (t partitionTable) rowsInPiece() int {
	if t.graph.Info().Named {
		return 1 << 12
	}
	return 1 << 14
}

// appendRows appends the rows of nodes lo to hi-1, after the header if they are the first.
func (t partitionTable) appendRows(rows []byte, lo, hi int) (_ []byte, err error) {
	if rows == nil {
		rows = make([]byte, 0, min(outputBuffer, 64*(hi-lo)))
	}
	if lo == 0 && t.dialect == text.CSV {
		rows = append(rows, PartitionHeader(len(t.columns))...)
	}
	name, separator := make([]byte, 0, 256), t.dialect.Separator()
	for node := lo; node < hi; node++ {
		if name, err = t.graph.AppendName(name[:0], uint32(node)); err != nil {
			return nil, err
		}
		rows = t.dialect.AppendField(rows, name)
		for _, column := range t.columns {
			rows = strconv.AppendUint(append(rows, separator), uint64(column[node]), 10)
		}
		rows = append(rows, '\n')
	}
	return rows, nil
}

// PartitionHeader returns the first line of a partition in CSV.
func PartitionHeader(levels int) string {
	header := "node,community"
	for level := 2; level <= levels; level++ {
		header += ",community_" + strconv.Itoa(level)
	}
	return header + "\n"
}
