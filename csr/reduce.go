package csr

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

// AllWorkers is the Worker of a giant community.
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

// A task is a run of communities that one worker takes at a time, or one giant
// community.
type task struct {
	lo, hi int
	cost   uint64
	giant  bool
	parts  uint32 // how many it found, then the number of the first
	drafts []draft
}

// lists are kept from one reduction to the next, so that later ones allocate none.
type lists struct {
	tasks  []task
	order  []*task
	drafts []*draft
}

// A reduction is one call of Reduce.
type reduction struct {
	*Workspace
	net       *Network
	groups    *grouping
	split     Splitter
	partAt    []uint32 // by position: the node's part, counted within its task
	draftCost uint64   // roughly that of the nodes in one draft; it bounds a worker's buffers
	progress  func(done, total int64)
	done      atomic.Int64
}

// Reduce splits each community of p and returns the network of the parts; with
// a nil split, of the communities. It returns nil if every node is alone in p.
// Parts are numbered by community and then by first member, so a community's
// parts lie together. Progress may be nil.
//
// The arcs of net are read once. Each community is copied, split, and drafted as
// rows whose arcs out of the community still name old nodes. Once all parts have
// their numbers, the drafts are read in order and become the final rows.
func (w *Workspace) Reduce(ctx context.Context, net *Network, p Partition, split Splitter, progress func(done, total int64)) (*Reduction, error) {
	groups, err := w.group(ctx, net, p)
	defer groups.release(w.arena)
	if err != nil || groups.communities() == net.Nodes() {
		return nil, err
	}
	r := &reduction{Workspace: w, net: net, groups: groups, split: split, progress: progress}
	for _, worker := range w.workers {
		worker.drafts, worker.measure = worker.drafts[:0], net.reducedMeasure()
	}
	tasks := r.plan()
	storage.Release(w.arena, groups.cost)
	w.lists.tasks, groups.cost = tasks, nil
	r.partAt = storage.Take[uint32](w.arena, net.Nodes(), storage.Random)
	if net.onDisk {
		err = r.draftFromDisk(ctx, tasks)
	} else {
		err = r.draftAll(ctx, tasks, source{net: net, rows: groups.members})
	}
	if err != nil {
		return nil, err
	}
	return r.finish(ctx, tasks)
}

// plan cuts the communities into tasks. They bear on the result, so threads and
// memory have no say in them.
func (r *reduction) plan() []task {
	total := r.net.Cost()
	r.draftCost = min(max(total>>9, 1<<14), 1<<17)
	enough, giant := r.draftCost/2, max(total>>7, 1<<21)
	tasks := r.lists.tasks[:0]
	var open task
	for c, cost := range r.groups.cost {
		if open.cost >= enough || open.cost > 0 && cost >= enough {
			tasks, open = append(tasks, open), task{lo: c}
		}
		open.hi, open.cost, open.giant = c+1, open.cost+cost, cost > giant
	}
	return append(tasks, open)
}

// members returns the positions of the task's nodes.
func (r *reduction) members(t *task) (lo, hi int) {
	return int(r.groups.first[t.lo]), int(r.groups.first[t.hi])
}

// draftAll splits and drafts the communities of the tasks.
func (r *reduction) draftAll(ctx context.Context, tasks []task, from source) error {
	order := r.lists.order[:0]
	for i := range tasks {
		if !tasks[i].giant {
			order = append(order, &tasks[i])
		} else if err := r.draftGiant(ctx, &tasks[i], from); err != nil {
			return err
		}
	}
	r.lists.order = order
	return r.forShares(r.share(order), func(worker, i int) error {
		if from.net.onDisk {
			for _, t := range due(order, i, r.Threads()) {
				lo, hi := r.members(t)
				from.net.Prefetch(from.rows[lo-from.offset : hi-from.offset])
			}
		}
		return r.draftTask(ctx, worker, order[i], from)
	})
}

// share cuts the tasks into shares of about equal cost, and returns their ends. In each
// the largest go first, so that no worker is left alone with one at the end.
func (r *reduction) share(order []*task) []int {
	var total, sum uint64
	for _, t := range order {
		total += t.cost
	}
	ends, shares, end := r.ends[:0], uint64(r.shares()), 0
	for i := range shares {
		first := end
		for ; end < len(order) && (sum+order[end].cost/2)*shares <= total*(i+1); end++ {
			sum += order[end].cost
		}
		slices.SortStableFunc(order[first:end], func(a, b *task) int { return cmp.Compare(b.cost>>16, a.cost>>16) })
		ends = append(ends, end)
	}
	return ends
}

