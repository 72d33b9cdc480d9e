package search

import (
	"context"
	"math"
	"math/bits"
	"time"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline/internal/levels"
)

const (
	// Without a limit, evolution ends once stallGenerations together gain no more than stallGain.
	stallGenerations = 12
	stallGain        = 1e-5
	// sampledArcs is how many arcs two partitions are compared on.
	sampledArcs = 1 << 14
)

// evolve runs generations. All children of one are bred from the population as
// it was, so they can be bred at the same time; they then enter it in order.
func (s *searcher) evolve(ctx context.Context) (*levels.Solution, error) {
	o, at, size := s.pool.Main, s.at, len(s.at.Population)
	sample := sampleArcs(s.pr.Net)
	o.Report.Begin("recombining", len(at.Generations)*size, s.plan.Generations*size)
	for !s.evolutionDone() {
		if err := o.Timer.Pause(ctx); err != nil {
			return nil, err
		}
		began := time.Now()
		for len(at.Children) < size {
			at.Children = append(at.Children, &Child{})
		}
		breed := func(o *levels.Optimizer, i int) error { return s.breed(ctx, o, i) }
		if err := s.pool.Each(ctx, size, breed); err != nil {
			return nil, err
		}
		for _, child := range at.Children {
			dropped := admit(at.Population, child.Result, sample)
			delete(sample.cutBy, dropped)
			o.Release(dropped.Labels)
		}
		best := fittest(at.Population)
		step := Step{
			Generation: len(at.Generations) + 1, Seconds: time.Since(began).Seconds(),
			Quality: best.Quality, Communities: best.Communities,
		}
		at.Children, at.Generations = nil, append(at.Generations, step)
		s.plan.Iterated(step)
	}
	if at.Stopped = "generations"; s.plan.Generations == 0 {
		at.Stopped = "converged"
	}
	return fittest(at.Population), nil
}

func (s *searcher) evolutionDone() bool {
	steps := s.at.Generations
	if s.plan.Generations > 0 {
		return len(steps) >= s.plan.Generations
	}
	// Only the last resolution may use up the time; the others must leave it some.
	last := s.resolution == len(s.plan.Resolutions)-1
	if s.plan.UntilCancelled && last || len(steps) <= stallGenerations {
		return false
	}
	recent := steps[len(steps)-1-stallGenerations:]
	return recent[stallGenerations].Quality-recent[0].Quality <= stallGain
}

// fittest returns the first of the best solutions. Some may be nil.
func fittest(solutions []*levels.Solution) (best *levels.Solution) {
	for _, s := range solutions {
		if s != nil && (best == nil || s.Quality > best.Quality) {
			best = s
		}
	}
	return best
}

// admit lets a child replace the most similar member that is no better, which keeps the
// population varied. A copy of a member is not admitted. It returns the one that is left out.
func admit(population []*levels.Solution, child *levels.Solution, arcs *sample) *levels.Solution {
	nearest, least := -1, math.MaxInt
	for i, member := range population {
		d := arcs.distance(child, member)
		if d == 0 && member.Quality >= child.Quality {
			return child
		}
		if member.Quality <= child.Quality && d < least {
			nearest, least = i, d
		}
	}
	if nearest < 0 {
		return child
	}
	replaced := population[nearest]
	population[nearest] = child
	return replaced
}

// A sample is some arcs of a network, on which partitions are compared.
type sample struct {
	arcs  [][2]uint32
	cutBy map[*levels.Solution][]uint64 // a bit for each arc, kept because labels may be on disk
}

// sampleArcs takes arcs at even steps through the network, or all of a small one.
func sampleArcs(net *csr.Network) *sample {
	s := &sample{cutBy: map[*levels.Solution][]uint64{}}
	step := net.Cost()/sampledArcs/2 + 1
	var skip uint64
	var row csr.Row
	for u := range uint32(net.Nodes()) {
		if degree := uint64(net.Degree(u)); skip >= degree {
			skip -= degree
			continue
		}
		for targets := range row.Of(net, u) {
			for ; skip < uint64(len(targets)); skip += step {
				s.arcs = append(s.arcs, [2]uint32{u, targets[skip]})
			}
			skip -= uint64(len(targets))
		}
	}
	return s
}

func (s *sample) cut(by *levels.Solution) []uint64 {
	if s.cutBy[by] == nil {
		cut, labels := make([]uint64, len(s.arcs)/64+1), by.Labels.Words
		for i, arc := range s.arcs {
			if labels[arc[0]] != labels[arc[1]] {
				cut[i/64] |= 1 << (i % 64)
			}
		}
		s.cutBy[by] = cut
	}
	return s.cutBy[by]
}

// distance counts the sampled arcs that one of two partitions cuts and the other does not.
func (s *sample) distance(a, b *levels.Solution) (d int) {
	cutByB := s.cut(b)
	for i, word := range s.cut(a) {
		d += bits.OnesCount64(word ^ cutByB[i])
	}
	return d
}
