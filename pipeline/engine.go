package pipeline

import (
	"context"
	"math"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/moving"
	"github.com/slm/slm/storage"
)

// An engine is a set of threads that does one thing at a time for a run.
// This file has its operations on partitions.
type engine struct {
	*run
	space *csr.Workspace
	mover *moving.Mover
}

// A problem is a network and the quality function to maximise on it.
type problem struct {
	net   *csr.Network
	scale float64
	seed  uint64
}

func (r *run) newEngine(threads int) *engine {
	space := csr.NewWorkspace(r.arena, csr.Limits{Threads: threads, Stage: r.budget.stage, Scratch: r.opts.Scratch})
	return &engine{run: r, space: space, mover: moving.New(space)}
}

// fill returns new labels, of which body sets each range. It cannot be
// cancelled, so that a step of the state is taken whole or not at all.
func (e *engine) fill(n, bound int, use storage.Use, body func(labels []uint32, lo, hi int)) (*array, error) {
	labels := storage.Take[uint32](e.arena, n, use)
	err := e.space.Ranges(context.Background(), n, func(lo, hi int) { body(labels, lo, hi) })
	return arrayOf(csr.Partition{Labels: labels, Bound: bound}), err
}

func (e *engine) singletons(n int) (*array, error) {
	return e.fill(n, n, storage.Random, func(labels []uint32, lo, hi int) {
		for u := lo; u < hi; u++ {
			labels[u] = uint32(u)
		}
	})
}

func (e *engine) clone(a *array, use storage.Use) (*array, error) {
	return e.fill(len(a.words), a.Bound, use, func(labels []uint32, lo, hi int) { copy(labels[lo:hi], a.words[lo:hi]) })
}

// project returns the labels that nodes get from the parts that they are in.
func (e *engine) project(labels *array, parts []uint32) (*array, error) {
	return e.fill(len(parts), labels.Bound, storage.Random, func(projected []uint32, lo, hi int) {
		for u, part := range parts[lo:hi] {
			projected[lo+u] = labels.words[part]
		}
	})
}

func (r *run) release(arrays ...*array) {
	for _, a := range arrays {
		if a != nil {
			storage.Release(r.arena, a.words)
			a.words = nil
		}
	}
}

func (e *engine) releaseReduction(reduced *csr.Reduction) {
	if reduced != nil {
		e.space.Release(reduced.Network)
		storage.Release(e.arena, reduced.Parts)
		storage.Release(e.arena, reduced.Parents.Labels)
	}
}

// measure reads the network to find the cut and quality of m.
func (e *engine) measure(ctx context.Context, pr problem, m *member) (err error) {
	if m.Cut, err = e.space.Cut(ctx, pr.net, m.Labels.partition()); err != nil {
		return err
	}
	m.Quality, err = e.quality(ctx, pr, m)
	return err
}

// quality returns the quality of m, whose cut is known.
func (e *engine) quality(ctx context.Context, pr problem, m *member) (float64, error) {
	twoM := 2 * e.info.TotalWeight
	if twoM == 0 {
		return 0, nil
	}
	penalty, err := e.mover.Penalty(ctx, pr.net, m.Labels.partition(), pr.scale)
	quality := (twoM - m.Cut - penalty) / twoM
	if err == nil {
		err = checkFinite(quality)
	}
	return quality, err
}

func checkFinite(quality float64) error {
	if math.IsInf(quality, 0) || math.IsNaN(quality) {
		return invalid("the quality overflows; lower the resolution or the node weights")
	}
	return nil
}

// connected returns a copy of m with each community split into its connected
// pieces, labelled by first node. That cuts no arc, so it cannot lower the quality.
func (e *engine) connected(ctx context.Context, pr problem, m *member, use storage.Use) (*member, error) {
	defer e.timed("connectivity")()
	labels, err := e.clone(m.Labels, use)
	if err != nil {
		return nil, err
	}
	p := labels.partition()
	if err := e.space.Components(ctx, pr.net, &p); err != nil {
		return nil, err
	}
	labels.set(p.Bound)
	split := &member{Labels: labels, Quality: m.Quality, Cut: m.Cut, Communities: p.Bound}
	if split.Communities != m.Communities {
		quality, err := e.quality(ctx, pr, split)
		split.Quality = max(quality, m.Quality)
		return split, err
	}
	return split, nil
}

// splitAs returns a Splitter that divides each community as labels does.
func splitAs(labels []uint32) csr.Splitter {
	return func(_ context.Context, subs csr.Subnetworks, parts []uint32) (bound int, _ error) {
		// A name that was given in an earlier community is as good as none.
		names := map[uint32]int{}
		for c, end := range subs.Starts[1:] {
			last, name, earlier := uint32(Unassigned), 0, bound
			for i := subs.Starts[c]; i < end; i++ {
				if label := labels[subs.Members[i]]; label != last {
					if name, last = names[label], label; name <= earlier {
						bound++
						name, names[label] = bound, bound
					}
				}
				parts[i] = uint32(name - 1)
			}
		}
		return bound, nil
	}
}
