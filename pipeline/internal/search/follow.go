package search

import (
	"context"

	"github.com/slm/slm/moving"
	"github.com/slm/slm/pipeline/internal/inertia"
	"github.com/slm/slm/pipeline/internal/levels"
	"github.com/slm/slm/storage"
)

// To follow an earlier partition, a search does three things:
//
//  1. It iterates from that partition, as long as an iteration gains enough.
//  2. It compares the result with its starts from singletons, if it has any. Iterations cannot leave
//     an optimum that has become a poor one, so if they end far below those, the best start wins.
//  3. Package inertia takes the winner, and undoes the moves that gained little.

// The iterations end with one that gains less than this. What later ones would gain is mostly given
// up again in step 3, and on a large graph it would take as long as a start from singletons.
const (
	enoughGain      = 0.001
	enoughSmallGain = 0.0001
)

// A graph counts as unchanged up to the first of these shares of misplaced nodes, and as changed
// from the second on. Between them, each of the pairs below goes from its one value to the other.
const (
	unchangedShare = 0.0005
	changedShare   = 0.003
)

// Each of these has a value for an unchanged graph and one for a changed one.
const (
	// The share of the nodes that may move for a small gain.
	awayUnchanged = 0.005
	awayChanged   = 0.08
	// The most quality that is given up to keep to that share.
	lossUnchanged = 0.01
	lossChanged   = 0.0012
	// How far below the mean of the starts an optimum counts as a poor one.
	poorUnchanged = 0.015
	poorChanged   = 0.004
)

// A Follower is the run that begins from an earlier partition. Its JSON tags are a stored format.
type Follower struct {
	levels.Run
	History []Step `json:"history,omitempty"`
	// Homes is the earlier partition, with the new nodes where local moving first put them.
	Homes *levels.Labels `json:"homes"`
	// Before is the quality of the earlier partition on this network, and Warmed that after
	// local moving.
	Before float64 `json:"before"`
	Warmed float64 `json:"warmed"`
	// Misplaced is the share of the nodes that were; see inertia.Misplaced.
	Misplaced float64 `json:"misplaced"`
	// Beaten says that the result comes from the best start.
	Beaten bool `json:"beaten"`
}

func (f *Follower) lastGain() float64 {
	if n := len(f.History); n > 1 {
		return f.Quality - f.History[n-2].Quality
	}
	return f.Quality - f.Warmed
}

func (s *searcher) converged(f *Follower) bool {
	if s.plan.Small {
		return f.Done > 0 && f.lastGain() < enoughSmallGain
	}
	return f.Done > 0 && f.lastGain() < enoughGain
}

// byChange returns one of two values, or one between them, by how much the graph has changed.
func (s *searcher) byChange(unchanged, changed float64) float64 {
	change := (s.finest.Follower.Misplaced - unchangedShare) / (changedShare - unchangedShare)
	return unchanged + float64((changed-unchanged)*min(max(change, 0), 1))
}

// follow is runAll for a search that has an earlier partition.
func (s *searcher) follow(ctx context.Context) (*levels.Solution, error) {
	f, err := s.follower(ctx)
	if err != nil {
		return nil, err
	}
	if err := s.iterateFollower(ctx, f); err != nil {
		return nil, err
	}
	winner := &f.Solution
	if f.Beaten = false; s.plan.Starts > 1 {
		best, err := s.runAll(ctx)
		if err != nil {
			return nil, err
		}
		var sum float64
		for _, start := range s.at.Starts {
			sum += start.Quality
		}
		gap := sum/float64(len(s.at.Starts)) - f.Quality
		if f.Beaten = gap > s.byChange(poorUnchanged, poorChanged); f.Beaten {
			winner = best
		}
	}
	if s.at.Stopped = "iterations"; s.converged(f) && !f.Beaten {
		s.at.Stopped = "converged"
	}
	return s.settle(ctx, f, winner)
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
	return s.settle(ctx, f, best)
}

func (s *searcher) iterateFollower(ctx context.Context, f *Follower) error {
	o, pr := s.pool.Main, s.pr
	pr.Seed = moving.Derive(pr.Seed, streamFollower)
	iterated := func(seconds float64) {
		step := Step{
			Iteration: f.Done, Seconds: seconds, Quality: f.Quality, Communities: f.Communities,
		}
		f.History = append(f.History, step)
		s.plan.Iterated(step)
	}
	for !s.converged(f) && (s.plan.Iterations == 0 || f.Done < s.plan.Iterations) {
		next := levels.Schedule{Iterations: f.Done + 1, Iterated: iterated}
		if err := o.Iterate(ctx, pr, &f.Run, next); err != nil {
			return err
		}
	}
	return nil
}

// settle returns a copy of found with nodes returned home, and with connected communities.
func (s *searcher) settle(
	ctx context.Context, f *Follower, found *levels.Solution,
) (*levels.Solution, error) {
	o := s.pool.Main
	earlier := s.earlier()
	defer earlier.release(o.Space.Arena())
	limits := inertia.Limits{
		Away: s.byChange(awayUnchanged, awayChanged), Loss: s.byChange(lossUnchanged, lossChanged),
		MinSize: s.plan.Resolutions[s.resolution].MinSize,
	}
	homes := inertia.Homes{Partition: f.Homes.Partition(), Sizes: earlier.sizes}
	returned, err := inertia.Return(ctx, o, s.pr, found, homes, limits)
	if err != nil {
		return nil, err
	}
	defer o.Release(returned.Labels)
	return o.Connected(ctx, s.pr, returned, storage.Random)
}
