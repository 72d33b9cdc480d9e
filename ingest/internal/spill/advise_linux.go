package spill

import (
	"os"

	"golang.org/x/sys/unix"
)

// request starts reading a chunk, without waiting for it.
func request(file *os.File, c Chunk) {
	_ = unix.Fadvise(int(file.Fd()), c.Offset, int64(c.Size), unix.FADV_WILLNEED)
}

// scattered turns off the file's read-ahead. A chunk's neighbours are not read next, and a small
// page cache would drop them before they were.
func scattered(file *os.File) { _ = unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_RANDOM) }

const canPunchHoles = true

// punchHole frees a part of a file. On a file system that cannot, it stays until the file is closed.
func punchHole(file *os.File, offset, size int64) {
	_ = unix.Fallocate(int(file.Fd()), unix.FALLOC_FL_PUNCH_HOLE|unix.FALLOC_FL_KEEP_SIZE, offset, size)
}
