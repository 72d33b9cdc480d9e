package search

import (
	"context"
	"sync"

	"github.com/slm/slm/moving"
	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/storage"
)

// The random streams of a search.
const (
	streamStarts = iota
	streamChildren
	streamFollower
)

// runAll runs what is left of the search, and returns the best partition.
func (s *searcher) runAll(ctx context.Context) (*levels.Solution, error) {
	plan, at := s.plan, s.at
	s.listStarts(plan.Starts)
	at.Starts = at.Starts[:plan.Starts]
	if plan.Evolve && at.Population == nil {
		at.Population = make([]*levels.Solution, plan.Starts)
	}
	var pending []int
	for i := plan.FirstStart; i < plan.Starts; i++ {
		if at.Starts[i] == nil || !at.Starts[i].Compared {
			pending = append(pending, i)
		}
	}
	all := plan.Starts - plan.FirstStart
	s.pool.Main.Report.Begin("clustering", (all-len(pending))*plan.Iterations, all*plan.Iterations)
	var counting sync.Mutex
	err := s.pool.Each(ctx, len(pending), func(o *levels.Optimizer, job int) error {
		result, err := s.runStart(ctx, o, pending[job])
		if err == nil {
			counting.Lock()
			defer counting.Unlock()
			s.compareWithBest(o, pending[job], result)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if plan.Evolve {
		return s.evolve(ctx)
	}
	if at.Stopped = "iterations"; plan.Iterations == 0 {
		at.Stopped = "converged"
	}
	return at.Best, nil
}

// listStarts gives the position room for at least n starts.
func (s *searcher) listStarts(n int) {
	s.at.Starts = append(s.at.Starts, make([]*Start, max(0, n-len(s.at.Starts)))...)
}

// runStart finishes start i, and returns its result with connected communities.
func (s *searcher) runStart(
	ctx context.Context, o *levels.Optimizer, i int,
) (*levels.Solution, error) {
	start, err := s.loadOrCreateStart(ctx, o, i)
	if err != nil {
		return nil, err
	}
	pr := s.pr
	pr.Seed = moving.Derive(pr.Seed, streamStarts, uint64(i))
	reported := 0.0
	progress := func(done float64) {
		o.Report.Advance(done - reported)
		reported = done
	}
	iterated := func(seconds float64) {
		step := Step{
			Start: i + 1, Iteration: start.Done, Seconds: seconds,
			Quality: start.Quality, Communities: start.Communities,
		}
		start.History = append(start.History, step)
		s.plan.Iterated(step)
	}
	schedule := levels.Schedule{
		Iterations: s.plan.Iterations, Iterated: iterated, Progress: progress,
	}
	if err := o.Iterate(ctx, pr, &start.Run, schedule); err != nil {
		return nil, err
	}
	use := storage.Random
	if s.plan.Evolve {
		use = storage.Streamed // a population may go to disk, before anything that a run needs
	}
	result, err := o.Connected(ctx, pr, &start.Solution, use)
	if err != nil {
		return nil, err
	}
	return result, s.freeStart(o, i)
}

// loadOrCreateStart returns start i. A new one is as it is before its first iteration, or as
// another run has finished it.
func (s *searcher) loadOrCreateStart(
	ctx context.Context, o *levels.Optimizer, i int,
) (*Start, error) {
	if s.at.Starts[i] != nil {
		return s.at.Starts[i], nil
	}
	start, given := &Start{}, s.plan.Given
	var err error
	switch read := s.plan.Finished[i]; {
	case s.resolution > 0: // a coarser resolution starts from singletons
	case read != nil:
		start, err = read()
	case len(given.Initial) > 0:
		start.Labels, err = o.Clone(given.Initial[i%len(given.Initial)], storage.Random)
		// A run never falls below a scored partition. That is wanted of one that the caller chose,
		// but not of one that only holds the fixed groups.
		if start.Scored = given.InitialDigest != ""; err == nil && start.Scored {
			start.Communities = start.Labels.Bound
			err = o.Measure(ctx, s.pr, &start.Solution)
		}
	}
	if err != nil {
		return nil, err
	}
	s.at.Starts[i] = start
	return start, nil
}

// freeStart frees the memory of a finished start. Its labels are needed only to extend it later.
func (s *searcher) freeStart(o *levels.Optimizer, i int) (err error) {
	start := s.at.Starts[i]
	if len(s.at.Starts) == 1 || s.plan.Alone {
		return nil
	}
	working := start.Labels
	if start.Labels = nil; s.resolution == 0 && i < s.plan.KeptStarts {
		start.Labels, err = o.Clone(working, storage.Streamed)
	} else {
		o.Release(start.Outcomes)
		start.Outcomes = nil
	}
	o.Release(working)
	return err
}

// compareWithBest keeps the better of start i and the best so far. Of equals the earlier start
// wins, so the order in which starts finish does not matter.
func (s *searcher) compareWithBest(o *levels.Optimizer, i int, result *levels.Solution) {
	at, start := s.at, s.at.Starts[i]
	start.Compared = true
	if s.plan.Evolve { // the population owns the labels
		at.Population[i] = result
		result = &levels.Solution{Quality: result.Quality, Communities: result.Communities}
	}
	loser := result
	if best := at.Best; best == nil || result.Quality > best.Quality ||
		result.Quality == best.Quality && i < at.BestStart {
		at.Best, at.BestStart, loser = result, i, best
	} else if start.Labels == nil {
		start.History = nil // never shown, and a million starts would swell the checkpoint
	}
	if loser != nil {
		o.Release(loser.Labels)
	}
}

// bestSoFar returns the best partition of a search that is not to be finished. Children count
// only with their whole generation, so that asking for the generations that ran repeats the result.
func (s *searcher) bestSoFar(ctx context.Context) (*levels.Solution, error) {
	o, at, best := s.pool.Main, s.at, s.at.Best
	if s.plan.Evolve {
		best = fittest(at.Population)
	}
	// The result must not fall below a partition given to combine, even if its start has not begun.
	if given := len(s.plan.Given.Initial); s.resolution == 0 && given > 1 {
		s.listStarts(given)
		for i := range given {
			if _, err := s.loadOrCreateStart(ctx, o, i); err != nil {
				return nil, err
			}
		}
	}
	lead := s.leadingStart()
	if lead < 0 && best != nil {
		return best, nil
	}
	lead = max(lead, 0)
	s.listStarts(1)
	start, err := s.loadOrCreateStart(ctx, o, lead)
	if err != nil {
		return nil, err
	}
	if s.resolution > 0 && best == nil && start.Done == 0 {
		// A coarser level is small, and without an iteration it would only repeat the finer one.
		if err := o.Iterate(ctx, s.pr, &start.Run, levels.Schedule{Iterations: 1}); err != nil {
			return nil, err
		}
	}
	found, err := o.BestSoFar(ctx, s.pr, &start.Run)
	if err != nil || best == nil || found.Quality > best.Quality {
		at.BestStart = lead
		return found, err
	}
	o.Release(found.Labels)
	return best, nil
}

// leadingStart returns the best of the starts that are under way, or -1 if none is.
func (s *searcher) leadingStart() int {
	lead, starts := -1, s.at.Starts
	for i, start := range starts {
		if start == nil || start.Compared {
			continue
		}
		if lead < 0 ||
			start.Scored && (!starts[lead].Scored || start.Quality > starts[lead].Quality) {
			lead = i
		}
	}
	return lead
}
