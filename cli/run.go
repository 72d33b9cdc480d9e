package cli

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/slm/slm/cli/internal/units"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline"
	"github.com/slm/slm/storage"
)

// Keys of a checkpoint's annotations, which let "slm resume" do without arguments.
const (
	outputKey     = "output"
	summaryKey    = "summary"
	checkpointKey = "checkpoint"
	implicitKey   = "implicit"
	everyKey      = "checkpoint_every"
	timeLimitKey  = "time_limit"
)

func partitionOutputFlag() cli.Flag {
	return outputFlag("write the partition to `FILE` instead of standard output; .csv, .gz and .zst choose its form")
}

func summaryFlag() cli.Flag {
	return &cli.StringFlag{Name: "summary", Usage: "write the run's figures to `FILE` as JSON"}
}

func timeLimitFlag() cli.Flag {
	return durationFlag("time-limit", "end within this `DURATION`, with the best result so far", "")
}

// A run is one clustering, from an open graph to its files. Cluster, combine,
// resume and the last job of slurm differ only in how they fill it in.
type run struct {
	con             *console
	graph           *csr.Graph
	options         pipeline.Options
	dir             checkpointDir
	output, summary string
	limit           time.Duration
}

// newRun takes the run's files and resources from the flags.
func newRun(con *console, c *cli.Context, settings pipeline.Settings, dir checkpointDir, output, summary string) *run {
	options := optionsFor(con, settings, resourcesOf(c, output))
	options.CheckpointEvery = durationOf(c, "checkpoint-every")
	return &run{con: con, options: options, dir: dir, output: output, summary: summary, limit: durationOf(c, "time-limit")}
}

func optionsFor(con *console, settings pipeline.Settings, r resources) pipeline.Options {
	return pipeline.Options{
		Settings: settings,
		Threads:  r.threads,
		Memory:   r.memory,
		Scratch:  r.scratch,
		Progress: con.progress,
		Note:     con.note,
	}
}

// claimOutputs must pass before the work starts.
func (r *run) claimOutputs(inputs ...string) error {
	if err := r.con.claimOutput(r.output, formatRows, inputs...); err != nil || r.summary == "" {
		return err
	}
	if isStdout(r.summary) && isStdout(r.output) {
		return usagef("the partition and the summary cannot both go to standard output; give -o FILE")
	}
	if !isStream(r.summary) && (absolute(r.summary) == absolute(r.output) || sameFile(r.summary, r.output)) {
		return usagef("-o and --summary both name %s; give each its own file", r.summary)
	}
	return r.con.claimOutput(r.summary, formatJSON, inputs...)
}

type clusterFunc func(context.Context, *csr.Graph, pipeline.Options) (*pipeline.Result, error)

// execute clusters and writes the files. An implicit checkpoint goes only once they are safe.
func (r *run) execute(c *cli.Context, cluster clusterFunc) (err error) {
	if err := r.dir.awaitFree(r.con); err != nil {
		return err
	}
	noteUnusedNodeWeights(r.con, r.graph, r.options.Quality)
	r.options.Checkpoint, r.options.Temporary = r.dir.path, r.dir.implicit()
	r.options.Annotations = r.annotations()
	if r.limit > 0 {
		r.options.Deadline = r.con.started.Add(r.limit - min(r.writingTime(), r.limit/2))
	}
	debug.FreeOSMemory() // what reading the input used must not count beside the run's arena
	result, err := cluster(c.Context, r.graph, r.options)
	if errors.Is(err, pipeline.ErrMismatch) && c.Command.Name != "resume" {
		if err = r.dir.refuse(r.con, err); err == nil {
			result, err = cluster(c.Context, r.graph, r.options)
		}
	}
	files, digests := map[string]string{outputKey: r.output, summaryKey: r.summary}, r.dir.digests()
	defer func() { r.dir.recordOutputs(r.con, digests, files, err) }()
	if errors.Is(err, storage.ErrMemory) {
		return fmt.Errorf("%w; give a larger --memory", err)
	} else if err != nil {
		return withRemedy(r.dir.path, err)
	}
	// The checkpoint may lack the end of the run, so a signal does not stop the writing of a file.
	ctx := c.Context
	if !isStream(r.output) {
		ctx = context.WithoutCancel(ctx)
	}
	r.dir.forgetOutputs()
	if err := r.deliver(ctx, result); err != nil {
		return err
	}
	if result.Summary.Stopped == "time-limit" {
		r.noteTimeLimit(c, result.Summary)
	} else if r.dir.implicit() {
		r.dir.noteLeftOver(r.con, pipeline.RemoveCheckpoint(r.dir.path))
	}
	return nil
}

func (r *run) annotations() map[string]string {
	annotations := map[string]string{outputKey: lastingPath(r.output), summaryKey: lastingPath(r.summary)}
	for key, duration := range map[string]time.Duration{everyKey: r.options.CheckpointEvery, timeLimitKey: r.limit} {
		if duration > 0 {
			annotations[key] = duration.String()
		}
	}
	annotations[checkpointKey] = absolute(r.dir.path)
	if r.dir.implicit() {
		annotations[implicitKey] = "true"
	}
	return annotations
}

// writingTime is a generous guess at how long the output will take.
func (r *run) writingTime() time.Duration {
	info := r.graph.Info()
	perRow := 100 * time.Nanosecond * time.Duration(2+len(r.options.Coarser))
	if info.Named {
		perRow *= 2
	}
	if withoutCompression(r.output) != r.output {
		perRow *= 2
	}
	return 50*time.Millisecond + time.Duration(info.Nodes)*perRow
}

func (r *run) deliver(ctx context.Context, result *pipeline.Result) error {
	columns := append([][]uint32{result.Communities}, result.Coarser...)
	if err := r.con.writePartition(ctx, r.output, r.graph.AppendName, columns...); err != nil {
		return err
	}
	var err error
	if r.summary != "" {
		err = r.con.writeOutput(r.summary, func(out *output) error { return writeJSON(out, r.summarize(result.Summary)) })
	}
	if r.tell(result); err != nil {
		return fmt.Errorf("the partition is written, but not its summary: %w", err)
	}
	return nil
}

func (r *run) noteTimeLimit(c *cli.Context, summary pipeline.Summary) {
	message := fmt.Sprintf("the time limit of %s ended the run; the result is the best so far", units.Duration(r.limit))
	if len(summary.Iterations) == 0 {
		message += ", and not even one iteration has ended, so allow more time"
	}
	if r.dir.holdsRun() {
		message += ". To go on, run:\n  " + r.dir.resumeCommand(c)
	}
	r.con.note(message)
}

// openInput opens or ingests the graph, within the time limit if there is one.
func (r *run) openInput(c *cli.Context, inputs []string) (release func(), err error) {
	// Without a graph there is no result at all, so a small input gets its moment under any limit.
	const leastTime = 3 * time.Second
	limited := *c
	if r.limit > 0 {
		var cancel func()
		limited.Context, cancel = context.WithDeadline(c.Context, r.con.started.Add(max(r.limit, leastTime)))
		defer cancel()
	}
	r.graph, release, err = r.dir.openInput(r.con, &limited, inputs, resourcesOf(c, r.output))
	if errors.Is(err, context.DeadlineExceeded) {
		err = errors.New("the time limit passed while the input was being read, so there is no result; run slm ingest first, or allow more time")
	}
	return release, err
}
