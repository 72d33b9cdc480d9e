package saved

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

// A Record is a checksummed file of JSON, in which a command keeps what it needs to go on.
type Record[T any] struct{ Name, Kind string }

// RecordFormat is the version of every Record.
const RecordFormat = 1

// Save writes the file in dir, which it makes if need be.
func (f Record[T]) Save(dir string, record T) error {
	encoded, err := json.Marshal(record)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return storage.WriteError(dir, err)
	}
	return storage.WriteChecked(filepath.Join(dir, f.Name), f.Kind, RecordFormat, encoded)
}

// Load reads the file in dir, and reports whether it is there.
func (f Record[T]) Load(dir string) (record T, found bool, err error) {
	var encoded []byte
	err = storage.ReadChecked(filepath.Join(dir, f.Name), f.Kind, RecordFormat,
		func(_ int, size int64) ([]byte, error) {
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

// RunsFolder holds the checkpoints of a sweep or a Slurm run.
const RunsFolder = "runs"

// RunsIn lists the checkpoints of the sweep or Slurm run in dir.
func RunsIn(dir string) (runs []string) {
	entries, _ := os.ReadDir(filepath.Join(dir, RunsFolder))
	for _, entry := range entries {
		runs = append(runs, filepath.Join(dir, RunsFolder, entry.Name()))
	}
	return runs
}

// SlurmPlan is the name of the record that makes a directory a Slurm run.
const SlurmPlan = "slurm-plan"

// IsSlurm reports whether dir holds a Slurm run.
func IsSlurm(dir string) bool { return files.Exists(filepath.Join(dir, SlurmPlan)) }

// Mismatch returns the error for a directory that holds other work than was asked for.
func Mismatch(dir, difference string) error {
	return fmt.Errorf("%s: %w: %s; remove it or name another directory", dir, pipeline.ErrMismatch,
		difference)
}

// SameGraph fails unless the saved fingerprint is the given one.
func SameGraph(dir, saved, given string) error {
	if saved == given {
		return nil
	}
	return Mismatch(dir, fmt.Sprintf("it belongs to another graph, with fingerprint %s and not %s",
		saved, given))
}

// Extends fails unless the given settings are the saved ones, or ask for more of the same work.
func Extends(dir string, was, given pipeline.Settings) error {
	most := was
	// For iterations and generations, 0 means no limit and so is more than any number.
	if given.Iterations == 0 || was.Iterations != 0 && given.Iterations > was.Iterations {
		most.Iterations = given.Iterations
	}
	if given.Generations == 0 || given.Generations > was.Generations {
		most.Generations = given.Generations
	}
	most.Starts = max(was.Starts, given.Starts)
	if Describe(most) == Describe(given) {
		return nil
	}
	return Mismatch(dir,
		fmt.Sprintf("it has other settings, (%s) and not (%s)", Describe(was), Describe(given)))
}

// Describe writes settings as the flags that choose them.
func Describe(s pipeline.Settings) string {
	var resolutions, sizes []string
	finest := pipeline.Level{Resolution: s.Resolution, MinSize: s.MinSize}
	for _, level := range append([]pipeline.Level{finest}, s.Coarser...) {
		resolutions = append(resolutions, fmt.Sprintf("%g", level.Resolution))
		sizes = append(sizes, strconv.Itoa(level.MinSize))
	}
	if s.AutoResolution {
		resolutions[0] = "auto"
	}
	words := []string{
		"--algorithm", string(s.Algorithm), "--quality", string(s.Quality),
		"--resolution", strings.Join(resolutions, ","), "--iterations", strconv.Itoa(s.Iterations),
		"--starts", strconv.Itoa(s.Starts), "--seed", strconv.FormatUint(s.Seed, 10),
	}
	if slices.ContainsFunc(sizes, func(size string) bool { return size != "0" }) {
		words = append(words, "--min-size", strings.Join(sizes, ","))
	}
	if s.Consensus > 0 {
		words = append(words, "--consensus", strconv.Itoa(s.Consensus))
	}
	if s.Evolve {
		words = append(words, "--evolve")
	}
	if s.Generations > 0 {
		words = append(words, "--generations", strconv.Itoa(s.Generations))
	}
	return strings.Join(words, " ")
}
