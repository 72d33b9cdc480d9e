package pipeline

import (
	"context"
	"math"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/moving"
	"github.com/slm/slm/storage"
)

const (
	// A child has this many iterations on the overlay of its parents, and then on the graph.
	overlayIterations, childIterations = 3, 1
	// mutationShare of the children have a mutant for a parent.
	mutationShare = 0.25

	// Annealing starts at a heat of 2^coolest, or up to heats-1 octaves more, as no one heat suits all graphs.
	coolest, heats = -7, 5
	// It runs on one thread and cannot be stopped, so it gets fewer sweeps where
	// they would cost more than annealPasses over the graph, or about a second.
	mostSweeps, fewestSweeps = 50, 8
	annealPasses, annealCost = 8, 1 << 27
)

// The random streams of a child, which follow those of its first climb's iterations.
const (
	drawMate = (iota + 1) << 32
	drawMutation
	drawReal
	drawFactor
	drawDirection
	drawHeat
)

// draw returns a number from 0 up to 1, the same for the same arguments.
func draw(seed, what uint64) float64 {
	return float64(float64(moving.Derive(seed, what)>>11) / (1 << 53))
}

// breed makes child i of member i and a mate: another member, or a mutant of its
// own. A mutant of a large graph is worse in some places and better in others, so
// it could never enter the population itself; crossing keeps the better places.
func (s *searcher) breed(ctx context.Context, e *engine, i int) (err error) {
	c, pr, parent := s.Children[i], s.pr, s.Population[i]
	if c.Result != nil {
		return nil
	}
	pr.seed = moving.Derive(pr.seed, streamChildren, uint64(len(s.Generations)), uint64(i))
	others := len(s.Population) - 1
	mate := s.Population[(i+1+int(draw(pr.seed, drawMate)*float64(others)))%len(s.Population)]
	if draw(pr.seed, drawMutation) < mutationShare {
		if c.Mutant == nil {
			if c.Mutant, err = e.raise(ctx, pr, c, func() (*array, error) { return e.mutate(ctx, pr, c, parent) }); err != nil {
				return err
			}
		}
		mate, pr.seed = c.Mutant, moving.Derive(pr.seed, drawMutation)
	}
	if c.Result, err = e.raise(ctx, pr, c, func() (*array, error) { return e.cross(ctx, pr, c, parent, mate) }); err != nil {
		return err
	}
	if c.Mutant != nil {
		e.release(c.Mutant.Labels)
		c.Mutant = nil
	}
	s.advance(1)
	return nil
}

// raise improves on the real problem the labels that alter finds on an altered one.
func (e *engine) raise(ctx context.Context, pr problem, c *child, alter func() (*array, error)) (*member, error) {
	if c.Real == nil {
		labels, err := alter()
		if err != nil {
			return nil, err
		}
		c.Altered, c.Real = nil, &climb{member: member{Labels: labels}}
	}
	pr.seed = moving.Derive(pr.seed, drawReal)
	if err := e.climb(ctx, pr, c.Real, course{iterations: childIterations}); err != nil {
		return nil, err
	}
	result, err := e.connected(ctx, pr, &c.Real.member, storage.Streamed)
	if err != nil {
		return nil, err
	}
	e.release(c.Real.Labels)
	c.Real = nil
	return result, nil
}

// cross clusters the network whose nodes are the intersections of two partitions'
// communities. It is small, and holds both partitions and every mixture of them.
func (e *engine) cross(ctx context.Context, pr problem, c *child, a, b *member) (*array, error) {
	if b.Quality > a.Quality {
		a, b = b, a
	}
	stop := e.timed("recombination")
	overlay, err := e.space.Reduce(ctx, pr.net, a.Labels.partition(), splitAs(b.Labels.words), nil)
	stop()
	if err != nil {
		return nil, err
	}
	if overlay == nil {
		return e.clone(a.Labels, storage.Random)
	}
	defer e.releaseReduction(overlay)
	if c.Altered == nil {
		labels, err := e.anneal(pr, overlay)
		if err != nil {
			return nil, err
		}
		c.Altered = &climb{member: member{Labels: labels}}
	}
	pr.net = overlay.Network
	if err := e.climb(ctx, pr, c.Altered, course{iterations: overlayIterations}); err != nil {
		return nil, err
	}
	defer e.release(c.Altered.Labels)
	return e.project(c.Altered.Labels, overlay.Parts)
}

// anneal shakes the better parent on the overlay, for a climb to start from. Climbs alone
// soon give a population one arrangement of its large communities, and seldom the best.
func (e *engine) anneal(pr problem, overlay *csr.Reduction) (*array, error) {
	labels, err := e.clone(arrayOf(overlay.Parents), storage.Random)
	sweeps := min(mostSweeps, min(annealPasses*pr.net.Cost(), annealCost)/overlay.Network.Cost())
	if err != nil || sweeps < fewestSweeps {
		return labels, err
	}
	h := moving.Heuristic{Scale: pr.scale, Seed: moving.Derive(pr.seed, drawHeat)}
	heat := math.Ldexp(1, coolest+int(draw(pr.seed, drawHeat)*heats))
	return labels, e.mover.Anneal(overlay.Network, labels.partition(), h, heat, int(sweeps))
}

// mutate shakes a partition by an iteration at another resolution, which splits
// or merges the communities that were closest to it.
func (e *engine) mutate(ctx context.Context, pr problem, c *child, parent *member) (*array, error) {
	if c.Altered == nil {
		labels, err := e.clone(parent.Labels, storage.Random)
		if err != nil {
			return nil, err
		}
		c.Altered = &climb{member: member{Labels: labels}}
	}
	if factor := 1 + draw(pr.seed, drawFactor); draw(pr.seed, drawDirection) < 0.5 {
		pr.scale *= factor
	} else {
		pr.scale /= factor
	}
	err := e.climb(ctx, pr, c.Altered, course{iterations: 1})
	return c.Altered.Labels, err
}
