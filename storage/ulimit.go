package storage

import (
	"fmt"
	"runtime"

	"golang.org/x/sys/unix"
)

// The Go runtime ends the process when the system refuses it memory or a thread. Under
// ulimit -v and -d, everything that slm maps must therefore leave the runtime some room.
const (
	addressSpare = 80 << 20 // the heap reserves addresses 64 MiB at a time
	dataSpare    = 12 << 20 // and makes them writable 4 MiB at a time
	// runtimeAddresses is enough for the runtime to start. It takes less under some lower
	// limits, and fails under others.
	runtimeAddresses = 1536 << 20
	// otherThreads is about how many threads the runtime needs beside those that compute.
	otherThreads = 6
)

// A mapLimit bounds the bytes that the process may map, whether it touches them or not.
type mapLimit struct {
	name       string // as a user would set it
	size, used int64
	spare      int64 // kept for the heap's next step
	perThread  int64
	// allMappings is false if only private writable memory counts, and not files.
	allMappings bool
}

// room returns what may still be mapped. Up to a quarter is kept for threads yet to start.
func (l mapLimit) room() int64 {
	free := max(0, l.size-l.used-l.spare)
	coming := max(0, int64(runtime.GOMAXPROCS(0))+otherThreads-threadCount())
	return free - min(coming*l.perThread, free/4)
}

// refusal is the error for a mapping of size bytes that does not fit.
func (l mapLimit) refusal(what string, size int64) error {
	return fmt.Errorf("%w: %s takes %s, and %s leaves %s of its %s", ErrMemory,
		what, FormatSize(size), l.name, FormatSize(l.room()), FormatSize(l.size))
}

// tightestLimit returns the limit with the least room for new memory, if there is any limit.
func tightestLimit() (tightest mapLimit, found bool) {
	for _, l := range mapLimits() {
		if !found || l.room() < tightest.room() {
			tightest, found = l, true
		}
	}
	return tightest, found
}

// addressLimit returns the limit that mapped files and unused addresses count against.
func addressLimit() (mapLimit, bool) {
	for _, l := range mapLimits() {
		if l.allMappings {
			return l, true
		}
	}
	return mapLimit{}, false
}

func softLimit(resource int) int64 {
	var limit unix.Rlimit
	if unix.Getrlimit(resource, &limit) != nil || limit.Cur > unlimited {
		return unlimited
	}
	return int64(limit.Cur)
}

// Budget returns the memory that a job may allocate when its user asked for wanted bytes:
// [DefaultBudget] for 0, and never more than ulimit -v and -d allow. It is at least 1.
func Budget(wanted int64) int64 {
	if wanted <= 0 {
		return DefaultBudget()
	}
	if l, found := tightestLimit(); found {
		return min(wanted, budgetWithin(l.room()))
	}
	return wanted
}

// Threads returns how many of the wanted threads fit ulimit -v, -d, -u and -n, and at least 1.
// It does not look at the number of CPUs.
func Threads(wanted int) int {
	// ulimit -u also counts the user's other processes, and workers that wait for a disk.
	fit := min(int64(wanted), softLimit(unix.RLIMIT_NPROC)/2-otherThreads)
	// A worker may hold an input and a scratch file open, beside the files of the graph.
	const ownFiles = 32
	fit = min(fit, (softLimit(unix.RLIMIT_NOFILE)-ownFiles)/2)
	for _, l := range mapLimits() {
		fit = min(fit, (l.size-l.used-l.spare)/4/l.perThread+threadCount()-otherThreads)
	}
	return int(max(1, fit))
}

// LimitAdvice returns a sentence to add to [ErrMemory] if a limit such as ulimit -v, and
// not the machine's memory, is what keeps the budget below wanted. Otherwise it returns "".
// A wanted of 0 stands for the default budget. The words are for people, and may change.
func LimitAdvice(wanted int64) string {
	l, found := tightestLimit()
	modest := wanted > 0 && wanted < budgetWithin(l.room())/2
	if !found || modest || l.room() >= systemMemoryLimit() {
		return ""
	}
	own, graph := l.used+2*l.spare+int64(runtime.GOMAXPROCS(0))*l.perThread, ""
	if l.allMappings {
		own, graph = max(own, runtimeAddresses), " plus the size of the graph and its scratch files"
	}
	return fmt.Sprintf("The cause is %s, which is %s. Raise it to %s%s plus twice the memory "+
		"needed; slm info gives a graph's needs.",
		l.name, FormatSize(l.size), FormatSize(own), graph)
}
