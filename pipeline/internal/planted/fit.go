package planted

import (
	"context"
	"math"

	"github.com/slm/slm/moving"
	"github.com/slm/slm/pipeline/internal/checkpoint"
	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/pipeline/internal/overlap"
	"github.com/slm/slm/pipeline/internal/tuning"
)

// How a fit can end.
const (
	Settled     = "settled"
	RanAway     = "ran-away"
	NoStructure = "no-structure"
)

const (
	// A fit has settled when a step would change the resolution by no more than tolerance.
	tolerance = 0.02
	mostSteps = 30
	// digits keeps a resolution short to type, and clear of the last bits of a logarithm, which
	// differ between processors.
	digits = 3
	// Two runs on a random graph agree less than this, by the adjusted Rand index.
	chanceAgreement = 0.25
)

// The random streams of a fit.
const (
	streamSteps = iota
	streamRepeats
)

// A Fit is how far the fitting has come. A checkpoint holds it, so its JSON tags are a stored
// format.
type Fit struct {
	Steps []Step `json:"steps"`
	// Resolution is that of the next step, and in the end the one to use.
	Resolution float64 `json:"resolution"`
	// Outcome is "" until the fit has ended.
	Outcome string `json:"outcome,omitempty"`
	// Run is the step under way, or the next, which starts from the last one's communities.
	Run *levels.Run `json:"run,omitempty"`
}

// A Step is one iteration at a Resolution, and the resolution that its communities imply, or 0.
type Step struct {
	Resolution  float64 `json:"resolution"`
	Communities int     `json:"communities"`
	Implied     float64 `json:"implied"`
}

// RoundedOrdinary is the ordinary resolution as a fit begins with it, and falls back on it.
func (g Graph) RoundedOrdinary() float64 { return tuning.Round(g.Ordinary, digits) }

// NewFit returns a fit that begins at the ordinary resolution.
func NewFit(g Graph) *Fit {
	return &Fit{Steps: []Step{}, Resolution: g.RoundedOrdinary(), Run: &levels.Run{}}
}

// Alternate takes steps until the fit has an outcome. Each clusters the graph searched, which is g
// or g with other weights, and estimates the model on g. A fit that does not settle goes back to
// the ordinary resolution.
func (f *Fit) Alternate(ctx context.Context, o *levels.Optimizer, g, searched Graph) error {
	for f.Outcome == "" {
		o.Report.Begin("fitting the resolution", len(f.Steps), 0)
		pr := searched.At(f.Resolution)
		pr.Seed = moving.Derive(pr.Seed, streamSteps, uint64(len(f.Steps)))
		if err := o.Iterate(ctx, pr, f.Run, levels.Schedule{Iterations: 1}); err != nil {
			return err
		}
		step, outcome, err := f.judge(ctx, o, g)
		if err != nil {
			return err
		}
		o.Release(f.Run.Outcomes)
		f.Run = &levels.Run{Solution: levels.Solution{Labels: f.Run.Labels}}
		f.Steps, f.Outcome = append(f.Steps, step), outcome
		switch outcome {
		case "":
			f.Resolution = step.Implied
		case RanAway, NoStructure:
			f.Resolution = g.RoundedOrdinary()
		}
		if err := o.Timer.Pause(ctx); err != nil {
			return err
		}
	}
	return nil
}

// judge describes the step that the run has just taken, and says whether it ends the fit.
func (f *Fit) judge(
	ctx context.Context, o *levels.Optimizer, g Graph,
) (step Step, outcome string, err error) {
	step = Step{Resolution: f.Resolution, Communities: f.Run.Communities}
	model, err := g.Estimate(ctx, o, f.Run.Labels)
	trivial := step.Communities == 1 || step.Communities == g.Net.Nodes() || !model.Assortative()
	switch {
	case trivial && len(f.Steps) == 0:
		return step, NoStructure, err
	case trivial, len(f.Steps) > 0 && 2*step.Communities > f.Steps[0].Communities+g.Net.Nodes():
		// The second case is over halfway from the first step to every node being alone.
		return step, RanAway, err
	case model.Inside >= 1:
		// No edge joins two communities, so the formula gives 0, and this resolution is as good.
		step.Implied = step.Resolution
	default:
		step.Implied = tuning.Round(model.Resolution()*g.Ordinary, digits)
	}
	switch {
	case math.Abs(step.Implied/step.Resolution-1) <= tolerance:
		outcome = Settled
	case len(f.Steps)+1 >= mostSteps:
		outcome = RanAway
	default:
		return step, "", nil
	}
	// A fit settles on a random graph too. What gives that away is a partition that compresses
	// nothing and that another run does not find again. Either test alone would reject real
	// groups: the first those of a small graph, the second those that are too small for the
	// ordinary resolution.
	found, err := g.compresses(ctx, o, f.Run.Labels, model)
	if err == nil && !found {
		found, err = g.repeatable(ctx, o)
	}
	if !found {
		outcome = NoStructure
	}
	return step, outcome, err
}

// repeatable reports whether two runs at the ordinary resolution agree more than on a random graph.
func (g Graph) repeatable(ctx context.Context, o *levels.Optimizer) (bool, error) {
	var found [2]*levels.Labels
	defer func() { o.Release(found[:]...) }()
	for i := range found {
		pr := g.At(g.Ordinary)
		pr.Seed = moving.Derive(pr.Seed, streamRepeats, uint64(i))
		s, err := Once(ctx, o, pr)
		if err != nil {
			return false, err
		}
		found[i] = s.Labels
	}
	agreement := overlap.AdjustedRand(o.Space.Arena(), found[0].Partition(), found[1].Partition())
	return agreement >= chanceAgreement, nil
}

// Once returns the result of one iteration from singletons, during which nothing is saved.
func Once(ctx context.Context, o *levels.Optimizer, pr levels.Problem) (levels.Solution, error) {
	unsaved, run := *o, &levels.Run{}
	unsaved.Timer = checkpoint.NewTimer(0, nil)
	if err := unsaved.Iterate(ctx, pr, run, levels.Schedule{Iterations: 1}); err != nil {
		o.Release(run.Arrays()...)
		return levels.Solution{}, err
	}
	return run.Solution, nil
}

// Arrays lists the arrays of a fit, which may be nil.
func (f *Fit) Arrays() checkpoint.List {
	if f == nil {
		return nil
	}
	return f.Run.Arrays()
}
