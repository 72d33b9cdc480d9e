package storage

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// Pages that are written but not yet on the disk count against a memory cgroup, and the
// kernel cannot drop them. A fast writer in a small cgroup is killed unless it waits for the disk.
const (
	writebackWindow = 4 << 20
	writebackLag    = 3 // windows that may be on their way to the disk
)

// WriteBehind bounds the dirty pages of a file that is written in order. Call
// it after writing the bytes [from, to). It does not make them durable.
func WriteBehind(f *os.File, from, to int64) {
	for window := from / writebackWindow; window < to/writebackWindow; window++ {
		startWriteback(f, window*writebackWindow, writebackWindow)
		if window >= writebackLag {
			awaitWriteback(f, (window-writebackLag)*writebackWindow, writebackWindow)
		}
	}
}

// TempFile opens a scratch file in dir, or in the system's temporary folder if
// dir is empty. The file has no name, so even a killed run leaves nothing.
func TempFile(dir string) (*os.File, error) {
	if dir == "" {
		dir = os.TempDir()
	}
	if f, err := openUnnamed(dir); err == nil {
		return f, nil
	}
	f, err := os.CreateTemp(dir, ".slm-scratch-")
	if err == nil {
		if err = os.Remove(f.Name()); err == nil {
			return f, nil
		}
		f.Close()
	}
	return nil, WriteError("a scratch file in "+dir, err)
}

// FreeSpace returns the bytes that an ordinary user may still write under dir. Where files
// are held [InMemory], that is no more than the memory which is free. It fails on a file
// system that reports no size, as many FUSE mounts do although they have room.
func FreeSpace(dir string) (int64, error) {
	var stat unix.Statfs_t
	if err := unix.Statfs(dir, &stat); err != nil {
		return 0, fmt.Errorf("cannot tell the free space in %s: %w", dir, err)
	}
	free := int64(unlimited)
	if unit := blockBytes(&stat); stat.Blocks > 0 && unit > 0 {
		free = int64(min(stat.Bavail, uint64(unlimited/unit))) * unit
	}
	if isMemory(&stat) {
		free = min(free, memoryForFiles())
	}
	if free == unlimited {
		return 0, fmt.Errorf("cannot tell the free space in %s: it reports no size", dir)
	}
	return free, nil
}

// InMemory reports whether the files under dir take memory and not disk, as on tmpfs. It is false
// if the system cannot tell.
func InMemory(dir string) bool {
	var stat unix.Statfs_t
	return unix.Statfs(dir, &stat) == nil && isMemory(&stat)
}

// freeMemory is a variable so that tests can stand in for a small machine.
var freeMemory = systemMemoryFree

// memoryForFiles returns how much files in memory may grow. It keeps a margin for the
// heap and the page cache, since the kernel kills a process that takes the last of it.
func memoryForFiles() int64 {
	const margin = 32 << 20
	return max(0, freeMemory()-margin)
}

// checkGrowth fails if f is held in memory and there are not size more bytes of that.
func checkGrowth(f *os.File, size int64, name string) error {
	var stat unix.Statfs_t
	if unix.Fstatfs(int(f.Fd()), &stat) != nil || !isMemory(&stat) {
		return nil
	}
	if free := memoryForFiles(); free < size {
		return fmt.Errorf("%w: %s is held in memory (tmpfs), where %s more is needed and %s is "+
			"free; choose a disk with --scratch",
			ErrNoSpace, name, FormatSize(size), FormatSize(free))
	}
	return nil
}

// WriteAt writes p at offset in a scratch file, which errors call name. Unlike the file's
// own method, it passes through InjectFaults and WriteError, and it fails with ErrNoSpace
// before a file on tmpfs takes the last of the memory.
func WriteAt(f *os.File, p []byte, offset int64, name string) error {
	const checkEvery = 4 << 20
	if size := int64(len(p)); offset/checkEvery != (offset+size)/checkEvery {
		if err := checkGrowth(f, max(size, checkEvery), name); err != nil {
			return err
		}
	}
	return attempt("write", name, func() error {
		_, err := f.WriteAt(p, offset)
		return err
	})
}
