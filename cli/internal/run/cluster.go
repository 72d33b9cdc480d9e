package run

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/flags"
	"github.com/slm/slm/cli/internal/input"
	"github.com/slm/slm/cli/internal/saved"
	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

// Start is slm cluster on the given inputs, or slm combine if there are partitions.
func Start(c *flags.Call, inputs, partitions []string) error {
	settings, err := c.NestedSettings()
	if err != nil {
		return err
	}
	r, err := FromFlags(c, settings)
	if err != nil {
		return err
	}
	if _, err := pipeline.Inspect(inputs[0]); err == nil {
		return console.Usagef("%s is a checkpoint; to go on with its run: %s", inputs[0],
			saved.ResumeCommand(inputs[0]))
	}
	if r.Dir.Path != "" && saved.IsSweep(r.Dir.Path) {
		return r.Dir.MakeWay(c.Console, saved.Mismatch(r.Dir.Path, "it is a sweep"))
	}
	given := slices.Concat(partitions, c.Guides())
	err = cmp.Or(input.RefuseGraphs(given...), input.CheckLast(c, inputs),
		files.CheckInputs(slices.Concat(inputs, given)))
	if err != nil {
		return err
	}
	// Writing over a partition that guides the run would make it impossible to repeat.
	if err := r.ClaimOutputs(slices.Concat(inputs, c.SideInputs(), given)...); err != nil {
		return err
	}
	if err = r.OpenInput(inputs); err == nil {
		err = r.readPartitions(partitions)
	}
	if err == nil {
		err = r.Cluster()
	}
	return r.End(err)
}

func (r *Run) readPartitions(paths []string) error {
	defer r.countAsReading(time.Now())
	// The partitions are held in memory, so too many are refused before they are read.
	planned := r.Options
	planned.Combine = make([][]uint32, len(paths))
	least := pipeline.Estimate(r.Graph.Info(), planned).LeastMemory
	if len(paths) > 0 && least > planned.Memory {
		return input.MemoryNeeded("these partitions", least)
	}
	if err := input.ReadGuides(r.c, r.Graph, &r.Options); err != nil {
		return err
	}
	if err := r.readPrevious(); err != nil {
		return err
	}
	for _, path := range paths {
		labels, err := input.ReadLabels(r.c, r.Graph, path, "start alone")
		if err != nil {
			return err
		}
		r.Options.Combine, r.Options.Evolve = append(r.Options.Combine, labels), true
	}
	return nil
}

// Cluster finds the communities and writes the files. It goes on with the same run if Dir holds it.
func (r *Run) Cluster() error {
	result, err := r.call(pipeline.Cluster)
	if errors.Is(err, pipeline.ErrMismatch) {
		if err = r.Dir.MakeWay(r.c.Console, err); err == nil {
			result, err = pipeline.Cluster(r.c.Context, r.Graph, r.Options)
		}
	}
	return r.conclude(result, err)
}

// Resume is Cluster for a run that Dir must hold.
func (r *Run) Resume() error { return r.conclude(r.call(pipeline.Resume)) }

type clusterFunc func(context.Context, *csr.Graph, pipeline.Options) (*pipeline.Result, error)

func (r *Run) call(cluster clusterFunc) (*pipeline.Result, error) {
	if err := r.Dir.AwaitFree(r.c.Console); err != nil {
		return nil, err
	}
	o := &r.Options
	input.NoteUnusedNodeWeights(r.c.Console, r.Graph, o.Quality)
	o.Checkpoint, o.Temporary = r.Dir.Path, r.Dir.Implicit()
	o.Confidence = r.Confidence != ""
	o.Iterated = standing(r.c.Standing)
	o.Annotations = r.Dir.Annotations(r.paths(), o.CheckpointEvery, r.limit)
	if r.limit > 0 {
		o.Deadline = r.c.Started.Add(r.limit - min(r.writingTime(), r.limit/2))
	}
	r.c.EndBy(o.Deadline)
	debug.FreeOSMemory() // or what reading the input took would add to the run's own memory
	r.opening = time.Since(r.c.Started) - r.reading
	return cluster(r.c.Context, r.Graph, *o)
}

