package pipeline

import (
	"context"

	"github.com/slm/slm/moving"
	"github.com/slm/slm/storage"
)

// A lasting checkpoint holds the partitions of finished starts, so that more
// iterations need not repeat the first ones: so many, and so many bytes beyond the graph's.
const keptStarts, keptStartBytes = 100, 256 << 20

// A searcher runs the search at one level of the hierarchy.
type searcher struct {
	*run
	*search
	pr    problem
	level int
}

// The random streams of a search.
const (
	streamStarts = iota
	streamChildren
)

// startCount returns the number of starts, which with Evolve is the population.
func (r *run) startCount() int {
	switch s := r.opts.Settings; {
	case s.OnlyStart > 0:
		return s.OnlyStart
	case s.Evolve && s.Starts == 1:
		return max(defaultPopulation(r.info), len(r.state.Given.Seeds))
	default:
		return max(s.Starts, len(r.state.Given.Seeds))
	}
}

// find runs what is left of the search, and returns the best partition.
func (s *searcher) find(ctx context.Context) (*member, error) {
	count := s.startCount()
	s.Starts = append(s.Starts, make([]*start, max(0, count-len(s.Starts)))...)[:count]
	first := max(s.opts.OnlyStart-1, 0)
	if s.opts.Evolve && s.Population == nil {
		s.Population = make([]*member, count)
	}
	var pending []int
	for i := first; i < count; i++ {
		if s.Starts[i] == nil || !s.Starts[i].Counted {
			pending = append(pending, i)
		}
	}
	s.begin("clustering", (count-first-len(pending))*s.opts.Iterations, (count-first)*s.opts.Iterations)
	err := s.inLanes(ctx, len(pending), func(e *engine, job int) error { return s.runStart(ctx, e, pending[job]) })
	if err != nil {
		return nil, err
	}
	if s.opts.Evolve {
		return s.evolve(ctx)
	}
	s.Stopped = "iterations"
	if s.opts.Iterations == 0 {
		s.Stopped = "converged"
	}
	return s.Best, nil
}

func (s *searcher) runStart(ctx context.Context, e *engine, i int) error {
	if s.Starts[i] == nil {
		st, err := s.newStart(ctx, e, i)
		if err != nil {
			return err
		}
		s.Starts[i] = st
	}
	st, pr := s.Starts[i], s.pr
	pr.seed = moving.Derive(pr.seed, streamStarts, uint64(i))
	reported := 0.0
	report := func(done float64) {
		s.advance(done - reported)
		reported = done
	}
	err := e.climb(ctx, pr, &st.climb, course{
		iterations: s.opts.Iterations, converge: s.opts.Iterations == 0, report: report,
		iterated: func(c *climb, seconds float64) {
			step := Iteration{Start: i + 1, Iteration: c.Done, Quality: c.Quality, Communities: c.Communities, Seconds: seconds}
			c.History = append(c.History, step)
			report(float64(c.Done))
			s.iterated(step)
		},
	})
	if err != nil {
		return err
	}
	result, err := e.connected(ctx, pr, &st.member, s.memberUse())
	if err != nil {
		return err
	}
	return s.count(e, i, result)
}

// memberUse lets a population go to disk before anything that a climb needs.
func (s *searcher) memberUse() storage.Use {
	if s.opts.Evolve {
		return storage.Streamed
	}
	return storage.Random
}

// newStart returns start i as it is before its first iteration, or as another run finished it.
func (s *searcher) newStart(ctx context.Context, e *engine, i int) (st *start, err error) {
	if s.level > 0 {
		return &start{}, nil
	}
	if from, ok := s.adoptable[i]; ok {
		return s.adopt(from)
	}
	st = &start{}
	if seeds := s.state.Given.Seeds; len(seeds) > 0 {
		if st.Labels, err = e.clone(seeds[i%len(seeds)], storage.Random); err != nil {
			return nil, err
		}
		// Only a partition that the caller chose is a floor for the quality.
		if st.Scored = s.state.Given.SeedsDigest != ""; st.Scored {
			err = e.measure(ctx, s.pr, &st.member)
		}
	}
	return st, err
}

// count weighs the result of start i against the best. Equals go to the earlier
// start, so the order in which starts finish does not matter.
func (s *searcher) count(e *engine, i int, result *member) (err error) {
	st := s.Starts[i]
	working := st.Labels
	lasting := s.opts.Checkpoint != "" && !s.opts.Temporary && s.level == 0
	switch kept := int64(i+1) * 4 * int64(s.info.Nodes); {
	case len(s.Starts) == 1 || s.opts.OnlyStart > 0:
		working = nil
	case lasting && i < keptStarts && kept <= s.info.Bytes+keptStartBytes:
		if st.Labels, err = e.clone(working, storage.Streamed); err != nil {
			return err
		}
	default:
		st.Labels = nil
	}
	s.release(working)

	s.mu.Lock()
	defer s.mu.Unlock()
	st.Counted = true
	best := s.Best
	if s.opts.Evolve {
		s.Population[i] = result
		result = &member{Quality: result.Quality, Communities: result.Communities}
	}
	if best == nil || result.Quality > best.Quality || result.Quality == best.Quality && i < s.BestStart {
		s.Best, s.BestStart, result = result, i, best
	} else if st.Labels == nil {
		st.History = nil // never shown, and a million starts would swell the checkpoint
	}
	if result != nil {
		s.release(result.Labels)
	}
	return nil
}

// salvage returns the best partition of a search that is not to be finished.
// Children count only with their whole generation, so that the result is that
// of asking for the generations that ran.
func (s *searcher) salvage(ctx context.Context) (best *member, err error) {
	best = s.Best
	if s.opts.Evolve {
		best = fittest(s.Population)
	}
	// Every partition given to combine is a floor, also if its start has not begun.
	if seeds := len(s.state.Given.Seeds); s.level == 0 && seeds > 1 {
		s.Starts = append(s.Starts, make([]*start, max(0, seeds-len(s.Starts)))...)
		for i, st := range s.Starts[:seeds] {
			if st == nil {
				if s.Starts[i], err = s.newStart(ctx, s.main, i); err != nil {
					return nil, err
				}
			}
		}
	}
	var leading *climb
	var lead int
	for i, st := range s.Starts {
		if st != nil && !st.Counted && (leading == nil || st.Scored && (!leading.Scored || st.Quality > leading.Quality)) {
			leading, lead = &st.climb, i
		}
	}
	if leading == nil && best == nil {
		st, err := s.newStart(ctx, s.main, 0)
		if err != nil {
			return nil, err
		}
		leading = &st.climb
	}
	if leading == nil {
		return best, nil
	}
	if s.level > 0 && best == nil && leading.Done == 0 {
		// A coarser level is small, and without an iteration it would only repeat the finer one.
		if err := s.main.climb(ctx, s.pr, leading, course{iterations: 1}); err != nil {
			return nil, err
		}
	}
	found, err := s.main.salvage(ctx, s.pr, leading)
	if err != nil || best == nil || found.Quality > best.Quality {
		s.BestStart = lead
		return found, err
	}
	return best, nil
}
