package storage

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// systemMemoryLimit includes ulimit -m. Linux does not enforce that, but batch systems
// set it to the memory of a job, and some kill the job that takes more.
func systemMemoryLimit() int64 {
	return min(linuxMemoryLimit(os.DirFS("/")), softLimit(unix.RLIMIT_RSS))
}

func systemMemoryFree() int64 { return linuxMemoryFree(os.DirFS("/")) }

func isMemory(stat *unix.Statfs_t) bool {
	return uint32(stat.Type) == unix.TMPFS_MAGIC || uint32(stat.Type) == unix.RAMFS_MAGIC
}

// blockBytes is the unit of a file system's counts. Bsize is only its best size for a write.
func blockBytes(stat *unix.Statfs_t) int64 { return int64(stat.Frsize) }

func openUnnamed(dir string) (*os.File, error) {
	return os.OpenFile(dir, os.O_RDWR|unix.O_TMPFILE, 0o600)
}

func startWriteback(f *os.File, offset, size int64) {
	_ = unix.SyncFileRange(int(f.Fd()), offset, size, unix.SYNC_FILE_RANGE_WRITE)
}

// awaitWriteback opens the file again to wait. Linux reports a failed write only once to
// each descriptor, and the final sync on the writer's own descriptor has to see it.
func awaitWriteback(f *os.File, offset, size int64) {
	again, err := os.Open(fmt.Sprintf("/proc/self/fd/%d", f.Fd()))
	if err != nil {
		return
	}
	defer again.Close()
	_ = unix.SyncFileRange(int(again.Fd()), offset, size, unix.SYNC_FILE_RANGE_WAIT_BEFORE)
}
