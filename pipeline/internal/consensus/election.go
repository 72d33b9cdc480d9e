// Package consensus lets short runs vote on the edges of a graph, so that a search can cluster what
// they agree on. It grew from the ensemble clustering of Poulin and Théberge (arXiv 1903.08012).
//
//	election.go     the steps, and the resolution at which voters move nodes; start here
//	voter.go        a voter: local moving from singletons, and an iteration on what that leaves
//	count.go        the votes as weights of the edges
//	polish.go       the way back from the votes to the graph
//	confidence.go   how far the voters agree with each other, and with the result
//	position.go     what a checkpoint holds
//
// A ballot takes 4 bytes a node, and the votes a byte an arc (4 with weights) and 8 bytes a node.
// All of it comes from an arena, and goes to scratch when memory is short.
package consensus

import (
	"context"

	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/pipeline/internal/planted"
)

const (
	// pilots is how many first levels vote on the edges for a fit of the resolution. Four give the
	// resolution that sixteen do.
	pilots = 4
	// First levels that agree this well, by the adjusted Rand index, have not fitted noise. Two
	// tell on a large graph. A small one has few communities, so it gets as many as trialCost buys.
	steadyAgreement       = 0.85
	trialCost, mostTrials = 1 << 19, 8
	// If the first few ballots agree this well, the others would only repeat them. They are left
	// out on a graph that costs hurriedCost or more, where they would be most of the time.
	clearAgreement, hurriedCost = 0.95, 1 << 18
)

// An Election is the voting on one graph. Each of its steps keeps its place in the Position, so
// resuming is just calling them again. The caller has called Timer.Enter.
type Election struct {
	Graph planted.Graph
	// Degrees says that a node's weight is its degree, as for modularity.
	Degrees bool
	Voters  int
	At      *Position
	// Main has all the threads, and Each runs independent jobs on shares of them.
	Main *levels.Optimizer
	Each func(ctx context.Context, jobs int, job func(*levels.Optimizer, int) error) error
}

// FitToPilots fits the resolution to the votes of a few first levels. In heavy noise, one that is
// fitted to the communities of a single run comes out too high, since the run has fitted the noise
// as well. The votes average that out. But they also hide small groups, so if there turns out to be
// little noise the fit is left open, to go on with the graph itself.
func (e *Election) FitToPilots(ctx context.Context, fit *planted.Fit) error {
	if fit.Outcome == "" {
		ballots, err := e.firstLevels(ctx, e.Graph.Ordinary, pilots)
		if err != nil {
			return err
		}
		votes, release, err := e.count(ctx, ballots, leastInNoise)
		if err != nil {
			return err
		}
		err = fit.Alternate(ctx, e.Main, e.Graph, votes)
		if release(); err != nil {
			return err
		}
	}
	if fit.Outcome == planted.Settled {
		steady, err := e.steady(ctx, fit.Resolution)
		if err != nil {
			return err
		}
		if steady {
			fit.Outcome = ""
		}
	}
	e.At.Piloted = true
	return nil
}

// steady reports whether local moving at a resolution finds nearly the same with any seed.
func (e *Election) steady(ctx context.Context, resolution float64) (bool, error) {
	trials := min(max(trialCost/max(e.Graph.Net.Cost(), 1), 2), mostTrials)
	ballots, err := e.firstLevels(ctx, resolution, int(trials))
	if err != nil {
		return false, err
	}
	agreement, err := e.agreement(ctx, ballots)
	return agreement >= steadyAgreement, err
}

// nodeResolution returns the resolution at which single nodes are to move, when communities merge
// at the given one.
//
// A high resolution is what keeps small groups from merging. But in heavy noise it also drives
// nodes out of the larger groups, into small ones that exist by chance. The ordinary resolution
// does not, and local moving alone seldom merges whole groups. So nodes move at that one, unless
// there is little noise, or the communities that it makes are much coarser than was asked for.
func (e *Election) nodeResolution(ctx context.Context, resolution float64) (float64, error) {
	ordinary := e.Graph.Ordinary
	if resolution <= max(ordinary, e.Graph.RoundedOrdinary()) {
		return resolution, nil
	}
	if steady, err := e.steady(ctx, resolution); steady || err != nil {
		return resolution, err
	}
	ballots, err := e.firstLevels(ctx, ordinary, 1)
	if err != nil {
		return 0, err
	}
	model, err := e.Graph.Estimate(ctx, e.Main, ballots[0].Parts)
	if model.Assortative() && model.Resolution()*ordinary >= resolution/2 {
		return ordinary, err
	}
	return resolution, err
}

// inHeavyNoise reports whether nodeResolution chose the ordinary one in place of the given one.
func (e *Election) inHeavyNoise(resolution float64) bool { return e.At.NodeResolution < resolution }

// Vote runs the voters that have not voted yet.
func (e *Election) Vote(ctx context.Context, resolution float64) (err error) {
	at := e.At
	if at.Ballots == nil {
		if at.NodeResolution, err = e.nodeResolution(ctx, resolution); err != nil {
			return err
		}
		ballots, _ := Ballots(e.Voters, e.Graph.Net.Cost())
		at.Ballots = make([]*Ballot, ballots)
		at.keepRound(e.Main, at.NodeResolution, ballots)
	}
	if len(at.Ballots) > leastBallots && e.Graph.Net.Cost() >= hurriedCost {
		if err := e.cast(ctx, resolution, leastBallots); err != nil {
			return err
		}
		agreement, err := e.agreement(ctx, at.Ballots[:leastBallots])
		if err != nil {
			return err
		}
		if agreement >= clearAgreement {
			at.Ballots = at.Ballots[:leastBallots]
			at.keepRound(e.Main, at.NodeResolution, leastBallots)
		}
	}
	return e.cast(ctx, resolution, len(at.Ballots))
}

// Voted returns how many of the voters have a part in the ballots so far.
func (e *Election) Voted() int {
	_, sharing := Ballots(e.Voters, e.Graph.Net.Cost())
	return min(e.Voters, sharing*len(e.At.Cast()))
}

// cast makes those of the first n ballots that are missing.
func (e *Election) cast(ctx context.Context, resolution float64, n int) error {
	at := e.At
	pending := missing(at.Ballots[:n])
	if len(pending) == 0 {
		return nil
	}
	round := at.round(at.NodeResolution, n)
	e.Main.Report.Begin("voting", len(at.Cast()), len(at.Ballots))
	return e.Each(ctx, len(pending), func(o *levels.Optimizer, job int) error {
		i := pending[job]
		if err := e.moveNodes(ctx, o, round, i); err != nil {
			return err
		}
		ballot, err := e.mergeParts(ctx, o, round.FirstLevels[i], resolution, i)
		if err != nil {
			return err
		}
		o.Release(round.FirstLevels[i])
		at.Ballots[i], round.FirstLevels[i] = ballot, nil
		o.Report.Advance(1)
		return o.Timer.Pause(ctx)
	})
}

// Count returns the graph as the voters weigh it, and a function that releases it.
func (e *Election) Count(ctx context.Context, resolution float64) (planted.Graph, func(), error) {
	if e.inHeavyNoise(resolution) {
		return e.count(ctx, e.At.Cast(), leastInNoise)
	}
	return e.count(ctx, e.At.Cast(), leastOtherwise)
}
