// Package spool puts bytes aside to be read later. It holds the latest in memory, up to a limit,
// and the others in a scratch file, which a small job never creates.
package spool

import (
	"fmt"
	"io"
	"os"
	"slices"
	"sync"

	"github.com/slm/slm/storage"
)

const (
	lengthBits = 20
	// MaxLength is the most bytes in one piece.
	MaxLength = 1<<lengthBits - 1
	// Beyond mostHeld, the system's cache of the file serves as well as memory would.
	leastHeld, mostHeld = 4 << 10, 4 << 20
)

// A Piece is the offset and the length of some bytes in a Spool. The zero Piece is empty.
type Piece uint64

// A Spool only grows. It is safe for concurrent use.
type Spool struct {
	scratch string
	room    int

	mu      sync.Mutex
	file    *os.File
	written int64
	held    []byte // what follows the written bytes
	err     error
}

// New returns a Spool that holds about memory bytes, and the rest in the folder scratch.
func New(memory int64, scratch string) *Spool {
	return &Spool{scratch: scratch, room: int(min(max(memory, leastHeld), mostHeld))}
}

// Add copies up to MaxLength bytes. As in a bufio.Writer, a failure is kept for Err and for reads.
func (s *Spool) Add(data []byte) Piece {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.held)+len(data) > s.room && s.err == nil {
		s.err = s.flush()
	}
	if s.err != nil {
		return 0
	}
	offset := s.written + int64(len(s.held))
	s.held = append(s.held, data...)
	return Piece(offset<<lengthBits | int64(len(data)))
}

func (s *Spool) flush() (err error) {
	if s.file == nil {
		if s.file, err = storage.TempFile(s.scratch); err != nil {
			return fmt.Errorf("%w; name another folder with --scratch", err)
		}
	}
	err = storage.WriteAt(s.file, s.held, s.written, "a scratch file in "+s.scratch)
	s.written, s.held = s.written+int64(len(s.held)), s.held[:0]
	return err
}

// Err returns the first failure to add, such as a full disk.
func (s *Spool) Err() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.err
}

// Read returns a piece, in buffer if that is large enough.
func (s *Spool) Read(buffer []byte, p Piece) ([]byte, error) {
	length := int(p & MaxLength)
	buffer = slices.Grow(buffer[:0], length)[:length]
	_, err := s.ReadAt(buffer, int64(p>>lengthBits))
	return buffer, err
}

// All returns a reader of all that has been added, in order.
func (s *Spool) All() io.Reader {
	s.mu.Lock()
	defer s.mu.Unlock()
	return io.NewSectionReader(s, 0, s.written+int64(len(s.held)))
}

// ReadAt fills p with bytes that have been added.
func (s *Spool) ReadAt(p []byte, offset int64) (int, error) {
	s.mu.Lock()
	file, err := s.file, s.err
	inFile := min(max(s.written-offset, 0), int64(len(p)))
	if err == nil && inFile < int64(len(p)) {
		copy(p[inFile:], s.held[offset+inFile-s.written:])
	}
	s.mu.Unlock()
	if err == nil && inFile > 0 {
		_, err = file.ReadAt(p[:inFile], offset)
	}
	if err != nil {
		return 0, err
	}
	return len(p), nil
}

// Close frees the scratch file.
func (s *Spool) Close() {
	if s.file != nil {
		s.file.Close() // it is thrown away, so an error does not matter
	}
	s.file, s.held, s.err = nil, nil, os.ErrClosed
}
