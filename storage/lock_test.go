package storage

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// withoutFlock plays a file system on which every flock is granted, with a quick heartbeat.
func withoutFlock(t *testing.T) {
	realFlock, every, silence := flock, heartbeatEvery, longestSilence
	flock = func(*os.File, int) bool { return true }
	heartbeatEvery = 20 * time.Millisecond
	t.Cleanup(func() { flock, heartbeatEvery, longestSilence = realFlock, every, silence })
}

// onHost calls do as a process of another host.
func onHost(host string, do func()) {
	here := thisProcess
	defer func() { thisProcess = here }()
	thisProcess = func() owner { return owner{host: host, system: "another boot", pid: 7} }
	do()
}

// leaveLock writes the lock file of an owner whose last heartbeat was the given time ago.
func leaveLock(t *testing.T, dir string, o owner, ago time.Duration) {
	t.Helper()
	o.path = filepath.Join(dir, lockName)
	must(t, os.MkdirAll(dir, 0o777))
	must(t, os.WriteFile(o.path, o.record(), 0o666))
	must(t, os.Chtimes(o.path, time.Time{}, time.Now().Add(-ago)))
}

func deadProcess(t *testing.T) owner {
	child := exec.Command("true")
	must(t, child.Run())
	dead := thisProcess()
	dead.pid = child.Process.Pid
	return dead
}

func TestALiveOwnerKeepsItsLocksWithoutFlock(t *testing.T) {
	withoutFlock(t)
	for _, host := range []string{"", "node7"} {
		dir := t.TempDir()
		out, graph := filepath.Join(dir, "out"), filepath.Join(dir, "graph")
		var temporary string
		take := func() {
			unlockDir, err := Lock(dir)
			must(t, err)
			unlockFile, err := LockFile(out)
			must(t, err)
			writer, err := CreateDir(graph)
			must(t, err)
			var remove func()
			temporary, remove, err = TempDir(dir)
			must(t, err)
			t.Cleanup(func() { unlockDir(); unlockFile(); writer.Abort(); remove() })
		}
		if host == "" {
			take()
		} else {
			onHost(host, take)
		}
		if !Locked(dir) {
			t.Errorf("host %q: a live run counts as stopped", host)
		}
		if _, err := Lock(dir); !errors.Is(err, ErrLocked) || !strings.Contains(err.Error(), host) {
			t.Errorf("host %q: a second Lock gave %v", host, err)
		}
		if _, err := LockFile(out); !errors.Is(err, ErrLocked) {
			t.Errorf("host %q: a second LockFile gave %v", host, err)
		}
		if _, err := CreateDir(graph); !errors.Is(err, ErrLocked) {
			t.Errorf("host %q: a second CreateDir gave %v", host, err)
		}
		_, remove, err := TempDir(dir)
		must(t, err)
		remove()
		wantListing(t, temporary, lockName)
	}
}

func TestADeadOwnersLockIsTakenOver(t *testing.T) {
	withoutFlock(t)
	longestSilence = 300 * time.Millisecond
	elsewhere, reused := owner{host: "node7", pid: os.Getpid()}, thisProcess()
	reused.started = "0"
	for name, c := range map[string]struct {
		owner  owner
		ago    time.Duration
		locked bool
	}{
		"killed here":                 {deadProcess(t), -time.Hour, false},
		"its pid reused":              {reused, time.Hour, false},
		"killed elsewhere long ago":   {elsewhere, time.Hour, false},
		"killed where clocks run far": {elsewhere, -time.Hour, true},
	} {
		dir := t.TempDir()
		if leaveLock(t, dir, c.owner, c.ago); Locked(dir) != c.locked {
			t.Errorf("%s: Locked is %v", name, !c.locked)
		}
		unlock, err := Lock(dir)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		must(t, unlock())
		wantListing(t, dir)
	}
}

func TestACopyOfALiveLockIsFree(t *testing.T) {
	dir, copied := t.TempDir(), t.TempDir()
	unlock, err := Lock(dir)
	must(t, err)
	defer unlock()
	if must(t, os.CopyFS(copied, os.DirFS(dir))); Locked(copied) {
		t.Error("the copy counts as running")
	}
}

func TestAnOwnerThatLostItsLockWritesNoMore(t *testing.T) {
	withoutFlock(t)
	dir := t.TempDir()
	unlock, err := Lock(dir)
	must(t, err)
	begun, err := Create(filepath.Join(dir, "begun"))
	must(t, err)
	leaveLock(t, dir, owner{host: "node7", pid: 7}, 0)
	for _, err := range []error{begun.Commit(), replace(filepath.Join(dir, "new"), "late")} {
		if !errors.Is(err, ErrLocked) {
			t.Errorf("writing gave %v", err)
		}
	}
	if must(t, unlock()); !Locked(dir) {
		t.Error("it removed the new owner's lock")
	}
	wantListing(t, dir, lockName)
}

func TestWritersNeverMixWithoutFlock(t *testing.T) {
	withoutFlock(t)
	path := filepath.Join(t.TempDir(), "out")
	first, err := Create(path)
	must(t, err)
	second, err := Create(path)
	must(t, err)
	io.WriteString(first, "the first writer's")
	io.WriteString(second, "second")
	if err := first.Commit(); !errors.Is(err, ErrLocked) {
		t.Errorf("the displaced writer got %v", err)
	}
	must(t, second.Commit())
	wantContent(t, path, "second")
}

func TestTempDirRemovesOnlyWhatIsSurelyAbandoned(t *testing.T) {
	scratch, elsewhere := t.TempDir(), owner{host: "node7", pid: 7}
	leaveLock(t, filepath.Join(scratch, tempDirPrefix+"killed"), deadProcess(t), 0)
	leaveLock(t, filepath.Join(scratch, tempDirPrefix+"old"), elsewhere, 48*time.Hour)
	leaveLock(t, filepath.Join(scratch, tempDirPrefix+"suspended"), elsewhere, time.Hour)
	leaveLock(t, filepath.Join(scratch, tempDirPrefix+"unsigned"), owner{}, time.Hour)
	_, remove, err := TempDir(scratch)
	must(t, err)
	remove()
	wantListing(t, scratch, tempDirPrefix+"suspended", tempDirPrefix+"unsigned")
}
