package pipeline

import (
	"context"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/moving"
	"github.com/slm/slm/storage"
)

// A sweep that adds less than this to the quality ends local moving on a large
// network. What it leaves is cheaper to find on the reduced network, or in the
// next iteration.
const minSweepGain = 0.003

// An iteration runs one descent. It is the one level loop of all four
// algorithms, which differ only in splitter and in refining on the way back.
type iteration struct {
	*engine
	*descent
	pr      problem
	exact   bool
	explore bool
	nets    []*csr.Network // by level; nil once no longer needed
	report  func(fraction float64)
}

// run takes the descent to its end and returns the result, which owns the labels.
func (it *iteration) run(ctx context.Context) (*member, error) {
	defer it.releaseNetworks(0)
	if err := it.rebuild(ctx); err != nil {
		return nil, err
	}
	for it.Phase == phaseMoving || it.Phase == phaseReducing {
		step := it.reduce
		if it.Phase == phaseMoving {
			step = it.move
		}
		if err := step(ctx); err != nil {
			return nil, err
		}
		if err := it.pause(ctx); err != nil {
			return nil, err
		}
	}
	if it.opts.Algorithm == LouvainRefined {
		return it.refine(ctx)
	}
	// Each node of the top network is a community, so the quality is cheap to find there.
	top := &member{Labels: it.Labels, Communities: it.top().Nodes()}
	if err := it.measure(ctx, problem{net: it.top(), scale: it.pr.scale}, top); err != nil {
		return nil, err
	}
	for len(it.Levels) > 0 {
		if err := it.ascend(); err != nil {
			return nil, err
		}
	}
	top.Labels = it.Labels
	return top, nil
}

func (it *iteration) top() *csr.Network { return it.nets[len(it.nets)-1] }

func (it *iteration) heuristic(purpose uint64) moving.Heuristic {
	return moving.Heuristic{
		Scale:   it.pr.scale,
		Seed:    moving.Derive(it.pr.seed, uint64(len(it.Levels)), purpose),
		MinGain: minSweepGain * it.info.TotalWeight,
	}
}

// The random streams of a level.
const (
	streamMoving = iota
	streamSubnetworks
	streamRefining
)

// move is local moving on the top network, on the way down or back.
func (it *iteration) move(ctx context.Context) error {
	defer it.timed(string(it.Phase))()
	h, next := it.heuristic(streamMoving), phaseReducing
	if it.Phase == phaseRefining {
		h, next = it.heuristic(streamRefining), phaseReturning
		h.MinGain = 0 // nothing comes after it to pick up the rest
	}
	h.Exact = it.exact
	p := it.Labels.partition()
	hooks := moving.Hooks{Resume: it.Sweep.progress(), Between: func(at *moving.Progress) error { return it.between(ctx, p.Bound, at) }}
	moved, err := it.mover.Move(ctx, it.top(), &p, h, hooks)
	if err != nil {
		return err
	}
	it.dropSweep()
	it.Labels.set(p.Bound)
	it.Moved, it.Phase = it.Moved || moved, next
	return nil
}

// between is a place to save or stop in the midst of local moving.
func (it *iteration) between(ctx context.Context, bound int, at *moving.Progress) error {
	it.dropSweep()
	if len(it.Levels) == 0 && it.Phase == phaseMoving {
		// Each sweep is taken for half of what is left.
		left := (2 - float64(at.Block)/float64(at.Blocks)) / float64(uint64(2)<<min(at.Sweep, 32))
		it.report(0.35 * (1 - left))
	}
	if ctx.Err() == nil && !it.due() {
		return nil
	}
	it.Labels.set(bound)
	it.Sweep = sweepOf(at)
	stop := it.pause(ctx)
	if stop == nil {
		it.Sweep = nil
		return nil
	}
	// The mover's arrays die with its run, and the checkpoint is still to be written.
	for _, a := range []**array{&it.Sweep.Totals, &it.Sweep.Skews, &it.Sweep.Active} {
		var err error
		if *a, err = it.clone(*a, storage.Streamed); err != nil {
			return err
		}
	}
	return stop
}

func (it *iteration) dropSweep() {
	if s := it.Sweep; s != nil {
		it.release(s.Totals, s.Skews, s.Active)
		it.Sweep = nil
	}
}

