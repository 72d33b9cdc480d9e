package levels

import (
	"context"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/moving"
	"github.com/slm/slm/pipeline/internal/checkpoint"
	"github.com/slm/slm/storage"
)

// A sweep that adds less than this to the quality ends local moving on a large network. What it
// leaves is cheaper to find on the reduced network, or in the next iteration.
const minSweepGain = 0.003

// The random streams of a level.
const (
	streamMoving = iota
	streamSubnetworks
	streamRefining
)

// An iteration is what the levels of one call of smartLocalMoving share.
//
// Each step records its outcome in the Position, where a checkpoint finds it. To resume,
// smartLocalMoving is simply called again from the top. A step that the Position has already
// passed does nothing, except that reduce rebuilds its network from the recorded parts.
type iteration struct {
	ctx     context.Context
	o       *Optimizer
	pr      Problem
	at      *Position
	exact   bool // as in moving.Heuristic
	explore bool
	report  func(fraction float64)

	// result has the quality and the number of communities, once the last level is reached.
	result Solution
	// err is the first failure. As with a bufio.Writer, all steps after it do nothing.
	err error
}

// A level is one network of an iteration. While it is the current level, its communities are the
// Position's Labels.
type level struct {
	it    *iteration
	depth int // 0 for the run's own network
	net   *csr.Network
}

// nextStepIs reports whether the iteration stands at this level, before the given phase.
func (l *level) nextStepIs(p phase) bool {
	at := l.it.at
	return l.it.err == nil && len(at.Reductions) == l.depth && at.Phase == p
}

func (l *level) heuristic(stream uint64) moving.Heuristic {
	pr := &l.it.pr
	return moving.Heuristic{
		Scale:   pr.Scale,
		Seed:    moving.Derive(pr.Seed, uint64(l.depth), stream),
		MinGain: minSweepGain * pr.TotalWeight,
	}
}

// moveNodes is the local moving heuristic on the way down.
func (l *level) moveNodes() {
	if l.nextStepIs(phaseMoving) {
		l.it.err = l.move(l.heuristic(streamMoving), phaseReducing)
	}
}

// refine is the local moving heuristic on the way back.
func (l *level) refine() {
	if l.nextStepIs(phaseRefining) {
		h := l.heuristic(streamRefining)
		h.MinGain = 0 // nothing comes after it to pick up the rest
		l.it.err = l.move(h, phaseReturning)
	}
}

func (l *level) move(h moving.Heuristic, next phase) error {
	it, at := l.it, l.it.at
	stop := it.o.Report.Time(string(at.Phase))
	h.Exact = it.exact
	p := at.Labels.Partition()
	moved, err := it.o.Mover.Move(it.ctx, l.net, &p, h, moving.Hooks{
		Resume:  at.Sweep.progress(),
		Between: func(now *moving.Progress) error { return l.betweenBatches(p.Bound, now) },
	})
	if stop(); err != nil {
		return err
	}
	it.forgetSweep()
	at.Labels.Changed(p.Bound)
	at.Moved, at.Phase = at.Moved || moved, next
	return it.o.pause(it.ctx)
}

// betweenBatches lets the run be saved or stopped in the midst of local moving.
func (l *level) betweenBatches(bound int, now *moving.Progress) error {
	it, at := l.it, l.it.at
	it.forgetSweep()
	l.reportMoving(now)
	if it.ctx.Err() == nil && !it.o.Timer.Due() {
		return nil
	}
	at.Labels.Changed(bound)
	at.Sweep = sweepOf(now)
	stop := it.o.Timer.Pause(it.ctx)
	if stop == nil {
		at.Sweep = nil
		return nil
	}
	// The mover releases its arrays when it stops, before the checkpoint is written.
	for _, shared := range at.Sweep.arrays() {
		own, err := it.o.Clone(shared, storage.Streamed)
		if *shared = *own; err != nil {
			return err
		}
	}
	return stop
}

// forgetSweep releases the Sweep that local moving was resumed from.
func (it *iteration) forgetSweep() {
	it.o.Release(it.at.Sweep.arrays()...)
	it.at.Sweep = nil
}

// localMovingFromSingletons is how SLM splits a community.
func (l *level) localMovingFromSingletons() csr.Splitter {
	h := l.heuristic(streamSubnetworks)
	h.Explore = l.it.explore
	return l.it.o.Mover.Splitter(h)
}

// mergingOfSingletons is how Leiden splits a community: a node moves only while it is alone.
func (l *level) mergingOfSingletons() csr.Splitter {
	h := l.heuristic(streamSubnetworks)
	h.Explore, h.MergeOnly = l.it.explore, true
	return l.it.o.Mover.Splitter(h)
}

