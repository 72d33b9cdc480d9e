package levels

import (
	"context"

	"github.com/slm/slm/moving"
	"github.com/slm/slm/storage"
)

// streamWarming is the random stream of WarmStart, apart from those of the iterations.
const streamWarming = 1 << 32

// WarmStart returns a run that begins from a partition which was good for a network like this one.
//
// It does the local moving that would begin the first iteration. That is all that most changes of
// a network call for, so what the iteration then gains tells how much the next ones should skip.
func (o *Optimizer) WarmStart(ctx context.Context, pr Problem, from *Labels) (r Run, err error) {
	if r.Labels, err = o.Clone(from, storage.Random); err != nil {
		return r, err
	}
	p, stop := r.Labels.Partition(), o.Report.Time(string(phaseMoving))
	h := moving.Heuristic{
		Scale: pr.Scale, Seed: moving.Derive(pr.Seed, streamWarming),
		MinGain: movingGain * pr.TotalWeight,
	}
	_, err = o.Mover.Move(ctx, pr.Net, &p, h, moving.Hooks{})
	r.Labels.Changed(p.Bound)
	if stop(); err == nil {
		defer o.Report.Time("measuring")()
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
