package storage

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// A lock is a file that its owner holds a flock on, describes itself in, and touches once a second.
//
// The flock alone would do on one machine. But on GPFS, Lustre and some NFS mounts it is local to
// a node or absent, so a free flock proves nothing about an owner on another host. Such an owner
// counts as alive until its heartbeat has stopped for a while. If it was only suspended, it finds
// that it has lost the lock when it next writes a file, and fails.
//
// A directory is locked through a file in it, because NFS grants exclusive locks only on what is
// open for writing.
const lockName = "lock"

const (
	lockPause = 2 * time.Millisecond
	// lockGrace lets a process that has just been killed finish dying.
	lockGrace = 200 * time.Millisecond
	// probeGrace outlasts the shared locks that Locked holds for an instant.
	probeGrace = 5 * time.Second
	// settleTime is how long another host is given to describe itself in a lock file it has opened.
	settleTime = 50 * time.Millisecond
)

// These are variables so that tests can shorten them.
var (
	heartbeatEvery = time.Second
	// longestSilence is how long an owner on another host may go without a heartbeat.
	longestSilence = 30 * time.Second
)

// Lock claims an existing directory until unlock is called or the process ends. It gives ErrLocked
// if another run has it. The claim is the file "lock" in dir, which unlock removes. If the last
// owner was on another host, Lock waits up to 30 seconds to see whether it is alive.
func Lock(dir string) (unlock func() error, err error) {
	unlock, err = acquire(filepath.Join(dir, lockName))
	if errors.Is(err, ErrLocked) {
		return nil, fmt.Errorf("%s is %w; wait for it to end, or choose another directory",
			dir, err)
	}
	return unlock, WriteError(dir, err)
}

// LockFile is Lock for a file that will be written later, through Create. The claim is the file
// .NAME.lock beside it, or beside its target if path is a symbolic link.
func LockFile(path string) (unlock func() error, err error) {
	unlock, err = acquire(lockBeside(followLinks(path)))
	if errors.Is(err, ErrLocked) {
		return nil, fmt.Errorf("%s is %w; wait for it to end, or choose another file", path, err)
	}
	return unlock, WriteError(path, err)
}

func lockBeside(path string) string {
	return filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+"."+lockName)
}

// Locked reports whether some run holds Lock(dir). It needs no write access and does not wait, so
// a run that was killed on another host counts for another 30 seconds.
func Locked(dir string) bool {
	file, err := os.Open(filepath.Join(dir, lockName))
	if err != nil {
		return false
	}
	defer file.Close()
	return !flock(file, unix.LOCK_SH) || readOwner(file) != owner{} && heardOf(file, longestSilence)
}

// heardOf reports whether the owner of a lock file is alive on this machine or, if this machine
// cannot tell, has had a heartbeat within the given time.
func heardOf(file *os.File, within time.Duration) bool {
	if state := readOwner(file).liveness(file); state != unknown {
		return state == alive
	}
	stat, err := file.Stat()
	return err != nil || time.Since(stat.ModTime()) < within
}

// A heldLock is a lock file of this process.
type heldLock struct {
	file *os.File
	self owner
}

// heldLocks maps the path of each heldLock to it, for checkLocks.
var heldLocks sync.Map

func acquire(path string) (unlock func() error, err error) {
	l := &heldLock{self: thisProcess()}
	l.self.path = resolved(path)
	for {
		var created bool
		if l.file, created, err = flockFile(path); err != nil {
			return nil, err
		}
		if !created {
			err = awaitDeath(l.file, path)
		}
		// An owner that ends while we wait removes the file, and we start again.
		if err == nil && isAt(l.file, path) {
			if err = l.take(created); err == nil {
				return l.hold(), nil
			}
		}
		if l.file.Close(); err != nil {
			return nil, err
		}
	}
}

func resolved(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	return followLinks(path)
}

// awaitDeath returns nil once the last owner of a lock file is known to have let go of it.
func awaitDeath(file *os.File, path string) error {
	last := readOwner(file)
	if last == (owner{}) {
		time.Sleep(settleTime)
		last = readOwner(file)
	}
	switch state := last.liveness(file); {
	case last == owner{}, state == gone:
		return nil
	case state == alive:
		return last.inUse()
	}
	// The hosts' clocks may differ, so even a file that looks old is watched for a few beats.
	beat := lastHeartbeat(path)
	wait := min(max(longestSilence-time.Since(beat), 3*heartbeatEvery), longestSilence)
	for start := time.Now(); time.Since(start) < wait; {
		time.Sleep(heartbeatEvery / 10)
		if now := lastHeartbeat(path); now.IsZero() {
			break
		} else if !now.Equal(beat) {
			return last.inUse()
		}
	}
	return nil
}

