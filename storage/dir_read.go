package storage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/edsrzf/mmap-go"
	"golang.org/x/sys/unix"
)

// checkChunk is what one worker checksums at a time. It is long enough for a disk to read
// at full speed, and its 64 blocks fill one word of Mapping.checked.
const checkChunk = 64 * blockSize

// A Dir reads a directory that a DirWriter made. It takes no locks and needs no
// write access. It is safe for concurrent use.
type Dir struct {
	path   string
	files  map[string]*Mapping
	tables []*indexTable
}

// A Mapping is a file of a Dir, mapped read-only. Each 64 KiB block is checked
// the first time it is asked for. Its memory is valid until the Dir is closed,
// and should be read under Guard.
type Mapping struct {
	path    string
	size    int64
	sums    []uint32
	checked []atomic.Uint64 // a bit for each block
	threads atomic.Int64    // those that the last Check was allowed

	once sync.Once
	data mmap.MMap
	err  error
}

// OpenDir checks that the files that entries describe have their sizes, and
// reads their checksums. It maps nothing yet.
func OpenDir(path string, entries []Entry) (*Dir, error) {
	d := &Dir{path: path, files: make(map[string]*Mapping, len(entries))}
	var blocks int64
	for _, entry := range entries {
		if !filepath.IsLocal(entry.Name) {
			return nil, damaged(path, "it lists the file %q, which is not inside it", entry.Name)
		}
		if err := checkFile(filepath.Join(path, entry.Name), entry.Bytes); err != nil {
			return nil, err
		}
		blocks += blockCount(entry.Bytes)
	}
	sums, err := readSums(filepath.Join(path, sumsName), blocks)
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		n := blockCount(entry.Bytes)
		m := &Mapping{path: filepath.Join(path, entry.Name), size: entry.Bytes, sums: sums[:n]}
		if Checksum(Bytes(m.sums)) != entry.Checksum {
			return nil, damaged(filepath.Join(path, sumsName), "its part for %s fails its checksum",
				entry.Name)
		}
		m.checked = make([]atomic.Uint64, (n+63)/64)
		d.files[entry.Name], sums = m, sums[n:]
	}
	d.tables = indexTables(entries)
	return d, nil
}

func blockCount(size int64) int64 { return (size + blockSize - 1) / blockSize }

func checkFile(path string, size int64) error {
	stat, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return damaged(path, "it is missing")
	case err != nil:
		return err
	case !stat.Mode().IsRegular():
		return damaged(path, "it is not a file")
	}
	return checkSize(path, stat.Size(), size)
}

