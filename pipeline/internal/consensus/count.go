package consensus

import (
	"context"
	"math/bits"

	"github.com/slm/slm/pipeline/internal/planted"
)

const (
	// An edge's weight is multiplied by mostFactor if all voters have its ends together. If none
	// has, the factor is the paper's 0.05 of that in heavy noise, where such edges are the noise.
	// Otherwise it is 0.15, which loses less quality and is as stable.
	mostFactor, leastInNoise, leastOtherwise = 255, 13, 38
	// wholeVote is what one ballot divides among its runs.
	wholeVote = 1 << 16
)

// count returns the graph as the ballots weigh it, and a function that releases it. It reads the
// graph once, however many they are.
func (e *Election) count(
	ctx context.Context, ballots []*Ballot, leastFactor uint32,
) (planted.Graph, func(), error) {
	o, g := e.Main, e.Graph
	defer o.Report.Time("counting votes")()
	o.Report.Progress("counting votes", 0, 0)
	if g.TotalWeight == 0 {
		return g, func() {}, nil
	}
	// This rounds to the nearest factor with a shift, as a division for each arc would be slow.
	const shift = 40
	perVote := uint64(mostFactor-leastFactor) << shift / (wholeVote * uint64(len(ballots)))
	weigh := func(u uint32, targets, factors []uint32) {
		clear(factors)
		for _, b := range ballots {
			b.addVotes(u, targets, factors)
		}
		for i, votes := range factors {
			factors[i] = leastFactor + uint32((uint64(votes)*perVote+1<<(shift-1))>>shift)
		}
	}
	net, m, release, err := o.Space.Reweigh(ctx, g.Net, g.TotalWeight, e.Degrees, weigh)
	if err != nil {
		return g, release, err
	}
	// A resolution keeps its meaning beside the new total weight. Under CPM neither has the loops.
	if e.Degrees {
		g.ScalePerResolution = 1 / (2 * m)
	} else {
		g.ScalePerResolution = m / g.TotalWeight
	}
	g.Net, g.TotalWeight = net, m
	return g, release, nil
}

// addVotes adds the ballot's votes for the arcs from u to the targets.
func (b *Ballot) addVotes(u uint32, targets, votes []uint32) {
	parts, runs := b.Parts.Words, b.Runs
	votes = votes[:len(targets)]
	switch own := parts[u]; runs {
	case 0:
		for i, v := range targets {
			votes[i] += voteIf(parts[v] == own, wholeVote)
		}
	case 1:
		communities := b.Communities.Words
		for i, v := range targets {
			votes[i] += voteIf(communities[parts[v]] == communities[own], wholeVote)
		}
	default:
		for ; len(targets) > 64; targets, votes = targets[64:], votes[64:] {
			b.addDividedVotes(own, targets[:64], votes)
		}
		b.addDividedVotes(own, targets, votes)
	}
}

// addDividedVotes is addVotes for several runs, and for up to 64 arcs from the part own. An arc
// within that part has the votes of all runs, so only the others are looked up in each.
func (b *Ballot) addDividedVotes(own uint32, targets, votes []uint32) {
	parts, runs, vote := b.Parts.Words, b.Runs, uint32(wholeVote/b.Runs)
	var leaving uint64 // a bit for each arc, the last one's lowest
	for i, v := range targets {
		within := voteIf(parts[v] == own, 1)
		votes[i] += within * vote * uint32(runs)
		leaving = leaving<<1 | uint64(within^1)
	}
	communities := b.Communities.Words
	ours := communities[int(own)*runs:][:runs]
	for ; leaving != 0; leaving &= leaving - 1 {
		i := len(targets) - 1 - bits.TrailingZeros64(leaving)
		sum := votes[i]
		for run, theirs := range communities[int(parts[targets[i]])*runs:][:len(ours)] {
			sum += voteIf(theirs == ours[run], vote)
		}
		votes[i] = sum
	}
}

// voteIf compiles without a branch, which the processor could not predict.
func voteIf(together bool, vote uint32) uint32 {
	if together {
		return vote
	}
	return 0
}
