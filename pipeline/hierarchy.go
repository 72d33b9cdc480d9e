package pipeline

import (
	"context"
	"math"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/moving"
	"github.com/slm/slm/storage"
)

// solve finishes the search at each level. In a hurry it takes the best that
// each has so far, or one iteration at a coarser level that has nothing yet.
func (r *run) solve(ctx context.Context, hurry bool) error {
	for i, level := range r.opts.levels() {
		if i == len(r.state.Searches) {
			r.state.Searches = append(r.state.Searches, &search{})
		}
		if r.state.Searches[i].Result == nil {
			if err := r.solveLevel(ctx, i, level, hurry); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *run) solveLevel(ctx context.Context, i int, level Level, hurry bool) (err error) {
	e, whole := r.main, r.problem(level.Resolution)
	s := &searcher{run: r, search: r.state.Searches[i], pr: whole, level: i}
	if math.IsInf(whole.scale, 0) {
		return invalid("the resolution %v is too high to compute with at a total weight of %v; scale the weights up", level.Resolution, r.info.TotalWeight)
	}
	s.pr.seed = moving.Derive(r.opts.Seed, uint64(i))
	var finer *csr.Reduction
	if i > 0 {
		finer, err = e.space.Reduce(ctx, r.net, r.state.Searches[i-1].Result.Labels.partition(), nil, r.progressOf("reducing to the last level"))
		if err != nil {
			return err
		}
		if finer != nil {
			defer e.releaseReduction(finer)
			s.pr.net = finer.Network
		}
	}
	find := s.find
	if hurry {
		find = s.salvage
	}
	best, err := find(ctx)
	if err != nil {
		return err
	}
	// Labels are in order of first node on every network, and projecting keeps that.
	result := *best
	if finer != nil {
		result.Labels, err = e.project(best.Labels, finer.Parts)
	} else {
		result.Labels, err = e.clone(best.Labels, storage.Random)
	}
	if err == nil && level.MinSize > 1 {
		err = e.mergeSmall(ctx, whole, &result, level.MinSize)
	}
	if err == nil {
		s.Result = &result
	}
	return err
}

// problem returns the whole graph with the run's quality function at a resolution.
func (r *run) problem(resolution float64) problem {
	if r.opts.Quality == Modularity && r.info.TotalWeight > 0 {
		resolution /= 2 * r.info.TotalWeight
	}
	return problem{net: r.net, scale: resolution}
}
