// Package partition reads files that give each node a community: slm's own output, other tools'
// tables as text or Parquet, one label per line, NumPy's arrays and Pajek's .clu.
// It also reads tables that give nodes titles or categories.
//
// Memory: two chunks or Parquet pages per worker. Assign adds 4 bytes per node and the distinct
// labels, and 6 bytes per node more if the nodes have names and the rows are not in node order.
package partition

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
	"github.com/slm/slm/storage"
)

// Options says how to read a partition.
type Options struct {
	source.Options
	Column, NodeColumn string
	Level              int // from 1, or 0
	Progress           func(phase string, done, total int64)
	// IsNode, if not nil, helps to find the column of nodes.
	IsNode func(name []byte) bool
	// CountUnknown makes Assign count, by label, the rows that name no node of the graph, or
	// note that it cannot.
	CountUnknown bool
}

// Row is a node and its label. Both are valid only during the call that they are passed to.
type Row struct {
	Line  int64
	Name  []byte // nil if the rows list labels in node order
	Label []byte // empty if the node has none
}

// badRow is an error that blames the row being visited, which may then be skipped.
type badRow struct{ error }

// File is a partition file whose layout has been detected.
type File struct {
	*layout
	opts  Options
	job   *source.Job
	files *unpack.Set
	file  *unpack.File
	typed typedRows // nil for text
	phase string    // of the progress

	notedMissing atomic.Bool
}

