package search

import (
	"context"
	"math"

	"github.com/slm/slm/pipeline/internal/inertia"
	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/storage"
)

// To follow an earlier partition, a search takes four steps:
//
//  1. It places the new nodes, and moves those that plainly belong elsewhere. Their number tells
//     how much the graph has changed.
//  2. It iterates from there as long as that gains enough, with a low price on every move.
//  3. It compares the result with its starts from singletons, if it has any. Iterations do not
//     always leave an optimum that has become a poor one, so the best start may take their place.
//  4. Package inertia sends home the nodes that gained little, at a price that rises while too many
//     are away.

// The prices of steps 1 and 2; see levels.Price.
const (
	misplacedPrice = 0.04
	searchPrice    = 0.002
)

const (
	// The iterations end with one that gains less than this, or less than thoroughGain in a thorough
	// search. What later ones would gain is mostly given up again in step 4.
	enoughGain   = 0.001
	thoroughGain = 0.0001
	// Until the iterations have gained this much, each after the first splits only a share of the
	// communities: the last one's gain over this.
	gainForAll = 0.01
)

// A graph counts as unchanged up to the first of these shares of misplaced nodes, and as changed
// from the second on.
const (
	unchangedShare = 0.0003
	changedShare   = 0.0015
)

// A fresh run may by chance end this many standard deviations below the mean. That is no reason to
// give up its labels.
const chanceDeviations = 1.5

// Each of these has a value for an unchanged graph and one for a changed one.
const (
	// How much further below the mean of the starts an optimum counts as a poor one.
	poorUnchanged = 0.012
	poorChanged   = 0.0025
	// The share of the nodes that may move for a small gain.
	awayUnchanged = 0.005
	awayChanged   = 0.08
	// The most quality that is given up to keep to that share. On a small graph the search is more
	// thorough, and chance makes more of a difference.
	lossUnchanged      = 0.004
	smallLossUnchanged = 0.01
	lossChanged        = 0.0015
	// The share of moved nodes from which that is not even tried.
	hopelessUnchanged = 1.0
	hopelessChanged   = 0.2
)

// A Follower is the run that begins from an earlier partition. Its JSON tags are a stored format.
type Follower struct {
	levels.Run
	History []Step `json:"history,omitempty"`
	// Homes is the earlier partition, with the new nodes where step 1 put them.
	Homes *levels.Labels `json:"homes"`
	// Misplaced is the share of the nodes that step 1 placed or moved, and Mended the quality then.
	Misplaced float64 `json:"misplaced"`
	Mended    float64 `json:"mended"`
	// Beaten says that the result comes from the best start.
	Beaten bool `json:"beaten"`
}

func (f *Follower) lastGain() float64 {
	if n := len(f.History); n > 1 {
		return f.Quality - f.History[n-2].Quality
	}
	return f.Quality - f.Mended
}

// change says how much the graph has changed, from 0 to 1.
func (s *searcher) change() float64 {
	change := (s.finest.Follower.Misplaced - unchangedShare) / (changedShare - unchangedShare)
	return min(max(change, 0), 1)
}

func between(unchanged, changed, change float64) float64 {
	return unchanged + float64((changed-unchanged)*change)
}

// follow is runAll for a search that has an earlier partition.
func (s *searcher) follow(ctx context.Context) (*levels.Solution, error) {
	f, err := s.follower(ctx)
	if err != nil {
		return nil, err
	}
	stopped, err := s.iterateFollower(ctx, f)
	if err != nil {
		return nil, err
	}
	var lead float64
	if f.Beaten = false; s.plan.Starts > 1 {
		best, err := s.runAll(ctx)
		if err != nil {
			return nil, err
		}
		mean, deviation := spread(s.at.Starts)
		bar := between(poorUnchanged, poorChanged, s.change()) + float64(chanceDeviations*deviation)
		lead = f.Quality - mean
		if f.Beaten = -lead > bar; f.Beaten {
			return s.settle(ctx, f, best, 0)
		}
	}
	s.at.Stopped = stopped
	return s.settle(ctx, f, &f.Solution, lead)
}

