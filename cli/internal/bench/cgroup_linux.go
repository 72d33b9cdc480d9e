package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// capped makes cmd run in a new child of this process's memory cgroup, with a
// limit that counts the page cache. A limit of 0 leaves cmd as it is.
func capped(cmd *exec.Cmd, limit int64) (_ *exec.Cmd, remove func()) {
	if limit == 0 {
		return cmd, func() {}
	}
	var parent, file string
	for line := range strings.Lines(string(must(os.ReadFile("/proc/self/cgroup")))) {
		switch fields := strings.SplitN(strings.TrimSpace(line), ":", 3); {
		case fields[1] == "memory":
			parent, file = "/sys/fs/cgroup/memory"+fields[2], "memory.limit_in_bytes"
		case fields[1] == "" && parent == "":
			parent, file = "/sys/fs/cgroup"+fields[2], "memory.max"
		}
	}
	group := must(os.MkdirTemp(parent, "slm-bench-"))
	if err := os.WriteFile(filepath.Join(group, file), fmt.Append(nil, limit), 0); err != nil {
		err = fmt.Errorf("a memory cap needs a cgroup that may have children: %w", err)
		check(errors.Join(err, os.Remove(group)))
	}
	script := `echo $$ > "$0/cgroup.procs" && exec "$@"`
	args := append([]string{"-c", script, group}, cmd.Args...)
	return exec.Command("sh", args...), func() { check(os.Remove(group)) }
}

// runCold runs cmd under a cap, with none of the files under dir in the page cache. It also returns
// the peak of its anonymous memory.
func runCold(cmd *exec.Cmd, dir string, limit int64) (used usage, anonymous float64) {
	evict(dir)
	cmd, remove := capped(cmd, limit)
	defer remove()
	p := start(cmd)
	peak := watchAnonymous(p)
	used = p.wait(0)
	return used, <-peak
}

// evict drops the files under dir from the page cache.
func evict(dir string) {
	check(filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		file := must(os.Open(path))
		defer file.Close()
		return errors.Join(file.Sync(), unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED))
	}))
}

// watchAnonymous samples a process's anonymous memory until it is gone, and then sends the peak.
func watchAnonymous(p *process) <-chan float64 {
	peak := make(chan float64, 1)
	go func() {
		var most float64
		for ; ; time.Sleep(50 * time.Millisecond) {
			status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Process.Pid))
			if err != nil {
				peak <- most
				return
			}
			if _, rest, ok := strings.Cut(string(status), "RssAnon:"); ok {
				most = max(most, 1024*must(strconv.ParseFloat(strings.Fields(rest)[0], 64)))
			}
		}
	}()
	return peak
}
