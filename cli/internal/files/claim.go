package files

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/storage"
)

// Claim finds, before any work is done, that path cannot be written in the given format, would
// destroy one of inputs, or is another live run's. It stays locked until the command ends.
func Claim(con *console.Console, path string, written Format, inputs ...string) error {
	if IsStdout(path) || path == "/dev/stderr" {
		return nil
	}
	if err := checkEnding(path, written); err != nil {
		return err
	}
	if err := CheckOutside(path, inputs...); err != nil {
		return err
	}
	return outputError(path, lock(con, path))
}

// CheckOutside refuses an output that is one of inputs, or lies inside one.
func CheckOutside(path string, inputs ...string) error {
	for _, input := range inputs {
		switch {
		case IsStream(path):
		case Same(path, input):
			return console.Usagef("%s is both an input and the output; choose another output", path)
		case Same(filepath.Dir(path), input):
			return console.Usagef(
				"the output %s lies inside the input %s; choose a path outside it", path, input)
		}
	}
	return nil
}

// ClaimOrJSON is Claim for a command that writes JSON instead if it is given --json.
func ClaimOrJSON(con *console.Console, path string, json bool, f Format, inputs ...string) error {
	if json {
		f = JSON
	} else if FormatOf(path) == JSON {
		return console.Usagef("to write %s, give --json", path)
	}
	return Claim(con, path, f, inputs...)
}

func lock(con *console.Console, path string) error {
	stat, err := os.Stat(path)
	if err == nil && stat.IsDir() || strings.HasSuffix(path, "/") {
		return unix.EISDIR
	}
	if err == nil || IsStream(path) {
		// Opening a pipe to try it would send its reader an early end of file.
		if err := unix.Access(path, unix.W_OK); err != nil || IsStream(path) {
			return storage.WriteError(path, err)
		}
	}
	unlock, err := con.AwaitLock(path, storage.LockFile)
	if err != nil {
		return err
	}
	con.Hold(unlock)
	f, err := storage.Create(path)
	if err == nil {
		f.Abort()
	}
	return err
}

func outputError(path string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("cannot write %s: the folder %s does not exist; "+
			"create it or choose another path", path, filepath.Dir(path))
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("cannot write %s: permission denied; choose another path", path)
	case errors.Is(err, unix.EISDIR):
		return fmt.Errorf("cannot write %s: it is a folder; name a file", path)
	}
	return err
}
