package consensus

import (
	"context"
	"math"

	"github.com/slm/slm/moving"
	"github.com/slm/slm/pipeline/internal/checkpoint"
	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/storage"
)

const (
	// nodesGain ends the local moving in heavy noise, as it does the refinement of SLM.
	nodesGain = 0.001
	// partsPrice keeps to the moves that add much quality for the nodes that they take. Free
	// iterations would rearrange the communities, each seed in its own way.
	partsPrice levels.Price = 0.02
	// The iterations end with one that gains no more than partsGain.
	partsGain = 0.0001
	// PolishIterations is the most that Polish is given when there is time.
	PolishIterations = 6
)

// Polish turns communities that were found on the votes into a solution on the graph, with
// connected communities. It moves single nodes, and then runs at most so many iterations. Nothing
// is saved meanwhile.
func (e *Election) Polish(
	ctx context.Context, s *levels.Solution, resolution float64, iterations int,
) (err error) {
	o, pr := e.Main, e.Graph.At(resolution)
	o.Report.Progress("polishing the consensus", 0, 0)
	if e.inHeavyNoise(resolution) {
		err = e.polishNodes(ctx, pr, s)
	} else {
		err = e.polishParts(ctx, pr, s, iterations)
	}
	if err != nil {
		return err
	}
	s.Communities = 0 // not known, so that Connected works out the quality of the pieces
	pieces, err := o.Connected(ctx, pr, s, storage.Random)
	if err == nil {
		o.Release(s.Labels)
		*s = *pieces
	}
	return err
}

// polishNodes moves nodes by their real edges, which mends those that the voters were unsure of.
func (e *Election) polishNodes(ctx context.Context, pr levels.Problem, s *levels.Solution) error {
	o, p := e.Main, s.Labels.Partition()
	defer o.Report.Time("polishing")()
	h := e.heuristic(e.At.NodeResolution, nodesGain, streamPolish)
	_, err := o.Mover.Move(ctx, pr.Net, &p, h, moving.Hooks{})
	if s.Labels.Changed(p.Bound); err != nil {
		return err
	}
	return o.Measure(ctx, pr, s)
}

// polishParts also moves whole parts, at a price, since short runs agree on some of their mistakes.
func (e *Election) polishParts(
	ctx context.Context, pr levels.Problem, s *levels.Solution, iterations int,
) error {
	o := *e.Main
	o.Timer = checkpoint.NewTimer(0, nil)
	pr.Seed = moving.Derive(pr.Seed, streamPolish)
	pr.Inertia.PerNode = partsPrice.PerNode(pr.TotalWeight, pr.Net.Nodes())
	run, err := o.WarmStart(ctx, pr, s.Labels)
	if err != nil {
		return err
	}
	o.Release(s.Labels)
	for gaining := true; gaining && err == nil && run.Done < iterations; {
		before := run.Quality
		run.Share = math.Ceil(run.Share) // each splits all communities, since there are so few
		err = o.Iterate(ctx, pr, &run, levels.Schedule{Iterations: run.Done + 1})
		gaining = run.Quality > before+partsGain
	}
	*s, run.Labels = run.Solution, nil
	o.Release(run.Arrays()...)
	return err
}
