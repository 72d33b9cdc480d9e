package levels

import (
	"context"
	"math"
	"time"

	"github.com/slm/slm/moving"
	"github.com/slm/slm/storage"
)

// rounding is the relative difference below which two qualities count as equal.
const rounding = 1e-13

// A Schedule says how far a run goes, and who is told.
type Schedule struct {
	// Iterations is their number in all; 0 goes on until one changes nothing.
	Iterations int
	// Iterated is called after each iteration. Progress is told the work done, in iterations of
	// average length. Both may be nil.
	Iterated func(seconds float64)
	Progress func(done float64)
}

func (s Schedule) finished(r *Run) bool {
	if s.Iterations == 0 {
		return r.Converged
	}
	return r.Done >= s.Iterations
}

// Iterate takes a run, new or resumed, to the end of its schedule.
func (o *Optimizer) Iterate(ctx context.Context, pr Problem, r *Run, s Schedule) error {
	for !s.finished(r) {
		if r.Done > 0 && r.Iteration == nil {
			if err := o.saveOrStop(ctx); err != nil {
				return err
			}
		}
		if err := o.iterateOnce(ctx, pr, r, s); err != nil {
			return err
		}
	}
	return nil
}

func (o *Optimizer) iterateOnce(ctx context.Context, pr Problem, r *Run, s Schedule) error {
	began := time.Now()
	// A run that is to end only when nothing can improve must stop skipping after an idle
	// iteration.
	thorough := s.Iterations == 0 && r.EverIdle
	it, err := o.begin(ctx, pr, r, thorough)
	if err != nil {
		return err
	}
	defer storage.Release(o.Space.Arena(), it.frozen)
	it.report = func(fraction float64) {
		if s.Progress != nil {
			s.Progress(pr.workDone(float64(r.Done)+fraction, s.Iterations))
		}
	}

	smartLocalMoving(pr.Algorithm, &level{it: it, net: pr.Net, inertia: pr.Inertia})

	result, outcomes, err := it.finish()
	moved := it.at.Moved
	if err == nil && !moved && !it.skips && s.Iterations == 0 {
		// A community that is in pieces is not the end: the pieces may do better elsewhere.
		whole := result
		result, err = o.Connected(context.WithoutCancel(ctx), pr, whole, storage.Random)
		if err == nil {
			moved, r.EverIdle = result.Communities != whole.Communities, true
			o.Release(whole.Labels, outcomes)
			outcomes = nil
		}
	}
	it.at.Seconds += time.Since(began).Seconds()
	if err != nil {
		o.Release(outcomes)
		return err
	}
	if r.Share, err = it.nextShare(result); err != nil {
		return err
	}
	wasExact := r.Exact
	o.accept(r, result, outcomes, moved)
	// Rounding may have left the cut that skipping iterations add up a little too low. Then an
	// exact iteration could be dropped again and again, so one that is dropped ends the run.
	stuck := thorough && wasExact && r.Labels != result.Labels
	r.Converged, r.EverIdle = !moved && !it.skips || stuck, r.EverIdle || !moved
	if it.report(0); s.Iterated != nil {
		s.Iterated(it.at.Seconds)
	}
	return nil
}

// begin returns the run's next iteration, or the one that it was stopped in.
func (o *Optimizer) begin(
	ctx context.Context, pr Problem, r *Run, thorough bool,
) (it *iteration, err error) {
	pr.Seed = moving.Derive(pr.Seed, uint64(r.Done))
	it = &iteration{ctx: ctx, o: o, pr: pr, run: r}
	if it.skips = r.Share > 0 && !thorough; it.skips {
		if it.frozen, err = o.freeze(r, pr.Seed); err != nil {
			return nil, err
		}
	}
	if r.Iteration == nil {
		labels, err := o.latestLabels(r, pr.Net.Nodes())
		if err != nil {
			return nil, err
		}
		if r.Iteration = (&Position{Labels: labels, Phase: phaseMoving}); it.skips {
			// The last iteration ended by moving nodes on this level.
			r.Iteration.Phase = phaseReducing
		}
	}
	it.at = r.Iteration
	return it, nil
}

