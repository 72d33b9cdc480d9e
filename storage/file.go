package storage

import (
	"bufio"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

const fileBuffer = 256 << 10

// A File is a buffered writer whose content appears under its path whole or
// not at all. After a failed write, every later write and Commit fail too.
type File struct {
	buffer *bufio.Writer
	sink   sink
	// Commit renames aside to target. Both are empty for a file written in place.
	aside, target string
	closed        bool
}

// sink passes a File's writes to the system.
type sink struct {
	file    *os.File
	path    string // as errors name it
	written int64
	stream  bool // a device or a pipe, which cannot be synced
}

// Create starts a file that replaces path on Commit. Until then it is
// .NAME.partial in the same directory, which the next Create reclaims if this
// process is killed. A symbolic link is followed, and a device or pipe is
// written directly. While one File is open, another Create gives ErrLocked.
// To keep out writers on other hosts too, hold LockFile or the Lock of the directory.
func Create(path string) (*File, error) {
	existing, err := os.Stat(path)
	// The system refuses a directory, or a path that can only name one.
	if _, name := filepath.Split(path); name == "" || err == nil && !existing.Mode().IsRegular() {
		return createStream(path)
	}
	target := followLinks(path)
	aside := asideName(target)
	var file *os.File
	err = attempt("create", path, func() (err error) {
		file, err = createAside(aside, target)
		return err
	})
	if err != nil {
		return nil, err
	}
	f := newFile(file, path)
	f.aside, f.target = aside, target
	if existing != nil {
		// Some file systems have no modes, which is no reason to lose the content.
		_ = file.Chmod(existing.Mode().Perm())
	}
	return f, nil
}

// createAside makes a new, locked file at aside. An old one is replaced and not reused, so that
// a writer on a host whose flock is not seen here can never mix its bytes with ours.
func createAside(aside, target string) (*os.File, error) {
	if err := checkLocks(target); err != nil {
		return nil, err
	}
	for {
		file, created, err := flockFile(aside)
		if err != nil || created {
			return file, err
		}
		err = os.Remove(aside)
		if file.Close(); err != nil {
			return nil, err
		}
	}
}

func createStream(path string) (*File, error) {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return nil, WriteError(path, err)
	}
	f := newFile(file, path)
	f.sink.stream = true
	return f, nil
}

func newFile(file *os.File, path string) *File {
	f := &File{sink: sink{file: file, path: path}}
	f.buffer = bufio.NewWriterSize(&f.sink, fileBuffer)
	return f
}

// followLinks returns where path leads, even if nothing is there yet.
func followLinks(path string) string {
	const mostLinks = 40
	for range mostLinks {
		if parent, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil {
			path = filepath.Join(parent, filepath.Base(path))
		}
		next, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(next) {
			next = filepath.Join(filepath.Dir(path), next)
		}
		path = next
	}
	return path
}

func asideName(path string) string {
	return filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+".partial")
}

// Write implements io.Writer.
func (f *File) Write(p []byte) (int, error) { return f.buffer.Write(p) }

func (s *sink) Write(p []byte) (done int, err error) {
	for done < len(p) && err == nil {
		piece := p[done:min(len(p), done+writebackWindow)]
		err = attempt("write", s.path, func() error {
			n, err := s.file.Write(piece)
			done += n
			if !s.stream {
				WriteBehind(s.file, s.written, s.written+int64(n))
			}
			s.written += int64(n)
			return err
		})
	}
	return done, err
}

// Commit syncs the file, renames it into place and syncs its directory. If it
// fails, the path holds its earlier content, unless only the last step failed.
func (f *File) Commit() error {
	if f.closed {
		return WriteError(f.sink.path, fs.ErrClosed)
	}
	defer f.Abort()
	if err := f.buffer.Flush(); err != nil || f.sink.stream {
		return err
	}
	if err := attempt("sync", f.sink.path, f.sink.file.Sync); err != nil || f.aside == "" {
		return err
	}
	if err := checkLocks(f.target); err != nil {
		return WriteError(f.sink.path, err)
	}
	if !isAt(f.sink.file, f.aside) {
		return WriteError(f.sink.path, fmt.Errorf("it was removed, or is %w", ErrLocked))
	}
	if err := rename(f.aside, f.target, f.sink.path); err != nil {
		return err
	}
	f.aside = ""
	return syncDir(filepath.Dir(f.target), f.sink.path)
}

// Abort discards the file. After Commit it does nothing, so it can be deferred.
func (f *File) Abort() {
	if f.closed {
		return
	}
	f.closed = true
	if f.aside != "" && isAt(f.sink.file, f.aside) {
		os.Remove(f.aside) // before closing, which releases the lock
	}
	f.sink.file.Close()
}

// rename differs from os.Rename in that it replaces an empty directory.
func rename(from, to, path string) error {
	return attempt("rename", path, func() error {
		for {
			if err := syscall.Rename(from, to); err != syscall.EINTR {
				return err
			}
		}
	})
}

func syncDir(dir, path string) error {
	return attempt("sync", path, func() error {
		d, err := os.Open(dir)
		if err == nil {
			defer d.Close()
			err = d.Sync()
		}
		// Some file systems cannot sync a directory, and one
		// that we may write but not read cannot be opened.
		if errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) ||
			errors.Is(err, fs.ErrPermission) {
			return nil
		}
		return err
	})
}
