package storage

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// placePages asks for huge pages, spread over the machine's memory nodes. Both are advice only:
// a kernel that does not take it runs a little slower.
func placePages(memory []byte) {
	unix.Madvise(memory, unix.MADV_HUGEPAGE)
	if nodes := readPlacement().nodesToSpreadOver("/sys/devices/system/node"); nodes.Count() > 1 {
		interleave(memory, &nodes)
	}
}

func allocateBlocks(file *os.File, from, to int) error {
	err := error(unix.EINTR)
	for errors.Is(err, unix.EINTR) {
		err = unix.Fallocate(int(file.Fd()), 0, int64(from), int64(to-from))
	}
	if errors.Is(err, unix.EOPNOTSUPP) {
		return writeZeros(file, from, to)
	}
	return err
}

// discard drops the contents of the whole pages in a range but keeps their blocks,
// so that dead data is neither written out nor read back when the range is reused.
func discard(file *os.File, from, to int) {
	if from, to = roundUp(from, largestPage), to&^(largestPage-1); from < to {
		const mode = unix.FALLOC_FL_ZERO_RANGE | unix.FALLOC_FL_KEEP_SIZE
		unix.Fallocate(int(file.Fd()), mode, int64(from), int64(to-from))
	}
}
