package pipeline

import (
	"context"
	"math"
	"math/bits"
	"time"

	"github.com/slm/slm/csr"
)

const (
	// Without a limit, evolution ends once so many generations together gain no more than stallGain.
	stallGenerations = 12
	stallGain        = 1e-5
	// sampledArcs is how many arcs two partitions are compared on.
	sampledArcs = 1 << 14
)

// defaultPopulation is larger where a member is cheap: it converges later and higher.
func defaultPopulation(info csr.Info) int {
	switch cost := info.Arcs + 8*uint64(info.Nodes); {
	case cost < 1<<20:
		return 48
	case cost < 1<<22:
		return 16
	default:
		return 8
	}
}

// evolve runs generations. All children of one are bred from the population as
// it was, so they can be bred at the same time; they then enter it in order.
func (s *searcher) evolve(ctx context.Context) (*member, error) {
	size := len(s.Population)
	sample := s.sampleArcs()
	s.begin("recombining", len(s.Generations)*size, s.opts.Generations*size)
	for !s.evolved() {
		began := time.Now()
		for len(s.Children) < size {
			s.Children = append(s.Children, &child{})
		}
		if err := s.inLanes(ctx, size, func(e *engine, i int) error { return s.breed(ctx, e, i) }); err != nil {
			return nil, err
		}
		for _, c := range s.Children {
			s.admit(c.Result, sample)
		}
		best := fittest(s.Population)
		step := Iteration{Generation: len(s.Generations) + 1, Quality: best.Quality, Communities: best.Communities, Seconds: time.Since(began).Seconds()}
		s.Children, s.Generations = nil, append(s.Generations, step)
		s.iterated(step)
		if err := s.pause(ctx); err != nil {
			return nil, err
		}
	}
	s.Stopped = "generations"
	if s.opts.Generations == 0 {
		s.Stopped = "converged"
	}
	return fittest(s.Population), nil
}

func (s *searcher) evolved() bool {
	done := len(s.Generations)
	if s.opts.Generations > 0 {
		return done >= s.opts.Generations
	}
	// The time before a deadline is all for the last level; the others must leave it some.
	if !s.opts.Deadline.IsZero() && s.level == len(s.opts.Coarser) || done <= stallGenerations {
		return false
	}
	return s.Generations[done-1].Quality-s.Generations[done-1-stallGenerations].Quality <= stallGain
}

// fittest returns the first of the best members. Some may be nil.
func fittest(members []*member) (best *member) {
	for _, m := range members {
		if m != nil && (best == nil || m.Quality > best.Quality) {
			best = m
		}
	}
	return best
}

// admit lets a child replace the most similar member that is no better, which
// keeps the population varied. A copy of a member is dropped.
func (s *searcher) admit(child *member, sample [][2]uint32) {
	nearest, least := -1, math.MaxInt
	for i, m := range s.Population {
		d := distance(child, m, sample)
		if d == 0 && m.Quality >= child.Quality {
			nearest = -1
			break
		}
		if m.Quality <= child.Quality && d < least {
			nearest, least = i, d
		}
	}
	if nearest >= 0 {
		s.Population[nearest], child = child, s.Population[nearest]
	}
	s.release(child.Labels)
}

// sampleArcs returns arcs at even steps through the network, or all of a small one.
func (s *searcher) sampleArcs() (sample [][2]uint32) {
	net := s.pr.net
	step := net.Cost()/sampledArcs/2 + 1
	var skip uint64
	for u := range uint32(net.Nodes()) {
		row := net.Targets(u)
		for ; skip < uint64(len(row)); skip += step {
			sample = append(sample, [2]uint32{u, row[skip]})
		}
		skip -= uint64(len(row))
	}
	return sample
}

// distance counts the sampled arcs that one of two partitions cuts and the other does not.
func distance(a, b *member, sample [][2]uint32) (d int) {
	for _, m := range []*member{a, b} {
		if m.signature == nil {
			m.signature = make([]uint64, len(sample)/64+1)
			for i, arc := range sample {
				if m.Labels.words[arc[0]] != m.Labels.words[arc[1]] {
					m.signature[i/64] |= 1 << (i % 64)
				}
			}
		}
	}
	for i, word := range a.signature {
		d += bits.OnesCount64(word ^ b.signature[i])
	}
	return d
}
