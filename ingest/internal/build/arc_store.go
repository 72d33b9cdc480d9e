package build

import (
	"sync/atomic"

	"github.com/slm/slm/ingest/internal/spill"
)

// arcStore keeps the buckets of arcs: as they are if all fit in memory, and otherwise packed, on
// disk. There each range of buckets has a file of its own, which is deleted as soon as they are
// sorted. So the scratch space shrinks while the graph grows, and workers seldom wait for one file.
type arcStore struct {
	layout   arcLayout
	packed   bool
	stores   []*spill.Store
	unsorted []atomic.Int64 // buckets, by store
}

// newArcStore returns a store that holds kept bytes in memory, or if that is 0, all on disk.
func (b *Builder) newArcStore(layout arcLayout, kept int64) (*arcStore, error) {
	a, files := &arcStore{layout: layout, packed: kept == 0}, 1
	if a.packed {
		files = b.Budget.arcFiles()
	}
	for range files {
		store, err := spill.NewStore(b.Scratch, kept, b.Budget.Dirty()/int64(files))
		if err != nil {
			a.close()
			return nil, err
		}
		a.stores = append(a.stores, store)
	}
	a.unsorted = make([]atomic.Int64, files)
	for bucket := range uint64(layout.buckets()) {
		a.unsorted[a.place(bucket)].Add(1)
	}
	return a, nil
}

func (a *arcStore) place(bucket uint64) int {
	return int(bucket) * len(a.stores) / a.layout.buckets()
}

// release says that a bucket will not be read again.
func (a *arcStore) release(bucket uint64) {
	if i := a.place(bucket); a.unsorted[i].Add(-1) == 0 {
		a.stores[i].Close()
	}
}

// written returns the bytes that have gone to disk.
func (a *arcStore) written() (size int64) {
	for _, store := range a.stores {
		size += store.FileSize()
	}
	return size
}

func (a *arcStore) close() {
	for _, store := range a.stores {
		store.Close()
	}
}

// arcFile is one goroutine's access to an arcStore.
type arcFile[R spill.Record] struct {
	*arcStore
	coder  arcCoder[R]
	buffer []byte
}

// put stores some records of a bucket.
func (f *arcFile[R]) put(bucket uint64, records []R) (spill.Chunk, error) {
	data := spill.Bytes(records)
	if f.packed {
		f.buffer = f.coder.encode(f.buffer[:0], f.layout, bucket, records)
		data = f.buffer
	}
	return f.stores[f.place(bucket)].Put(data)
}

// load reads chunks of a bucket into the start of dst, and returns that part.
func (f *arcFile[R]) load(dst []R, bucket uint64, chunks ...spill.Chunk) ([]R, error) {
	store, count := f.stores[f.place(bucket)], 0
	store.ExpectOnly(chunks)
	for _, chunk := range chunks {
		data, err := store.Get(&f.buffer, chunk)
		if err != nil {
			return nil, err
		}
		if f.packed {
			count += f.coder.decode(dst[count:], f.layout, bucket, data)
		} else {
			count += copy(spill.Bytes(dst[count:]), data) / int(spill.RecordSize[R]())
		}
	}
	return dst[:count], nil
}
