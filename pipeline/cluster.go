package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

// Cluster finds the communities of g.
//
// If ctx is cancelled it returns ctx's error. With a Checkpoint it first saves
// the run, and the error is also ErrStopped. Calling Cluster again with the same
// options then goes on, to the result that an undisturbed run would have given.
func Cluster(ctx context.Context, g *csr.Graph, opts Options) (*Result, error) {
	return execute(ctx, g, opts, modeCluster)
}

// Resume is Cluster for a run that opts.Checkpoint must already hold. Initial,
// Fixed and Combine come from the checkpoint; Inspect tells its Settings.
func Resume(ctx context.Context, g *csr.Graph, opts Options) (*Result, error) {
	return execute(ctx, g, opts, modeResume)
}

// BestSoFar returns the best partition in opts.Checkpoint, whose run may be going
// on. It takes the settings from there, and changes nothing.
func BestSoFar(ctx context.Context, g *csr.Graph, opts Options) (*Result, error) {
	status, err := Inspect(opts.Checkpoint)
	if err != nil {
		return nil, err
	}
	opts.Settings = status.Settings
	return execute(ctx, g, opts, modePeek)
}

type mode int

const (
	modeCluster mode = iota
	modeResume
	modePeek
)

// A run is one sitting of work on a state.
type run struct {
	reporter
	opts   Options
	graph  *csr.Graph
	info   csr.Info
	net    *csr.Network
	budget budget
	arena  *storage.Arena
	main   *engine
	lanes  []*engine

	// Whoever works on the state holds gate for reading, so holding it for
	// writing means that the state is whole. mu guards what lanes share in it.
	state  *state
	gate   sync.RWMutex
	mu     sync.Mutex
	broken atomic.Bool // a lane failed in mid-step, so the state must not be saved

	store     *store // nil without a checkpoint
	adoptable map[int]adoption
	resumed   bool
	nextSave  atomic.Int64 // a time.Duration since began

	began    time.Time
	earlier  float64 // seconds of earlier sittings
	laneTime time.Duration
}

func execute(ctx context.Context, g *csr.Graph, opts Options, mode mode) (result *Result, err error) {
	r := &run{opts: opts, graph: g, info: g.Info(), began: time.Now()}
	r.opts.Evolve = opts.Evolve || len(opts.Combine) > 0
	r.opts.Threads = threadsOf(&opts)
	r.opts.Scratch = cmp.Or(opts.Scratch, os.TempDir())
	r.opts.CheckpointEvery = cmp.Or(opts.CheckpointEvery, DefaultCheckpointEvery)
	r.reporter = reporter{opts: &r.opts, edges: float64(max(r.info.Edges, 1))}
	if err := opts.validate(r.info.Nodes); err != nil {
		return nil, err
	}
	defer r.close()
	err = storage.Guard(func() error {
		if err := r.open(mode); err != nil {
			return err
		}
		result, err = r.work(ctx, mode)
		return err
	})
	return result, err
}

// open takes the memory and finds or makes the state.
func (r *run) open(mode mode) (err error) {
	if r.budget, err = plan(r.info, &r.opts); err != nil {
		return err
	}
	partitions := 16 + 4*max(r.opts.Starts, defaultPopulation(r.info), len(r.opts.Combine))*len(r.opts.levels())
	if r.arena, err = r.budget.newArena(r.info, &r.opts, partitions); err != nil {
		return err
	}
	r.main = r.newEngine(r.opts.Threads)
	if err := r.restore(mode); err != nil {
		return err
	}
	if r.resumed = r.state != nil; !r.resumed {
		r.state = &state{Revision: revision, Fingerprint: r.info.Fingerprint, Given: r.opts.digests()}
		r.takeGiven()
	}
	r.state.Settings, r.state.Annotations = r.opts.Settings, r.opts.Annotations
	if r.state.Graph, err = filepath.Abs(r.graph.Dir()); err != nil {
		return err
	}
	if r.state.PhaseSeconds == nil {
		r.state.PhaseSeconds = map[string]float64{}
	}
	r.phases, r.earlier = r.state.PhaseSeconds, r.state.Seconds
	r.nextSave.Store(int64(r.opts.CheckpointEvery))
	if err := r.findAdoptable(); err != nil {
		return err
	}
	if r.store != nil && !r.opts.Temporary && !r.resumed {
		return r.save() // a directory that cannot be written is found now, and Inspect has something to show
	}
	return r.arena.Err()
}

