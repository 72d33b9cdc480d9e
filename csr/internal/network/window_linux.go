package network

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// openDirect opens a file for reads past the page cache, or returns nil if its file
// system has none, or if Linux will not say what of it is cached: it tells only
// the owner and those who may write.
func openDirect(path string) *os.File {
	var stat unix.Stat_t
	if unix.Stat(path, &stat) != nil ||
		int(stat.Uid) != os.Geteuid() && unix.Access(path, unix.W_OK) != nil {
		return nil
	}
	file, _ := os.OpenFile(path, os.O_RDONLY|unix.O_DIRECT, 0)
	return file
}

// cached reports whether all the mapped pages are in memory. Flags has a byte for each.
func cached(pages, flags []byte) bool {
	clear(flags)
	_, _, errno := unix.Syscall(unix.SYS_MINCORE,
		uintptr(unsafe.Pointer(&pages[0])), uintptr(len(pages)), uintptr(unsafe.Pointer(&flags[0])))
	in := 0
	for _, flag := range flags {
		in += int(flag & 1)
	}
	return errno == 0 && in >= ceilDiv(len(pages), os.Getpagesize())
}

// freeBlocks gives back the disk and the cache of the whole blocks in a range of a scratch file.
// A file system that cannot do so frees them when the file is closed.
func freeBlocks(file *os.File, from, to int64) {
	if from, to = (from+directAlign-1)&^(directAlign-1), to&^(directAlign-1); from < to {
		unix.Fallocate(int(file.Fd()), unix.FALLOC_FL_PUNCH_HOLE|unix.FALLOC_FL_KEEP_SIZE, from, to-from)
	}
}
