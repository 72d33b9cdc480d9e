package arrays

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/slm/slm/ingest/internal/edgelist"
	"github.com/slm/slm/ingest/internal/npy"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/storage"
)

// scanner is one worker.
type scanner struct {
	layout
	job     *source.Job
	out     *source.Emitter
	content io.ReaderAt
	columns []column // the source, the target and any weight
	ids     [2]edgelist.IDs

	buffers, texts [3][]byte // by column
	block          int       // the last that it took
	err            error
}

// scan reads blocks of edges on all the job's workers. Of several failures it returns the one
// earliest in the file.
func scan(job *source.Job, content io.ReaderAt, l layout, columns []column) error {
	perBlock := max(int64(job.ChunkSize)/l.stride/int64(len(columns)), 1)
	scanners := make([]*scanner, job.Workers)
	for worker := range scanners {
		ids := edgelist.IDs{Env: job.Env, File: job.File}
		scanners[worker] = &scanner{layout: l, job: job, out: job.Emitter(worker),
			content: content, columns: columns, ids: [2]edgelist.IDs{ids, ids}}
	}
	blocks := int((l.edges() + perBlock - 1) / perBlock)
	err := storage.Parallel(job.Ctx, job.Workers, blocks, func(_ context.Context, worker, i int) error {
		s, first := scanners[worker], int64(i)*perBlock
		s.block, s.err = i, s.scanBlock(first, min(perBlock, l.edges()-first))
		return s.err
	})
	slices.SortFunc(scanners, func(a, b *scanner) int { return a.block - b.block })
	for _, s := range scanners {
		if s.err != nil {
			return s.err
		} else if err == nil {
			err = s.out.Flush()
		}
	}
	return err
}

// load returns for each column the bytes that start with its value in edge first.
func (s *scanner) load(first, count int64) (values [3][]byte, err error) {
	read := func(buffer *[]byte, offset int64) error {
		*buffer = slices.Grow((*buffer)[:0], int(count*s.stride))[:count*s.stride]
		_, err := s.content.ReadAt(*buffer, s.Offset+offset+first*s.stride)
		return err
	}
	if s.interleaved(s.axis) {
		err = read(&s.buffers[0], 0)
	}
	for i, c := range s.columns {
		if s.interleaved(s.axis) {
			values[i] = s.buffers[0][c.offset:]
		} else {
			err = cmp.Or(err, read(&s.buffers[i], c.offset))
			values[i] = s.buffers[i]
		}
	}
	return values, err
}

func (s *scanner) scanBlock(first, count int64) error {
	values, err := s.load(first, count)
	if err != nil {
		return err
	}
	for i := range count {
		if err := s.emit(first+i+1, &values, i*s.stride); err != nil {
			if err = s.job.Bad(first+i+1, nil, err); err != nil {
				return err
			}
		}
	}
	return s.out.Err()
}

// emit delivers the edge whose values are so many bytes into the block.
func (s *scanner) emit(number int64, values *[3][]byte, at int64) (err error) {
	weight := 1.0
	if len(s.columns) > 2 {
		if weight, err = s.weight(values[2][at:]); err != nil {
			return err
		}
	}
	if u, ok := s.columns[0].Uint(values[0][at:]); ok {
		if v, ok := s.columns[1].Uint(values[1][at:]); ok {
			s.out.Count(1)
			s.out.Edge(u, v, weight)
			return nil
		}
	}
	var names [2][]byte
	for end := range names {
		if names[end], err = s.name(number, end, values[end][at:]); err != nil {
			return err
		}
	}
	s.out.Count(1)
	s.out.NamedEdge(names[0], names[1], weight)
	return nil
}

func (s *scanner) weight(value []byte) (float64, error) {
	c := s.columns[2]
	if c.IsText() {
		s.texts[2] = c.AppendText(s.texts[2][:0], value)
		return source.ParseWeight(s.texts[2])
	}
	weight := c.Float(value)
	return math.Abs(weight), source.CheckWeight(weight) // Abs turns -0 into 0
}

// name refuses a number that is no id, since it is more likely padding or a coordinate than a name.
func (s *scanner) name(number int64, end int, value []byte) ([]byte, error) {
	c := s.columns[end]
	name := c.AppendText(s.texts[end][:0], value)
	s.texts[end] = name
	switch _, isID := c.Uint(value); {
	case isID || c.IsText():
	case math.IsNaN(c.Float(value)):
		return nil, errors.New("a node's name is missing: the value is NaN")
	case s.job.IDs == "name":
	case c.Kind == npy.Float && c.Float(value) >= c.ExactBelow():
		return nil, fmt.Errorf("the id %s may have lost digits, as a %s of that size does; "+
			"save ids as integers, or pass --ids name to keep it", name, c.Type)
	default:
		return nil, fmt.Errorf("the id %s is not an integer from 0 on; if it is a name, "+
			"pass --ids name", name)
	}
	return s.ids[end].Read(number, name)
}
