package pipeline

import (
	"context"
	"math"
	"time"

	"github.com/slm/slm/moving"
	"github.com/slm/slm/storage"
)

// rounding is the relative difference below which two qualities count as equal.
const rounding = 1e-13

// A course says how far a climb goes.
type course struct {
	iterations int  // at most; 0 for no limit
	converge   bool // end at an iteration that changes nothing
	// iterated is called after each iteration, and report within one. Both may be nil.
	iterated func(c *climb, seconds float64)
	report   func(done float64)
}

// climb iterates until c has run its course. With no labels it starts from singletons.
func (e *engine) climb(ctx context.Context, pr problem, c *climb, course course) error {
	for !(course.converge && c.Converged) && (course.iterations == 0 || c.Done < course.iterations) {
		if err := e.iterate(ctx, pr, c, course); err != nil {
			return err
		}
		if err := e.pause(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (e *engine) iterate(ctx context.Context, pr problem, c *climb, course course) (err error) {
	began := time.Now()
	if c.Descent == nil {
		d := &descent{Phase: phaseMoving}
		if c.Labels == nil {
			d.Labels, err = e.singletons(pr.net.Nodes())
		} else {
			d.Labels, err = e.clone(c.Labels, storage.Random)
		}
		if err != nil {
			return err
		}
		c.Descent = d
	}
	pr.seed = moving.Derive(pr.seed, uint64(c.Done))
	it := iteration{engine: e, descent: c.Descent, pr: pr, exact: c.Exact, explore: c.Labels != nil, report: func(fraction float64) {
		if course.report != nil {
			course.report(float64(c.Done) + fraction)
		}
	}}
	result, err := it.run(ctx)
	if err == nil && !it.Moved && course.iterations == 0 {
		// A community that is in pieces is not the end: the pieces may do better elsewhere.
		whole := result
		if result, err = e.connected(context.WithoutCancel(ctx), pr, whole, storage.Random); err == nil {
			it.Moved = result.Communities != whole.Communities
			c.Stalled = true
			e.release(whole.Labels)
		}
	}
	it.Seconds += time.Since(began).Seconds()
	if err != nil {
		return err
	}
	e.accept(c, result, it.Moved)
	if course.iterated != nil {
		course.iterated(c, it.Seconds)
	}
	return nil
}

// accept makes the result of an iteration the climb's, unless it is worse.
// Neighbours that move in one batch can undo each other's gain. If that leaves an
// iteration with nothing to show, the next is exact, which ensures an end.
func (e *engine) accept(c *climb, result *member, moved bool) {
	margin := float64(rounding * max(1, math.Abs(c.Quality))) // converted, so that it is not fused
	c.Exact = c.Scored && moved && result.Quality <= c.Quality+margin
	if c.Scored && result.Quality < c.Quality-margin {
		e.release(result.Labels)
	} else {
		if c.Scored {
			result.Quality = max(result.Quality, c.Quality)
		}
		e.release(c.Labels)
		c.member = *result
	}
	c.Scored, c.Descent, c.Done = true, nil, c.Done+1
	c.Converged, c.Stalled = !moved, c.Stalled || !moved
}

// salvage returns the best partition that a climb has seen, connected. That may
// be the one in the midst of an iteration.
func (e *engine) salvage(ctx context.Context, pr problem, c *climb) (*member, error) {
	best := c.member
	now, err := e.current(c, pr.net.Nodes())
	if err != nil {
		return nil, err
	}
	defer e.release(now.Labels)
	if c.Descent != nil || !c.Scored {
		if err := e.measure(ctx, pr, now); err != nil {
			return nil, err
		}
		if !c.Scored || now.Quality > best.Quality {
			best = *now
		}
	}
	return e.connected(ctx, pr, &best, storage.Random)
}

// current returns a copy of the climb's latest labels, on the climb's own network.
func (e *engine) current(c *climb, nodes int) (m *member, err error) {
	m = &member{}
	switch {
	case c.Descent != nil:
		m.Labels, err = e.clone(c.Descent.Labels, storage.Random)
		for i := len(c.Descent.Levels) - 1; i >= 0 && err == nil; i-- {
			above := m.Labels
			m.Labels, err = e.project(above, c.Descent.Levels[i].Parts.words)
			e.release(above)
		}
	case c.Labels != nil:
		m.Labels, err = e.clone(c.Labels, storage.Random)
	default:
		m.Labels, err = e.singletons(nodes)
	}
	return m, err
}
