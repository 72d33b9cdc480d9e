package partition

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/bits"
	"strings"
	"sync/atomic"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
	"github.com/slm/slm/storage"
)

// Label is a row of a LabelFile.
type Label struct {
	Node            uint32
	Order           int64
	Title, Category []byte
}

// LabelCounts say how well a LabelFile fits its graph.
type LabelCounts struct {
	Missing, Repeated, Unknown int
	FirstUnknown               string
}

// A LabelFile gives nodes titles or categories. Unlike a partition's labels those are free text and
// nearly all different, so they are passed on as they are read and never held.
type LabelFile struct {
	file            *File // its label column is not used
	title, category int   // columns, or none
	index           *index

	shards []*unpack.File
	opened int // shards, of which the last is that of file
	// scanCells reads the shard, unless it is delimited text.
	scanCells func(columns [3]int, visit func(worker int, row int64, cells [3][]byte)) error

	labelled []atomic.Uint64 // a bit for each node
	workers  []labelWorker
}

type labelWorker struct {
	labels, unknown int
	unknownOrder    int64
	firstUnknown    string
	cursor          // which ends in padding
}

// OpenLabels detects the layout of a file of labels for g.
func OpenLabels(ctx context.Context, path string, g *csr.Graph, opts Options) (*LabelFile, error) {
	env, err := source.NewEnv(opts.Options)
	if err != nil {
		return nil, err
	}
	x, err := newIndex(ctx, g, opts)
	if err != nil {
		return nil, err
	}
	f := &File{opts: opts, files: unpack.NewSet(ctx, env), phase: "reading the labels"}
	l := &LabelFile{file: f, index: x}
	f.opts.IsNode = func(name []byte) bool {
		_, ok := l.find(&cursor{}, name)
		return ok
	}
	err = storage.Guard(func() error { return l.open(ctx, env, path) })
	if err = x.explain(err); err != nil {
		l.Close()
		return nil, err
	}
	return l, nil
}

// open chooses the columns by the first shard that has rows.
func (l *LabelFile) open(ctx context.Context, env *source.Env, path string) (err error) {
	f := l.file
	if l.shards, err = f.files.Files(path, func(string) bool { return false }); err != nil {
		return err
	}
	if found, err := l.nextShard(ctx, env); err != nil {
		return err
	} else if !found {
		return source.Errorf(path, 0, "holds no rows: %s", labelsAre)
	}
	if f.Width < 2 {
		return f.job.Errorf(0, "has only one column: %s", labelsAre)
	}
	return l.chooseColumns(env)
}

const labelsAre = "a table of labels has a node and its title or category on each row"

// Close releases the file.
func (l *LabelFile) Close() error { return l.file.Close() }

func (l *LabelFile) HasTitles() bool     { return l.title != none }
func (l *LabelFile) HasCategories() bool { return l.category != none }

// Scan calls visit with each row that labels a node, on all threads.
func (l *LabelFile) Scan(visit func(worker int, label Label)) (LabelCounts, error) {
	f := l.file
	if l.index == nil {
		return LabelCounts{}, f.job.Errorf(0, "has been read already")
	}
	defer func() { l.index, l.labelled = nil, nil }()
	l.workers = make([]labelWorker, f.job.Threads)
	l.labelled = make([]atomic.Uint64, (l.index.nodes+63)/64)
	err := storage.Guard(func() (err error) {
		for more := true; more && err == nil; {
			if err = l.scanShard(visit); err == nil {
				more, err = l.nextLikeShard()
			}
		}
		return err
	})
	return l.counts(), l.index.explain(err)
}

func (l *LabelFile) scanShard(visit func(worker int, label Label)) (err error) {
	f := l.file
	if f.job.Workers = f.job.Threads; l.scanCells == nil {
		err = f.eachChunk(func(worker int, splitter *table.Splitter, chunk text.Chunk) error {
			return l.scanChunk(worker, splitter, chunk, visit)
		})
	} else {
		err = l.scanCells([3]int{f.node, l.title, l.category},
			func(worker int, row int64, cells [3][]byte) {
				if row%(1<<16) == 1 {
					f.reportProgress()
				}
				l.take(worker, row, cells, true, visit)
			})
	}
	if stats := f.job.Stats(); err == nil && stats.BadLines > 0 {
		f.job.Notef("skipped %d bad lines; the first is %s", stats.BadLines, stats.Examples[0])
	}
	return err
}