// reduce goes down a level, or turns back if every node is alone.
func (it *iteration) reduce(ctx context.Context) error {
	defer it.timed(string(phaseReducing))()
	net, p := it.top(), it.Labels.partition()
	var split csr.Splitter
	if algorithm := it.opts.Algorithm; algorithm == SLM || algorithm == Leiden {
		h := it.heuristic(streamSubnetworks)
		h.MergeOnly, h.Explore = algorithm == Leiden, it.explore
		split = it.mover.Splitter(h)
	}
	reduced, err := it.space.Reduce(ctx, net, p, split, func(done, total int64) {
		if len(it.Levels) == 0 {
			it.report(0.35 + 0.45*float64(done)/float64(total))
		} else {
			it.report(1 - 0.2/float64(len(it.Levels)))
		}
	})
	if err == nil && reduced != nil && reduced.Network.Nodes() == net.Nodes() {
		// The subnetworks merged nothing; the communities will shrink the level.
		it.releaseReduction(reduced)
		reduced, err = it.space.Reduce(ctx, net, p, nil, nil)
	}
	if err != nil {
		return err
	}
	it.release(it.Labels)
	if reduced == nil {
		it.Phase = phaseReturning
		it.Labels, err = it.singletons(net.Nodes())
		return err
	}
	parents := arrayOf(reduced.Parents)
	parts := arrayOf(csr.Partition{Labels: reduced.Parts, Bound: reduced.Network.Nodes()})
	it.Levels, it.Phase = append(it.Levels, level{parts, parents}), phaseMoving
	it.push(reduced.Network)
	it.Labels, err = it.clone(parents, storage.Random)
	return err
}

// push makes net the top network. Only refinement returns to the one it replaces.
func (it *iteration) push(net *csr.Network) {
	if last := len(it.nets) - 1; last > 0 && it.opts.Algorithm != LouvainRefined {
		it.space.Release(it.nets[last])
		it.nets[last] = nil
	}
	it.nets = append(it.nets, net)
}

// releaseNetworks drops the networks deeper than the given level.
func (it *iteration) releaseNetworks(level int) {
	for _, net := range it.nets[level+1:] {
		if net != nil {
			it.space.Release(net)
		}
	}
	it.nets = it.nets[:level+1]
}

// rebuild makes the networks of a resumed descent. Reducing by the recorded
// parts takes the path that made them, so they come out the same to the bit.
func (it *iteration) rebuild(ctx context.Context) error {
	it.nets = append(make([]*csr.Network, 0, 16), it.pr.net)
	for _, level := range it.Levels {
		labels, err := it.project(level.Parents, level.Parts.words)
		if err != nil {
			return err
		}
		reduced, err := it.space.Reduce(ctx, it.top(), labels.partition(), splitAs(level.Parts.words), it.progressOf("rebuilding reduced networks"))
		if err != nil {
			return err
		}
		it.release(labels, arrayOf(reduced.Parents), &array{words: reduced.Parts})
		it.push(reduced.Network)
	}
	return nil
}

// ascend carries the labels back one level.
func (it *iteration) ascend() error {
	last := len(it.Levels) - 1
	level := it.Levels[last]
	labels, err := it.project(it.Labels, level.Parts.words)
	it.release(it.Labels, level.Parts, level.Parents)
	it.Labels, it.Levels = labels, it.Levels[:last]
	it.releaseNetworks(last)
	return err
}

// refine is the way back of Louvain with multilevel refinement.
func (it *iteration) refine(ctx context.Context) (*member, error) {
	for it.Phase == phaseRefining || len(it.Levels) > 0 {
		if it.Phase == phaseReturning {
			if err := it.ascend(); err != nil {
				return nil, err
			}
			it.Phase = phaseRefining
		}
		if err := it.move(ctx); err != nil {
			return nil, err
		}
		if err := it.pause(ctx); err != nil {
			return nil, err
		}
	}
	refined := &member{Labels: it.Labels}
	if err := it.measure(ctx, it.pr, refined); err != nil {
		return nil, err
	}
	result, err := it.connected(ctx, it.pr, refined, storage.Random)
	if err == nil {
		it.release(it.Labels)
	}
	return result, err
}
