package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"time"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline/internal/checkpoint"
	"github.com/slm/slm/pipeline/internal/consensus"
	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/pipeline/internal/planted"
	"github.com/slm/slm/pipeline/internal/progress"
	"github.com/slm/slm/pipeline/internal/search"
	"github.com/slm/slm/storage"
)

// A checkpoint that is not Temporary holds the partitions of finished starts, so that more
// iterations need not repeat the first ones: up to 100, within the graph's size plus 256 MiB.
const keptStarts, keptStartBytes = 100, 256 << 20

// A job is one call of Cluster, Resume or BestSoFar. It turns the options into the arguments of
// package search, and saves the state when that stops.
type job struct {
	opts  Options
	mode  mode
	graph *csr.Graph
	info  csr.Info
	began time.Time

	budget budget
	arena  *storage.Arena
	pool   *search.Pool
	plan   search.Plan
	report *progress.Reporter

	// whole is set only for a fit or an election, and election only for a consensus.
	whole    planted.Graph
	election *consensus.Election

	state          *state
	store          *checkpoint.Store // nil unless the job may save
	resumed        bool
	earlierSeconds float64 // of the jobs that this one resumes
}

func newJob(g *csr.Graph, opts Options, m mode) *job {
	opts.Scratch = cmp.Or(opts.Scratch, os.TempDir())
	opts.CheckpointEvery = cmp.Or(opts.CheckpointEvery, DefaultCheckpointEvery)
	j := &job{opts: opts, mode: m, graph: g, info: g.Info(), began: time.Now()}
	j.report = &progress.Reporter{
		OnProgress: opts.Progress, OnNote: opts.Note, Edges: float64(max(j.info.Edges, 1)),
	}
	return j
}

// open takes the memory and the threads, and finds or makes the state.
func (j *job) open() (err error) {
	opts := &j.opts
	if j.budget, err = newBudget(j.info, opts); err != nil {
		return err
	}
	if asked := threadsOf(opts); j.budget.threads < asked {
		j.report.Notef("the memory budget has room for %d of the %d threads",
			j.budget.threads, asked)
	}
	if j.arena, err = j.budget.newArena(j.info, opts); err != nil {
		return err
	}
	var save func() error
	if opts.Checkpoint != "" && j.mode != modeBestSoFar {
		j.store, save = checkpoint.NewStore(opts.Checkpoint), j.save
	}
	limits := csr.Limits{Threads: j.budget.threads, Stage: j.budget.stage, Scratch: opts.Scratch}
	timer := checkpoint.NewTimer(opts.CheckpointEvery, save)
	j.pool = search.NewPool(j.arena, limits, j.budget.atOnce, timer, j.report)

	if err := j.restore(); err != nil {
		return err
	}
	if j.resumed = j.state != nil; !j.resumed {
		given := search.CopyGiven(j.arena, opts.initialPartitions(), opts.Fixed)
		j.state = &state{Revision: revision, Fingerprint: j.info.Fingerprint, Given: given}
		j.state.Previous = copyPrevious(j.arena, opts.Previous)
	}
	st := j.state
	st.Settings, st.Annotations = opts.Settings, opts.Annotations
	if st.Graph, err = filepath.Abs(j.graph.Dir()); err != nil {
		return err
	}
	if st.PhaseSeconds == nil {
		st.PhaseSeconds = map[string]float64{}
	}
	j.report.Seconds, j.earlierSeconds = st.PhaseSeconds, st.Seconds
	if err := j.makePlan(); err != nil {
		return err
	}
	if j.store != nil && !opts.Temporary && !j.resumed {
		return j.save() // to find out now, and not hours later, if the directory cannot be written
	}
	return j.arena.Err()
}

// makePlan says what the options mean for the search on this graph.
func (j *job) makePlan() (err error) {
	opts, m, given := &j.opts, j.info.TotalWeight, j.state.Given
	j.plan = search.Plan{
		Problem: levels.Problem{
			TotalWeight: m, Algorithm: levels.Algorithm(opts.Algorithm), Seed: opts.Seed,
			ManyTies: opts.Quality == CPM,
		},
		Starts: max(opts.Starts, len(given.Initial)), Iterations: opts.Iterations, Given: given,
		Evolve: opts.Evolve, Generations: opts.Generations, UntilCancelled: !opts.Deadline.IsZero(),
		Iterated: func(step search.Step) {
			if opts.Iterated != nil {
				j.report.Call(func() { opts.Iterated(Iteration(step)) })
			}
		},
	}
	if opts.OnlyStart > 0 {
		j.plan.FirstStart, j.plan.Starts, j.plan.Alone = opts.OnlyStart-1, opts.OnlyStart, true
	} else if opts.Evolve && opts.Starts == 1 {
		j.plan.Starts = max(defaultPopulation(j.info), len(given.Initial))
	}
	j.planFollowing()
	if opts.Checkpoint != "" && !opts.Temporary {
		fit := (j.info.Bytes + keptStartBytes) / (4 * int64(max(j.info.Nodes, 1)))
		j.plan.KeptStarts = int(min(keptStarts, fit))
	}
	for _, level := range opts.levels() {
		scale, err := j.scaleOf(level.Resolution)
		if err != nil {
			return err
		}
		resolution := search.Resolution{Scale: scale, MinSize: level.MinSize}
		j.plan.Resolutions = append(j.plan.Resolutions, resolution)
	}
	j.plan.Finished, err = j.adopt()
	return err
}