func (l *LabelFile) scanChunk(
	worker int, splitter *table.Splitter, chunk text.Chunk, visit func(int, Label),
) error {
	f := l.file
	for data, line := chunk.Data, chunk.Line; len(data) > 0; {
		record, rest, lines := f.Record(data)
		fields, err := splitter.Split(record)
		if err == nil && table.Filled(fields) > f.Width {
			err = fmt.Errorf("read as %s the row has %d fields where others have %d; "+
				"put a label that holds the separator in quotes", f.Dialect, len(fields), f.Width)
		}
		// A line that starts like a comment is a row only if it names a node, as a hashtag may.
		isRow := !f.Marked(record) && !table.IsDirective(line, record) &&
			!(f.MayBeFooter(record, len(fields)) && table.IsFooter(record))
		if err == nil && !f.IsHeader(fields) {
			cells := [3][]byte{
				cell(fields, f.node), cell(fields, l.title), cell(fields, l.category),
			}
			l.take(worker, line, cells, isRow, visit)
		} else if err != nil && isRow {
			// The flag that the splitter advises is for edges.
			cause, _, _ := strings.Cut(err.Error(), "; if quotes")
			if err := f.job.Bad(line, record, errors.New(cause)); err != nil {
				return err
			}
		}
		data, line = rest, line+lines
	}
	return nil
}

// cell is empty if the row is too short, as it is where a writer leaves out the last empty fields.
func cell(fields [][]byte, column int) []byte {
	if column == none || column >= len(fields) {
		return nil
	}
	return fields[column]
}

// take passes on a row of a node, a title and a category. If it names no node and isRow, it counts
// as unknown.
func (l *LabelFile) take(
	worker int, line int64, cells [3][]byte, isRow bool, visit func(int, Label),
) {
	w, name, order := &l.workers[worker], cells[0], int64(l.opened)<<40+line
	if len(name) == 0 {
		return
	}
	node, ok := l.find(&w.cursor, name)
	if !ok {
		if isRow {
			if w.unknown++; w.unknown == 1 || order < w.unknownOrder {
				w.firstUnknown, w.unknownOrder = string(name), order
			}
		}
		return
	}
	label := Label{uint32(node), order, present(cells[1]), present(cells[2])}
	if len(label.Title)+len(label.Category) > 0 {
		w.labels++
		l.labelled[node/64].Or(1 << (node % 64))
		visit(worker, label)
	}
}

// find also knows a name that slm's own CSV has put an apostrophe before.
func (l *LabelFile) find(c *cursor, name []byte) (int, bool) {
	node, ok := l.index.find(c, name)
	if !ok && bytes.HasPrefix(name, []byte("'")) && table.Defused.Match(name) {
		return l.index.find(c, name[1:])
	}
	return node, ok
}

// present returns nil for a mark of no value, such as NA.
func present(value []byte) []byte {
	if value = bytes.TrimSpace(value); source.IsMissing(value) {
		return nil
	}
	return value
}

func (l *LabelFile) counts() (c LabelCounts) {
	labelled, unknownOrder := 0, int64(0)
	for i := range l.labelled {
		labelled += bits.OnesCount64(l.labelled[i].Load())
	}
	c.Missing, c.Repeated = l.index.nodes-labelled, -labelled
	for _, w := range l.workers {
		if w.unknown > 0 && (c.Unknown == 0 || w.unknownOrder < unknownOrder) {
			c.FirstUnknown, unknownOrder = w.firstUnknown, w.unknownOrder
		}
		c.Repeated, c.Unknown = c.Repeated+w.labels, c.Unknown+w.unknown
	}
	return c
}
