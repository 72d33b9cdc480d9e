package pipeline

import (
	"context"
	"fmt"

	"github.com/slm/slm/moving"
	"github.com/slm/slm/pipeline/internal/planted"
)

// A ResolutionFit says how AutoResolution went. The resolution that it chose is in Summary.Levels.
type ResolutionFit struct {
	// Outcome is "settled", "ran-away" or "no-structure", or "unfinished" if the run was cut short.
	// After the second and third the run used the ordinary resolution: 1, or for CPM the density.
	Outcome string    `json:"outcome"`
	Steps   []FitStep `json:"steps"`
}

// A FitStep is one iteration at a resolution, from the communities of the step before.
type FitStep struct {
	Resolution  float64 `json:"resolution"`
	Communities int     `json:"communities"`
	// Implied is the resolution that suits those communities, or 0 if none does.
	Implied float64 `json:"implied"`
}

// streamFitting is the random stream of the fit and the voters, apart from those of the search.
const streamFitting = 1 << 32

// wholeGraph returns the graph, with no node pinned, as the fit and the voters see it.
func (j *job) wholeGraph(ctx context.Context) (g planted.Graph, err error) {
	g = planted.Graph{Problem: j.plan.Problem, ScalePerResolution: 1, Edges: j.info.Edges}
	unpinned := *g.Net
	unpinned.Pinned = nil
	g.Net, g.Seed = &unpinned, moving.Derive(g.Seed, streamFitting)
	if g.ScalePerResolution, err = j.scaleOf(1); err == nil {
		g.Ordinary, err = ordinaryResolution(ctx, j.graph, j.opts.Quality)
	}
	if err == nil && j.opts.Quality == CPM && j.info.Loops > 0 {
		// Under CPM loops add the same to every partition, so they say nothing of the groups.
		return g.WithoutLoops(ctx, j.pool.Main)
	}
	return g, err
}

// fitResolution finishes the fit, and has the search use its resolution.
func (j *job) fitResolution(ctx context.Context) error {
	fit, o, e := j.state.Fit, j.pool.Main, j.election
	if e != nil && !e.At.Piloted {
		if err := e.FitToPilots(ctx, fit); err != nil {
			return err
		}
	}
	if err := fit.Alternate(ctx, o, j.whole, j.whole); err != nil {
		return err
	}
	if fit.Run != nil {
		o.Release(fit.Run.Arrays()...)
		fit.Run = nil
	}
	return j.useFit()
}

// useFit puts the latest resolution of the fit in place of the caller's.
func (j *job) useFit() (err error) {
	j.opts.Resolution, j.state.Settings.Resolution = j.state.Fit.Resolution, j.state.Fit.Resolution
	j.plan.Resolutions[0].Scale, err = j.scaleOf(j.opts.Resolution)
	return err
}

// describeFit adds the fit to a summary, and warns if it failed.
func (j *job) describeFit(sum *Summary) {
	fit := j.state.Fit
	if fit == nil {
		return
	}
	sum.Fit = &ResolutionFit{Outcome: fit.Outcome, Steps: []FitStep{}}
	for _, step := range fit.Steps {
		sum.Fit.Steps = append(sum.Fit.Steps, FitStep(step))
	}
	switch fit.Outcome {
	case "":
		sum.Fit.Outcome = "unfinished"
	case planted.NoStructure:
		j.report.Notef("no resolution could be fitted: the graph shows no structure beyond that of "+
			"a random one, so its communities may mean nothing; they are for resolution %v",
			fit.Resolution)
	case planted.RanAway:
		j.report.Notef("no resolution could be fitted: it ran away to %v, as it does when the "+
			"groups have no one scale; the communities are for resolution %v",
			fit.Steps[len(fit.Steps)-1].Resolution, fit.Resolution)
	}
}

// resolutionAsked is the resolution as the caller chose it.
func (s Settings) resolutionAsked() string {
	if s.AutoResolution {
		return "auto"
	}
	return fmt.Sprint(s.Resolution)
}
