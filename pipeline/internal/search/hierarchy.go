// Package search looks for the best partition with many runs of package levels.
//
//	hierarchy.go   a search for each resolution, on the communities of the one before; start here
//	starts.go      independent random starts, of which the best is kept
//	evolve.go      generations that recombine the starts; breed.go makes one child
//	given.go       partitions that the caller gives to start from, and fixed nodes
//	follow.go      a search that stays near an earlier partition; earlier.go prepares that
//	pool.go        starts and children side by side, on shares of the threads
//	position.go    what a checkpoint holds of a search
//
// Every loop keeps its place in a Position and can be entered there, so resuming is just running.
// The best start and each member of a population take 4 bytes a node, from an arena.
package search

import (
	"context"
	"slices"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/moving"
	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/pipeline/internal/minsize"
	"github.com/slm/slm/storage"
)

// A Plan says what to search for, and for how long.
type Plan struct {
	// Problem is the whole graph. Its Scale is taken from each of the Resolutions in turn.
	Problem     levels.Problem
	Resolutions []Resolution

	// Starts FirstStart to Starts-1 are run, each for so many Iterations; see levels.Schedule.
	FirstStart, Starts, Iterations int
	// Alone says that only one start runs, and keeps its labels for a later search to adopt.
	Alone bool
	// KeptStarts is how many starts keep their labels, so that more iterations can follow.
	KeptStarts int
	// Given is where the starts begin, at the finest resolution.
	Given Given
	// Finished has the starts that other runs have finished, as functions that read them.
	Finished map[int]func() (*Start, error)

	// Previous are earlier partitions to follow, from the finest resolution on. At those
	// resolutions the starts are run only if there are several.
	Previous []*levels.Labels
	// Small says that the graph is too small for time to matter.
	Small bool

	// Evolve makes the starts a population. With Generations at 0 it evolves until it stalls or,
	// if UntilCancelled is set, until the context ends.
	Evolve, UntilCancelled bool
	Generations            int

	// Iterated is told each finished step.
	Iterated func(Step)
}

// A Resolution is one level of a hierarchy.
type Resolution struct {
	Scale   float64
	MinSize int
}

// A searcher is the search at one resolution.
type searcher struct {
	pool       *Pool
	plan       *Plan
	at         *Position
	pr         levels.Problem
	resolution int // counts the resolutions from the finest
	// finest is the position at that one, and parts gives each node of the graph its node in pr's
	// network, or is nil if that is the graph.
	finest *Position
	parts  []uint32
}

// Run finishes the search at each resolution. Positions has one for each that has begun.
func Run(ctx context.Context, pool *Pool, plan *Plan, positions *[]*Position) error {
	return eachResolution(ctx, pool, plan, positions, (*searcher).runAll, (*searcher).follow)
}

// Conclude is Run for a search that has no time left. It takes the best that each resolution has
// so far, and runs one iteration at a coarser one that has nothing yet. The positions cannot be
// resumed afterwards.
func Conclude(ctx context.Context, pool *Pool, plan *Plan, positions *[]*Position) error {
	return eachResolution(ctx, pool, plan, positions,
		(*searcher).bestSoFar, (*searcher).followSoFar)
}

type finder func(*searcher, context.Context) (*levels.Solution, error)

func eachResolution(
	ctx context.Context, pool *Pool, plan *Plan, positions *[]*Position, anew, follow finder,
) error {
	pool.Main.Timer.Enter()
	defer pool.Main.Timer.Leave()
	var finer *levels.Solution
	for i := range plan.Resolutions {
		if i == len(*positions) {
			*positions = append(*positions, &Position{})
		}
		s := &searcher{pool: pool, plan: plan, at: (*positions)[i], resolution: i}
		s.finest = (*positions)[0]
		find := anew
		if i < len(plan.Previous) {
			find = follow
		}
		if s.at.Result == nil {
			if err := s.searchResolution(ctx, finer, find); err != nil {
				return err
			}
		}
		finer = s.at.Result
	}
	return nil
}

// searchResolution sets the Result to communities of the finer ones, or of nodes if finer is nil.
func (s *searcher) searchResolution(
	ctx context.Context, finer *levels.Solution, find finder,
) (err error) {
	o, resolution, whole := s.pool.Main, s.plan.Resolutions[s.resolution], s.plan.Problem
	whole.Scale, whole.Seed = resolution.Scale, moving.Derive(whole.Seed, uint64(s.resolution))
	s.pr = whole
	var reduction *csr.Reduction
	if finer != nil {
		progress := o.Report.Of("reducing to the finer level")
		reduction, err = o.Space.Reduce(ctx, whole.Net, finer.Labels.Partition(), nil, progress)
		if err != nil {
			return err
		}
	}
	if reduction != nil {
		defer o.ReleaseReduction(reduction)
		s.pr.Net, s.parts = reduction.Network, reduction.Parts
	}
	best, err := find(s, ctx)
	if err != nil {
		return err
	}
	if !slices.Contains(s.at.Arrays(), best.Labels) { // a copy, which the position does not keep
		defer o.Release(best.Labels)
	}
	// Labels are in order of first node on every network, and projecting keeps that.
	result := *best
	if reduction != nil {
		result.Labels, err = o.Project(best.Labels, reduction.Parts)
	} else {
		result.Labels, err = o.Clone(best.Labels, storage.Random)
	}
	if err == nil && resolution.MinSize > 1 {
		err = minsize.Merge(ctx, o, whole, &result, resolution.MinSize)
	}
	if err == nil {
		s.at.Result = &result
	}
	return err
}
