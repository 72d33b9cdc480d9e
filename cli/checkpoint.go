package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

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

// refuse answers a mismatch with the checkpoint in d. One that only lingers
// because a time limit ended its run is replaced, as that run's output is about
// to be; refuse then returns nil.
func (d checkpointDir) refuse(con *console, mismatch error) error {
	if !d.delivered() {
		return fmt.Errorf("%w\nTo finish that run instead: %s", mismatch, text.Shell("slm", "resume", d.path))
	}
	con.note(fmt.Sprintf("replacing %s, which a run on another graph or with other settings left at its time limit", d.path))
	return pipeline.RemoveCheckpoint(d.path)
}

// delivered reports whether d is implicit and its output was written after its last save.
func (d checkpointDir) delivered() bool {
	const fileClockLag = 20 * time.Millisecond
	status, err := pipeline.Inspect(d.path)
	if err != nil || !d.implicit() || status.Running || status.Annotations[timeLimitKey] == "" {
		return false
	}
	output, err := os.Stat(d.beside)
	return err == nil && output.ModTime().Add(fileClockLag).After(status.Saved)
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
	if d.implicit() && !errors.As(err, new(stoppedError)) && !errors.Is(err, storage.ErrLocked) && !d.holdsRun() {
		d.removeKeptGraph()
		pipeline.RemoveCheckpoint(d.path)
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
	path := d.path
	if strings.HasPrefix(path, "-") {
		path = "./" + path
	}
	words := []string{"slm", "resume", path}
	for _, name := range []string{"output", "threads", "memory", "scratch", "time-limit"} {
		// An implicit checkpoint's output is the file beside it, unless resume is told another.
		if c.IsSet(name) && (name != "output" || c.Command.Name == "resume") {
			words = append(words, dashed(name), c.String(name))
		}
	}
	return text.Shell(words...)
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
