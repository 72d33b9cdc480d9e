package storage

import (
	"fmt"
	"math"
)

const (
	unlimited = math.MaxInt64
	// assumedMemory stands in where the system tells nothing, as without /proc.
	assumedMemory = 4 << 30
	// budgetPercent leaves the rest for the page cache, through which arcs are read, and
	// under ulimit for the heap's garbage and for mapped scratch files.
	budgetPercent = 60
)

// MemoryLimit returns the bytes that this process may use, page cache included. That is the
// least of the available memory, the limits of its cgroup (v1 or v2) and of that cgroup's
// ancestors, ulimit -m, and what ulimit -v and -d leave beside all that is mapped already.
func MemoryLimit() int64 {
	limit := systemMemoryLimit()
	if limit == unlimited {
		limit = assumedMemory
	}
	if l, found := tightestLimit(); found {
		limit = min(limit, l.room())
	}
	return limit
}

// DefaultBudget returns the memory to allocate when the user names no amount.
func DefaultBudget() int64 { return min(budgetWithin(MemoryLimit()), largestArena) }

// budgetWithin is never 0, which callers take for no budget at all.
func budgetWithin(limit int64) int64 { return max(1, limit/100*budgetPercent) }

// FormatSize writes a size for people, such as "512 B", "1.5 GiB" or "192 MiB".
func FormatSize(bytes int64) string {
	if bytes < 1024 {
		return fmt.Sprintf("%d B", bytes)
	}
	size, units := float64(bytes)/1024, "KMGTPE"
	for size >= 1023.5 {
		size, units = size/1024, units[1:]
	}
	if size >= 99.95 {
		return fmt.Sprintf("%.0f %ciB", size, units[0])
	}
	return fmt.Sprintf("%.1f %ciB", size, units[0])
}
