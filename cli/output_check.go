package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/slm/slm/storage"
)

// checkRows refuses a name that promises something other than rows of text.
func checkRows(path string) error {
	switch ending := formatEnding(path); ending {
	case ".json", ".jsonl", ".html", ".graphml", ".gexf", ".gml":
		return usagef("cannot write %s: this result is rows of text, not %s; use .tsv or .csv", path, ending)
	}
	return nil
}

// checkJSONOutput is checkRows for a command that writes JSON when asked to.
func checkJSONOutput(path string, json bool) error {
	switch {
	case json:
		return nil
	case formatEnding(path) == ".json":
		return usagef("to write %s, give --json", path)
	}
	return checkRows(path)
}

// checkOutput finds, before any work is done, that path cannot be written or would destroy one of inputs.
func checkOutput(path string, inputs ...string) error {
	if isStdout(path) || path == "/dev/stderr" {
		return nil
	}
	switch ending := strings.ToLower(filepath.Ext(path)); ending {
	case ".xz", ".bz2", ".zip", ".parquet", ".xlsx":
		return usagef("cannot write %s: slm does not write %s files; use .tsv or .csv, with .gz or .zst to compress", path, ending)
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
	return outputError(path, tryOutput(path))
}

func tryOutput(path string) error {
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
