package pipeline

import (
	"context"
	"errors"
	"fmt"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline/internal/checkpoint"
	"github.com/slm/slm/pipeline/internal/levels"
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
	if err := checkpoint.Exists(opts.Checkpoint); err != nil {
		return nil, err
	}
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
	return execute(ctx, g, opts, modeBestSoFar)
}

// A mode is which of the three calls above a job serves.
type mode int

const (
	modeCluster mode = iota
	modeResume
	modeBestSoFar
)

func execute(ctx context.Context, g *csr.Graph, opts Options, m mode) (result *Result, err error) {
	opts.Evolve = opts.Evolve || len(opts.Combine) > 0
	if err := opts.validate(g.Info().Nodes); err != nil {
		return nil, err
	}
	j := newJob(g, opts, m)
	defer j.close()
	err = storage.Guard(func() error {
		if err := j.open(); err != nil {
			return err
		}
		result, err = j.run(ctx)
		return err
	})
	if errors.Is(err, levels.ErrOverflow) {
		err = fmt.Errorf("%w: %w", ErrSettings, err)
	}
	return result, err
}