// finish returns the result of an iteration that has come back to the run's network. One that
// skips work also returns the outcome for each label.
func (it *iteration) finish() (result *Solution, outcomes *Labels, err error) {
	ctx, o, pr := it.ctx, it.o, it.pr
	if it.unrefined.Labels = it.at.Labels; it.err != nil || !pr.Algorithm.refines() {
		return &it.unrefined, nil, it.err
	}
	// Refinement has changed the quality since the last level.
	defer o.Report.Time("measuring")()
	refined := &Solution{Labels: it.at.Labels}
	if pr.Algorithm == LouvainRefined {
		if err := o.Measure(ctx, pr, refined); err != nil {
			return nil, nil, err
		}
		if result, err = o.Connected(ctx, pr, refined, storage.Random); err == nil {
			o.Release(refined.Labels)
		}
		return result, nil, err
	}
	first, err := o.lowestIndices(refined.Labels.Words, refined.Labels.Bound)
	if err != nil {
		return nil, nil, err
	}
	defer o.Release(first)
	if refined.Communities, err = o.countUsed(ctx, first); err != nil {
		return nil, nil, err
	}
	if !it.skips {
		return refined, nil, o.Measure(ctx, pr, refined)
	}
	if outcomes, err = o.compare(ctx, pr.Net, it.run, it.frozen, refined, first); err == nil {
		refined.Quality, err = o.Quality(ctx, pr, refined)
	}
	return refined, outcomes, err
}

// accept makes the result of an iteration the run's, unless it is worse. That can happen because
// two neighbours that move in one batch can undo each other's gain. If nodes moved and the quality
// did not rise, the next iteration is exact, which ensures that the run ends.
func (o *Optimizer) accept(r *Run, result *Solution, outcomes *Labels, moved bool) {
	margin := float64(rounding * max(1, math.Abs(r.Quality)))
	r.Exact = r.Scored && moved && result.Quality <= r.Quality+margin
	if r.Scored && result.Quality < r.Quality-margin {
		o.Release(result.Labels, outcomes)
	} else {
		if r.Scored {
			result.Quality = max(result.Quality, r.Quality)
		}
		o.Release(r.Labels, r.Outcomes)
		r.Solution, r.Outcomes = *result, outcomes
	}
	r.Scored, r.Iteration, r.Done = true, nil, r.Done+1
}

// BestSoFar returns the best partition of a run that is not to be finished, with connected
// communities. It may be the one of the iteration under way.
func (o *Optimizer) BestSoFar(ctx context.Context, pr Problem, r *Run) (*Solution, error) {
	labels, err := o.latestLabels(r, pr.Net.Nodes())
	if err != nil {
		return nil, err
	}
	defer o.Release(labels)
	best := r.Solution
	if r.Iteration != nil || !r.Scored {
		latest := Solution{Labels: labels}
		if err := o.Measure(ctx, pr, &latest); err != nil {
			return nil, err
		}
		if !r.Scored || latest.Quality > best.Quality {
			best = latest
		}
	}
	return o.Connected(ctx, pr, &best, storage.Random)
}

// latestLabels returns a copy of the run's latest communities, for the nodes of its own network.
func (o *Optimizer) latestLabels(r *Run, nodes int) (*Labels, error) {
	switch {
	case r.Iteration != nil:
		labels, err := o.Clone(r.Iteration.Labels, storage.Random)
		for i := len(r.Iteration.Reductions) - 1; i >= 0 && err == nil; i-- {
			ofParts := labels
			labels, err = o.Project(ofParts, r.Iteration.Reductions[i].Parts.Words)
			o.Release(ofParts)
		}
		return labels, err
	case r.Labels != nil:
		return o.Clone(r.Labels, storage.Random)
	}
	return o.Singletons(nodes)
}
