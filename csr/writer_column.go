package csr

import (
	"cmp"
	"context"

	"github.com/slm/slm/storage"
)

// together runs steps that share nothing, at the same time if they have enough bytes of work to
// repay waking a thread. It returns the error of the earliest step that fails, whatever the timing.
func together(threads, bytes int, steps ...func() error) error {
	const leastBytes = 64 << 10
	failures := make([]error, len(steps))
	if threads <= 1 || bytes < leastBytes {
		for i, step := range steps {
			failures[i] = step()
		}
		return cmp.Or(failures...)
	}
	run := func(_ context.Context, _, i int) error {
		failures[i] = steps[i]()
		return nil
	}
	fault := storage.Parallel(context.Background(), threads, len(steps), run)
	return cmp.Or(cmp.Or(failures...), fault)
}

// column is one file. It is made at the first write, even an empty one,
// and its first error sticks.
type column struct {
	dir  *storage.DirWriter
	name string
	file *storage.Member
	size uint64
	err  error
}

func (c *column) started() bool { return c.file != nil }

func (c *column) write(data []byte) error {
	if c.err == nil && c.file == nil {
		c.file, c.err = c.dir.Create(c.name)
	}
	// A piece that has just been checksummed is still in the cache when it is copied.
	const piece = 512 << 10
	for ; c.err == nil && len(data) > 0; data = data[min(piece, len(data)):] {
		part := data[:min(piece, len(data))]
		_, c.err = c.file.Write(part)
		c.size += uint64(len(part))
	}
	return c.err
}

// rewrite goes on in a file of another name, which starts with what convert makes of each block of
// the old one. A writer cannot see the values to come, so it may find its type too narrow.
func (c *column) rewrite(name string, convert func(block []byte) []byte) error {
	old := c.file
	c.name, c.file, c.size = name, nil, 0
	if old == nil || c.err != nil {
		return c.err
	}
	err := old.Reread(func(block []byte) error { return c.write(convert(block)) })
	return c.fail(cmp.Or(err, old.Remove()))
}

func (c *column) fail(err error) error {
	c.err = cmp.Or(c.err, err)
	return c.err
}

// offsetColumn holds offsets whole, or in the packed layout as packed.Offsets.
type offsetColumn struct {
	column
	halved  bool
	carries []uint32
	low     []uint32
}

func (c *offsetColumn) add(offsets []uint64) error {
	if !c.halved {
		return c.write(storage.Bytes(offsets))
	}
	c.low = resized(c.low, len(offsets))
	for i, offset := range offsets {
		if c.low[i] = uint32(offset); offset>>32 > uint64(len(c.carries)) {
			c.carries = append(c.carries, uint32(c.size/4)+uint32(i))
		}
	}
	return c.write(storage.Bytes(c.low))
}

// rereadLengths passes the differences between the offsets so far to use, some at a time.
func (c *offsetColumn) rereadLengths(use func(lengths []float64) error) error {
	var lengths []float64
	var before uint64
	skipped := 1 // the first offset ends no row
	return c.file.Reread(func(block []byte) error {
		if c.halved {
			lengths = differences(lengths, storage.View[uint32](block), &before)
		} else {
			lengths = differences(lengths, storage.View[uint64](block), &before)
		}
		err := use(lengths[skipped:])
		skipped = 0
		return err
	})
}

func differences[T uint32 | uint64](dst []float64, offsets []T, before *uint64) []float64 {
	dst = resized(dst, len(offsets))
	for i, offset := range offsets {
		dst[i], *before = float64(offset-T(*before)), uint64(offset)
	}
	return dst
}
