package levels

import (
	"context"
	"errors"
	"math"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/moving"
	"github.com/slm/slm/pipeline/internal/checkpoint"
	"github.com/slm/slm/pipeline/internal/progress"
	"github.com/slm/slm/storage"
)

// ErrOverflow means that a quality is too large for a float64.
var ErrOverflow = errors.New("the quality overflows; lower the resolution or the node weights")

// A Problem is a network, the quality function to maximise on it, and how.
type Problem struct {
	Net *csr.Network
	// Scale is that of moving.Heuristic, and TotalWeight is m, of the whole graph.
	Scale, TotalWeight float64
	Algorithm          Algorithm
	Seed               uint64
	// ManyTies says that most nodes have the same weight, as under CPM.
	ManyTies bool
	// Inertia holds back local moving, except in subnetworks.
	Inertia Inertia
}

// An Optimizer is a set of threads that works on one problem at a time.
type Optimizer struct {
	Space *csr.Workspace
	Mover *moving.Mover
	// Threads, unless nil, is asked before each step how many threads there are to be.
	Threads func() int
	Timer   *checkpoint.Timer
	Report  *progress.Reporter
}

// saveOrStop ends a step: the run may be saved or stopped here.
func (o *Optimizer) saveOrStop(ctx context.Context) error {
	if o.Threads != nil {
		o.Space.SetThreads(o.Threads())
	}
	return o.Timer.Pause(ctx)
}

// newLabels returns n labels, of which fill sets each range. It cannot be cancelled, so that a
// step is taken whole or not at all.
func (o *Optimizer) newLabels(
	n, bound int, use storage.Use, fill func(labels []uint32, lo, hi int),
) (*Labels, error) {
	labels := storage.Take[uint32](o.Space.Arena(), n, use)
	err := o.Space.Ranges(context.Background(), n, func(lo, hi int) { fill(labels, lo, hi) })
	return checkpoint.ArrayOf(csr.Partition{Labels: labels, Bound: bound}), err
}

// Singletons returns labels that leave each of n nodes alone.
func (o *Optimizer) Singletons(n int) (*Labels, error) {
	return o.newLabels(n, n, storage.Random, func(labels []uint32, lo, hi int) {
		for u := lo; u < hi; u++ {
			labels[u] = uint32(u)
		}
	})
}

// Clone returns a copy of the labels.
func (o *Optimizer) Clone(from *Labels, use storage.Use) (*Labels, error) {
	return o.newLabels(len(from.Words), from.Bound, use, func(labels []uint32, lo, hi int) {
		copy(labels[lo:hi], from.Words[lo:hi])
	})
}

// Project returns the labels that nodes get from the parts that they are in.
func (o *Optimizer) Project(ofParts *Labels, parts []uint32) (*Labels, error) {
	bound := ofParts.Bound
	return o.newLabels(len(parts), bound, storage.Random, func(labels []uint32, lo, hi int) {
		for u, part := range parts[lo:hi] {
			labels[lo+u] = ofParts.Words[part]
		}
	})
}

// Release gives labels back to the arena. It skips nil ones.
func (o *Optimizer) Release(labels ...*Labels) { checkpoint.Release(o.Space.Arena(), labels...) }

// ReleaseReduction gives a reduction, which may be nil, back to the arena.
func (o *Optimizer) ReleaseReduction(r *csr.Reduction) {
	if r != nil {
		o.Space.Release(r.Network)
		storage.Release(o.Space.Arena(), r.Parts)
		storage.Release(o.Space.Arena(), r.Parents.Labels)
	}
}

// Measure reads the network to find the cut and the quality of s.
func (o *Optimizer) Measure(ctx context.Context, pr Problem, s *Solution) (err error) {
	if s.Cut, err = o.Space.Cut(ctx, pr.Net, s.Labels.Partition()); err != nil {
		return err
	}
	s.Quality, err = o.Quality(ctx, pr, s)
	return err
}

// Quality returns the quality of s, whose cut is known.
func (o *Optimizer) Quality(ctx context.Context, pr Problem, s *Solution) (float64, error) {
	twoM := float64(2 * pr.TotalWeight)
	if twoM == 0 {
		return 0, nil
	}
	penalty, err := o.Mover.Penalty(ctx, pr.Net, s.Labels.Partition(), pr.Scale)
	quality := (twoM - s.Cut - penalty) / twoM
	if err == nil && (math.IsInf(quality, 0) || math.IsNaN(quality)) {
		err = ErrOverflow
	}
	return quality, err
}

// Connected returns a copy of s with each community split into its connected pieces, labelled by
// first node. That cuts no arc, so it cannot lower the quality.
func (o *Optimizer) Connected(
	ctx context.Context, pr Problem, s *Solution, use storage.Use,
) (*Solution, error) {
	defer o.Report.Time("connectivity")()
	labels, err := o.Clone(s.Labels, use)
	if err != nil {
		return nil, err
	}
	p := labels.Partition()
	if err := o.Space.Components(ctx, pr.Net, &p); err != nil {
		return nil, err
	}
	labels.Changed(p.Bound)
	pieces := &Solution{Labels: labels, Quality: s.Quality, Cut: s.Cut, Communities: p.Bound}
	if pieces.Communities != s.Communities {
		quality, err := o.Quality(ctx, pr, pieces)
		pieces.Quality = max(quality, s.Quality)
		return pieces, err
	}
	return pieces, nil
}

// SplitAs returns a Splitter that divides each community as the given labels divide it.
func SplitAs(labels []uint32) csr.Splitter {
	return func(_ context.Context, subs csr.Subnetworks, parts []uint32) (bound int, _ error) {
		// A label may occur in several communities, and needs a new part in each. So an entry
		// made for an earlier community counts as missing, and the map need not be cleared.
		partPlusOne := map[uint32]int{}
		for c, end := range subs.Starts[1:] {
			last, entry, earlier := uint32(math.MaxUint32), 0, bound
			for i := subs.Starts[c]; i < end; i++ {
				if label := labels[subs.Members[i]]; label != last {
					if entry, last = partPlusOne[label], label; entry <= earlier {
						bound++
						entry, partPlusOne[label] = bound, bound
					}
				}
				parts[i] = uint32(entry - 1)
			}
		}
		return bound, nil
	}
}
