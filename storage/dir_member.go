package storage

import (
	"hash/crc32"
	"io/fs"
	"os"
	"slices"
)

// A Member is a file that is being written into a DirWriter.
type Member struct {
	dir    *DirWriter
	name   string
	file   *File
	size   int64
	sums   []uint32
	closed bool
}

// Write implements io.Writer.
func (m *Member) Write(p []byte) (int, error) {
	if m.closed {
		return 0, WriteError(m.name, fs.ErrClosed)
	}
	for rest := p; len(rest) > 0; {
		used := int(m.size % blockSize)
		if used == 0 {
			m.sums = append(m.sums, 0)
		}
		n, sum := min(len(rest), blockSize-used), &m.sums[len(m.sums)-1]
		*sum = crc32.Update(*sum, castagnoli, rest[:n])
		m.size, rest = m.size+int64(n), rest[n:]
	}
	return m.file.Write(p)
}

// Reread passes what has been written so far to use, checked, in blocks of 64 KiB that are aligned
// for any [View] and valid only during the call. An error from use ends it. Writing may go on
// afterwards.
func (m *Member) Reread(use func(block []byte) error) error {
	if m.closed {
		return WriteError(m.name, fs.ErrClosed)
	}
	if err := m.file.buffer.Flush(); err != nil {
		return err
	}
	file, buffer := m.file.sink.file, Bytes(make([]uint64, blockSize/8))
	for i, sum := range m.sums {
		from := int64(i) * blockSize
		block := buffer[:min(blockSize, m.size-from)]
		if _, err := file.ReadAt(block, from); err != nil {
			return readError(file, err)
		}
		if Checksum(block) != sum {
			return damaged(file.Name(), "it changed while it was being written")
		}
		if err := use(block); err != nil {
			return err
		}
	}
	return nil
}

// Remove deletes the file, so that Commit does not list it. The Member can then no longer be used.
func (m *Member) Remove() error {
	if m.closed {
		return WriteError(m.name, fs.ErrClosed)
	}
	m.file.Abort()
	m.closed = true
	m.dir.mu.Lock()
	defer m.dir.mu.Unlock()
	m.dir.members = slices.DeleteFunc(m.dir.members, func(other *Member) bool { return other == m })
	remove := func() error { return os.Remove(m.file.sink.file.Name()) }
	return attempt("remove", m.file.sink.path, remove)
}

// close syncs the file in the background. DirWriter.Commit reports a failure.
func (m *Member) close() error {
	if m.closed {
		return nil
	}
	if err := m.file.buffer.Flush(); err != nil {
		return err
	}
	m.dir.syncs.Go(m.file.Commit)
	m.closed, m.file = true, nil
	return nil
}