func (r *run) close() {
	for _, e := range append(r.lanes, r.main) {
		if e != nil {
			e.space.Close()
		}
	}
	if r.store != nil {
		r.store.close()
	}
	if r.arena != nil {
		r.arena.Close()
	}
}

// work runs until the search ends, ctx is done, or it is time to make do.
func (r *run) work(ctx context.Context, mode mode) (*Result, error) {
	if err := r.readGraph(ctx); err != nil {
		return nil, r.stop(ctx, err)
	}
	if mode == modePeek {
		return r.makeDo(ctx, "unfinished")
	}
	timed := ctx
	if !r.opts.Deadline.IsZero() {
		var cancel context.CancelFunc
		timed, cancel = context.WithDeadline(ctx, r.opts.Deadline.Add(-r.closingTime()))
		defer cancel()
	}
	r.gate.RLock()
	err := r.solve(timed, false)
	r.gate.RUnlock()
	if cancelled(timed, err) && ctx.Err() == nil {
		if r.store != nil {
			if err := r.save(); err != nil {
				return nil, err
			}
		}
		result, err := r.makeDo(ctx, "time-limit")
		if cancelled(ctx, err) && r.store != nil {
			err = fmt.Errorf("%w: %w", ErrStopped, err)
		}
		return result, err
	}
	if cancelled(timed, err) {
		err = ctx.Err()
	}
	if err != nil {
		return nil, r.stop(ctx, err)
	}
	r.state.Finished = true
	if r.store != nil && r.store.exists() {
		if err := r.save(); err != nil {
			return nil, err
		}
	}
	return r.result(context.WithoutCancel(ctx), r.state.Searches[0].Stopped)
}

func (r *run) readGraph(ctx context.Context) (err error) {
	defer r.timed("checking")()
	r.net, err = r.main.space.Network(ctx, r.graph, csr.NetworkOptions{Sizes: r.opts.Quality == CPM, OnDisk: r.budget.onDisk, Progress: r.progress})
	if err != nil {
		return err
	}
	return r.pin(ctx)
}

// stop saves a run that err has ended, if that is only a cancellation.
func (r *run) stop(ctx context.Context, err error) error {
	if ctx.Err() == nil || !errors.Is(err, ctx.Err()) || r.store == nil {
		return err
	}
	if failure := r.save(); failure != nil {
		return failure
	}
	return fmt.Errorf("%w: %w", ErrStopped, err)
}

// closingTime is a generous guess at what makeDo and a checkpoint take: a few
// passes over the arcs, each at least as slow as reading the checksums was.
func (r *run) closingTime() time.Duration {
	passes := 2 + float64(len(r.state.Given.Seeds))
	for i, level := range r.opts.levels() {
		if level.MinSize > 1 {
			passes += 4
		}
		if i > 0 {
			passes += 8
		}
	}
	pass := time.Since(r.began) + time.Duration(4*r.net.Cost()/uint64(min(r.opts.Threads, 8)))
	files := time.Duration(2*min(r.startCount(), keptStarts)) * time.Millisecond
	return 50*time.Millisecond + files + time.Duration(passes*float64(pass)) + 100*time.Duration(r.info.Nodes)
}

// makeDo returns the best that the state holds. It uses the state up.
func (r *run) makeDo(ctx context.Context, why string) (*Result, error) {
	if r.state.Finished {
		return r.result(ctx, r.state.Searches[0].Stopped)
	}
	r.nextSave.Store(math.MaxInt64)
	r.progress("finishing the best partition so far", 0, 0)
	if err := r.solve(ctx, true); err != nil {
		return nil, err
	}
	return r.result(ctx, why)
}
