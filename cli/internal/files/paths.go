// Package files handles the files that a command line names. It checks and locks outputs before
// the work starts, chooses their format by their ending, and writes them whole or not at all.
// A file being written holds a few MiB of buffers.
package files

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/storage"
)

// IsStdout reports whether path names standard output, as "" and "-" do.
func IsStdout(path string) bool {
	return path == "" || path == "-" || path == "/dev/stdout" || path == "/dev/fd/1"
}

// IsStream reports whether path must be written in place, because a rename would replace a pipe or
// device.
func IsStream(path string) bool {
	if IsStdout(path) || path == "/dev/stderr" || strings.HasPrefix(path, "/dev/fd/") ||
		strings.HasPrefix(path, "/proc/self/fd/") {
		return true
	}
	stat, err := os.Stat(path)
	return err == nil && !stat.Mode().IsRegular() && !stat.IsDir()
}

// ReadsOnce reports whether input is standard input or a pipe.
func ReadsOnce(input string) bool {
	return input == "/dev/stdin" || IsStream(input)
}

// Exists reports whether path leads to a file or a directory.
func Exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// Present is like Exists, but also counts a symbolic link to nothing.
func Present(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// Same reports whether both paths lead to one file.
func Same(a, b string) bool {
	statA, errA := os.Stat(a)
	statB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(statA, statB)
}

// Absolute returns path from the root, or as it is if the working directory is unknown.
func Absolute(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}

// Lasting returns the path by which a later process finds an output, or "" for a stream.
func Lasting(output string) string {
	if IsStream(output) {
		return ""
	}
	return Absolute(output)
}

// Tagged puts tag before the endings of path: out.tsv.gz becomes out-r2.tsv.gz.
func Tagged(path, tag string) string {
	if path == "" {
		return ""
	}
	plain := Uncompressed(path)
	stem := strings.TrimSuffix(plain, filepath.Ext(plain))
	return stem + tag + path[len(stem):]
}

// CheckInputs finds a missing file, or standard input named twice, before the work starts.
func CheckInputs(paths []string) error {
	stdin := false
	for _, path := range paths {
		if path == "-" && stdin {
			return console.Usagef("standard input (-) is named twice, but can be read only once")
		}
		stdin = stdin || path == "-"
		if _, err := os.Stat(path); path != "-" && errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("%s does not exist; check the path", path)
		}
	}
	return nil
}

// PreferDisk returns dir, unless that is held in memory and a temporary folder on a disk has more
// room. It is for a default place of scratch files, and not for one that the user chose.
func PreferDisk(dir string) string {
	if !storage.InMemory(dir) {
		return dir
	}
	room, _ := storage.FreeSpace(dir)
	for _, other := range []string{os.TempDir(), "/var/tmp"} {
		free, err := storage.FreeSpace(other)
		writable := unix.Access(other, unix.W_OK) == nil
		if err == nil && free > room && writable && !storage.InMemory(other) {
			return other
		}
	}
	return dir
}

// CheckScratch makes dir if need be, and finds out whether it can be written.
func CheckScratch(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fmt.Errorf("cannot use --scratch %s: %w", dir, err)
	}
	f, err := storage.TempFile(dir)
	if err != nil {
		return fmt.Errorf("cannot use --scratch %s: %w", dir, err)
	}
	return f.Close()
}
