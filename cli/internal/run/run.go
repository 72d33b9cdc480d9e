// Package run takes a clustering or a sweep from its input to its files: it claims the outputs,
// opens the graph, calls pipeline, writes the result, and says how to go on after a stop.
// Beyond pipeline's memory it holds only the buffers of the file being written.
package run

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/input"
	"github.com/slm/slm/cli/internal/saved"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

// A Run is one clustering or sweep. The commands differ only in how they fill it in.
type Run struct {
	c               *flags.Call
	Graph           *csr.Graph
	Options         pipeline.Options
	Dir             saved.Dir
	Output, Summary string
	Confidence      string
	Changes         string
	recorded        map[string]bool // the flags whose files a checkpoint named
	limit           time.Duration
	release         func() // closes the graph
	// The time that went to reading raw input and partitions, which is not known to be serial,
	// and the rest of the time before clustering, which is.
	reading, opening time.Duration
}

// New returns a run with the resources and the time limit that the flags give.
func New(c *flags.Call, settings pipeline.Settings, dir saved.Dir, output, summary string) *Run {
	r := &Run{c: c, Dir: dir, Output: output, Summary: summary, limit: c.Interval("time-limit")}
	r.Options = c.Resources(output).Options(c.Console, settings)
	r.Options.CheckpointEvery = c.Interval("checkpoint-every")
	return r
}

// FromFlags is New for a command whose flags also name the files and the checkpoint.
func FromFlags(c *flags.Call, settings pipeline.Settings) (*Run, error) {
	path, output := c.String("checkpoint"), c.String("output")
	dir := saved.Dir{Path: path}
	switch {
	case path != "" && output != "" && files.Absolute(path) == files.Absolute(output):
		return nil, console.Usagef("-o and --checkpoint both name %s; give each its own path", path)
	case path != "" && (csr.IsGraph(path) || saved.IsSlurm(path)):
		return nil, console.Usagef("--checkpoint %s holds a graph or a Slurm run; "+
			"name a directory of its own", path)
	case path == "" && !files.IsStream(output):
		dir = saved.Dir{Path: output + saved.Suffix, Beside: output}
	case path == "" && c.IsSet("checkpoint-every"):
		return nil, console.Usagef(
			"--checkpoint-every needs a place to save: give --checkpoint DIR or -o FILE")
	}
	r := New(c, settings, dir, output, c.String("summary"))
	r.Confidence, r.Changes = c.String("confidence"), c.String("changes")
	return r, nil
}

// Resumed returns the run that goes on with a saved one. The flags override what it recorded.
func Resumed(c *flags.Call, settings pipeline.Settings, earlier saved.Run) (*Run, error) {
	settings, err := c.Extended(settings)
	if err != nil {
		return nil, err
	}
	recorded := map[string]bool{}
	file := func(flag string) string {
		if c.IsSet(flag) {
			return c.String(flag)
		}
		recorded[flag] = true
		return earlier.FileToWrite(c.Console, flag)
	}
	r := New(c, settings, earlier.Dir, file("output"), file("summary"))
	if r.Confidence = file("confidence"); r.Confidence != "" && settings.Consensus == 0 {
		return nil, console.Usagef("--confidence comes from voters, " +
			"and this run was not started with --consensus")
	}
	r.Changes, r.recorded = file("changes"), recorded
	r.Options.CheckpointEvery = cmp.Or(r.Options.CheckpointEvery, earlier.Every)
	return r, r.openSaved(earlier)
}

// openSaved opens the graph of a saved run, or the one that --graph names.
func (r *Run) openSaved(earlier saved.Run) (err error) {
	path := r.c.String("graph")
	if path == "" {
		if path = earlier.Graph(); !files.Exists(path) {
			return fmt.Errorf("the graph of %s is no longer at %s; say where it is with --graph",
				earlier.Path, path)
		}
	}
	if r.Graph, err = csr.Open(path); err == nil {
		r.release = func() { r.Graph.Close() }
	}
	return err
}

// OpenInput opens or ingests the graph, within the time limit if there is one.
func (r *Run) OpenInput(inputs []string) (err error) {
	// Without a graph there is no result at all, so even the shortest limit allows this long.
	const leastTime = 3 * time.Second
	ctx := r.c.Context
	if r.limit > 0 {
		var cancel func()
		ctx, cancel = context.WithDeadline(ctx, r.c.Started.Add(max(r.limit, leastTime)))
		defer cancel()
	}
	if !csr.IsGraph(inputs[0]) {
		defer r.countAsReading(time.Now())
	}
	r.Graph, r.release, err = input.Open(ctx, r.c, inputs, r.Dir, r.c.Resources(r.Output))
	if errors.Is(err, context.DeadlineExceeded) {
		err = errors.New("the time limit passed while the input was being read, " +
			"so there is no result; run slm ingest first, or allow more time")
	}
	return err
}

func (r *Run) countAsReading(began time.Time) { r.reading += time.Since(began) }

// End closes the graph of a run that ended with err, and removes what it has no more use for.
// It turns a cancellation into console.Stopped if there is a way to go on.
func (r *Run) End(err error) error {
	if r.release != nil {
		r.release()
	}
	switch {
	case errors.Is(err, storage.ErrLocked):
		return err // the directory may be the other run's
	case !errors.Is(err, context.Canceled):
	case r.Dir.Path == "":
		err = fmt.Errorf("%s; nothing is saved, "+
			"since neither -o FILE nor --checkpoint DIR was given", console.StopReason(r.c.Context))
	case r.Dir.HoldsRun():
		return console.Stopped{Next: r.resumeCommand()}
	case !slices.ContainsFunc(r.c.Args().Slice(), files.ReadsOnce):
		return console.Stopped{Next: r.c.CommandLine}
	}
	r.Dir.Tidy()
	return err
}

// resumeCommand repeats the flags that a checkpoint does not hold.
func (r *Run) resumeCommand() string {
	words := r.c.Repeat("threads", "memory", "scratch", "time-limit")
	// Without -o, the next resume of an implicit checkpoint would write the file beside it.
	if r.c.Command.Name == "resume" {
		words = append(r.c.Repeat("output"), words...)
	}
	return saved.ResumeCommand(r.Dir.Path, words...)
}

// finish calls write if the work ended without an error. Whether it did or was only stopped, the
// checkpoint then records what the run's files hold.
func (r *Run) finish(err error, write func() error) error {
	if errors.Is(err, context.Canceled) {
		write = func() error { return err }
	} else if err != nil {
		return err
	}
	return r.Dir.RecordOutputs(r.c.Console, r.paths(), write)
}
