package storage

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"

	"golang.org/x/sys/unix"
)

// An owner is the process that holds a lock, as the lock file describes it. The zero owner stands
// for a file without a description: one that is being made, or that an earlier release left.
type owner struct {
	host string
	// system is the boot id and the process namespace. A pid means something only within them.
	system string
	pid    int
	// started tells the process from a later one with the same pid. It is "" without /proc.
	started string
	// path is where the lock was taken, which tells the lock from a copy of it.
	path string
}

const ownerFormat = "host %q system %q pid %d started %q path %q\n"

func (o owner) record() []byte {
	return fmt.Appendf(nil, ownerFormat, o.host, o.system, o.pid, o.started, o.path)
}

func readOwner(file *os.File) (o owner) {
	const longestRecord = 32 << 10
	record, _ := io.ReadAll(io.NewSectionReader(file, 0, longestRecord))
	_, err := fmt.Sscanf(string(record), ownerFormat,
		&o.host, &o.system, &o.pid, &o.started, &o.path)
	if err != nil {
		return owner{}
	}
	return o
}

var thisProcess = sync.OnceValue(func() owner {
	host, _ := os.Hostname()
	boot, _ := os.ReadFile("/proc/sys/kernel/random/boot_id")
	namespace, _ := os.Readlink("/proc/self/ns/pid")
	started, _ := processStart(os.Getpid())
	system := strings.TrimSpace(string(boot)) + " " + namespace
	return owner{host: host, system: system, pid: os.Getpid(), started: started}
})

// processStart returns when a process started, in clock ticks since boot, and whether it has
// ended and only waits for its parent to notice. It returns "" if /proc does not say.
func processStart(pid int) (ticks string, zombie bool) {
	const stateField, startField = 0, 19 // counted from after the program's name
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	fields := strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')')+1:]))
	if len(fields) <= startField {
		return "", false
	}
	return fields[startField], fields[stateField] == "Z"
}

// A liveness is what this machine can tell about an owner without its heartbeat.
type liveness int

const (
	unknown liveness = iota
	alive
	gone
)

// liveness says whether o still holds the lock file that it was read from.
func (o owner) liveness(file *os.File) liveness {
	if here := thisProcess(); o.host != here.host || o.system != here.system {
		return unknown
	}
	started, zombie := processStart(o.pid)
	switch {
	case unix.Kill(o.pid, 0) == unix.ESRCH, zombie, !isAt(file, o.path):
		return gone
	case started == "":
		return unknown
	case started == o.started:
		return alive
	}
	return gone
}

// inUse is ErrLocked with the owner's name, if it is known.
func (o owner) inUse() error {
	if o.pid == 0 {
		return ErrLocked
	}
	return fmt.Errorf("%w (process %d on %s)", ErrLocked, o.pid, o.host)
}
