package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

// A recordFile is a checksummed file of JSON, in which a command keeps what it needs to go on.
type recordFile[T any] struct{ name, kind string }

const recordFormat = 1

func (f recordFile[T]) in(dir string) bool { return exists(filepath.Join(dir, f.name)) }

func (f recordFile[T]) save(dir string, record T) error {
	encoded, err := json.Marshal(record)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return storage.WriteError(dir, err)
	}
	return storage.WriteChecked(filepath.Join(dir, f.name), f.kind, recordFormat, encoded)
}

// load reports whether the file is there.
func (f recordFile[T]) load(dir string) (record T, found bool, err error) {
	var encoded []byte
	err = storage.ReadChecked(filepath.Join(dir, f.name), f.kind, recordFormat, func(_ int, size int64) ([]byte, error) {
		encoded = make([]byte, size)
		return encoded, nil
	})
	if errors.Is(err, fs.ErrNotExist) {
		return record, false, nil
	}
	if err == nil {
		err = json.Unmarshal(encoded, &record)
	}
	return record, true, err
}

// runsFolder holds the checkpoints of a sweep or a Slurm run.
const runsFolder = "runs"

func runsIn(dir string) (runs []string) {
	entries, _ := os.ReadDir(filepath.Join(dir, runsFolder))
	for _, entry := range entries {
		runs = append(runs, filepath.Join(dir, runsFolder, entry.Name()))
	}
	return runs
}

func lockFolder(dir string) (unlock func() error, err error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, storage.WriteError(dir, err)
	}
	return storage.Lock(dir)
}

func mismatch(dir, difference string) error {
	return fmt.Errorf("%s: %w: %s; remove it or name another directory", dir, pipeline.ErrMismatch, difference)
}

func sameGraph(dir, saved, given string) error {
	if saved == given {
		return nil
	}
	return mismatch(dir, fmt.Sprintf("it belongs to another graph, with fingerprint %s and not %s", saved, given))
}

// extends fails unless the given settings are the saved ones, or ask for more of the same work.
func extends(dir string, saved, given pipeline.Settings) error {
	most := saved
	if given.Iterations == 0 || saved.Iterations != 0 && given.Iterations > saved.Iterations { // 0 is more than any number
		most.Iterations = given.Iterations
	}
	if given.Generations == 0 || given.Generations > saved.Generations { // a run refuses fewer than it has bred
		most.Generations = given.Generations
	}
	most.Starts = max(saved.Starts, given.Starts)
	if describeSettings(most) == describeSettings(given) {
		return nil
	}
	return mismatch(dir, fmt.Sprintf("it has other settings, (%s) and not (%s)", describeSettings(saved), describeSettings(given)))
}