func readSums(path string, blocks int64) ([]uint32, error) {
	if err := checkFile(path, blocks*sumSize); err != nil {
		return nil, err
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	sums := make([]uint32, blocks)
	_, err = f.ReadAt(Bytes(sums), 0)
	return sums, readError(f, err)
}

// Size returns the bytes in the entries' files and in their checksums.
func (d *Dir) Size() (size int64) {
	for _, m := range d.files {
		size += m.size + sumSize*int64(len(m.sums))
	}
	return size
}

// Map maps the named file, once. It returns nil if there is no such entry.
func (d *Dir) Map(name string) (*Mapping, error) {
	m := d.files[name]
	if m == nil {
		return nil, nil
	}
	m.once.Do(func() { m.err = m.open() })
	return m, m.err
}

func (m *Mapping) open() error {
	if m.size == 0 {
		return nil // an empty file cannot be mapped
	}
	if err := checkFile(m.path, m.size); err != nil {
		return err
	}
	if l, found := addressLimit(); found && m.size > l.room() {
		return l.refusal("mapping "+m.path, m.size)
	}
	f, err := os.Open(m.path)
	if err != nil {
		return err
	}
	defer f.Close()
	m.data, err = mmap.MapRegion(f, int(m.size), mmap.RDONLY, 0, 0)
	if errors.Is(err, unix.ENOMEM) {
		return fmt.Errorf("cannot map %s (%s): %w; raise the limit on virtual memory (ulimit -v)",
			m.path, FormatSize(m.size), ErrMemory)
	} else if err != nil {
		return fmt.Errorf("cannot map %s: %w", m.path, err)
	}
	return nil
}

// Close unmaps every file. No other call may be under way.
func (d *Dir) Close() (err error) {
	d.dropPages()
	for _, m := range d.files {
		m.once.Do(func() {})
		if m.data != nil {
			err = errors.Join(err, m.data.Unmap())
		}
		m.data, m.err = nil, fmt.Errorf("%s: %w", m.path, fs.ErrClosed)
	}
	return err
}

// dropPages takes the pages of large files out of the process, on as many threads as checked
// them. Unmapping would do that on one thread, at about 50 ms a gigabyte.
func (d *Dir) dropPages() {
	var threads int64
	var chunks [][]byte
	for _, m := range d.files {
		if threads = max(threads, m.threads.Load()); len(m.data) > checkChunk {
			chunks = slices.AppendSeq(chunks, slices.Chunk([]byte(m.data), checkChunk))
		}
	}
	if threads > 1 {
		// This only saves time, so a failure does not matter.
		drop := func(_ context.Context, _, i int) error {
			return unix.Madvise(chunks[i], unix.MADV_DONTNEED)
		}
		_ = Parallel(context.Background(), int(threads), len(chunks), drop)
	}
}

// Unchecked returns the whole file, to be trusted only after Check. A nil
// Mapping is empty.
func (m *Mapping) Unchecked() []byte {
	if m == nil {
		return nil
	}
	return m.data
}

// Range returns the bytes [from, to), having checked the blocks that hold them.
func (m *Mapping) Range(from, to uint64) ([]byte, error) {
	if m.err != nil {
		return nil, m.err
	}
	if from > to || to > uint64(m.size) {
		return nil, damaged(m.path, "bytes %d to %d are wanted of its %d", from, to, m.size)
	}
	for block := from / blockSize; block*blockSize < to; block++ {
		if m.checked[block/64].Load()&(1<<(block%64)) == 0 {
			if err := m.checkBlock(block); err != nil {
				return nil, err
			}
		}
	}
	return m.data[from:to:to], nil
}

func (m *Mapping) checkBlock(block uint64) error {
	from := block * blockSize
	to := min(from+blockSize, uint64(m.size))
	var sum uint32
	fault := Guard(func() error {
		sum = Checksum(m.data[from:to])
		return nil
	})
	if fault == nil && sum == m.sums[block] {
		m.checked[block/64].Or(1 << (block % 64))
		return nil
	}
	if err := checkFile(m.path, m.size); err != nil {
		return err
	}
	if fault != nil {
		return damaged(m.path, "the disk cannot read bytes %d to %d", from, to)
	}
	return damaged(m.path, "bytes %d to %d fail their checksum", from, to)
}

// Check checks whole files on the given number of threads, in file order. Blocks
// that have passed before are not read again, and nil Mappings are skipped.
// Progress, which may be nil, is told the bytes checked, by one thread at a time.
func Check(
	ctx context.Context, threads int, progress func(done, total int64), files ...*Mapping,
) error {
	type chunk struct {
		file     *Mapping
		from, to int64
	}
	var chunks []chunk
	var done, total int64
	for _, m := range files {
		if m == nil {
			continue
		}
		m.threads.Store(int64(threads))
		for from := int64(0); from < m.size; from += checkChunk {
			chunks = append(chunks, chunk{m, from, min(from+checkChunk, m.size)})
		}
		total += int64(len(m.Unchecked()))
	}
	var telling sync.Mutex
	err := Parallel(ctx, threads, len(chunks), func(_ context.Context, _, i int) error {
		c := chunks[i]
		if err := c.file.checkChunk(uint64(c.from), uint64(c.to)); err != nil || progress == nil {
			return err
		}
		telling.Lock()
		defer telling.Unlock()
		done += c.to - c.from
		progress(done, total)
		return nil
	})
	return cmp.Or(err, ctx.Err())
}

func (m *Mapping) checkChunk(from, to uint64) error {
	if m.err == nil && m.checked[from/checkChunk].Load() == 0 {
		_ = unix.Madvise(m.data[from:to], unix.MADV_WILLNEED) // only a hint
	}
	_, err := m.Range(from, to)
	return err
}
