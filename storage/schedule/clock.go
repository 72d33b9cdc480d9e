//go:build model

package schedule

import (
	"bytes"
	"os"
	"runtime"
	"strconv"
	"time"
)

var (
	began                   time.Time
	lastLap                 time.Duration
	delayAtStart, lastDelay time.Duration
	statistics              *os.File // nil where the system has none
)

func init() {
	runtime.LockOSThread() // the statistics are those of one thread
	statistics, _ = os.Open("/proc/thread-self/schedstat")
	began, delayAtStart = time.Now(), delay()
	lastDelay = delayAtStart
}

// lap returns the time since the last lap, less what other programs took of the core, which
// would look like a long task. Waiting for a disk counts.
func lap() time.Duration {
	const tooShortToLoseTheCore = 50 * time.Microsecond
	now := time.Since(began)
	elapsed := now - lastLap
	if elapsed > tooShortToLoseTheCore {
		// The core can also be lost while the statistics are read. They are then read again, so
		// that the clock and they tell of the same moment.
		delayed := delay()
		for now = time.Since(began); delayed != delay(); now = time.Since(began) {
			delayed = delay()
		}
		elapsed, lastDelay = max(0, now-lastLap-(delayed-lastDelay)), delayed
	}
	lastLap = now
	return elapsed
}

// delay returns how long this thread has been ready to run without having a core.
func delay() time.Duration {
	var text [64]byte
	n, _ := statistics.ReadAt(text[:], 0) // without statistics, the delay is 0
	_, second, _ := bytes.Cut(text[:n], []byte(" "))
	second, _, _ = bytes.Cut(second, []byte(" "))
	nanoseconds, _ := strconv.ParseInt(string(second), 10, 64)
	return time.Duration(nanoseconds)
}
