// Package spill keeps data that may not fit in memory: a Store holds chunks in memory up to an
// allowance and in a scratch file beyond it, and Buckets distributes records among chunks by key
// range.
//
// Memory: what the caller grants, and 24 bytes for each chunk.
package spill

import "github.com/slm/slm/storage"

// Region is zeroed memory outside the garbage collector. A page costs nothing until it is touched,
// and Free returns it at once, so that one phase of an ingest can spend what the last one held.
type Region struct{ arena *storage.Arena }

// NewRegion reserves room for a few slices of size bytes in all.
func NewRegion(size int64) (*Region, error) {
	const padding = 128 << 10 // an arena aligns each slice, and rounds its size down to whole pages
	arena, err := storage.NewArena(size+padding, 0, size+padding, "")
	if err != nil {
		return nil, err
	}
	return &Region{arena}, nil
}

// Take returns count elements of r.
func Take[T Record | byte | uint32 | uint64 | float64](r *Region, count int) []T {
	return storage.Take[T](r.arena, count, storage.Random)
}

// Free releases r, and with it every slice taken. It may be called again, or on nil.
func (r *Region) Free() {
	if r != nil && r.arena != nil {
		r.arena.Close()
		r.arena = nil
	}
}