// reduce splits the communities into parts and returns the network of the parts. It returns nil
// if each node is a community by itself, which makes this the last level.
func (l *level) reduce(split csr.Splitter) (reduction *csr.Reduction) {
	it := l.it
	if it.err == nil && l.depth < len(it.at.Reductions) {
		reduction, it.err = l.rebuild(it.at.Reductions[l.depth])
	} else if l.nextStepIs(phaseReducing) {
		reduction, it.err = l.reduceAnew(split)
	}
	if reduction == nil && l.nextStepIs(phaseReturning) {
		// Each node is a community, so the quality is cheapest to find here.
		it.result = Solution{Labels: it.at.Labels, Communities: l.net.Nodes()}
		last := it.pr
		last.Net = l.net
		it.err = it.o.Measure(it.ctx, last, &it.result)
	}
	if it.err != nil {
		return nil
	}
	return reduction
}

func (l *level) reduceAnew(split csr.Splitter) (*csr.Reduction, error) {
	it, at, o := l.it, l.it.at, l.it.o
	defer o.Report.Time(string(phaseReducing))()
	p := at.Labels.Partition()
	reduction, err := o.Space.Reduce(it.ctx, l.net, p, split, l.reportReducing)
	if err == nil && reduction != nil && reduction.Network.Nodes() == l.net.Nodes() {
		// The subnetworks merged nothing, so the recursion would not end. The communities
		// themselves make a smaller network.
		o.ReleaseReduction(reduction)
		reduction, err = o.Space.Reduce(it.ctx, l.net, p, nil, nil)
	}
	if err != nil {
		return nil, err
	}
	o.Release(at.Labels)
	if reduction == nil {
		at.Phase = phaseReturning
		at.Labels, err = o.singletons(l.net.Nodes())
		return nil, err
	}
	parts := csr.Partition{Labels: reduction.Parts, Bound: reduction.Network.Nodes()}
	at.Reductions = append(at.Reductions, Reduction{
		Parts: checkpoint.ArrayOf(parts), Parents: checkpoint.ArrayOf(reduction.Parents),
	})
	at.Labels, at.Phase = nil, phaseMoving
	return reduction, nil
}

// rebuild makes a reduced network again after a resume. Reducing by the recorded parts takes the
// same path as before, so the network comes out the same to the bit.
func (l *level) rebuild(recorded Reduction) (*csr.Reduction, error) {
	o := l.it.o
	labels, err := o.Project(recorded.Parents, recorded.Parts.Words)
	if err != nil {
		return nil, err
	}
	defer o.Release(labels)
	split, progress := SplitAs(recorded.Parts.Words), o.Report.Of("rebuilding reduced networks")
	again, err := o.Space.Reduce(l.it.ctx, l.net, labels.Partition(), split, progress)
	if err != nil {
		return nil, err
	}
	storage.Release(o.Space.Arena(), again.Parts)
	storage.Release(o.Space.Arena(), again.Parents.Labels)
	return &csr.Reduction{Network: again.Network, Parents: recorded.Parents.Partition()}, nil
}

// next returns the level of a reduced network, whose nodes start in the given communities.
func (l *level) next(net *csr.Network, communities csr.Partition) *level {
	it := l.it
	if it.pr.Algorithm != LouvainRefined { // only refinement comes back to a network
		l.releaseNetwork()
	}
	if it.at.Labels == nil { // otherwise the iteration was resumed beyond this point
		it.at.Labels, it.err = it.o.Clone(checkpoint.ArrayOf(communities), storage.Random)
		if it.err == nil {
			it.err = it.o.pause(it.ctx)
		}
	}
	return &level{it: it, depth: l.depth + 1, net: net}
}

// mergeAs gives each node the community that its part has in the reduced level, which ends.
func (l *level) mergeAs(reduced *level) {
	it, at := l.it, l.it.at
	reduced.releaseNetwork()
	if it.err != nil {
		return
	}
	reduction, ofParts := at.Reductions[l.depth], at.Labels
	at.Labels, it.err = it.o.Project(ofParts, reduction.Parts.Words)
	it.o.Release(ofParts, reduction.Parts, reduction.Parents)
	at.Reductions, at.Phase = at.Reductions[:l.depth], phaseRefining
}

// releaseNetwork frees a reduced network. The run's own is not the iteration's to free.
func (l *level) releaseNetwork() {
	if l.depth > 0 && l.net != nil {
		l.it.o.Space.Release(l.net)
		l.net = nil
	}
}

// For progress, an iteration is taken to be this much local moving and this much reducing on the
// first level. The rest is the later levels.
const movingShare, reducingShare = 0.35, 0.45

func (l *level) reportMoving(now *moving.Progress) {
	if l.depth == 0 && l.it.at.Phase == phaseMoving {
		// The number of sweeps is not known, so each is taken for half of what is left.
		left := (2 - float64(now.Block)/float64(now.Blocks)) / float64(int64(2)<<min(now.Sweep, 32))
		l.it.report(movingShare * (1 - left))
	}
}

func (l *level) reportReducing(done, total int64) {
	if l.depth == 0 {
		l.it.report(movingShare + reducingShare*float64(done)/float64(total))
	} else {
		l.it.report(1 - (1-movingShare-reducingShare)/float64(l.depth))
	}
}
