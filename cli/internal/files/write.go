package files

import (
	"bufio"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/storage"
)

const outputBuffer = 256 << 10

// An Output is a buffered result stream that knows how its rows are written. The names that its
// Escaper has changed go into the note that ends the command.
type Output struct {
	*bufio.Writer
	text.Escaper
}

// Write calls write with the stream for path: stdout for "" and "-", a
// pipe or device as it is, and otherwise a file that appears whole or not at
// all. The endings .csv, .gz and .zst choose the dialect and the compression.
func Write(con *console.Console, path string, write func(out *Output) error) error {
	sink, err := openSink(con, path)
	if err != nil {
		return outputError(path, err)
	}
	defer sink.abort()
	compressed, err := compressor(path, sink)
	if err != nil {
		return err
	}
	out := &Output{Writer: bufio.NewWriterSize(compressed, outputBuffer)}
	out.Dialect = dialect(con, path)
	if err := write(out); err != nil {
		return err
	}
	for _, finish := range []func() error{out.Flush, compressed.Close, sink.commit} {
		if err := finish(); err != nil {
			return err
		}
	}
	con.CountChanged(path, out.Changed)
	return nil
}

// WriteAndSay is Write that then tells the user which file it wrote.
func WriteAndSay(con *console.Console, path string, write func(*Output) error) error {
	err := Write(con, path, write)
	if err == nil && !IsStream(path) {
		con.Sayf("Wrote %s.", path)
	}
	return err
}

func dialect(con *console.Console, path string) text.Dialect {
	switch {
	case Ending(path) == ".csv":
		return text.CSV
	case IsStdout(path) && con.Terminal, path == "/dev/tty", path == "/dev/stderr":
		return text.Terminal
	}
	return text.TSV
}

// A sink is where an output's bytes end up. Abort does nothing after commit.
type sink struct {
	io.Writer
	commit func() error
	abort  func()
}

func openSink(con *console.Console, path string) (sink, error) {
	switch {
	case IsStdout(path):
		return sink{con.Interruptible(con.Stdout), func() error { return nil }, func() {}}, nil
	case path == "/dev/stderr":
		return sink{con.Stderr, func() error { return nil }, func() {}}, nil
	case IsStream(path):
		f, err := console.UnlessStuck(con.Stopping, func() (*os.File, error) {
			return os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		})
		return sink{con.Interruptible(f), f.Close, func() { f.Close() }}, err
	}
	f, err := storage.Create(path)
	if err != nil {
		return sink{}, err
	}
	return sink{f, f.Commit, func() { f.Abort() }}, nil
}

type uncompressed struct{ io.Writer }

func (uncompressed) Close() error { return nil }

func compressor(path string, w io.Writer) (io.WriteCloser, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".gz":
		return gzip.NewWriter(w), nil
	case ".zst":
		return zstd.NewWriter(w, zstd.WithWindowSize(1<<20), zstd.WithEncoderConcurrency(2))
	}
	return uncompressed{w}, nil
}

// Decompress reads a file that Write wrote.
func Decompress(path string, r io.Reader) (io.Reader, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".gz":
		return gzip.NewReader(r)
	case ".zst":
		return zstd.NewReader(r, zstd.WithDecoderConcurrency(1))
	}
	return r, nil
}
