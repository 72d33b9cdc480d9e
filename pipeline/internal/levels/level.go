package levels

import (
	"context"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/moving"
	"github.com/slm/slm/pipeline/internal/checkpoint"
	"github.com/slm/slm/storage"
)

// An iteration is what the levels of one call of smartLocalMoving share.
//
// Each step records its outcome in the Position, where a checkpoint finds it. To resume,
// smartLocalMoving is simply called again from the top. A step that the Position has already
// passed does nothing, except that reduce rebuilds its network from the recorded parts.
type iteration struct {
	ctx    context.Context
	o      *Optimizer
	pr     Problem
	run    *Run // as it was before this iteration
	at     *Position
	report func(fraction float64)

	// skips says that the iteration leaves out work; see skip.go. Frozen, which may be nil, then
	// marks the communities of the run that it does not split.
	skips  bool
	frozen []bool

	// err is the first failure. As with a bufio.Writer, all steps after it do nothing.
	err error
	// unrefined is the result of an algorithm without refinement, once the last level is reached.
	unrefined Solution
}

// A level is one network of an iteration. While it is the current level, its communities are the
// Position's Labels.
type level struct {
	it    *iteration
	depth int // 0 for the run's own network
	net   *csr.Network
	// inertia is the Problem's, for this network.
	inertia Inertia
}

// nextStepIs reports whether the iteration stands at this level, before the given phase.
func (l *level) nextStepIs(p phase) bool {
	at := l.it.at
	return l.it.err == nil && len(at.Reductions) == l.depth && at.Phase == p
}

// moveNodes is the local moving heuristic on the way down.
func (l *level) moveNodes() {
	if l.nextStepIs(phaseMoving) {
		l.it.err = l.move(l.movingHeuristic(), phaseReducing)
	}
}

// refine is the local moving heuristic on the way back.
func (l *level) refine() {
	if l.nextStepIs(phaseRefining) && l.net != nil {
		l.it.err = l.move(l.refiningHeuristic(), phaseReturning)
	}
}

