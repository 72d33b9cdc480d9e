package unpack

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"context"
	"errors"
	"io"
	"io/fs"
	"path"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"

	"github.com/slm/slm/ingest/internal/source"
)

// leastWindow is the window of xz -9, which is allowed where no budget says otherwise.
const leastWindow = 64 << 20

// Endings are those that a compressed file's name may have.
var Endings = []string{"", ".gz", ".zst", ".bz2", ".xz"}

// PlainName drops the ending of a compressed file.
func PlainName(name string) string {
	if ending := path.Ext(name); slices.Contains(Endings, ending) {
		return strings.TrimSuffix(name, ending)
	}
	return name
}

// Reader is a file's content. Its errors name the file and say whether it is truncated or damaged.
type Reader struct {
	Compression string // the outermost, or empty

	file    *File
	r       io.Reader
	closers []io.Closer
	memory  int64 // of the decompressors
}

func (r *Reader) Read(p []byte) (int, error) {
	n, err := r.r.Read(p)
	if err != nil && err != io.EOF {
		err = r.explain(err)
	}
	return n, err
}

// Close releases the decompressors and the file.
func (r *Reader) Close() error {
	for i := len(r.closers) - 1; i > 0; i-- {
		r.closers[i].Close() // a decompressor only repeats the error that Read gave
	}
	raw := r.closers[0]
	// The collector would let several large windows pile up before it freed the first.
	if r.memory > max(r.file.set.limit()/8, 2*decoderState) {
		r.r, r.closers, r.memory = raw.(io.Reader), []io.Closer{raw}, 0
		debug.FreeOSMemory()
	}
	return raw.Close()
}

// explain words a failure of a decompressor. A later frame may have a larger window than the first.
func (r *Reader) explain(err error) error {
	var dictionary *lzma.ErrDictSize
	switch f := r.file; {
	case errors.As(err, &dictionary):
		return f.tooLarge("decoding its xz window", 2*int64(dictionary.HeaderDictSize)+decoderState)
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return f.tooLarge("decoding its zstd window, by a guess,",
			max(2*f.set.limit(), 2*leastWindow))
	}
	return explain(r.file.Name, r.Compression, err)
}

func (f *File) decompress(raw io.ReadCloser) (*Reader, error) {
	r := &Reader{file: f, r: raw, closers: []io.Closer{raw}}
	for layers := 0; ; layers++ {
		buffered := bufio.NewReaderSize(r.r, min(f.set.env.ChunkSize, 32<<10))
		r.r = buffered
		head, err := buffered.Peek(64)
		kind := compressionOf(head[:min(len(head), 10)])
		switch {
		case err != nil && err != io.EOF:
		case kind == "":
			return r, nil
		case layers == source.MaxWrapping:
			err = source.Errorf(f.Name, 0, "compressed more than %d times over, which is the limit",
				source.MaxWrapping)
		default:
			if layers == 0 {
				r.Compression = kind
			}
			r.memory += decoderSize(kind, head)
			f.decoders = f.outerDecoders + r.memory
			if err = f.Require("decoding its "+kind+" window", f.decoders); err == nil {
				err = r.push(kind, f.set.limit())
			}
		}
		if err != nil {
			r.Close()
			return nil, r.explain(err)
		}
	}
}

// push puts a decompressor on top of the reader.
func (r *Reader) push(kind string, window int64) error {
	switch kind {
	case "gzip":
		z, err := gzip.NewReader(r.r)
		r.r = z
		return err
	case "zstd":
		z, err := zstd.NewReader(r.r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true),
			zstd.WithDecoderMaxWindow(uint64(window)))
		if err == nil {
			r.r, r.closers = z, append(r.closers, z.IOReadCloser())
		}
		return err
	case "bzip2":
		r.r = bzip2.NewReader(r.r)
		return nil
	case "xz":
		tail := &xzTail{r: r.r}
		z, err := xz.ReaderConfig{DictCap: int(min(window, 1<<30))}.NewReader(tail)
		r.r = xzReader{z, tail}
		return err
	}
	return source.Errorf(r.file.Name, 0,
		"slm does not read %s files; unpack it first, or pipe it in as -", kind)
}

var signatures = []struct{ magic, kind string }{
	{"\x1f\x8b", "gzip"},
	{"\x28\xb5\x2f\xfd", "zstd"},
	{"\xfd7zXZ\x00", "xz"},
	{"\x04\x22\x4d\x18", "lz4"},
	{"7z\xbc\xaf\x27\x1c", "7z"},
	{"Rar!\x1a\x07", "RAR"},
	{"\xff\x06\x00\x00sNaPpY", "Snappy"},
	{"\x1f\x9d\x90", "compress (.Z)"},
}

func compressionOf(head []byte) string {
	for _, s := range signatures {
		if bytes.HasPrefix(head, []byte(s.magic)) {
			return s.kind
		}
	}
	if len(head) < 4 {
		return ""
	}
	if head[0]&0xf0 == 0x50 &&
		string(head[1:4]) == "\x2a\x4d\x18" { // a skippable frame, as pzstd writes
		return "zstd"
	}
	// A name may start with BZh9, so the mark of the first block, or of the end, must follow.
	if rest := head[4:]; string(head[:3]) == "BZh" &&
		(bytes.HasPrefix([]byte("1AY&SY"), rest) || string(rest) == "\x17\x72\x45\x38\x50\x90") {
		return "bzip2"
	}
	return ""
}

// explain words a failure of a decompressor or an archive for the user.
func explain(name, container string, err error) error {
	var system *fs.PathError
	if container == "" {
		container = "archived"
	}
	switch {
	case errors.Is(err, source.ErrInput),
		errors.As(err, &system),
		errors.Is(err, context.Canceled),
		errors.Is(err, context.DeadlineExceeded):
		return err
	case errors.Is(err, io.ErrUnexpectedEOF), err == io.EOF:
		return source.Errorf(name, 0,
			"the %s data is truncated (unexpected end of file); download or copy it again",
			container)
	}
	return source.Errorf(name, 0,
		"the %s data is damaged or truncated (%v); download or copy it again", container, err)
}

// xzReader insists on the stream's footer, without which a file cut between two blocks could pass
// for whole.
type xzReader struct {
	*xz.Reader
	tail *xzTail
}

func (x xzReader) Read(p []byte) (int, error) {
	n, err := x.Reader.Read(p)
	if err == io.EOF && string(x.tail.last[:]) != "YZ" {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

// xzTail remembers the last two bytes that are not padding.
type xzTail struct {
	r    io.Reader
	last [2]byte
}

func (t *xzTail) Read(p []byte) (int, error) {
	n, err := t.r.Read(p)
	data := bytes.TrimRight(p[:n], "\x00")
	for _, c := range data[max(0, len(data)-2):] {
		t.last = [2]byte{t.last[1], c}
	}
	return n, err
}
