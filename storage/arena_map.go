//go:build !race

package storage

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

const largestArena = 1 << 46

// reserveSpace maps total bytes of address space, of which the first memory
// bytes are usable. Pages cost nothing until they are touched.
func reserveSpace(memory, total int) ([]byte, error) {
	const flags = unix.MAP_PRIVATE | unix.MAP_ANON | unix.MAP_NORESERVE
	space, err := unix.Mmap(-1, 0, total, unix.PROT_NONE, flags)
	if err != nil || memory == 0 {
		return space, err
	}
	if err := unix.Mprotect(space[:memory], unix.PROT_READ|unix.PROT_WRITE); err != nil {
		unix.Munmap(space)
		return nil, err
	}
	placePages(space[:memory])
	return space, nil
}

func releaseSpace(space []byte, _ ...extent) error { return unix.Munmap(space) }

// forget asks the kernel to take pages back. If it does not, the arena can still reuse them.
func forget(memory []byte) { unix.Madvise(memory, unix.MADV_DONTNEED) }

// mapScratch puts the file, from offset on, under part of the reserved space.
func mapScratch(part []byte, file *os.File, offset int) error {
	_, err := unix.MmapPtr(int(file.Fd()), int64(offset), unsafe.Pointer(&part[0]),
		uintptr(len(part)), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED|unix.MAP_FIXED)
	return err
}
