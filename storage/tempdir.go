package storage

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

const tempDirPrefix = ".slm-input-"

// TempDir makes a directory in scratch, or in the system's temporary folder if that is "", and holds
// its [Lock] until remove deletes it with all that is in it. It first deletes the ones that killed
// runs left there, and never one whose owner is alive on this machine.
func TempDir(scratch string) (dir string, remove func(), err error) {
	scratch = cmp.Or(scratch, os.TempDir())
	entries, _ := os.ReadDir(scratch)
	for _, entry := range entries {
		old := filepath.Join(scratch, entry.Name())
		if entry.IsDir() && strings.HasPrefix(entry.Name(), tempDirPrefix) && abandoned(old) {
			_ = clearDir(old)
			os.RemoveAll(old)
		}
	}
	if dir, err = os.MkdirTemp(scratch, tempDirPrefix); err != nil {
		return "", nil, WriteError("a temporary graph in "+scratch, err)
	}
	unlock, err := Lock(dir)
	if err != nil {
		os.Remove(dir)
		return "", nil, err
	}
	return dir, func() {
		_ = clearDir(dir) // what stays is removed by a later TempDir
		_ = unlock()
		os.Remove(dir)
	}, nil
}

// abandoned reports whether a temporary directory's owner is dead. Nobody waits for the space, so
// an owner on another host gets a day, in case its job is only suspended.
func abandoned(dir string) bool {
	const patience = 24 * time.Hour
	file, err := os.Open(filepath.Join(dir, lockName))
	if err != nil { // a directory has no lock for a moment after it is made
		stat, statErr := os.Stat(dir)
		return os.IsNotExist(err) && statErr == nil && time.Since(stat.ModTime()) > patience
	}
	defer file.Close()
	return flock(file, unix.LOCK_SH) && !heardOf(file, patience)
}

// clearDir removes all that dir holds but its lock.
func clearDir(dir string) error {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if entry.Name() != lockName {
			err = cmp.Or(err, os.RemoveAll(filepath.Join(dir, entry.Name())))
		}
	}
	return err
}