// scaleOf returns the factor that a resolution has in the gain of a move.
func (j *job) scaleOf(resolution float64) (float64, error) {
	scale, m := resolution, j.info.TotalWeight
	if j.opts.Quality == Modularity && m > 0 {
		scale /= 2 * m
	}
	if math.IsInf(scale, 0) {
		return 0, invalid("the resolution %v is too high to compute with at a total weight of "+
			"%v; scale the weights up", resolution, m)
	}
	return scale, nil
}

func (j *job) close() {
	if j.pool != nil {
		j.pool.Close()
	}
	if j.store != nil {
		j.store.Close()
	}
	if j.arena != nil {
		j.arena.Close()
	}
}

// run searches until the end, the deadline, or the end of ctx.
func (j *job) run(ctx context.Context) (*Result, error) {
	err := j.readGraph(ctx)
	if err == nil {
		err = j.planVoting(ctx)
	}
	if err != nil {
		return nil, j.stop(ctx, err)
	}
	if j.mode == modeBestSoFar {
		return j.conclude(ctx, "unfinished")
	}
	limited := ctx
	if !j.opts.Deadline.IsZero() {
		var cancel context.CancelFunc
		limited, cancel = context.WithDeadline(ctx, j.opts.Deadline.Add(-j.timeToConclude()))
		defer cancel()
	}
	if err = j.fitAndVote(limited); err == nil {
		err = j.search(limited, search.Run, consensus.PolishIterations)
	}
	switch {
	case err == nil:
		return j.finish(ctx)
	case err != limited.Err():
		return nil, err
	case ctx.Err() != nil:
		return nil, j.stop(ctx, ctx.Err())
	}
	saved := j.store != nil && j.saveLast()
	result, err := j.conclude(ctx, "time-limit")
	if saved && err != nil && err == ctx.Err() {
		err = fmt.Errorf("%w: %w", ErrStopped, err)
	}
	return result, err
}

// finish returns the result of a search that has ended. If it is stopped while it describes a
// consensus, the checkpoint has the partition, and only the describing is repeated.
func (j *job) finish(ctx context.Context) (*Result, error) {
	if j.state.Finished = true; j.store != nil && j.store.Claimed() {
		j.saveLast()
	}
	if j.election == nil { // what is left is too short to be worth stopping
		ctx = context.WithoutCancel(ctx)
	}
	result, err := j.result(ctx, j.state.Searches[0].Stopped)
	if err != nil {
		return nil, j.stop(ctx, err)
	}
	return result, nil
}

func (j *job) readGraph(ctx context.Context) error {
	defer j.report.Time("checking")()
	space := j.pool.Main.Space
	net, err := space.Network(ctx, j.graph, csr.NetworkOptions{
		Sizes: j.opts.Quality == CPM, OnDisk: j.budget.onDisk, Progress: j.report.Progress,
	})
	if err != nil {
		return err
	}
	j.plan.Problem.Net = net
	return j.state.Given.Pin(ctx, space, net)
}

// stop saves a run that err has ended, if that is only the end of ctx.
func (j *job) stop(ctx context.Context, err error) error {
	if err != ctx.Err() || j.store == nil {
		return err
	}
	if failure := j.save(); failure != nil {
		return failure
	}
	return fmt.Errorf("%w: %w", ErrStopped, err)
}

// save writes a checkpoint. Nothing else may be working on the state.
func (j *job) save() error {
	began := time.Now()
	j.state.Saved, j.state.Seconds = began.UTC(), j.earlierSeconds+began.Sub(j.began).Seconds()
	err := j.store.Write(j.state)
	j.state.CheckpointSeconds += time.Since(began).Seconds()
	if err != nil {
		return fmt.Errorf("saving a checkpoint: %w", err)
	}
	return nil
}

// saveLast is save for a job that has a result, which a failure to save must not cost.
func (j *job) saveLast() (saved bool) {
	err := j.save()
	if err != nil {
		j.report.Notef("the result is whole, but the last checkpoint could not be saved, "+
			"so going on from %s would repeat work: %v", j.opts.Checkpoint, err)
	}
	return err == nil
}

// timeToConclude is a generous guess at what conclude and a checkpoint take: a few
// passes over the arcs, each at least as slow as reading the checksums was.
func (j *job) timeToConclude() time.Duration {
	passes := 2 + len(j.state.Given.Initial) + 8*len(j.plan.Previous)
	for i, level := range j.opts.levels() {
		if level.MinSize > 1 {
			passes += 4
		}
		if i > 0 {
			passes += 8
		}
	}
	if j.election != nil { // to count the votes, to polish, and to find the confidence
		ballots, _ := consensus.Ballots(j.opts.Consensus, costOf(j.info))
		passes += 16 + ballots
	}
	const perArc, perNode, perFile = 4 * time.Nanosecond, 100 * time.Nanosecond, time.Millisecond
	arcs := j.plan.Problem.Net.Cost() / uint64(min(j.budget.threads, 8))
	pass := time.Since(j.began) + perArc*time.Duration(arcs)
	files := 50 + 2*min(j.plan.Starts, keptStarts)
	return pass*time.Duration(passes) + perNode*time.Duration(j.info.Nodes) +
		perFile*time.Duration(files)
}

// conclude returns the best that the state holds, which cannot be saved afterwards.
func (j *job) conclude(ctx context.Context, stopped string) (*Result, error) {
	if j.state.Finished {
		return j.result(ctx, j.state.Searches[0].Stopped)
	}
	j.pool.Main.Timer.TurnOff()
	j.report.Progress("finishing the best partition so far", 0, 0)
	if err := j.concludeSearch(ctx); err != nil {
		return nil, err
	}
	return j.result(ctx, stopped)
}
