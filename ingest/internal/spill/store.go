package spill

import (
	"fmt"
	"os"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/slm/slm/storage"
)

// Chunk says where a Store keeps some bytes.
type Chunk struct {
	Offset   int64  `json:"at"`
	Size     uint32 `json:"size"`
	Checksum uint32 `json:"sum"`
	inMemory bool
}

// Store is an append-only heap of chunks, for any number of goroutines.
type Store struct {
	region *Region
	memory []byte
	used   atomic.Int64 // of memory; it passes the length once that is full
	dir    string
	dirty  int64

	mu   sync.Mutex
	file *os.File // opened when first needed
	size int64
	// released counts the bytes in each stretch of the file that will not be read again. It is nil
	// if the file must stay whole.
	released map[int64]int64
}

// stretch is the unit in which a file's space is given back. Doing so for each chunk would keep the
// file system busy.
const stretch = 16 << 20

// NewStore returns a Store that keeps memory bytes in memory and the rest in a nameless file in
// dir. The first dirty bytes of the file are left to the page cache, which may never have to write
// them.
func NewStore(dir string, memory, dirty int64) (*Store, error) {
	region, err := NewRegion(memory)
	if err != nil {
		return nil, err
	}
	held := Take[byte](region, int(memory))
	return &Store{region: region, memory: held, dir: dir, dirty: dirty,
		released: map[int64]int64{}}, nil
}

// FileStore returns a Store that keeps everything in file, whose first size bytes are earlier
// chunks. It releases nothing, so that a later run can go on from the file.
func FileStore(file *os.File, dir string, size, dirty int64) *Store {
	return &Store{file: file, dir: dir, size: size, dirty: size + dirty}
}

// Put stores a copy of data.
func (s *Store) Put(data []byte) (Chunk, error) {
	aligned := (int64(len(data)) + 7) &^ 7
	if end := s.used.Add(aligned); end <= int64(len(s.memory)) {
		copy(s.memory[end-aligned:], data)
		return Chunk{Offset: end - aligned, Size: uint32(len(data)), inMemory: true}, nil
	}
	chunk := Chunk{Size: uint32(len(data)), Checksum: storage.Checksum(data)}
	file, err := s.append(data, &chunk)
	if end := chunk.End(); err == nil && end > s.dirty {
		storage.WriteBehind(file, chunk.Offset, end)
	}
	return chunk, err
}

// append writes under the lock: file systems serialise writes that extend a file in any case.
func (s *Store) append(data []byte, chunk *Chunk) (file *os.File, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.file == nil {
		if s.file, err = storage.TempFile(s.dir); err != nil {
			return nil, err
		}
	}
	chunk.Offset = s.size
	s.size = chunk.End()
	return s.file, storage.WriteAt(s.file, data, chunk.Offset, "a scratch file in "+s.dir)
}

// End returns the offset after the chunk.
func (c Chunk) End() int64 { return c.Offset + int64(c.Size) }

// Expect starts reading chunks all at once, which a disk serves faster than one after another.
func (s *Store) Expect(chunks []Chunk) {
	for _, c := range chunks {
		if !c.inMemory {
			request(s.file, c)
		}
	}
}

// ExpectOnly is Expect for a store whose chunks are read in no order.
func (s *Store) ExpectOnly(chunks []Chunk) {
	if slices.ContainsFunc(chunks, func(c Chunk) bool { return !c.inMemory }) {
		scattered(s.file)
		s.Expect(chunks)
	}
}

// Get returns a chunk's bytes, aligned to 8, which must not be changed. It may use and grow the
// buffer.
func (s *Store) Get(buffer *[]byte, c Chunk) ([]byte, error) {
	if c.inMemory {
		return s.memory[c.Offset:c.End()], nil
	}
	const leastAligned = 16 // Go does not align smaller allocations
	*buffer = slices.Grow((*buffer)[:0], max(int(c.Size), leastAligned))[:c.Size]
	if _, err := s.file.ReadAt(*buffer, c.Offset); err != nil {
		return nil, fmt.Errorf("a scratch file in %s is %w: %w", s.dir, storage.ErrDamaged, err)
	}
	if storage.Checksum(*buffer) != c.Checksum {
		return nil, fmt.Errorf("a scratch file in %s is %w: it differs from what was written; "+
			"check that disk", s.dir, storage.ErrDamaged)
	}
	return *buffer, nil
}

// Release says, once for each chunk, that it will not be read again. Where the system allows, a
// stretch of the file that holds nothing else goes back to the disk.
func (s *Store) Release(chunks ...Chunk) {
	for _, c := range chunks {
		for at := c.Offset; at < c.End() && !c.inMemory && s.Frees(); {
			i := at / stretch
			end := min(c.End(), (i+1)*stretch)
			s.mu.Lock()
			s.released[i] += end - at
			empty := s.released[i] == stretch
			s.mu.Unlock()
			if at = end; empty {
				punchHole(s.file, i*stretch, stretch)
			}
		}
	}
}

// Frees reports whether Release gives space back.
func (s *Store) Frees() bool { return canPunchHoles && s.released != nil }

// Memory returns how many bytes the store can keep in memory.
func (s *Store) Memory() int64 { return int64(len(s.memory)) }

// FileSize returns the bytes that went to the file.
func (s *Store) FileSize() int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.size
}

// Close releases the memory and the file. It may be called again.
func (s *Store) Close() {
	s.region.Free()
	if s.file != nil {
		s.file.Close()
	}
}
