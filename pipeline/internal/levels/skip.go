package levels

import (
	"context"
	"math"

	"github.com/slm/slm/moving"
	"github.com/slm/slm/storage"
)

// After a few iterations on a large network, most subnetworks are made and split for nothing. So
// a later iteration of SLM splits only a random share of the communities, which falls with what
// the last iteration gained. The others are frozen: they cost nothing, and parts may still join
// them. This file decides which are which.

// largeCost is the cost of a graph from which SLM takes short cuts. Below it, time hardly matters.
const largeCost = 1 << 19

func (pr Problem) shortCuts() bool { return pr.Algorithm == SLM && pr.Net.Cost() >= largeCost }

const (
	// All communities are split as long as doing so adds worthwhileGain to the quality, as a share
	// of the weight inside communities. Beyond the default ten iterations that bar falls, since the
	// user has asked for more.
	worthwhileGain, usualIterations = 0.002, 10.0
	// With many ties, splitting goes on finding a little for longer, so the bar is this much lower.
	tiesPatience = 2
	// leastShare keeps a run looking for gains where it has lately found none.
	leastShare = 1.0 / 16
	// A community that its last split left unchanged is this much less likely to be split, unless
	// all are.
	unchangedOdds = 0.25
)

// What Run.Outcomes says of each label.
const (
	changed   = iota // the community has gained or lost nodes since it was last split
	unchanged        // it has not
	unused           // no node has the label
)

// streamFreezing is the random stream of an iteration's frozen communities, apart from its levels'.
const streamFreezing = math.MaxUint64

// freeze draws the communities that the run's next iteration leaves whole. It returns them in the
// arena, or nil if there are none.
func (o *Optimizer) freeze(r *Run, seed uint64) (frozen []bool, err error) {
	if r.Outcomes == nil || r.Share >= 1 {
		return nil, nil
	}
	outcomes, seed := r.Outcomes.Words, moving.Derive(seed, streamFreezing)
	frozen = storage.Take[bool](o.Space.Arena(), len(outcomes), storage.Random)
	odds := [...]float64{changed: r.Share, unchanged: r.Share * unchangedOdds, unused: 1}
	return frozen, o.Space.Ranges(context.Background(), len(outcomes), func(lo, hi int) {
		for c := lo; c < hi; c++ {
			frozen[c] = Uniform(seed, uint64(c)) >= odds[outcomes[c]]
		}
	})
}

// Uniform returns a number from 0 up to 1, the same for the same seed and stream.
func Uniform(seed, stream uint64) float64 {
	return float64(float64(moving.Derive(seed, stream)>>11) / (1 << 53))
}

// nextShare returns the share of the changed communities to split after this iteration, which has
// the given result. It is 0 for a problem on which nothing is skipped.
func (it *iteration) nextShare(result *Solution) (float64, error) {
	r, nodes := it.run, it.pr.Net.Nodes()
	if !it.pr.shortCuts() {
		return 0, nil
	}
	if !it.skips {
		return 1, nil // this iteration tells nothing of what the next will gain
	}
	split, err := float64(nodes), error(nil)
	if it.frozen != nil {
		isFrozen := storage.Bytes(it.frozen) // as 0 or 1
		split, err = it.o.Space.Sum(context.Background(), nodes, func(lo, hi int) float64 {
			count := hi - lo
			for _, label := range r.Labels.Words[lo:hi] {
				count -= int(isFrozen[label])
			}
			return float64(count)
		})
	}
	inside := 1 - result.Cut/float64(2*it.pr.TotalWeight)
	if split == 0 || !(inside > 0) {
		return leastShare, err
	}
	gainOfSplittingAll := (result.Quality - r.Quality) * float64(nodes) / split
	patience := max(1, float64(r.Done+1)/usualIterations)
	bar := worthwhileGain * inside / (patience * patience)
	if it.pr.ManyTies {
		bar /= tiesPatience
	}
	return min(max(leastShare, gainOfSplittingAll/bar), 1), err
}

// workDone turns the iterations done, of so many in all, into iterations of average length, from
// which the time left can be told. With short cuts, the first two are most of a run.
func (pr Problem) workDone(done float64, all int) float64 {
	if !pr.shortCuts() || all == 0 {
		return done
	}
	work := func(iterations float64) float64 {
		const second, later = 0.6, 0.1 // as usual shares of the first
		return min(iterations, 1) + float64(second*min(max(iterations-1, 0), 1)) +
			float64(later*max(iterations-2, 0))
	}
	return float64(all) * (work(done) / work(float64(all)))
}