// Open detects the layout of a partition file, which may be compressed or alone in an archive.
func Open(ctx context.Context, path string, opts Options) (*File, error) {
	env, err := source.NewEnv(opts.Options)
	if err != nil {
		return nil, err
	}
	f := &File{opts: opts, files: unpack.NewSet(ctx, env), phase: "reading the partition"}
	if err := f.open(ctx, env, path); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func (f *File) open(ctx context.Context, env *source.Env, path string) error {
	files, err := f.files.Files(path, func(string) bool { return false })
	if err != nil {
		return err
	}
	if len(files) != 1 {
		return source.Errorf(path, 0, "holds %d files, but a partition is one file", len(files))
	}
	f.file, f.job = files[0], env.Survey(ctx, files[0].Name)
	if err := f.openTyped(); err != nil || f.typed != nil {
		return err
	}
	sample, err := text.Head(env, f.file)
	if err != nil {
		return err
	}
	if sample.Blank() {
		return f.job.Errorf(0, "is empty: a partition has a row for each node")
	}
	if f.layout, err = detect(env, sample, f.opts); err == nil && !f.Verbatim &&
		bytes.IndexByte(sample.Data, 0) >= 0 {
		return f.job.Errorf(0,
			"this is not text; a partition has a node and its community on each line")
	}
	return err
}

// Close releases the file.
func (f *File) Close() error { return f.files.Close() }

// Positional reports whether the rows hold only labels, in node order.
func (f *File) Positional() bool { return f.node == none }

// Scan calls visit with each row. With one worker the rows come in order.
func (f *File) Scan(workers int, visit func(worker int, row Row) error) error {
	scan := f.scanText
	if f.job.Workers = workers; f.typed != nil {
		scan = f.scanTyped
	}
	if err := scan(workers, visit); err != nil {
		return err
	}
	return f.finish()
}

func (f *File) scanText(_ int, visit func(worker int, row Row) error) error {
	return f.eachChunk(func(worker int, splitter *table.Splitter, chunk text.Chunk) error {
		return f.scanChunk(splitter, chunk, func(row Row) error { return visit(worker, row) })
	})
}

// eachChunk gives the text's rows to the job's workers, each with a splitter of its own.
func (f *File) eachChunk(scan func(worker int, s *table.Splitter, chunk text.Chunk) error) error {
	r, err := text.Open(f.job.Env, f.file)
	if err != nil {
		return err
	}
	defer r.Close()
	chunks, err := f.Chunks(f.job, &progress{r, f})
	if err != nil {
		return err
	}
	splitters := slices.Repeat([]table.Splitter{{Dialect: f.Dialect}}, f.job.Workers)
	return chunks.Parallel(func(worker int, chunk text.Chunk) error {
		splitter := splitters[worker] // a copy, so that workers write to no shared cache line
		defer func() { splitters[worker] = splitter }()
		return storage.Guard(func() error { // scan may read a mapped graph
			return scan(worker, &splitter, chunk)
		})
	})
}

func (f *File) finish() error {
	stats := f.job.Stats()
	if stats.Records == 0 {
		return f.job.Errorf(0,
			"holds no rows: a partition has a node and its community on each line")
	}
	if stats.BadLines > 0 {
		f.job.Notef("skipped %d bad lines; the first is %s", stats.BadLines, stats.Examples[0])
	}
	if f.declared != none {
		return f.job.CheckCount("vertices", f.declared, stats.Records)
	}
	return nil
}

func (f *File) scanChunk(splitter *table.Splitter, chunk text.Chunk, visit func(Row) error) error {
	var rows int64
	digits := f.mayBeDigits()
	for data, line := chunk.Data, chunk.Line; len(data) > 0; {
		var record, rest []byte
		var err error
		row, size := digitRow(data)
		ok, lines := digits && size > 0, int64(1)
		if row.Line = line; ok {
			record, rest = data[:size], data[size+1:]
		} else {
			record, rest, lines = f.Record(data)
			row, ok, err = f.row(splitter, line, record)
		}
		if err != nil && f.Positional() { // skipping it would shift all the others
			return &source.Error{File: f.job.File, Line: line, Cause: err.Error(),
				Text: source.Quote(record)}
		}
		if ok {
			rows++
			if err = visit(row); err != nil && !errors.As(err, new(badRow)) {
				return err
			}
		}
		if err != nil {
			if err = f.job.Bad(line, record, err); err != nil {
				return err
			}
		}
		data, line = rest, line+lines
	}
	f.job.Count(source.Stats{Records: rows})
	return nil
}

// row reads a record. Ok is false if it is bad, or holds no row, as a comment does not.
func (f *File) row(
	splitter *table.Splitter, line int64, record []byte,
) (row Row, ok bool, err error) {
	fields, err := splitter.Split(record)
	own := err == nil && f.Verbatim && len(fields) == f.Width &&
		(isPlain(fields[f.label]) || f.relabelled && !f.IsHeader(fields))
	switch {
	case own:
	case f.Marked(record) && (err != nil || !f.markedRow(record, fields)):
		return row, false, nil
	case f.MayBeFooter(record, len(fields)) && table.IsFooter(record) && !f.Omits(record):
		return row, false, nil
	case err != nil:
		return row, false, err
	case len(bytes.TrimSpace(record)) == 0 || table.Filled(fields) == 0 && string(record) != `""` ||
		f.IsHeader(fields) || table.IsDirective(line, record):
		return row, false, nil
	case len(fields) <= max(f.node, f.label) || table.Filled(fields) > f.Width:
		return row, false, fmt.Errorf("read as %s the row has %d fields where others have %d; "+
			"a partition has one node and its community on each line", f.Dialect, len(fields),
			f.Width)
	}
	row = Row{Line: line, Label: fields[f.label]}
	if !own || f.relabelled {
		if row.Label, err = f.cleanLabel(line, f.rearm(row.Label)); err != nil {
			return row, false, err
		}
	}
	if f.node != none {
		row.Name, err = f.cleanName(fields[f.node])
	}
	return row, err == nil, err
}

// markedRow decides whether a line that starts like a comment is a row.
func (f *File) markedRow(record []byte, fields [][]byte) bool {
	if len(fields) != f.Width || f.numericNodes || f.Positional() && f.numericLabels {
		return false
	}
	return f.numericLabels && table.IsNumber(string(fields[f.label])) &&
		(f.Separator == '\t' || table.Tight(record)) || !f.numericLabels && table.Tight(record)
}

// progress reports how much of the file has been read.
type progress struct {
	r *text.Reader
	f *File
}

func (p *progress) Read(buffer []byte) (int, error) {
	p.f.reportProgress()
	return p.r.Read(buffer)
}

func (f *File) reportProgress() {
	if origin := f.file.Origin; f.opts.Progress != nil {
		done := origin.Consumed.Load()
		if !origin.Stream {
			done = min(done, origin.Size)
		}
		f.job.Exclusively(func() { f.opts.Progress(f.phase, done, origin.Size) })
	}
}
