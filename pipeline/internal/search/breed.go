package search

import (
	"context"
	"math"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/moving"
	"github.com/slm/slm/pipeline/internal/checkpoint"
	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/storage"
)

const (
	// A child has this many iterations on the overlay of its parents (see cross), and then on the
	// graph.
	overlayIterations, childIterations = 3, 1
	// mutationShare of the children have a mutant for a parent.
	mutationShare = 0.25

	// The heat is where annealing's temperature starts; see moving.Mover.Anneal. No one heat suits
	// all graphs, so it is one of several powers of two.
	leastLogHeat, heatChoices = -7, 5
	// It runs on one thread, beside other children, and cannot be stopped, so it gets fewer sweeps where
	// they would cost more than annealPasses over the graph, or annealCost arcs in all.
	mostSweeps, fewestSweeps = 50, 8
	annealPasses, annealCost = 8, 1 << 27
)

// The random streams of a child. They are high, because the low ones are its iterations'.
const (
	streamMate = (iota + 1) << 32
	streamMutation
	streamReal
	streamFactor
	streamDirection
	streamHeat
)

// A breeder makes one child.
type breeder struct {
	o     *levels.Optimizer
	pr    levels.Problem
	child *Child
}

func (b breeder) uniform(stream uint64) float64 { return levels.Uniform(b.pr.Seed, stream) }

// breed makes child i of member i and a mate: another member, or a mutant of its
// own. A mutant of a large graph is worse in some places and better in others, so
// it could never enter the population itself; crossing keeps the better places.
func (s *searcher) breed(ctx context.Context, o *levels.Optimizer, i int) (err error) {
	child, population := s.at.Children[i], s.at.Population
	if child.Result != nil {
		return nil
	}
	b, parent := breeder{o, s.pr, child}, population[i]
	b.pr.Seed = moving.Derive(b.pr.Seed, streamChildren, uint64(len(s.at.Generations)), uint64(i))
	other := int(b.uniform(streamMate) * float64(len(population)-1))
	mate := population[(i+1+other)%len(population)]
	if b.uniform(streamMutation) < mutationShare {
		if child.Mutant == nil {
			mutate := func() (*levels.Labels, error) { return b.mutate(ctx, parent) }
			if child.Mutant, err = b.improve(ctx, mutate); err != nil {
				return err
			}
		}
		mate, b.pr.Seed = child.Mutant, moving.Derive(b.pr.Seed, streamMutation)
	}
	cross := func() (*levels.Labels, error) { return b.cross(ctx, parent, mate) }
	if child.Result, err = b.improve(ctx, cross); err != nil {
		return err
	}
	if child.Mutant != nil {
		o.Release(child.Mutant.Labels)
		child.Mutant = nil
	}
	o.Report.Advance(1)
	return nil
}

func runFrom(labels *levels.Labels) *levels.Run {
	return &levels.Run{Solution: levels.Solution{Labels: labels}}
}

// improve runs on the real problem from the labels that alter finds on an altered one.
func (b breeder) improve(
	ctx context.Context, alter func() (*levels.Labels, error),
) (*levels.Solution, error) {
	if b.child.Real == nil {
		labels, err := alter()
		if err != nil {
			return nil, err
		}
		b.child.Altered, b.child.Real = nil, runFrom(labels)
	}
	pr, run := b.pr, b.child.Real
	pr.Seed = moving.Derive(pr.Seed, streamReal)
	if err := b.o.Iterate(ctx, pr, run, levels.Schedule{Iterations: childIterations}); err != nil {
		return nil, err
	}
	result, err := b.o.Connected(ctx, pr, &run.Solution, storage.Streamed)
	if err != nil {
		return nil, err
	}
	b.o.Release(run.Labels)
	b.child.Real = nil
	return result, nil
}

// cross clusters the overlay of two partitions: the network whose nodes are the intersections of
// their communities. It is small, and holds both partitions and every mixture of them.
func (b breeder) cross(ctx context.Context, one, other *levels.Solution) (*levels.Labels, error) {
	if other.Quality > one.Quality {
		one, other = other, one
	}
	o, pr := b.o, b.pr
	stop := o.Report.Time("recombination")
	split := levels.SplitAs(other.Labels.Words)
	overlay, err := o.Space.Reduce(ctx, pr.Net, one.Labels.Partition(), split, nil)
	if stop(); err != nil {
		return nil, err
	}
	if overlay == nil {
		return o.Clone(one.Labels, storage.Random)
	}
	defer o.ReleaseReduction(overlay)
	if b.child.Altered == nil {
		labels, err := b.anneal(overlay)
		if err != nil {
			return nil, err
		}
		b.child.Altered = runFrom(labels)
	}
	run := b.child.Altered
	pr.Net = overlay.Network
	if err := o.Iterate(ctx, pr, run, levels.Schedule{Iterations: overlayIterations}); err != nil {
		return nil, err
	}
	defer o.Release(run.Arrays()...)
	return o.Project(run.Labels, overlay.Parts)
}

// anneal disturbs the better parent on the overlay, for a run to start from. Without it the whole
// population soon shares one arrangement of the large communities, which is seldom the best.
func (b breeder) anneal(overlay *csr.Reduction) (*levels.Labels, error) {
	labels, err := b.o.Clone(checkpoint.ArrayOf(overlay.Parents), storage.Random)
	sweeps := min(mostSweeps, min(annealPasses*b.pr.Net.Cost(), annealCost)/overlay.Network.Cost())
	if err != nil || sweeps < fewestSweeps {
		return labels, err
	}
	h := moving.Heuristic{Scale: b.pr.Scale, Seed: moving.Derive(b.pr.Seed, streamHeat)}
	heat := math.Ldexp(1, leastLogHeat+int(b.uniform(streamHeat)*heatChoices))
	return labels, b.o.Mover.Anneal(overlay.Network, labels.Partition(), h, heat, int(sweeps))
}

// mutate disturbs a partition by an iteration at another resolution, which splits or merges the
// communities that were nearest to splitting or merging.
func (b breeder) mutate(ctx context.Context, parent *levels.Solution) (*levels.Labels, error) {
	if b.child.Altered == nil {
		labels, err := b.o.Clone(parent.Labels, storage.Random)
		if err != nil {
			return nil, err
		}
		b.child.Altered = runFrom(labels)
	}
	pr, factor := b.pr, 1+b.uniform(streamFactor)
	if b.uniform(streamDirection) < 0.5 {
		pr.Scale *= factor
	} else {
		pr.Scale /= factor
	}
	err := b.o.Iterate(ctx, pr, b.child.Altered, levels.Schedule{Iterations: 1})
	return b.child.Altered.Labels, err
}