// writingTime is a generous guess at how long the output will take.
func (r *Run) writingTime() time.Duration {
	info := r.Graph.Info()
	perRow := 100 * time.Nanosecond * time.Duration(2+len(r.Options.Coarser))
	if r.Confidence != "" {
		perRow *= 2
	}
	if info.Named {
		perRow *= 2
	}
	if files.Uncompressed(r.Output) != r.Output {
		perRow *= 2
	}
	return 50*time.Millisecond + time.Duration(info.Nodes)*perRow
}

// conclude writes the files. An implicit checkpoint is removed only once they are safe.
func (r *Run) conclude(result *pipeline.Result, err error) error {
	if errors.Is(err, storage.ErrMemory) {
		return fmt.Errorf("%w; give a larger --memory", err)
	}
	return r.finish(saved.WithRemedy(r.Dir.Path, err), func() error {
		// The checkpoint may lack the end of the run, so a signal does not stop the writing of a
		// file.
		ctx := r.c.Context
		if !files.IsStream(r.Output) {
			ctx = context.WithoutCancel(ctx)
		}
		if err := r.write(ctx, result); err != nil {
			return err
		}
		if result.Summary.Stopped == "time-limit" {
			r.noteTimeLimit(result.Summary)
		} else {
			r.Dir.Remove(r.c.Console)
		}
		return nil
	})
}

// WriteBestSoFar writes the best partition in a checkpoint, and leaves its run undisturbed.
func WriteBestSoFar(c *flags.Call, from saved.Run, output string) error {
	r := New(c, pipeline.Settings{}, from.Dir, output, "")
	if err := r.openSaved(from); err != nil {
		return err
	}
	defer r.release()
	if err := r.ClaimOutputs(r.Graph.Dir(), from.Path); err != nil {
		return err
	}
	r.Options.Checkpoint = from.Path
	result, err := pipeline.BestSoFar(c.Context, r.Graph, r.Options)
	if err != nil {
		return err
	}
	return r.write(c.Context, result)
}

func (r *Run) write(ctx context.Context, result *pipeline.Result) error {
	columns := files.Levels(append([][]uint32{result.Communities}, result.Coarser...), result.Texts)
	threads := files.WriterThreads(r.Options.Threads, r.Options.Memory)
	began := time.Now()
	nodes := files.NodesOf(r.Graph)
	parallel, err := files.WriteByNode(ctx, r.c.Console, r.Output, nodes, columns, threads)
	if err != nil {
		return err
	}
	if result.Confidence != nil {
		columns = []files.Column{files.Confidence(result.Confidence)}
		more, err := files.WriteByNode(ctx, r.c.Console, r.Confidence, nodes, columns, threads)
		if parallel += more; err != nil {
			return fmt.Errorf("the partition is written, but not its confidence: %w", err)
		}
	}
	if r.Changes != "" {
		if err := files.WriteChanges(r.c.Console, r.Changes, result.Changes...); err != nil {
			return fmt.Errorf("the partition is written, but not its changes: %w", err)
		}
	}
	result.Summary.SerialSeconds += (r.opening + time.Since(began) - parallel).Seconds()
	if r.Summary != "" {
		err = files.Write(r.c.Console, r.Summary, func(out *files.Output) error {
			return console.WriteJSON(out, r.summarize(result.Summary))
		})
	}
	if r.tell(result); err != nil {
		return fmt.Errorf("the partition is written, but not its summary: %w", err)
	}
	return nil
}

func (r *Run) noteTimeLimit(summary pipeline.Summary) {
	message := fmt.Sprintf("the time limit of %s ended the run; the result is the best so far",
		units.Duration(r.limit))
	if len(summary.Iterations) == 0 {
		message += ", and not even one iteration has ended, so allow more time"
	}
	if r.Dir.HoldsRun() {
		message += ". To go on, run:\n  " + r.resumeCommand()
	}
	r.c.Note(message)
}