func (l *level) move(h moving.Heuristic, next phase) error {
	it, at := l.it, l.it.at
	stop := it.o.Report.Time(string(at.Phase))
	h.Exact = it.run.Exact
	l.inertia.apply(&h)
	p := at.Labels.Partition()
	hooks := moving.Hooks{
		Resume:  at.Sweep.progress(),
		Between: func(now *moving.Progress) error { return l.betweenBatches(p.Bound, now) },
	}
	if at.Borders != nil {
		hooks.Only = at.Borders.Words
	}
	moved, err := it.o.Mover.Move(it.ctx, l.net, &p, h, hooks)
	if stop(); err != nil {
		return err
	}
	it.forgetSweep()
	it.o.Release(at.Borders)
	at.Labels.Changed(p.Bound)
	at.Moved, at.Phase, at.Borders = at.Moved || moved, next, nil
	return it.o.saveOrStop(it.ctx)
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

// forgetSweep releases the SavedSweep that local moving was resumed from.
func (it *iteration) forgetSweep() {
	it.o.Release(it.at.Sweep.arrays()...)
	it.at.Sweep = nil
}

// reduce splits the communities into parts and returns the network of the parts. It returns nil
// if each node is a community by itself, or nearly each, which makes this the last level.
func (l *level) reduce(split csr.Splitter) (reduction *csr.Reduction) {
	it := l.it
	if it.err == nil && l.depth < len(it.at.Reductions) {
		reduction, it.err = l.rebuild(it.at.Reductions[l.depth])
	} else if l.nextStepIs(phaseReducing) {
		reduction, it.err = l.reduceAnew(split)
	}
	if reduction == nil && l.nextStepIs(phaseReturning) && !it.pr.Algorithm.refines() {
		// Each node is a community, so the quality is cheapest to find here.
		it.unrefined = Solution{Labels: it.at.Labels, Communities: l.net.Nodes()}
		last := it.pr
		last.Net = l.net
		it.err = it.o.Measure(it.ctx, last, &it.unrefined)
	}
	if it.err != nil {
		return nil
	}
	return reduction
}

// frozen marks the communities that are not to be split. On later levels they are single nodes.
func (l *level) frozen() []bool {
	if l.depth > 0 {
		return nil
	}
	return l.it.frozen
}

func (l *level) reduceAnew(split csr.Splitter) (*csr.Reduction, error) {
	it, at, o := l.it, l.it.at, l.it.o
	defer o.Report.Time(string(phaseReducing))()
	last, err := l.hardlyShrinks()
	if err != nil {
		return nil, err
	}
	if last {
		at.Phase = phaseReturning
		return nil, nil
	}
	p := at.Labels.Partition()
	reduction, err := o.Space.ReduceSome(it.ctx, l.net, p, l.frozen(), split, l.reportReducing)
	if err == nil && reduction != nil && reduction.Network.Nodes() == l.net.Nodes() {
		// The subnetworks merged nothing, so the recursion would not end. The communities
		// themselves make a smaller network.
		o.ReleaseReduction(reduction)
		reduction, err = o.Space.ReduceSome(it.ctx, l.net, p, l.frozen(), nil, nil)
	}
	if err != nil {
		return nil, err
	}
	o.Release(at.Labels)
	if reduction == nil {
		at.Phase = phaseReturning
		at.Labels, err = o.Singletons(l.net.Nodes())
		return nil, err
	}
	parts := csr.Partition{Labels: reduction.Parts, Bound: reduction.Network.Nodes()}
	at.Reductions = append(at.Reductions, SavedReduction{
		Parts: checkpoint.ArrayOf(parts), Parents: checkpoint.ArrayOf(reduction.Parents),
	})
	at.Labels, at.Phase = nil, phaseMoving
	return reduction, nil
}

// rebuild makes a reduced network again after a resume. Reducing by the recorded parts takes the
// same path as before, so the network comes out the same to the bit.
func (l *level) rebuild(recorded SavedReduction) (*csr.Reduction, error) {
	o := l.it.o
	labels, err := o.Project(recorded.Parents, recorded.Parts.Words)
	if err != nil {
		return nil, err
	}
	defer o.Release(labels)
	split, progress := SplitAs(recorded.Parts.Words), o.Report.Of("rebuilding reduced networks")
	p, frozen := labels.Partition(), l.frozen()
	if frozen != nil { // it goes by the labels that the iteration began with
		p = l.it.run.Labels.Partition()
	}
	again, err := o.Space.ReduceSome(l.it.ctx, l.net, p, frozen, split, progress)
	if err != nil {
		return nil, err
	}
	storage.Release(o.Space.Arena(), again.Parts)
	storage.Release(o.Space.Arena(), again.Parents.Labels)
	return &csr.Reduction{Network: again.Network, Parents: recorded.Parents.Partition()}, nil
}

// descend returns the level of a reduced network, whose nodes start in the given communities.
func (l *level) descend(net *csr.Network, communities csr.Partition) *level {
	it := l.it
	if !l.worthRefining(net) { // nothing else comes back to this network
		l.releaseNetwork()
	}
	if it.at.Labels == nil { // otherwise the iteration was resumed beyond this point
		it.at.Labels, it.err = it.o.Clone(checkpoint.ArrayOf(communities), storage.Random)
		if it.err == nil {
			it.err = it.o.saveOrStop(it.ctx)
		}
	}
	return &level{it: it, depth: l.depth + 1, net: net, inertia: l.inertiaOfParts(net.Nodes())}
}

// takeCommunitiesFrom gives each node the community that its part has in the reduced level, which
// ends.
func (l *level) takeCommunitiesFrom(reduced *level) {
	it, at := l.it, l.it.at
	if it.err == nil && it.pr.Algorithm == SLM {
		it.err = reduced.projectBorders(at.Reductions[l.depth].Parts.Words)
	}
	storage.Release(it.o.Space.Arena(), reduced.inertia.Sizes)
	if reduced.releaseNetwork(); it.err != nil {
		return
	}
	reduction, ofParts := at.Reductions[l.depth], at.Labels
	at.Labels, it.err = it.o.Project(ofParts, reduction.Parts.Words)
	it.o.Release(ofParts, reduction.Parts, reduction.Parents)
	at.Reductions, at.Phase = at.Reductions[:l.depth], phaseRefining
}

// projectBorders sets the Position's Borders to a bit for each node of the level before this one,
// set if its part has an arc to another community. No other node can have one, except the
// members of frozen communities, which are left out.
func (l *level) projectBorders(parts []uint32) (err error) {
	o, at := l.it.o, l.it.at
	var ofParts []uint32
	if l.net != nil {
		ofParts, err = o.Space.Borders(l.it.ctx, l.net, at.Labels.Partition())
	} else { // the level was not worthRefining, so the borders that it was given still hold
		ofParts = at.Borders.Words
	}
	defer storage.Release(o.Space.Arena(), ofParts)
	if err != nil {
		return err
	}
	project := func(words []uint32, lo, hi int) {
		for w := lo; w < hi; w++ {
			var bits uint32
			for i, part := range parts[32*w : min(32*w+32, len(parts))] {
				bits |= ofParts[part/32] >> (part % 32) & 1 << (i % 32)
			}
			words[w] = bits
		}
	}
	at.Borders, err = o.newLabels((len(parts)+31)/32, 0, storage.Random, project)
	return err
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
