package network

import (
	"cmp"
	"context"
	"slices"
	"sync/atomic"

	"github.com/slm/slm/storage"
)

// Subnetworks are one or more consecutive communities, as a Splitter sees them.
// Small ones come many at a time, since setting up for each would cost more than
// splitting it. Which come together depends on the network and partition alone.
type Subnetworks struct {
	// Network has the arcs within each community. Members are numbered from 0.
	Network *Network
	// Members are those nodes in the whole network, in rising order within a community.
	Members []uint32
	// Community i has the members Starts[i] to Starts[i+1]-1.
	Starts []uint32
	// First counts the communities before these, to seed a random stream.
	First int
	// Worker tells apart the calls that run at one time. It is AllWorkers for a
	// giant community, whose Splitter runs alone and may use the whole Workspace.
	Worker int
}

// AllWorkers is the Worker of a giant community: one too large to leave to a single thread.
const AllWorkers = -1

// A Splitter divides communities into the parts that become nodes of the reduced
// network. It fills labels, one per member, and returns a bound on them. No label
// may be in two communities.
type Splitter func(ctx context.Context, subs Subnetworks, labels []uint32) (bound int, err error)

// A Reduction is a reduced network and its relation to the network it came from.
// All of it is in the workspace's arena.
type Reduction struct {
	Network *Network
	// Parts gives each original node's node in Network.
	Parts []uint32
	// Parents has each node of Network in the community that it is a part of.
	Parents Partition
}

// A task is the communities lo to hi-1, which one worker takes together, or one giant community.
type task struct {
	lo, hi    int
	cost      uint64
	giant     bool
	parts     uint32 // how many parts its communities were split into
	firstPart uint32 // the node of the reduced network that the first of them becomes
	chunks    []rawChunk
}

// reused slices are kept from one reduction to the next, so that later ones allocate none.
type reused struct {
	tasks  []task
	order  []*task
	chunks []*rawChunk
}

// A reduction is one call of Reduce.
type reduction struct {
	space     *Workspace
	arena     *storage.Arena
	net       *Network
	groups    *grouping
	frozen    []bool
	cost      uint64     // of the communities that are not frozen
	largest   uint64     // the cost of the costliest of them
	kind      weightKind // of the reduced network
	split     Splitter
	partAt    []uint32 // by position in groups: the node's part, counted within its task
	chunkCost uint64   // roughly that of the nodes in one raw chunk; it bounds a worker's buffers
	progress  func(done, total int64)
	done      atomic.Int64
}

// Reduce splits each community of p and returns the network of the parts; with
// a nil split, of the communities. It returns nil if every node is alone in p.
// Parts are numbered by community and then by first member, so a community's
// parts lie together. Progress may be nil.
//
// The obvious way, to split all communities and then to reduce, would read the arcs of net
// twice, and they may be on disk. So each community is reduced as soon as it is split, while its
// copy is in the cache. The parts of other communities have no numbers yet, so the rows written
// then are raw: their arcs to other communities still name nodes of net. A last step renames
// those targets and merges the arcs.
func (w *Workspace) Reduce(
	ctx context.Context, net *Network, p Partition, split Splitter,
	progress func(done, total int64),
) (*Reduction, error) {
	return w.ReduceSome(ctx, net, p, nil, split, progress)
}

// ReduceSome is Reduce without the work for the communities whose labels are marked as frozen.
// Their rows are not read. Each becomes one pinned node with no arcs of its own, numbered after
// all parts. The parts keep their arcs to those nodes, so their moves are judged rightly, but the
// reduced network is no longer symmetric and does not give the cut. Frozen may be nil.
func (w *Workspace) ReduceSome(
	ctx context.Context, net *Network, p Partition, frozen []bool, split Splitter,
	progress func(done, total int64),
) (*Reduction, error) {
	if !slices.Contains(frozen, true) {
		frozen = nil
	}
	groups, err := w.sortByCommunity(ctx, net, p, frozen)
	defer groups.release(w.arena)
	if err != nil || groups.communities()+countTrue(frozen) == net.Nodes() {
		return nil, err
	}
	r := &reduction{
		space: w, arena: w.arena, net: net, groups: groups, frozen: frozen,
		split: split, progress: progress,
	}
	tasks := r.plan()
	r.kind = net.reducedKind(r.largest)
	for _, worker := range w.workers {
		worker.chunks, worker.kind, worker.nodes = worker.chunks[:0], r.kind, net.Nodes()
	}
	storage.Release(w.arena, groups.cost)
	w.reused.tasks, groups.cost = tasks, nil
	r.partAt = storage.Take[uint32](w.arena, len(groups.members), storage.Random)
	if net.onDisk {
		err = r.splitFromDisk(ctx, tasks)
	} else {
		err = r.splitAll(ctx, tasks, source{net: net, rows: groups.members})
	}
	out := &Reduction{Network: &Network{}}
	if err == nil {
		err = r.finish(ctx, p, tasks, out)
	}
	if err != nil {
		r.abandon(tasks, out)
		return nil, err
	}
	return out, nil
}

// abandon releases what a reduction has taken, for a run that goes on to conclude in the same
// arena.
func (r *reduction) abandon(tasks []task, out *Reduction) {
	storage.Release(r.arena, r.partAt)
	for _, t := range tasks {
		for _, chunk := range t.chunks {
			if !chunk.released {
				storage.Release(r.arena, chunk.memory)
			}
		}
	}
	r.space.Release(out.Network)
	storage.Release(r.arena, out.Parts)
	storage.Release(r.arena, out.Parents.Labels)
}

