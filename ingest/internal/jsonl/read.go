package jsonl

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/slm/slm/ingest/internal/edgelist"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
)

// worker parses chunks, and hands each record to visit.
type worker struct {
	parser
	job   *source.Job
	out   *source.Emitter
	visit func() error

	line   int64
	record []byte
	failed error // a bad line that ends the read
}

// read parses a file on all the job's workers. Prepare gives each its fields and its visit.
func read(job *source.Job, f *unpack.File, prepare func(*worker)) error {
	r, err := text.Open(job.Env, f)
	if err != nil {
		return err
	}
	defer r.Close()
	workers := make([]*worker, job.Workers)
	for i := range workers {
		workers[i] = &worker{job: job, out: job.Emitter(i)}
		prepare(workers[i])
	}
	chunks := text.Chunker{Job: job, Reader: r, Line: 1}
	err = chunks.Parallel(func(i int, chunk text.Chunk) error { return workers[i].parseChunk(chunk) })
	for _, w := range workers {
		if err == nil {
			err = w.out.Flush()
		}
	}
	return err
}

func (w *worker) parseChunk(chunk text.Chunk) error {
	w.line = chunk.Line
	for lines := chunk.Data; len(lines) > 0 && w.failed == nil && w.out.Err() == nil; w.line++ {
		length, err := w.parse(lines)
		if w.record, lines = lines[:length], lines[length:]; err == nil {
			err = w.visit()
		}
		if err != nil && err != errBlank {
			w.bad(err)
		}
	}
	return cmp.Or(w.out.Err(), w.failed)
}

func (w *worker) bad(cause error) {
	if w.failed == nil {
		w.failed = w.job.Bad(w.line, text.TrimLineEnd(w.record), cause)
	}
}

// single returns the value of a field that may not be a list, or nil if the record lacks it.
func (f *field) single() (value, error) {
	switch {
	case f.listed:
		return nil, f.errorf("holds a list, where one value belongs")
	case len(f.values) > 1:
		return nil, f.errorf("appears twice")
	case len(f.values) == 1:
		return f.values[0], nil
	}
	return nil, nil
}

func (f *field) errorf(format string, args ...any) error {
	return fmt.Errorf("the field %s %s", source.Quote(f.path.String()), fmt.Sprintf(format, args...))
}

// nodeField is a field whose values name nodes.
type nodeField struct {
	*field
	numbers, strings edgelist.IDs
	buffer           []byte
}

func (w *worker) wantNodes(keys path) *nodeField {
	ids := edgelist.IDs{Env: w.job.Env, File: w.job.File}
	f := &nodeField{field: w.want(keys), numbers: ids, strings: ids}
	f.numbers.Numeric = true
	return f
}

// name returns the name that a value stands for, valid until the next call. A string is taken as
// it is, and so are the digits of an integer, however many.
func (f *nodeField) name(line int64, v value) ([]byte, error) {
	switch {
	case v == nil:
		return nil, f.errorf("is missing")
	case v.isNull():
		return nil, f.errorf("is %s, which names no node", v)
	case v.isString():
		return f.strings.Read(line, v.text(&f.buffer))
	case v[0] == '{':
		return nil, f.errorf("holds an object; name a field in it, after a dot")
	case v[0] == 't' || v[0] == 'f' || v[len(v)-1] == 'y':
		return nil, f.errorf("is %s, which names no node", v)
	}
	if _, plain := source.ParseDigits(v); !plain && f.numbers.Env.IDs != "name" {
		return f.floatName(line, v)
	}
	return f.numbers.Read(line, v)
}

// floatName reads the 7.0 of Python and the 1.2E7 of Java as the integers that they were.
func (f *nodeField) floatName(line int64, v value) ([]byte, error) {
	number, _ := source.ParseNumber(v)
	switch {
	case !isFloat(v) || number != math.Trunc(number):
		return f.numbers.Read(line, v)
	case math.Abs(number) >= 1<<53:
		return nil, fmt.Errorf("the id %s may have lost digits, as a float of that size does; "+
			"export ids as integers or text, or pass --ids name to keep it", source.Quote([]byte(v)))
	}
	f.buffer = strconv.AppendInt(f.buffer[:0], int64(number), 10)
	return f.numbers.Read(line, f.buffer)
}

func isFloat(number value) bool {
	for _, c := range number {
		if c == '.' || c == 'e' || c == 'E' {
			return true
		}
	}
	return false
}

// singleName is name for a field that may not be a list.
func (f *nodeField) singleName(line int64) ([]byte, error) {
	v, err := f.single()
	if err != nil {
		return nil, err
	}
	return f.name(line, v)
}

// weigh returns 1 for a value that is missing. A number may be in a string.
func (w *worker) weigh(v value) (float64, error) {
	switch {
	case v == nil:
		return 1, nil
	case v[0] == 'n':
		return 0, errors.New("the weight is null; --weight none ignores weights")
	}
	return source.ParseWeight(v.text(&w.key))
}
