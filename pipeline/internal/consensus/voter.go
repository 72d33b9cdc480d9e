package consensus

import (
	"context"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/moving"
	"github.com/slm/slm/pipeline/internal/checkpoint"
	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/pipeline/internal/planted"
	"github.com/slm/slm/storage"
)

const (
	// Up to ownCost each voter has a first level of its own. On a larger graph that is most of
	// the time and the memory, so voters share them, down to leastBallots in all.
	ownCost, leastBallots = 1 << 26, pilots
	// firstGain ends a first level.
	firstGain = 0.003
	// Where merging the parts adds over mergingGain to the quality, it decides most of the
	// outcome and costs little. A voter then does it leastRuns times, and divides its vote.
	mergingGain, leastRuns = 0.02, 4
)

// The random streams of an election.
const (
	streamFirstLevels = iota
	streamMerging
	streamPolish
)

// Ballots returns how many first levels the voters have among them on a graph of a given cost, and
// how many voters share each.
func Ballots(voters int, cost uint64) (ballots, sharing int) {
	affordable := int(uint64(voters) * ownCost / max(cost, ownCost))
	ballots = min(voters, max(affordable, leastBallots))
	sharing = (voters + ballots - 1) / ballots
	needed := (voters + sharing - 1) / sharing // rounding the sharing up may leave some to spare
	return min(ballots, max(needed, leastBallots)), sharing
}

func (e *Election) heuristic(resolution, minGain float64, stream ...uint64) moving.Heuristic {
	pr := e.Graph.At(resolution)
	return moving.Heuristic{
		Scale: pr.Scale, Seed: moving.Derive(pr.Seed, stream...), MinGain: minGain * pr.TotalWeight,
	}
}

// firstLevels returns those of the first n voters at a resolution, as ballots. The Position keeps
// them, so the ones that were made to choose a resolution can vote too.
func (e *Election) firstLevels(ctx context.Context, resolution float64, n int) ([]*Ballot, error) {
	round := e.At.round(resolution, n)
	pending := missing(round.FirstLevels[:n])
	e.Main.Report.Begin("trying voters", n-len(pending), n)
	err := e.Each(ctx, len(pending), func(o *levels.Optimizer, i int) error {
		defer o.Report.Advance(1)
		return e.moveNodes(ctx, o, round, pending[i])
	})
	var ballots []*Ballot
	for _, labels := range round.FirstLevels[:n] {
		ballots = append(ballots, &Ballot{Parts: labels})
	}
	return ballots, err
}

// moveNodes gives a round its first level i, by local moving from singletons, unless it has it.
func (e *Election) moveNodes(ctx context.Context, o *levels.Optimizer, r *Round, i int) error {
	if r.FirstLevels[i] != nil {
		return nil
	}
	labels, err := o.Singletons(e.Graph.Net.Nodes())
	if err != nil {
		return err
	}
	p := labels.Partition()
	h := e.heuristic(r.Resolution, firstGain, streamFirstLevels, uint64(i))
	h.FromSingletons = true
	h.Explore = true // voters that all broke ties in one way would agree for no reason
	stop := o.Report.Time("voters' first levels")
	_, err = o.Mover.Move(ctx, e.Graph.Net, &p, h, moving.Hooks{})
	if stop(); err == nil {
		r.FirstLevels[i], err = o.Clone(checkpoint.ArrayOf(p), storage.Streamed)
	}
	if o.Release(labels); err != nil {
		return err
	}
	return o.Timer.Pause(ctx)
}

// mergeParts makes ballot i, by clustering the network of a first level's communities.
func (e *Election) mergeParts(
	ctx context.Context, o *levels.Optimizer, first *levels.Labels, resolution float64, i int,
) (*Ballot, error) {
	pr, stop := e.Graph.At(resolution), o.Report.Time("voters' reductions")
	reduction, err := o.Space.Reduce(ctx, pr.Net, first.Partition(), nil, nil)
	if stop(); err != nil {
		return nil, err
	}
	if reduction == nil { // no node has joined another, so no part will
		parts, err := o.Clone(first, storage.Streamed)
		return &Ballot{Parts: parts}, err
	}
	defer o.ReleaseReduction(reduction)
	pr.Net = reduction.Network
	parts := pr.Net.Nodes()
	var apart levels.Solution
	if apart.Labels, err = o.Singletons(parts); err == nil {
		err = o.Measure(ctx, pr, &apart)
	}
	if o.Release(apart.Labels); err != nil {
		return nil, err
	}

	_, sharing := Ballots(e.Voters, e.Graph.Net.Cost())
	ballot := &Ballot{Runs: sharing}
	for run, seed := 0, pr.Seed; run < ballot.Runs; run++ {
		pr.Seed = moving.Derive(seed, streamMerging, uint64(i), uint64(run))
		merged, err := planted.Once(ctx, o, pr)
		if err != nil {
			o.Release(ballot.Communities)
			return nil, err
		}
		if run == 0 {
			if merged.Quality > apart.Quality+mergingGain {
				ballot.Runs = max(ballot.Runs, leastRuns)
			}
			table := storage.Take[uint32](o.Space.Arena(), parts*ballot.Runs, storage.Streamed)
			ballot.Communities = checkpoint.ArrayOf(csr.Partition{Labels: table})
		}
		ballot.record(run, merged.Labels.Partition())
		o.Release(merged.Labels)
	}
	ofNodes := csr.Partition{Labels: reduction.Parts, Bound: parts}
	ballot.Parts, err = o.Clone(checkpoint.ArrayOf(ofNodes), storage.Streamed)
	return ballot, err
}
