// Package names sorts and numbers more byte strings than fit in memory. A Table collects keys and
// writes them out as a sorted Run when it is full; Merge reads any number of runs in key order.
//
// Memory: what the caller grants to each Table and to Merge.
package names

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"github.com/slm/slm/ingest/internal/spill"
)

// Run is a sequence of keys with a value each. An entry is three varints (the bytes shared with the
// key before, the bytes that follow, the value) and those bytes. No entry spans two chunks, and a
// chunk's first shares nothing, so a run can be entered at any chunk.
type Run struct {
	Chunks []spill.Chunk `json:"chunks"`
	Base   uint64        `json:"-"` // added to every value read
	within Range         // what lies outside is not read
}

// runChunk is small because a merge holds one chunk of every run.
const runChunk = 32 << 10

// Writer makes a Run.
type Writer struct {
	store    *spill.Store
	run      Run
	buffer   []byte
	previous []byte
}

// NewWriter starts a Run in store.
func NewWriter(store *spill.Store) *Writer { return &Writer{store: store} }

// Add appends an entry.
func (w *Writer) Add(key []byte, value uint64) error {
	shared := sharedPrefix(key, w.previous)
	b := binary.AppendUvarint(w.buffer, uint64(shared))
	b = binary.AppendUvarint(b, uint64(len(key)-shared))
	w.buffer = append(binary.AppendUvarint(b, value), key[shared:]...)
	w.previous = append(w.previous[:shared], key[shared:]...)
	if len(w.buffer) >= runChunk-256 {
		return w.flush()
	}
	return nil
}

func (w *Writer) flush() error {
	if len(w.buffer) == 0 {
		return nil
	}
	chunk, err := w.store.Put(w.buffer)
	w.run.Chunks, w.buffer, w.previous = append(w.run.Chunks, chunk), w.buffer[:0], w.previous[:0]
	return err
}

// Close returns the Run.
func (w *Writer) Close() (Run, error) {
	err := w.flush()
	return w.run, err
}

func sharedPrefix(a, b []byte) int {
	i, n := 0, min(len(a), len(b))
	for ; i+8 <= n; i += 8 {
		differing := binary.LittleEndian.Uint64(a[i:]) ^ binary.LittleEndian.Uint64(b[i:])
		if differing != 0 {
			return i + bits.TrailingZeros64(differing)/8
		}
	}
	for i < n && a[i] == b[i] {
		i++
	}
	return i
}

// Reader steps through a Run. Key is valid until the next step.
type Reader struct {
	Key   []byte
	Value uint64

	store        *spill.Store
	run          Run
	data, buffer []byte
	ahead        int // how many chunks to ask for before they are needed
	err          error
}

// NewReader returns a Reader that stands before the first entry.
func NewReader(store *spill.Store, run Run) *Reader { return &Reader{store: store, run: run} }

// Next moves to the next entry. At the end, or on a failure that Err returns, it reports false.
func (r *Reader) Next() bool {
	within := &r.run.within
	for r.step() {
		if within.from == nil || bytes.Compare(r.Key, within.from) >= 0 {
			within.from = nil
			return within.until == nil || len(r.run.Chunks) > 0 ||
				bytes.Compare(r.Key, within.until) < 0
		}
	}
	return false
}

func (r *Reader) step() bool {
	if len(r.data) == 0 {
		if len(r.run.Chunks) == 0 || r.err != nil {
			return false
		}
		// A run's chunks lie among others', so the kernel's own read-ahead does not find them.
		if left := len(r.run.Chunks); r.ahead > 0 && left%r.ahead == 0 {
			r.store.Expect(r.run.Chunks[min(r.ahead, left):min(2*r.ahead, left)])
		}
		if r.data, r.err = r.store.Get(&r.buffer, r.run.Chunks[0]); r.err != nil {
			r.data = nil
			return false
		}
		r.run.Chunks = r.run.Chunks[1:]
	}
	shared, i := binary.Uvarint(r.data)
	size, j := binary.Uvarint(r.data[i:])
	value, k := binary.Uvarint(r.data[i+j:])
	rest := r.data[i+j+k:]
	r.Key, r.Value, r.data = append(r.Key[:shared], rest[:size]...), r.run.Base+value, rest[size:]
	return true
}

// Err returns what stopped Next early.
func (r *Reader) Err() error { return r.err }

// Each visits a Run's entries in order.
func Each(store *spill.Store, run Run, visit func(key []byte, value uint64) error) error {
	r := NewReader(store, run)
	r.ahead = 32
	for r.Next() {
		if err := visit(r.Key, r.Value); err != nil {
			return err
		}
	}
	return r.Err()
}
