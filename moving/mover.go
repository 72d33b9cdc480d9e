package moving

import (
	"context"
	"math"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

const (
	// smallCost is the cost below which a network is not worth working in batches.
	smallCost = 1 << 16
	// Moving in subnetworks ends with the sweep that moves at most one node in
	// nodesPerMove. The parts are then a little finer, which leaves the reduced network
	// more freedom: on com-dblp, ten iterations reach 0.8367 instead of 0.8361.
	nodesPerMove = 4
)

// A Mover runs the local moving heuristic in a workspace, and keeps its
// workers' memory from one run to the next.
type Mover struct {
	space   *csr.Workspace
	arena   *storage.Arena
	workers []*worker
	visits  []visit // of the batch under way
}

type worker struct {
	queue    queue
	proposer proposer
	_        [64]byte
}

// New returns a Mover that works in space.
func New(space *csr.Workspace) *Mover {
	m := &Mover{space: space, arena: space.Arena()}
	m.addWorkers()
	return m
}

// addWorkers keeps up with a workspace that has been given more threads.
func (m *Mover) addWorkers() {
	for len(m.workers) < m.space.Threads() {
		m.workers = append(m.workers, &worker{queue: queue{arena: m.arena}})
	}
}

// Progress is how far a run on a large network has come. With the partition it
// is all that the run needs to go on, between any two batches.
type Progress struct {
	// Sweep counts the passes over the network from 0.
	Sweep int
	// Block is the number of blocks of nodes that this sweep has passed, of Blocks.
	Block, Blocks int
	// Quota is the cost of one batch of this sweep.
	Quota uint64
	// Gain is what this sweep has added to m·Q.
	Gain float64
	// Moved reports whether any node has moved.
	Moved bool
	// Totals and Skews are by label. Active has a bit for each node that is to be visited.
	Totals, Skews []float64
	Active        []uint32
}

// Hooks let a run on a large network be watched, saved and resumed.
type Hooks struct {
	// Only, unless nil, has a bit for each node that the first sweep is to visit. The others are
	// visited only if a neighbour moves. A small network ignores it.
	Only []uint32
	// Resume is what an earlier run on the same network last showed to Between, or nil.
	Resume *Progress
	// Between, if not nil, is called after each batch, and an error from it ends the run. The
	// run then leaves it to Between to watch the context. The arrays of the Progress are
	// released when the run ends.
	Between func(*Progress) error
}

// Move improves p by moving nodes, and reports whether any moved. Only the
// neighbours of a node that moved are visited again. If nothing moved, no single
// move improves p.
func (m *Mover) Move(
	ctx context.Context, net *csr.Network, p *csr.Partition, h Heuristic, hooks Hooks,
) (moved bool, err error) {
	if net.Cost() < smallCost {
		return m.workers[0].queue.run(net, p, h, 0), m.arena.Err()
	}
	return m.sweep(ctx, net, p, h, hooks)
}

// Splitter returns the step that SLM and Leiden take in each subnetwork: local
// moving from singletons.
func (m *Mover) Splitter(h Heuristic) csr.Splitter {
	m.addWorkers()
	return func(ctx context.Context, sub csr.Subnetworks, labels []uint32) (int, error) {
		p := singletons(sub, labels)
		h := h
		h.Seed = Derive(h.Seed, uint64(sub.First))
		if sub.Worker != csr.AllWorkers {
			stopAtMoves := len(labels) / nodesPerMove
			if math.IsInf(h.MinGain, 1) {
				stopAtMoves = len(labels)
			}
			m.workers[sub.Worker].queue.run(sub.Network, &p, h, stopAtMoves)
			return p.Bound, nil
		}
		giant := p // sweep moves its partition to the heap; the copy keeps p off it
		_, err := m.sweep(ctx, sub.Network, &giant, h, Hooks{})
		return giant.Bound, err
	}
}

// singletons puts each member in a community of its own. The exception is the pinned members of
// one subnetwork, which start together and so stay together.
func singletons(sub csr.Subnetworks, labels []uint32) csr.Partition {
	for i := range labels {
		labels[i] = uint32(i)
	}
	firstPinned, c := uint32(none), 0
	for i, pinned := range sub.Network.Pinned {
		if uint32(i) == sub.Starts[c+1] {
			firstPinned, c = none, c+1
		}
		if pinned {
			firstPinned = min(firstPinned, uint32(i))
			labels[i] = firstPinned
		}
	}
	return csr.Partition{Labels: labels, Bound: len(labels)}
}
