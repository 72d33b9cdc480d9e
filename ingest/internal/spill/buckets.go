package spill

import "unsafe"

// Record is a key, alone or with one word that travels with it.
type Record interface{ [1]uint64 | [2]uint64 }

// RecordSize returns the bytes in an R.
func RecordSize[R Record]() int64 {
	var r R
	return int64(unsafe.Sizeof(r))
}

// Bytes returns the memory of records.
func Bytes[R Record](records []R) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(records))),
		int64(len(records))*RecordSize[R]())
}

// Bucket is an unordered collection of records in a Store.
type Bucket struct {
	Chunks  []Chunk
	Records int64
}

// Absorb adds other's records to b.
func (b *Bucket) Absorb(other Bucket) {
	b.Chunks = append(b.Chunks, other.Chunks...)
	b.Records += other.Records
}

// Buckets distributes one goroutine's records into buckets.
type Buckets[R Record] struct {
	put     func(bucket uint64, records []R) (Chunk, error)
	buffer  []R
	cursors []cursor
	each    int
	buckets []Bucket
	err     error
}

type cursor struct{ next, end int }

// NewBuckets shares buffer among count buckets. It must have a record for each. Put stores a
// bucket's records whenever its share is full.
func NewBuckets[R Record](
	count int, buffer []R, put func(bucket uint64, records []R) (Chunk, error),
) *Buckets[R] {
	b := &Buckets[R]{put: put, buffer: buffer, cursors: make([]cursor, count),
		buckets: make([]Bucket, count)}
	// Buffers a multiple of the page size apart would compete for the same cache sets.
	if b.each = len(buffer) / count; b.each >= 512 {
		b.each = (b.each-8)&^15 | 8
	}
	for i := range b.cursors {
		b.cursors[i] = cursor{i * b.each, (i + 1) * b.each}
	}
	return b
}

// Add puts a record in a bucket. A failure shows in Err and Close.
func (b *Buckets[R]) Add(bucket uint64, record R) {
	if b.Put(bucket, record) {
		b.Flush(bucket)
	}
}

// Put is Add without the flush, which makes it small enough for the compiler to inline. If it
// reports that the bucket's buffer is full, call Flush.
func (b *Buckets[R]) Put(bucket uint64, record R) (full bool) {
	c := &b.cursors[bucket]
	b.buffer[c.next] = record
	c.next++
	return c.next == c.end
}

// Flush stores a bucket's buffer.
func (b *Buckets[R]) Flush(bucket uint64) {
	c := &b.cursors[bucket]
	records := b.buffer[c.end-b.each : c.next]
	c.next = c.end - b.each
	if len(records) == 0 || b.err != nil {
		return
	}
	var chunk Chunk
	chunk, b.err = b.put(bucket, records)
	b.buckets[bucket].Absorb(Bucket{[]Chunk{chunk}, int64(len(records))})
}

// Err returns the first failure to store records.
func (b *Buckets[R]) Err() error { return b.err }

// Close stores what is buffered and returns the buckets.
func (b *Buckets[R]) Close() ([]Bucket, error) {
	for bucket := range b.buckets {
		b.Flush(uint64(bucket))
	}
	return b.buckets, b.err
}
