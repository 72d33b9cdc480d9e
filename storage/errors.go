package storage

import (
	"errors"
	"fmt"
	"io/fs"
	"syscall"
)

// Errors about stored data.
var (
	// ErrDamaged means that a file is missing, unreadable or differs from its checksum.
	ErrDamaged = errors.New("damaged")
	// ErrTruncated means that a file is shorter than it was written.
	ErrTruncated = errors.New("truncated")
	// ErrNewerFormat means that a later version of slm wrote the file.
	ErrNewerFormat = errors.New("written in a newer format")
)

// Errors about the machine.
var (
	// ErrLocked means that another run is writing the same file or directory.
	ErrLocked = errors.New("in use by another run")
	// ErrNoSpace means that a disk or a quota is full.
	ErrNoSpace = errors.New("not enough disk space")
	// ErrMemory means that the memory budget is too small for the work.
	ErrMemory = errors.New("not enough memory")
)

// WriteError names path in an error met while writing it. A full disk or quota
// becomes ErrNoSpace, and nil stays nil.
func WriteError(path string, err error) error {
	if err == nil || errors.Is(err, ErrNoSpace) {
		return err
	}
	// The system's error names the file written aside, which the user never chose.
	if pathErr, ok := err.(*fs.PathError); ok {
		err = pathErr.Err
	}
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		return fmt.Errorf("cannot write %s: %w (%w); free some space or choose another disk", path,
			ErrNoSpace, err)
	}
	if errors.Is(err, syscall.EMFILE) {
		return fmt.Errorf("cannot write %s: %w; raise ulimit -n, which is %d",
			path, err, softLimit(syscall.RLIMIT_NOFILE))
	}
	limit := softLimit(syscall.RLIMIT_FSIZE)
	if errors.Is(err, syscall.EFBIG) && limit != unlimited {
		return fmt.Errorf("cannot write %s: %w; raise ulimit -f, which is %s",
			path, err, FormatSize(limit))
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

func damaged(path, format string, args ...any) error {
	return fmt.Errorf("%s is %w: %s", path, ErrDamaged, fmt.Sprintf(format, args...))
}

// checkSize tells a file that lost its end from one that gained bytes.
func checkSize(path string, got, want int64) error {
	switch {
	case got < want:
		return fmt.Errorf("%s is %w: it has %d of its %d bytes", path, ErrTruncated, got, want)
	case got > want:
		return damaged(path, "it has %d bytes where %d were written", got, want)
	}
	return nil
}