// lastHeartbeat opens the file anew, because that makes NFS ask the server for its time.
func lastHeartbeat(path string) time.Time {
	file, err := os.Open(path)
	if err != nil {
		return time.Time{}
	}
	defer file.Close()
	stat, err := file.Stat()
	if err != nil {
		return time.Time{}
	}
	return stat.ModTime()
}

// take describes this process in the lock file. Two hosts may take over an old file at the same
// time, so each then waits a moment, and the one whose description stands has the lock.
func (l *heldLock) take(created bool) error {
	l.describe()
	if !created {
		time.Sleep(settleTime)
	}
	return l.check()
}

// describe ignores a failure, since a run must be able to lock, and clear, a full disk.
func (l *heldLock) describe() {
	record := l.self.record()
	written, _ := l.file.WriteAt(record, 0)
	_ = l.file.Truncate(int64(written))
	_ = unix.Futimes(int(l.file.Fd()), nil) // also sends the record to an NFS server
}

// check fails if another process has taken the lock over.
func (l *heldLock) check() error {
	if now := readOwner(l.file); now != l.self && now != (owner{}) {
		return now.inUse()
	}
	return nil
}

// hold keeps up the heartbeat until unlock is called.
func (l *heldLock) hold() (unlock func() error) {
	heldLocks.Store(l.self.path, l)
	stop, clock := make(chan struct{}), time.NewTicker(heartbeatEvery)
	var heart sync.WaitGroup
	heart.Go(func() {
		defer clock.Stop()
		for {
			select {
			case <-stop:
				return
			case <-clock.C:
			}
			switch readOwner(l.file) {
			case l.self:
				_ = unix.Futimes(int(l.file.Fd()), nil)
			case owner{}:
				l.describe()
			}
		}
	})
	return sync.OnceValue(func() error {
		close(stop)
		heart.Wait()
		heldLocks.CompareAndDelete(l.self.path, l)
		if l.check() == nil && (!isAt(l.file, l.self.path) || os.Remove(l.self.path) != nil) {
			_ = l.file.Truncate(0) // a file that stays must not name a live process
		}
		return l.file.Close()
	})
}

// checkLocks fails if this process had locked the file target or its directory, and has lost that
// lock to another host.
func checkLocks(target string) error {
	target = resolved(target)
	dirLock := filepath.Join(filepath.Dir(target), lockName)
	for _, path := range []string{lockBeside(target), dirLock} {
		if l, held := heldLocks.Load(path); held {
			if err := l.(*heldLock).check(); err != nil {
				return fmt.Errorf("it is %w, which took over while this one was suspended", err)
			}
		}
	}
	return nil
}

// flockFile opens or creates path and takes its exclusive flock.
func flockFile(path string) (file *os.File, created bool, err error) {
	const flags = os.O_RDWR | unix.O_NOFOLLOW
	for start := time.Now(); ; time.Sleep(lockPause) {
		file, err = os.OpenFile(path, flags|os.O_CREATE|os.O_EXCL, 0o666)
		if created = err == nil; errors.Is(err, fs.ErrExist) {
			if file, err = os.OpenFile(path, flags, 0); errors.Is(err, fs.ErrNotExist) {
				continue
			}
		}
		if err != nil {
			return nil, false, err
		}
		// The last holder may have removed or renamed the file since it was opened.
		if flock(file, unix.LOCK_EX) && isAt(file, path) {
			return file, created, nil
		}
		patience, holder := lockGrace, readOwner(file)
		if flock(file, unix.LOCK_SH) {
			patience = probeGrace
		}
		file.Close()
		if time.Since(start) > patience {
			return nil, false, holder.inUse()
		}
	}
}

// flock reports false only if another holder is in the way, and so true on a file system without
// locks. It is a variable so that tests can play such a file system.
var flock = func(file *os.File, how int) bool {
	err := unix.Flock(int(file.Fd()), how|unix.LOCK_NB)
	return err != unix.EWOULDBLOCK && err != unix.EINTR
}

func isAt(file *os.File, path string) bool {
	opened, err := file.Stat()
	if err != nil {
		return false
	}
	named, err := os.Stat(path)
	return err == nil && os.SameFile(opened, named)
}
