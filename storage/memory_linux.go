package storage

import (
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"
)

// linuxMemoryLimit reads the limits from the /proc and /sys under root. Files on tmpfs
// are taken off a cgroup's limit, as the kernel cannot drop them to make room.
func linuxMemoryLimit(root fs.FS) int64 { return linuxMemoryBeside(root, "shmem ", "total_shmem ") }

// linuxMemoryFree also takes off the memory that the cgroup's processes hold.
func linuxMemoryFree(root fs.FS) int64 {
	return linuxMemoryBeside(root, "shmem ", "total_shmem ", "anon ", "total_rss ")
}

// linuxMemoryBeside subtracts the named lines of memory.stat from each cgroup's limit.
// The lines of cgroup v1 start with "total_".
func linuxMemoryBeside(root fs.FS, taken ...string) int64 {
	limit := numberAfter(root, "/proc/meminfo", "MemAvailable:", 1024)
	for _, line := range readLines(root, "/proc/self/cgroup") {
		fields := strings.SplitN(line, ":", 3) // hierarchy, controllers, group
		if len(fields) != 3 {
			continue
		}
		if v2 := fields[1] == ""; v2 || hasMemoryController(fields[1]) {
			for _, dir := range cgroupDirs(root, fields[2], v2) {
				left := cgroupLimit(root, dir, v2)
				for _, label := range taken {
					if left != unlimited && strings.HasPrefix(label, "total_") != v2 {
						left -= numberOrZero(root, dir+"/memory.stat", label, 1)
					}
				}
				limit = min(limit, max(0, left))
			}
		}
	}
	return limit
}

func hasMemoryController(list string) bool {
	return slices.Contains(strings.Split(list, ","), "memory")
}

// cgroupDirs lists the directories of a group and of its visible ancestors.
// Slurm, for one, sets the limit on the job and runs the task two levels down.
func cgroupDirs(root fs.FS, group string, v2 bool) (dirs []string) {
	for _, line := range readLines(root, "/proc/self/mountinfo") {
		before, after, _ := strings.Cut(line, " - ")
		mount, kind := strings.Fields(before), strings.Fields(after)
		if len(mount) < 5 || len(kind) < 3 {
			continue
		}
		if v2 && kind[0] != "cgroup2" ||
			!v2 && (kind[0] != "cgroup" || !hasMemoryController(kind[2])) {
			continue
		}
		// In a container the mount shows a subtree, and may not contain the group.
		subtree, mountPoint := strings.TrimSuffix(mount[3], "/"), mount[4]
		dirs = append(dirs, mountPoint)
		if below, ok := strings.CutPrefix(group, subtree+"/"); ok && fs.ValidPath(below) {
			for ; below != "."; below = path.Dir(below) {
				dirs = append(dirs, path.Join(mountPoint, below))
			}
		}
	}
	return dirs
}

func cgroupLimit(root fs.FS, dir string, v2 bool) int64 {
	if v2 {
		// Above memory.high a process is not killed, but throttled to a crawl.
		return min(numberAfter(root, dir+"/memory.max", "", 1),
			numberAfter(root, dir+"/memory.high", "", 1))
	}
	// The hierarchical limit covers the ancestors that a container hides.
	return min(numberAfter(root, dir+"/memory.limit_in_bytes", "", 1),
		numberAfter(root, dir+"/memory.stat", "hierarchical_memory_limit", 1))
}

// numberAfter returns unit times the number after label, or unlimited if the
// file has none, as when it says "max".
func numberAfter(root fs.FS, file, label string, unit int64) int64 {
	for _, line := range readLines(root, file) {
		rest, ok := strings.CutPrefix(line, label)
		if !ok {
			continue
		}
		number, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
		if n, err := strconv.ParseInt(number, 10, 64); err == nil && n > 0 && n < unlimited/2/unit {
			return n * unit
		}
	}
	return unlimited
}

func numberOrZero(root fs.FS, file, label string, unit int64) int64 {
	if n := numberAfter(root, file, label, unit); n != unlimited {
		return n
	}
	return 0
}

func readLines(root fs.FS, file string) []string {
	text, _ := fs.ReadFile(root, strings.TrimPrefix(file, "/")) // a missing file sets no limit
	return strings.Split(string(text), "\n")
}