// spread returns the mean and the standard deviation of the qualities of two or more starts.
func spread(starts []*Start) (mean, deviation float64) {
	n, squares := float64(len(starts)), 0.0
	for _, start := range starts {
		mean += start.Quality / n
	}
	for _, start := range starts {
		squares += float64((start.Quality - mean) * (start.Quality - mean))
	}
	return mean, math.Sqrt(squares / (n - 1))
}

// followSoFar is bestSoFar for a search that has an earlier partition.
func (s *searcher) followSoFar(ctx context.Context) (*levels.Solution, error) {
	f, err := s.follower(ctx)
	if err != nil {
		return nil, err
	}
	best, err := s.pool.Main.BestSoFar(ctx, s.pr, &f.Run)
	if err != nil {
		return nil, err
	}
	defer s.pool.Main.Release(best.Labels)
	f.Beaten = false
	return s.settle(ctx, f, best, 0)
}

// iterateFollower is step 2. It returns why it stopped, as Position.Stopped says that.
func (s *searcher) iterateFollower(ctx context.Context, f *Follower) (stopped string, _ error) {
	o, pr := s.pool.Main, s.followerProblem(searchPrice)
	defer storage.Release(o.Space.Arena(), pr.Inertia.Sizes)
	// The search is thorough where that is cheap, or the earlier partition is of little use.
	thorough := func() bool { return s.plan.Small || f.Quality-f.Mended > gainForAll }
	enough := func() float64 {
		if thorough() {
			return thoroughGain
		}
		return enoughGain
	}
	iterated := func(seconds float64) {
		step := Step{
			Iteration: f.Done, Seconds: seconds, Quality: f.Quality, Communities: f.Communities,
		}
		if f.History = append(f.History, step); !thorough() {
			f.Share = min(f.Share, max(f.lastGain(), enoughGain)/gainForAll)
		}
		s.plan.Iterated(step)
	}
	for f.Done == 0 || f.lastGain() >= enough() {
		if f.Done > 0 && f.Done == s.plan.Iterations {
			return "iterations", nil
		}
		o.Report.Begin("following the previous partition", f.Done, f.Done+1)
		next := levels.Schedule{Iterations: f.Done + 1, Iterated: iterated}
		if err := o.Iterate(ctx, pr, &f.Run, next); err != nil {
			return "", err
		}
	}
	return "converged", nil
}

// settle is step 4. It returns a copy of found, with connected communities. Lead is how far found
// is known to be above a fresh run, which may be given up too.
func (s *searcher) settle(
	ctx context.Context, f *Follower, found *levels.Solution, lead float64,
) (*levels.Solution, error) {
	o, change := s.pool.Main, s.change()
	o.Report.Progress("returning nodes that gained little", 0, 0)
	mostLoss := lossUnchanged
	if s.plan.Small {
		mostLoss = smallLossUnchanged
	}
	if found.Quality-f.Mended > mostLoss {
		change = 1 // the earlier partition was a poor one
	}
	earlier, pr := s.earlier(), s.followerProblem(misplacedPrice)
	defer earlier.release(o.Space.Arena())
	defer storage.Release(o.Space.Arena(), pr.Inertia.Sizes)
	limits := inertia.Limits{
		Away:     between(awayUnchanged, awayChanged, change) - earlier.strayed,
		Hopeless: between(hopelessUnchanged, hopelessChanged, change),
		Loss:     max(between(mostLoss, lossChanged, change), lead+lossChanged/2),
		MinSize:  s.plan.Resolutions[s.resolution].MinSize,
		Mend:     s.parts == nil,
	}
	homes := inertia.Homes{Partition: f.Homes.Partition(), Sizes: earlier.sizes}
	result, err := inertia.Return(ctx, o, pr, found, homes, limits)
	if err != nil {
		return nil, err
	}
	defer o.Release(result.Labels)
	// With some moves undone, the others may together lose. No result is worse than no move.
	if change < 1 || result.Quality < f.Mended {
		atHome := &levels.Solution{Labels: f.Homes}
		if err := o.Measure(ctx, pr, atHome); err != nil {
			return nil, err
		}
		if atHome.Quality >= result.Quality {
			result = atHome
		}
	}
	return o.Connected(ctx, pr, result, storage.Random)
}
