package storage

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

func systemMemoryLimit() int64 {
	size, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return unlimited
	}
	return int64(size)
}

func systemMemoryFree() int64 { return unlimited }

// mapLimits is empty, since macOS does not tell a process how much of them it has used.
func mapLimits() []mapLimit { return nil }

func threadCount() int64 { return 0 }

func isMemory(*unix.Statfs_t) bool { return false }

func blockBytes(stat *unix.Statfs_t) int64 { return int64(stat.Bsize) }

func openUnnamed(string) (*os.File, error) { return nil, errors.ErrUnsupported }

// macOS has no memory cgroups and paces writers by itself.

func startWriteback(*os.File, int64, int64) {}

func awaitWriteback(*os.File, int64, int64) {}
