package files

import (
	"os"

	"golang.org/x/sys/unix"
)

// WidenPipe spares the two ends of a pipe a context switch for every 64 KiB. Other files ignore it.
func WidenPipe(f *os.File) {
	if raw, err := f.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { _, _ = unix.FcntlInt(fd, unix.F_SETPIPE_SZ, 1<<20) })
	}
}
