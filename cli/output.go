package cli

import (
	"bufio"
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/storage"
)

const outputBuffer = 256 << 10

// An output is a buffered result stream that knows how its rows are written.
type output struct {
	*bufio.Writer
	text.Dialect
}

// writeOutput calls write with the stream for path: stdout for "" and "-", a
// pipe or device as it is, and otherwise a file that appears whole or not at
// all. The endings .csv, .gz and .zst choose the dialect and the compression.
func (con *console) writeOutput(path string, write func(out *output) error) error {
	sink, err := con.openSink(path)
	if err != nil {
		return outputError(path, err)
	}
	defer sink.abort()
	packer, err := compressor(path, sink)
	if err != nil {
		return err
	}
	out := &output{bufio.NewWriterSize(packer, outputBuffer), con.dialect(path)}
	if err := write(out); err != nil {
		return err
	}
	for _, finish := range []func() error{out.Flush, packer.Close, sink.commit} {
		if err := finish(); err != nil {
			return err
		}
	}
	return nil
}

// writeNamed is writeOutput that then says so, for a file.
func (con *console) writeNamed(path string, write func(*output) error) error {
	err := con.writeOutput(path, write)
	if err == nil && !isStream(path) {
		con.sayf("Wrote %s.", path)
	}
	return err
}

func (con *console) dialect(path string) text.Dialect {
	switch {
	case formatEnding(path) == ".csv":
		return text.CSV
	case isStdout(path) && con.terminal, path == "/dev/tty", path == "/dev/stderr":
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

func (con *console) openSink(path string) (sink, error) {
	switch {
	case isStdout(path):
		return sink{con.interruptible(con.stdout), func() error { return nil }, func() {}}, nil
	case path == "/dev/stderr":
		return sink{con.stderr, func() error { return nil }, func() {}}, nil
	case isStream(path):
		f, err := unlessStuck(con.stopping, func() (*os.File, error) { return os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0) })
		return sink{con.interruptible(f), f.Close, func() { f.Close() }}, err
	}
	f, err := storage.Create(path)
	if err != nil {
		return sink{}, err
	}
	return sink{f, f.Commit, func() { f.Abort() }}, nil
}

// interruptible lets a signal end a write to a pipe that nobody reads.
func (con *console) interruptible(w io.Writer) io.Writer {
	return writerFunc(func(p []byte) (int, error) {
		return unlessStuck(con.stopping, func() (int, error) { return w.Write(p) })
	})
}

type writerFunc func([]byte) (int, error)

func (w writerFunc) Write(p []byte) (int, error) { return w(p) }

// unlessStuck abandons a call that still blocks a while after stopping is closed.
func unlessStuck[T any](stopping <-chan struct{}, call func() (T, error)) (T, error) {
	const patience = 2 * time.Second
	var result, none T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = call()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-stopping:
	}
	select {
	case err := <-done:
		return result, err
	case <-time.After(patience):
		return none, context.Canceled
	}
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

// decompressor reads what compressor wrote.
func decompressor(path string, r io.Reader) (io.Reader, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".gz":
		return gzip.NewReader(r)
	case ".zst":
		return zstd.NewReader(r, zstd.WithDecoderConcurrency(1))
	}
	return r, nil
}

func isStdout(path string) bool {
	return path == "" || path == "-" || path == "/dev/stdout" || path == "/dev/fd/1"
}

// isStream reports whether path must be written in place, because a rename would replace a pipe or device.
func isStream(path string) bool {
	if isStdout(path) || path == "/dev/stderr" || strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/self/fd/") {
		return true
	}
	stat, err := os.Stat(path)
	return err == nil && !stat.Mode().IsRegular() && !stat.IsDir()
}