// plan cuts the communities into tasks. The cuts bear on the result, so they must not depend on
// threads or memory.
func (r *reduction) plan() []task {
	for _, cost := range r.groups.cost {
		r.cost, r.largest = r.cost+cost, max(r.largest, cost)
	}
	total := r.cost
	r.chunkCost = min(max(total>>9, 1<<14), 1<<17)
	enough, giant := r.chunkCost/2, max(total>>7, 1<<21)
	tasks := r.space.reused.tasks[:0]
	var open task
	for c, cost := range r.groups.cost {
		if open.cost >= enough || open.cost > 0 && cost >= enough {
			tasks, open = append(tasks, open), task{lo: c}
		}
		open.hi, open.cost, open.giant = c+1, open.cost+cost, cost > giant
	}
	if open.cost > 0 {
		tasks = append(tasks, open)
	}
	return tasks
}

// positions returns where the task's nodes lie in the grouping.
func (r *reduction) positions(t *task) (lo, hi int) {
	return int(r.groups.first[t.lo]), int(r.groups.first[t.hi])
}

// splitAll splits the communities of the tasks, and writes their raw rows.
func (r *reduction) splitAll(ctx context.Context, tasks []task, from source) error {
	order := r.space.reused.order[:0]
	for i := range tasks {
		if !tasks[i].giant {
			order = append(order, &tasks[i])
		} else if err := r.splitGiant(ctx, &tasks[i], from); err != nil {
			return err
		}
	}
	r.space.reused.order = order
	return r.space.forShares(r.share(order), func(worker, i int) error {
		if from.net.onDisk {
			for _, t := range upcoming(order, i, r.space.Threads()) {
				from.net.Prefetch(from.rowsAt(r.positions(t)))
			}
		}
		return r.splitTask(ctx, worker, order[i], from)
	})
}

// share cuts the tasks into shares of about equal cost, and returns their ends. In each
// the largest go first, so that no worker is left alone with one at the end.
func (r *reduction) share(order []*task) []int {
	var total, sum uint64
	for _, t := range order {
		total += t.cost
	}
	largestFirst := func(a, b *task) int { return cmp.Compare(b.cost>>16, a.cost>>16) }
	ends, shares, end := r.space.ends[:0], uint64(r.space.shares()), 0
	for i := range shares {
		first := end
		for ; end < len(order) && (sum+order[end].cost/2)*shares <= total*(i+1); end++ {
			sum += order[end].cost
		}
		slices.SortStableFunc(order[first:end], largestFirst)
		ends = append(ends, end)
	}
	return ends
}

// upcoming returns the items to ask the disk for when work on item i begins.
func upcoming[T *task | *rawChunk](items []T, i, threads int) []T {
	ahead := i + 2*threads
	if i == 0 {
		return items[:min(ahead+1, len(items))]
	}
	return items[min(ahead, len(items)):min(ahead+1, len(items))]
}

// splitTask copies the task's communities, splits them, and writes their raw rows.
func (r *reduction) splitTask(ctx context.Context, worker int, t *task, from source) error {
	w := r.space.workers[worker]
	d := &w.division
	defer r.advance(worker, t.cost)
	first, end := r.positions(t)
	d.sub.resize(r.arena, r.net, r.groups.first[t.lo:t.hi+1], t.cost)
	w.fill(&d.sub, 0, 0, from.net, from.rowsAt(first, end), r.groups.position, uint32(first))
	bound, err := r.divide(ctx, d, worker, t)
	if err != nil {
		return err
	}
	d.number(r.arena, bound)
	t.parts = uint32(d.parts)
	if d.runs = append(d.runs[:0], run{0, len(d.order), t.cost}); t.cost > 2*r.chunkCost {
		d.runs = d.cut(d.runs[:0], 0, len(d.order), r.chunkCost)
	}
	earlier := len(w.chunks)
	for _, members := range d.runs {
		w.chunks = append(w.chunks, w.rawRows(d, members))
	}
	t.chunks = w.chunks[earlier:]
	return ctx.Err()
}

// divide splits the task's communities, which d holds, and returns a bound on their parts' labels.
func (r *reduction) divide(ctx context.Context, d *division, worker int, t *task) (int, error) {
	first, end := r.positions(t)
	d.labels = r.partAt[first:end]
	split := r.split
	if split == nil {
		split = keepWhole
	}
	return split(ctx, Subnetworks{
		Network: &d.sub.Network, Members: r.groups.members[first:end], Starts: d.sub.starts,
		First: t.lo, Worker: worker,
	}, d.labels)
}

// keepWhole is the Splitter that makes each community one part.
func keepWhole(_ context.Context, subs Subnetworks, labels []uint32) (int, error) {
	for c, end := range subs.Starts[1:] {
		for i := subs.Starts[c]; i < end; i++ {
			labels[i] = uint32(c)
		}
	}
	return len(subs.Starts) - 1, nil
}

// advance counts work as done. Only worker 0 reports it, since that is the caller's goroutine.
func (r *reduction) advance(worker int, cost uint64) {
	if done := r.done.Add(int64(cost)); worker == 0 && r.progress != nil {
		r.progress(done, int64(r.cost))
	}
}
