package csr

import (
	"cmp"
	"context"
	"slices"

	"github.com/cespare/xxhash/v2"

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

// column is one array. Its file is made at the first write, even an empty one,
// and its first error sticks.
type column struct {
	dir    *storage.DirWriter
	name   string
	file   *storage.Member
	digest *xxhash.Digest
	size   uint64
	err    error
}

func (c *column) started() bool { return c.file != nil }

func (c *column) write(data []byte) error { return cmp.Or(c.hash(data), c.store(data)) }

// hash and store are the two halves of write, which may run together.
func (c *column) hash(data []byte) error {
	if c.digest == nil {
		c.digest = xxhash.New()
	}
	_, err := c.digest.Write(data)
	return err
}

func (c *column) store(data []byte) error {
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

func (c *column) fail(err error) error {
	c.err = cmp.Or(c.err, err)
	return c.err
}

// sparseColumn is stored only if some value is not the usual one, so that equal
// graphs have equal files whether or not their input spelt that value out.
type sparseColumn struct {
	column
	usual   float64
	pending uint64 // usual values not yet written
}

// add appends count values, all the usual one if values is nil.
func (c *sparseColumn) add(values []float64, count int) error {
	unusual := func(value float64) bool { return value != c.usual }
	if !c.started() && !slices.ContainsFunc(values, unusual) {
		c.pending += uint64(count)
		return nil
	}
	c.pending += uint64(count - len(values))
	if c.pending > 0 {
		filler := slices.Repeat([]float64{c.usual}, int(min(c.pending, rowBatch)))
		for c.pending > 0 && c.err == nil {
			n := min(c.pending, rowBatch)
			c.err, c.pending = c.write(storage.Bytes(filler[:n])), c.pending-n
		}
	}
	return c.write(storage.Bytes(values))
}
