package cli

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

const implicitSuffix = ".checkpoint"

func checkpointFlag() cli.Flag {
	return &cli.StringFlag{Name: "checkpoint", Usage: "keep checkpoints in `DIR`, and go on from the one there", DefaultText: "FILE" + implicitSuffix + " beside -o FILE, removed on success"}
}

func checkpointEveryFlag() cli.Flag {
	return durationFlag("checkpoint-every", "save at least once in this `DURATION`", fmt.Sprintf("%gm", pipeline.DefaultCheckpointEvery.Minutes()))
}

// A checkpointDir is where a command saves its work. The zero value saves nothing.
type checkpointDir struct {
	path string
	// beside is the output file for which the directory was chosen, if the user
	// named none. Such a directory is removed once that file is complete.
	beside string
}

func checkpointOf(c *cli.Context) (checkpointDir, error) {
	dir, output := c.String("checkpoint"), c.String("output")
	switch {
	case dir != "" && output != "" && absolute(dir) == absolute(output):
		return checkpointDir{}, usagef("-o and --checkpoint both name %s; give each its own path", dir)
	case dir != "" && (csr.IsGraph(dir) || slurmPlanFile.in(dir)):
		return checkpointDir{}, usagef("--checkpoint %s holds a graph or a Slurm run; name a directory of its own", dir)
	case dir != "":
		return checkpointDir{path: dir}, nil
	case !isStream(output):
		return checkpointDir{path: output + implicitSuffix, beside: output}, nil
	case c.IsSet("checkpoint-every"):
		return checkpointDir{}, usagef("--checkpoint-every needs a place to save: give --checkpoint DIR or -o FILE")
	}
	return checkpointDir{}, nil
}

func (d checkpointDir) implicit() bool { return d.beside != "" }

// holdsRun reports whether work is saved in d, even if it is damaged.
func (d checkpointDir) holdsRun() bool {
	if d.path == "" || !exists(d.path) {
		return false
	}
	_, err := pipeline.Inspect(d.path)
	return !errors.Is(err, pipeline.ErrNotCheckpoint) || sweepPlanFile.in(d.path)
}

// withRemedy says what to do about err if it is damage to the checkpoint in dir.
func withRemedy(dir string, err error) error {
	if damaged(err) && dir != "" && damaged(pipeline.VerifyCheckpoint(dir)) {
		return fmt.Errorf("%w\nRestore %s from a copy, or delete it and start the run afresh", err, dir)
	}
	return err
}

func damaged(err error) bool {
	return errors.Is(err, storage.ErrDamaged) || errors.Is(err, storage.ErrTruncated)
}

// tidy removes what a command that ended with err has no more use for.
func (d checkpointDir) tidy(err error) {
	keep := errors.As(err, new(stoppedError)) || errors.Is(err, storage.ErrLocked) || d.holdsRun()
	if d.implicit() && !keep {
		d.removeKeptGraph()
		d.forgetOutputs()
		pipeline.RemoveCheckpoint(d.path)
	}
}

// noteLeftOver reports that a finished run's checkpoint could not be removed, which is no failure.
func (d checkpointDir) noteLeftOver(con *console, err error) {
	if err != nil {
		con.note(fmt.Sprintf("the result is complete, but %s could not be removed: %v", d.path, err))
	}
}

// stopped turns a cancellation into exit status 75 if there is a way to go on.
func (d checkpointDir) stopped(con *console, c *cli.Context, err error) error {
	switch {
	case !errors.Is(err, context.Canceled):
		return err
	case d.path == "":
		return fmt.Errorf("%s; nothing is saved, since neither -o FILE nor --checkpoint DIR was given", stopReason(c.Context))
	case d.holdsRun():
		return stoppedError{next: d.resumeCommand(c)}
	case slices.ContainsFunc(c.Args().Slice(), readsOnce):
		return err
	}
	return stoppedError{next: text.Shell(append([]string{"slm"}, con.args...)...)}
}

// resumeCommand repeats the resource flags, which a checkpoint does not hold.
func (d checkpointDir) resumeCommand(c *cli.Context) string {
	var words []string
	for _, name := range []string{"output", "threads", "memory", "scratch", "time-limit"} {
		// An implicit checkpoint's output is the file beside it, unless resume is told another.
		if c.IsSet(name) && (name != "output" || c.Command.Name == "resume") {
			words = append(words, dashed(name), c.String(name))
		}
	}
	return resumeLine(d.path, words...)
}

func absolute(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}

// lastingPath is how a later process finds an output: "" if it is a stream.
func lastingPath(output string) string {
	if isStream(output) {
		return ""
	}
	return absolute(output)
}
