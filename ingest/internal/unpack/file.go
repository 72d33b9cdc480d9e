// Package unpack turns paths into the files that they hold: it walks folders, lists zip and tar
// archives, and removes compression, all known by content and not by name.
//
// Memory: a name per file, and one decompressor per open file. That is under 1 MiB for gzip, 4 MiB
// for bzip2, and the window that the stream declares for zstd and xz. A file that needs more than
// Options.Decoding is refused.
package unpack

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync/atomic"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/storage"
)

// Origin is a file on disk, or a stream, and counts what is read from it.
type Origin struct {
	source.Shard
	Consumed atomic.Int64

	cursors []*tarCursor
}

// Release frees the decompressors that the members of a tar keep between them.
func (o *Origin) Release() (err error) {
	for _, cursor := range slices.Backward(o.cursors) {
		err = errors.Join(err, cursor.Close())
	}
	return err
}

// File is an Origin's content or a member of an archive. One goroutine may use it at a time.
type File struct {
	Name   string // the path, and for a member its path inside the archive after that
	Origin *Origin
	Found  bool // it was met in a folder or an archive, not named by the user

	set     *Set
	raw     func() (io.ReadCloser, error) // the bytes as stored; nil for a stream
	stream  *replay
	onDisk  bool
	members []*File // of a zip archive, once it is listed
	// decoders is the memory of the file's decompressors, with those of the tars around it.
	decoders, outerDecoders int64
}

// Random is a file's content, for formats that are not read from start to end.
type Random struct {
	*io.SectionReader
	io.Closer
}

// Open returns the content, decompressed. A stream can be opened once, unless it is Spooled first.
func (f *File) Open() (*Reader, error) {
	if f.stream != nil {
		raw, err := f.stream.last()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.Name, err)
		}
		return f.decompress(io.NopCloser(raw))
	}
	return f.Peek()
}

// Peek is Open for a look at the start, after which a stream can be opened again.
func (f *File) Peek() (*Reader, error) {
	if f.stream != nil {
		return f.decompress(io.NopCloser(f.stream.again()))
	}
	raw, err := f.raw()
	if err != nil {
		return nil, err
	}
	return f.decompress(raw)
}

// OpenStored returns the bytes as they are stored, for a format with no signature that could be
// told from a compressor's.
func (f *File) OpenStored() (io.ReadCloser, error) {
	if err := f.Spool(); err != nil {
		return nil, err
	}
	return f.raw()
}

// Head returns the first bytes of the content: fewer than size only if that is all.
func (f *File) Head(size int) ([]byte, error) {
	r, err := f.Peek()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return io.ReadAll(io.LimitReader(r, int64(size)))
}

// Spool copies a stream to scratch space, so that it can be read more than once.
func (f *File) Spool() error {
	if f.stream == nil {
		return nil
	}
	raw, err := f.stream.last()
	if err != nil {
		return fmt.Errorf("%s: %w", f.Name, err)
	}
	copied, err := f.copyToScratch(raw)
	if err != nil {
		return err
	}
	f.set.keep(copied)
	f.stream = nil
	f.raw = func() (io.ReadCloser, error) { return io.NopCloser(io.NewSectionReader(copied, 0, copied.Size())), nil }
	return nil
}

// OpenRandom returns the content for random access, through scratch space unless it is a plain
// file.
func (f *File) OpenRandom() (*Random, error) {
	if err := f.Spool(); err != nil {
		return nil, err
	}
	r, err := f.Open()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	if !f.onDisk || r.Compression != "" {
		return f.copyToScratch(r)
	}
	file, err := os.Open(f.Origin.Path)
	if err != nil {
		return nil, err
	}
	return &Random{io.NewSectionReader(countedAt{file, f.Origin}, 0, f.Origin.Size), file}, nil
}

func (f *File) copyToScratch(r io.Reader) (*Random, error) {
	dir := f.set.env.Scratch
	if dir == "" {
		dir = os.TempDir()
	}
	file, err := storage.TempFile(dir)
	if err != nil {
		return nil, fmt.Errorf("%s must be copied to scratch space: %w", f.Name, err)
	}
	copied := &scratchWriter{file: file, name: "a scratch file in " + dir}
	size, err := io.Copy(copied, cancellable{f.set.ctx, r})
	if err != nil {
		file.Close()
		return nil, fmt.Errorf("copying %s to scratch space in %s: %w", f.Name, dir, err)
	}
	return &Random{io.NewSectionReader(file, 0, size), file}, nil
}

// scratchWriter appends to a scratch file, at the pace of the disk.
type scratchWriter struct {
	file *os.File
	name string
	size int64
}

func (w *scratchWriter) Write(p []byte) (int, error) {
	if err := storage.WriteAt(w.file, p, w.size, w.name); err != nil {
		return 0, err
	}
	storage.WriteBehind(w.file, w.size, w.size+int64(len(p)))
	w.size += int64(len(p))
	return len(p), nil
}

// replay lets a stream's start be read many times, and the whole of it once.
type replay struct {
	rest  io.Reader
	seen  bytes.Buffer
	spent bool
}

func (r *replay) again() io.Reader {
	return io.MultiReader(bytes.NewReader(r.seen.Bytes()), io.TeeReader(r.rest, &r.seen))
}

func (r *replay) last() (io.Reader, error) {
	if r.spent {
		return nil, errors.New("a stream can be read only once")
	}
	r.spent = true
	return io.MultiReader(&r.seen, r.rest), nil
}
