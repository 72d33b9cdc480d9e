package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/slm/slm/storage"
)

// claimRowsOrJSON is claimOutput for a command that writes JSON when asked to.
func (con *console) claimRowsOrJSON(path string, json bool, otherwise format, inputs ...string) error {
	switch {
	case json:
		otherwise = formatJSON
	case formatOf(path) == formatJSON:
		return usagef("to write %s, give --json", path)
	}
	return con.claimOutput(path, otherwise, inputs...)
}

// claimOutput finds, before any work is done, that path cannot be written as the given format,
// would destroy one of inputs, or is another live run's. It stays locked until the command ends.
func (con *console) claimOutput(path string, written format, inputs ...string) error {
	if isStdout(path) || path == "/dev/stderr" {
		return nil
	}
	if err := checkEnding(path, written); err != nil {
		return err
	}
	for _, input := range inputs {
		switch {
		case isStream(path):
		case sameFile(path, input):
			return usagef("%s is both an input and the output; choose another output", path)
		case sameFile(filepath.Dir(path), input):
			return usagef("the output %s lies inside the input %s; choose a path outside it", path, input)
		}
	}
	return outputError(path, con.lockOutput(path))
}

func (con *console) lockOutput(path string) error {
	stat, err := os.Stat(path)
	if err == nil && stat.IsDir() || strings.HasSuffix(path, "/") {
		return unix.EISDIR
	}
	if err == nil || isStream(path) {
		// Opening a pipe to try it would send its reader an early end of file.
		if err := unix.Access(path, unix.W_OK); err != nil || isStream(path) {
			return storage.WriteError(path, err)
		}
	}
	unlock, err := con.awaitLock(path, storage.LockFile)
	if err != nil {
		return err
	}
	con.claims = append(con.claims, unlock)
	f, err := storage.Create(path)
	if err == nil {
		f.Abort()
	}
	return err
}

func (con *console) releaseOutputs() {
	for _, unlock := range con.claims {
		unlock()
	}
	con.claims = nil
}

// awaitLock takes a lock. That is slow if the last owner was on another host, so it says why, and
// lets a signal end the wait.
func (con *console) awaitLock(path string, lock func(string) (func() error, error)) (func() error, error) {
	explain := time.AfterFunc(2*time.Second, func() {
		con.note("waiting up to 30s to see whether the last run to use " + path + " is still alive")
	})
	defer explain.Stop()
	return unlessStuck(con.stopping, func() (func() error, error) { return lock(path) })
}

func outputError(path string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("cannot write %s: the folder %s does not exist; create it or choose another path", path, filepath.Dir(path))
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("cannot write %s: permission denied; choose another path", path)
	case errors.Is(err, unix.EISDIR):
		return fmt.Errorf("cannot write %s: it is a folder; name a file", path)
	}
	return err
}

func checkScratch(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fmt.Errorf("cannot use --scratch %s: %w", dir, err)
	}
	f, err := storage.TempFile(dir)
	if err != nil {
		return fmt.Errorf("cannot use --scratch %s: %w", dir, err)
	}
	return f.Close()
}

func sameFile(a, b string) bool {
	statA, errA := os.Stat(a)
	statB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(statA, statB)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
