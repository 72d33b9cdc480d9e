package levels

import (
	"math"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/moving"
)

// The paper's local moving goes on until no node moves. On a large network ours ends with a sweep
// that adds less than these to the quality, since a later step finds the rest more cheaply.
const (
	firstGain    = 0.03 // on the way down in SLM's first iteration
	movingGain   = 0.003
	refiningGain = 0.001 // on the way back in SLM
)

// The random streams of a level.
const (
	streamMoving = iota
	streamSubnetworks
	streamRefining
	streamRestart
)

func (l *level) heuristic(stream uint64, minGain float64) moving.Heuristic {
	pr := &l.it.pr
	return moving.Heuristic{
		Scale:   pr.Scale,
		Seed:    moving.Derive(pr.Seed, uint64(l.depth), stream),
		MinGain: minGain * pr.TotalWeight,
	}
}

// fromSingletons reports whether the iteration began with every node alone.
func (l *level) fromSingletons() bool { return l.it.run.Labels == nil }

func (l *level) movingHeuristic() moving.Heuristic {
	h := l.heuristic(streamMoving, movingGain)
	if l.fromSingletons() && l.it.pr.shortCuts() {
		h = l.heuristic(streamMoving, firstGain)
	}
	h.FromSingletons = l.fromSingletons() && l.depth == 0
	// If ties went to the first neighbour, each node of a clique could join one outside it, and
	// the clique would never form. That cost CPM 4% on a web graph.
	h.Explore = l.it.pr.ManyTies && h.FromSingletons
	return h
}

// heavy reports whether the level costs more than given, and has so many arcs for each node that
// they decide how much memory the run needs.
func (l *level) heavy(cost uint64) bool {
	const costPerNode = 24
	return l.net.Cost() > max(cost, costPerNode*uint64(l.net.Nodes()))
}

// hardlyShrinks reports whether this level is to be the last although some of its nodes share a
// community. On a crawl the last few levels would each merge a handful of communities, and read
// millions of arcs to do so. An iteration that may end a run by convergence leaves out no level.
func (l *level) hardlyShrinks() (bool, error) {
	it, labels := l.it, l.it.at.Labels
	mayEndRun := !it.skips && !l.fromSingletons()
	if mayEndRun || l.depth == 0 || !it.pr.shortCuts() || !l.heavy(1<<20) {
		return false, nil
	}
	first, err := it.o.lowestIndices(labels.Words, labels.Bound)
	if err != nil {
		return false, err
	}
	defer it.o.Release(first)
	communities, err := it.o.countUsed(it.ctx, first)
	return communities > l.net.Nodes()/8*7, err
}

// worthRefining reports whether to keep this level's network for the way back, given the next one.
// Several heavy ones of nearly one size would take much memory, and refining the last finds most.
// The run's own network is always kept.
func (l *level) worthRefining(next *csr.Network) bool {
	if l.it.pr.Algorithm == SLM {
		return !l.heavy(1<<22) || next.Cost() <= l.net.Cost()/2
	}
	return l.it.pr.Algorithm.refines()
}

func (l *level) refiningHeuristic() moving.Heuristic {
	if l.it.pr.Algorithm == SLM {
		return l.heuristic(streamRefining, refiningGain)
	}
	return l.heuristic(streamRefining, 0)
}

// localMovingFromSingletons is how SLM splits a community.
//
// On a large graph one sweep serves better than several: it costs less, and its smaller parts
// leave the next level more freedom. Smaller still are the parts of mergingOfSingletons. The two
// find different gains, so on the first level they take turns.
func (l *level) localMovingFromSingletons() csr.Splitter {
	h := l.heuristic(streamSubnetworks, movingGain)
	h.Explore = !l.fromSingletons()
	if l.it.pr.shortCuts() {
		switch {
		case l.depth == 0 && l.fromSingletons():
			return nil // local moving from singletons is what has just made these communities
		case l.heavy(1 << 24):
			// Small parts would leave the next level nearly all the arcs.
			return l.it.o.Mover.Splitter(h)
		case l.depth > 0 || l.it.run.Done%2 == 1:
			return l.mergingOfSingletons()
		}
		h.MinGain = math.Inf(1)
	}
	return l.it.o.Mover.Splitter(h)
}

// mergingOfSingletons is how Leiden splits a community: in one sweep, in which a node moves only
// while it is alone.
func (l *level) mergingOfSingletons() csr.Splitter {
	h := l.heuristic(streamSubnetworks, movingGain)
	h.Explore, h.MergeOnly = !l.fromSingletons(), true
	return l.it.o.Mover.Splitter(h)
}
