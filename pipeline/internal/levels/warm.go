package levels

import (
	"context"

	"github.com/slm/slm/moving"
	"github.com/slm/slm/storage"
)

// mendingGain is like movingGain. It is low since no later step finds what Mend leaves, and with
// Inertia few nodes move, so the last sweeps cost little.
const mendingGain = 1e-5

// streamMending is the random stream of Mend, apart from those of the iterations.
const streamMending = 1 << 32

// Mend is local moving alone, on the labels of s, which it measures again if a node has moved.
// Only is as in moving.Hooks. A checkpoint cannot be saved in its midst.
func (o *Optimizer) Mend(
	ctx context.Context, pr Problem, s *Solution, only []uint32,
) (moved bool, err error) {
	p, stop := s.Labels.Partition(), o.Report.Time(string(phaseMoving))
	h := moving.Heuristic{
		Scale: pr.Scale, Seed: moving.Derive(pr.Seed, streamMending),
		MinGain: mendingGain * pr.TotalWeight,
	}
	pr.Inertia.apply(&h)
	moved, err = o.Mover.Move(ctx, pr.Net, &p, h, moving.Hooks{Only: only})
	s.Labels.Changed(p.Bound)
	if stop(); err != nil || !moved {
		return false, err
	}
	defer o.Report.Time("measuring")()
	return true, o.Measure(ctx, pr, s)
}

// WarmStart returns a run that begins from a partition which was good for a network like this one.
//
// It does the local moving that would begin the first iteration. That is all that most changes of
// a network call for, so what the iteration then gains tells whether more are needed.
func (o *Optimizer) WarmStart(ctx context.Context, pr Problem, from *Labels) (r Run, err error) {
	if r.Labels, err = o.Clone(from, storage.Random); err != nil {
		return r, err
	}
	moved, err := o.Mend(ctx, pr, &r.Solution, nil)
	if err == nil && !moved {
		err = o.Measure(ctx, pr, &r.Solution)
	}
	if err != nil {
		o.Release(r.Labels)
		return Run{}, err
	}
	if r.Scored = true; pr.shortCuts() {
		r.Share = 1
	}
	return r, nil
}
