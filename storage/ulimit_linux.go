package storage

import (
	"os"
	"sync"

	"golang.org/x/sys/unix"
)

// mapLimits returns the limits that are set. It reads no file if there are none.
func mapLimits() (limits []mapLimit) {
	root := os.DirFS("/")
	kibibytes := func(file, label string) int64 { return numberOrZero(root, file, label, 1024) }
	if size := softLimit(unix.RLIMIT_AS); size != unlimited {
		limits = append(limits, mapLimit{
			name: "ulimit -v", size: size, used: kibibytes(statusFile, "VmSize:"),
			spare: addressSpare, perThread: threadAddresses, allMappings: true,
		})
	}
	if size := softLimit(unix.RLIMIT_DATA); size != unlimited {
		limits = append(limits, mapLimit{
			name: "ulimit -d", size: size, used: kibibytes(statusFile, "VmData:"),
			spare: dataSpare, perThread: threadData,
		})
	}
	if neverOvercommits() {
		limits = append(limits, mapLimit{
			name: "the kernel's CommitLimit", size: kibibytes("/proc/meminfo", "CommitLimit:"),
			used:  kibibytes("/proc/meminfo", "Committed_AS:"),
			spare: dataSpare, perThread: threadData,
		})
	}
	return limits
}

const statusFile = "/proc/self/status"

// neverOvercommits reports whether the kernel counts writable memory before it is touched.
var neverOvercommits = sync.OnceValue(func() bool {
	return numberAfter(os.DirFS("/"), "/proc/sys/vm/overcommit_memory", "", 1) == 2
})

func threadCount() int64 { return numberOrZero(os.DirFS("/"), statusFile, "Threads:", 1) }
