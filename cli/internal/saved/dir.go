// Package saved manages the directory in which a command saves its work: the graph that it keeps
// there, the records beside pipeline's checkpoint, and the files that a resumed run may write.
// It holds only paths and small records.
package saved

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

// Suffix makes the name of an implicit checkpoint from the name of its output.
const Suffix = ".checkpoint"

// A Dir is where a command saves its work. The zero Dir saves nothing.
type Dir struct {
	Path string
	// Beside is the output for which slm chose the directory, if the user named none.
	Beside string
}

// Implicit reports whether slm chose the directory. It is then removed once its output is complete.
func (d Dir) Implicit() bool { return d.Beside != "" }

// HoldsRun reports whether work is saved in d, even if it is damaged.
func (d Dir) HoldsRun() bool {
	if d.Path == "" || !files.Exists(d.Path) {
		return false
	}
	_, err := pipeline.Inspect(d.Path)
	return !errors.Is(err, pipeline.ErrNotCheckpoint) || IsSweep(d.Path)
}

// fingerprint returns the fingerprint of the graph whose run is saved in d, or "".
func (d Dir) fingerprint() string {
	if plan, found, _ := SweepFile.Load(d.Path); found {
		return plan.Fingerprint
	}
	status, _ := pipeline.Inspect(d.Path)
	return status.Fingerprint
}

// Lock makes the directory if need be, and locks it.
func (d Dir) Lock(con *console.Console) (console.Unlock, error) {
	if err := os.MkdirAll(d.Path, 0o777); err != nil {
		return nil, storage.WriteError(d.Path, err)
	}
	return con.AwaitLock(d.Path, storage.Lock)
}

// AwaitFree returns once no run has d, and gives ErrLocked if a live one does.
func (d Dir) AwaitFree(con *console.Console) error {
	if !storage.Locked(d.Path) {
		return nil
	}
	unlock, err := con.AwaitLock(d.Path, storage.Lock)
	if err != nil {
		return err
	}
	return unlock()
}

// Busy reports whether a live run has d, or is reading its input into it.
func (d Dir) Busy() bool { return storage.Locked(d.Path) || storage.Locked(d.graphFolder()) }

// Remove removes an implicit checkpoint whose result is written. A failure is only a warning.
func (d Dir) Remove(con *console.Console) {
	if !d.Implicit() {
		return
	}
	remove := pipeline.RemoveCheckpoint
	if IsSweep(d.Path) {
		remove = removeSweep
	}
	if err := remove(d.Path); err != nil {
		con.Notef("the result is complete, but %s could not be removed: %v", d.Path, err)
	}
}

// Tidy removes an implicit directory that holds no run, with the graph kept in it.
func (d Dir) Tidy() {
	if d.Implicit() && !d.HoldsRun() {
		d.removeKeptGraph()
		d.forgetOutputs()
		pipeline.RemoveCheckpoint(d.Path)
	}
}

// Verify checks the records of d, and the checkpoints of a sweep or a Slurm run in it.
func (d Dir) Verify(progress func(phase string, done, total int64)) error {
	_, _, sweepErr := SweepFile.Load(d.Path)
	_, _, digestsErr := digestsFile.Load(d.Path)
	_, _, originErr := originFile.Load(d.graphFolder())
	if err := cmp.Or(sweepErr, digestsErr, originErr); err != nil {
		return err
	}
	runs := RunsIn(d.Path)
	for i, run := range runs {
		progress("checking runs", int64(i), int64(len(runs)))
		err := pipeline.VerifyCheckpoint(run)
		if err != nil && !errors.Is(err, pipeline.ErrNotCheckpoint) {
			return err
		}
	}
	return nil
}

// State returns the word that slm info has for a run.
func State(running, finished bool) string {
	switch {
	case running:
		return "running"
	case finished:
		return "finished"
	}
	return "stopped"
}

// WithRemedy says what to do about err if it is damage to the checkpoint in dir.
func WithRemedy(dir string, err error) error {
	if damaged(err) && dir != "" && damaged(pipeline.VerifyCheckpoint(dir)) {
		return fmt.Errorf("%w\nRestore %s from a copy, or delete it and start the run afresh", err,
			dir)
	}
	return err
}

func damaged(err error) bool {
	return errors.Is(err, storage.ErrDamaged) || errors.Is(err, storage.ErrTruncated)
}

// ResumeCommand returns the shell command that goes on with the run in dir.
func ResumeCommand(dir string, flags ...string) string {
	return text.Shell(append([]string{"slm", "resume", argument(dir)}, flags...)...)
}

// argument keeps a path from being read as a flag.
func argument(path string) string {
	if strings.HasPrefix(path, "-") {
		return "./" + path
	}
	return path
}
