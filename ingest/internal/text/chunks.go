package text

import (
	"bytes"
	"errors"
	"io"
	"math"
	"sync"

	"github.com/slm/slm/ingest/internal/source"
)

// Slack is how many bytes past the end of a chunk's Data may be read, through its capacity, so that
// a parser can load whole words.
const Slack = 16

// Chunk is a run of whole records, the last of which ends in LF like the others.
type Chunk struct {
	Data []byte
	Line int64 // that on which it starts
}

// Chunker cuts text into chunks.
type Chunker struct {
	Job    *source.Job
	Reader io.Reader
	Line   int64 // that on which Reader stands
	// Cut returns the length of the whole records at the start of data. Nil means whole lines.
	Cut func(data []byte) int

	rest []byte // read, but not yet part of a chunk
	done bool
}

// Next fills buffer, or a larger one, with the next chunk. It returns io.EOF after the last.
func (c *Chunker) Next(buffer []byte) (Chunk, error) {
	if err := c.Job.Ctx.Err(); err != nil {
		return Chunk{}, err
	}
	data := append(buffer[:0], c.rest...)
	for size := c.Job.ChunkSize; !c.done; size *= 2 {
		if len(data) >= source.MaxLine {
			return Chunk{}, lineTooLong(c.Job.File, c.Line, data)
		}
		var err error
		if data, c.done, err = fill(c.Reader, data, min(size, source.MaxLine)); err != nil {
			return Chunk{}, err
		}
		if end := c.cut(data); end > 0 && !c.done {
			c.rest = append(c.rest[:0], data[end:]...)
			return c.chunk(data[:end]), nil
		}
	}
	c.rest = nil
	if data = bytes.TrimSuffix(data, []byte("\x1a")); len(
		data) == 0 { // DOS ends a file with Ctrl-Z
		return Chunk{}, io.EOF
	}
	if data[len(data)-1] != '\n' {
		data = append(data, '\n')
	}
	return c.chunk(data), nil
}

func (c *Chunker) cut(data []byte) int {
	if c.Cut != nil {
		return c.Cut(data)
	}
	return bytes.LastIndexByte(data, '\n') + 1
}

func (c *Chunker) chunk(data []byte) Chunk {
	chunk := Chunk{Data: data, Line: c.Line}
	c.Line += int64(bytes.Count(data, []byte("\n")))
	return chunk
}

// fill reads until data has size bytes or the text ends. It leaves room for a line end and Slack.
func fill(r io.Reader, data []byte, size int) (filled []byte, ended bool, err error) {
	if needed := max(size, len(data)) + 1 + Slack; cap(data) < needed {
		data = append(make([]byte, 0, needed), data...)
	}
	for len(data) < size {
		n, err := r.Read(data[len(data):size])
		if data = data[:len(data)+n]; err == io.EOF {
			return data, true, nil
		} else if err != nil {
			return nil, false, err
		}
	}
	return data, false, nil
}

func lineTooLong(file string, line int64, start []byte) error {
	return source.Errorf(file, line,
		"the line is longer than the limit of %d MiB; is this a text file? It starts %s",
		source.MaxLine>>20, source.Quote(start))
}

// Parallel parses on all the job's workers. They take turns to read, so that a chunk stays in the
// cache of the core that parses it. Of several failures it returns the one earliest in the file,
// whatever the timing.
func (c *Chunker) Parallel(parse func(worker int, chunk Chunk) error) error {
	var (
		failure = earliest{line: math.MaxInt64}
		reading sync.Mutex
		workers sync.WaitGroup
	)
	next := func(buffer []byte) (Chunk, bool) {
		reading.Lock()
		defer reading.Unlock()
		if failure.before(math.MaxInt64) {
			return Chunk{}, false
		}
		chunk, err := c.Next(buffer)
		if !errors.Is(err, io.EOF) {
			failure.record(c.Line, err)
		}
		return chunk, err == nil
	}
	for worker := range c.Job.Workers {
		workers.Go(func() {
			for chunk, ok := next(nil); ok; chunk, ok = next(chunk.Data) {
				failure.record(chunk.Line, parse(worker, chunk))
				if cap(
					chunk.Data) > 2*c.Job.ChunkSize { // one long line must not hold memory for ever
					chunk.Data = nil
				}
			}
		})
	}
	workers.Wait()
	return failure.err
}

// earliest keeps the failure with the lowest line number.
type earliest struct {
	mu   sync.Mutex
	line int64
	err  error
}

func (e *earliest) record(line int64, err error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if err != nil && line < e.line {
		e.line, e.err = line, err
	}
}

func (e *earliest) before(line int64) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.line < line
}

// Lines calls visit with each line, without its line end, in order.
func (c *Chunker) Lines(visit func(number int64, line []byte) error) error {
	var buffer []byte
	for {
		chunk, err := c.Next(buffer)
		if err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		for line := range bytes.Lines(chunk.Data) {
			if err := visit(chunk.Line, TrimLineEnd(line)); err != nil {
				return err
			}
			chunk.Line++
		}
		buffer = chunk.Data
	}
}

// TrimLineEnd removes LF and any CRs before it.
func TrimLineEnd(line []byte) []byte {
	end := len(line)
	for end > 0 && (line[end-1] == '\n' || line[end-1] == '\r') {
		end--
	}
	return line[:end]
}