// due returns the items to start reading when work on item i begins.
func due[T *task | *draft](items []T, i, threads int) []T {
	ahead := i + 2*threads
	if i == 0 {
		return items[:min(ahead+1, len(items))]
	}
	return items[min(ahead, len(items)):min(ahead+1, len(items))]
}

func (r *reduction) draftTask(ctx context.Context, worker int, t *task, from source) error {
	w := r.workers[worker]
	defer r.advance(worker, t.cost)
	first, end := r.members(t)
	w.sub.resize(r.arena, r.net, r.groups.first[t.lo:t.hi+1], t.cost)
	w.fill(&w.sub, 0, 0, from.net, from.rows[first-from.offset:end-from.offset], r.groups.position, uint32(first))
	if err := r.divide(ctx, &w.division, worker, t); err != nil {
		return err
	}
	earlier := len(w.drafts)
	if t.cost <= 2*r.draftCost {
		w.drafts = append(w.drafts, w.draftStretch(&w.division, 0, len(w.order), t.cost))
	} else {
		cuts, costs := w.cuts(r.draftCost)
		for i, cost := range costs {
			w.drafts = append(w.drafts, w.draftStretch(&w.division, cuts[i], cuts[i+1], cost))
		}
	}
	t.drafts = w.drafts[earlier:]
	return ctx.Err()
}

// draftGiant does for one community, on all threads, what draftTask does on one.
func (r *reduction) draftGiant(ctx context.Context, t *task, from source) error {
	shared := &r.workers[r.Threads()].division
	defer shared.sub.release(r.arena)
	defer r.advance(0, t.cost)
	if err := r.fillGiant(ctx, &shared.sub, t, from); err != nil {
		return err
	}
	if err := r.divide(ctx, shared, AllWorkers, t); err != nil {
		return err
	}
	cuts, costs := shared.cuts(r.draftCost)
	t.drafts = make([]draft, len(costs))
	return r.For(len(costs), func(worker, i int) error {
		shared.sub.Prefetch(shared.order[cuts[i]:cuts[i+1]])
		t.drafts[i] = r.workers[worker].draftStretch(shared, cuts[i], cuts[i+1], costs[i])
		return ctx.Err()
	})
}

func (r *reduction) fillGiant(ctx context.Context, sub *subnetwork, t *task, from source) error {
	first, end := r.members(t)
	rows := from.rows[first-from.offset : end-from.offset]
	sub.resize(r.arena, r.net, r.groups.first[t.lo:t.hi+1], t.cost)
	_, sub.onDisk = storage.Locate(r.arena, sub.targets)
	size := max(1, len(rows)/int(t.cost/r.draftCost+1))
	piece := func(i int) []uint32 { return rows[i*size : min((i+1)*size, len(rows))] }
	arcs := make([]uint64, ceilDiv(len(rows), size))
	err := r.For(len(arcs), func(_, i int) error {
		var sum uint64
		for _, u := range piece(i) {
			sum += from.net.end[u] - from.net.begin[u]
		}
		arcs[i] = sum
		return ctx.Err()
	})
	if err != nil {
		return err
	}
	prefixSums(arcs)
	return r.For(len(arcs), func(worker, i int) error {
		from.net.Prefetch(piece(i))
		r.workers[worker].fill(sub, i*size, arcs[i], from.net, piece(i), r.groups.position, uint32(first))
		return ctx.Err()
	})
}

// divide splits the task's communities, which d holds, and numbers their parts.
func (r *reduction) divide(ctx context.Context, d *division, worker int, t *task) (err error) {
	first, end := r.members(t)
	d.labels = r.partAt[first:end]
	bound := t.hi - t.lo
	if r.split != nil {
		subs := Subnetworks{Network: &d.sub.Network, Members: r.groups.members[first:end], Starts: d.sub.starts, First: t.lo, Worker: worker}
		if bound, err = r.split(ctx, subs, d.labels); err != nil {
			return err
		}
	} else {
		c := uint32(0)
		for i := range d.labels {
			c += uint32(count(uint32(i) == d.sub.starts[c+1]))
			d.labels[i] = c
		}
	}
	d.number(r.arena, bound)
	t.parts = uint32(d.parts)
	return nil
}

// advance reports from worker 0 only, which is the caller's goroutine.
func (r *reduction) advance(worker int, cost uint64) {
	if done := r.done.Add(int64(cost)); worker == 0 && r.progress != nil {
		r.progress(done, int64(r.net.Cost()))
	}
}
