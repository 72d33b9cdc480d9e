package moving

import (
	"context"
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

const (
	nodesPerByte  = 8    // a block is a multiple of this, so it owns whole bytes of a bitmap
	maxBlockNodes = 4096 // a power of two
	maxSweeps     = 100  // neighbours that move at once could otherwise chase each other

	// Blocks are small enough for many threads to share a batch, and on a large
	// graph long enough for a disk.
	blocksPerSweep = 1 << 12
	minBlockCost   = 1 << 11
	// More batches, up to 32 a sweep, measured slower and no better in quality.
	batchesPerSweep = 8
	minBatchCost    = 1 << 15
	maxBatchCost    = 1 << 28 // some seconds on two cores: a signal waits for the batch

	// With more than this cost a node (five arcs), the first sweep from singletons would wake
	// nearly all nodes, and finding out which takes longer than visiting the rest.
	denseCost = 13
)

// A block is a run of consecutive nodes, which one worker visits in one go.
type block struct {
	lo, hi uint32
	cost   uint64
}

// A visit is a block's turn in a batch.
type visit struct {
	block
	moves []move // room for one per active node, then those proposed
}

// A sweeper is the heuristic on all threads. A sweep takes the blocks in random
// order, a batch at a time, and visits their active nodes.
type sweeper struct {
	*Mover
	Heuristic
	Progress
	net  *csr.Network
	p    *csr.Partition
	room int // how many labels there may be
	// wakesAll says that every node stays active for the next sweep, so nobody need be woken.
	wakesAll bool

	blocks  []block
	order   []uint32
	chosen  []uint16 // by block: its active nodes if it is in the batch being filled
	moves   []move
	active  []uint8 // the bytes of Active
	current []uint8 // what active was when the batch began

	// For the commit.
	totals, skews []float64 // Totals and Skews, with room for new communities
	owners        int
	heads         [][2]uint16 // by visit and owner: the first move on each side
	gains         [mostOwners]paddedGain

	// The bodies of the loops are bound once, so that a batch allocates nothing.
	steps struct{ propose, arrive, depart, finish func(worker, task int) error }
}

func (m *Mover) sweep(
	ctx context.Context, net *csr.Network, p *csr.Partition, h Heuristic, hooks Hooks,
) (bool, error) {
	m.addWorkers()
	s := &sweeper{Mover: m, Heuristic: h, net: net, p: p}
	defer s.release()
	if err := s.plan(ctx); err != nil {
		return false, err
	}
	if err := s.begin(ctx, hooks); err != nil {
		return false, err
	}
	between := hooks.Between
	if between == nil {
		between = func(*Progress) error { return ctx.Err() }
	}
	s.steps.propose, s.steps.arrive = s.propose, s.arrive
	s.steps.depart, s.steps.finish = s.depart, s.finish
	for s.Sweep < maxSweeps {
		r := random(Derive(h.Seed, uint64(s.Sweep)))
		r.permute(s.order)
		s.wakesAll = h.FromSingletons && s.Sweep == 0 && net.Cost() > denseCost*uint64(net.Nodes())
		if s.Block == 0 {
			s.Quota = min(max(s.activeCost()/batchesPerSweep, minBatchCost), maxBatchCost)
		}
		for s.Block < s.Blocks {
			s.fillBatch()
			if err := m.space.For(len(s.visits), s.steps.propose); err != nil {
				return false, err
			}
			if err := s.commit(); err != nil {
				return false, err
			}
			if err := between(&s.Progress); err != nil {
				return false, err
			}
		}
		if s.Gain <= h.MinGain || h.MergeOnly {
			break
		}
		s.Sweep, s.Block, s.Gain = s.Sweep+1, 0, 0
	}
	return s.Moved, nil
}

// plan cuts the nodes into blocks of about equal cost. On a large graph they are
// long runs of the file, which a disk serves well in any order.
func (s *sweeper) plan(ctx context.Context) error {
	n := s.net.Nodes()
	costs := storage.Take[uint64](s.arena, (n+nodesPerByte-1)/nodesPerByte, storage.Random)
	defer storage.Release(s.arena, costs)
	err := s.space.Ranges(ctx, n, func(lo, hi int) {
		for ; lo < hi; lo += nodesPerByte {
			costs[lo/nodesPerByte] = s.net.RangeCost(lo, min(lo+nodesPerByte, hi))
		}
	})
	enough := max(s.net.Cost()/blocksPerSweep, minBlockCost)
	most := int(s.net.Cost()/enough) + n/maxBlockNodes + 1
	s.blocks = storage.Take[block](s.arena, most, storage.Random)[:0]
	if err != nil {
		return err
	}
	var open block
	for i, cost := range costs {
		open.hi, open.cost = uint32(min((i+1)*nodesPerByte, n)), open.cost+cost
		if open.cost >= enough || open.hi-open.lo == maxBlockNodes || i == len(costs)-1 {
			s.blocks, open = append(s.blocks, open), block{lo: open.hi}
		}
	}
	return nil
}

// canResume reports whether a run can go on from the given progress. One saved by another revision
// of the algorithm may not.
func (s *sweeper) canResume(from *Progress) bool {
	return from != nil && from.Blocks == len(s.blocks) && from.Block <= from.Blocks &&
		len(from.Active) == (s.net.Nodes()+31)/32 && len(from.Totals) == s.p.Bound &&
		(len(from.Skews) == s.p.Bound || s.net.Skews == nil && len(from.Skews) == 0)
}

// begin sets up a run from its beginning, or from where it was stopped.
func (s *sweeper) begin(ctx context.Context, hooks Hooks) error {
	from := hooks.Resume
	n, words := s.net.Nodes(), (s.net.Nodes()+31)/32
	s.room = labelRoom(n, 0)
	if s.canResume(from) {
		s.Progress = *from
	} else {
		s.Moved, from = from != nil && from.Moved, nil
	}
	s.Blocks = len(s.blocks)
	s.order = storage.Take[uint32](s.arena, s.Blocks, storage.Random)
	s.chosen = storage.Take[uint16](s.arena, s.Blocks, storage.Random)
	clear(s.chosen)
	s.visits = slices.Grow(s.visits[:0], s.Blocks)
	s.moves = storage.Take[move](s.arena, min(n, n/7+4*maxBlockNodes), storage.Random)
	s.Active = storage.Take[uint32](s.arena, words, storage.Random)
	s.active = storage.Bytes(s.Active)
	s.current = storage.Take[uint8](s.arena, 4*words, storage.Random)
	s.Totals = storage.Take[float64](s.arena, max(s.room, s.p.Bound), storage.Random)[:s.p.Bound]
	s.Skews = nil
	if s.net.Skews != nil {
		s.Skews = storage.Take[float64](s.arena, cap(s.Totals), storage.Random)[:s.p.Bound]
	}
	s.totals, s.skews = s.Totals[:cap(s.Totals)], s.Skews[:cap(s.Skews)]
	if from != nil {
		copy(s.Active, from.Active)
		copy(s.Totals, from.Totals)
		copy(s.Skews, from.Skews)
		return nil
	}
	for i := range s.Active {
		s.Active[i] = ^uint32(0)
	}
	s.Active[words-1] >>= 32*words - n
	copy(s.Active, hooks.Only)
	if s.Skews != nil {
		if err := s.space.SumByLabel(ctx, s.Skews, s.p.Labels, s.net.Skews, nil); err != nil {
			return err
		}
	}
	return s.space.SumByLabel(ctx, s.Totals, s.p.Labels, nil, s.net)
}

func (s *sweeper) release() {
	storage.Release(s.arena, s.blocks)
	storage.Release(s.arena, s.order)
	storage.Release(s.arena, s.chosen)
	storage.Release(s.arena, s.moves)
	storage.Release(s.arena, s.heads)
	storage.Release(s.arena, s.Active)
	storage.Release(s.arena, s.current)
	storage.Release(s.arena, s.Totals)
	storage.Release(s.arena, s.Skews)
	for _, w := range s.workers {
		w.proposer.shrink(s.arena)
	}
}

// bytesOf returns the part of a bitmap that belongs to b.
func (b block) bytesOf(bitmap []uint8) []uint8 {
	return bitmap[b.lo/nodesPerByte : (uint64(b.hi)+nodesPerByte-1)/nodesPerByte]
}

// activeIn returns the number of active nodes in b, and their likely cost.
func (s *sweeper) activeIn(b block) (nodes int, cost uint64) {
	bitmap := b.bytesOf(s.active)
	for ; len(bitmap) >= 8; bitmap = bitmap[8:] {
		nodes += bits.OnesCount64(binary.LittleEndian.Uint64(bitmap))
	}
	for _, g := range bitmap {
		nodes += bits.OnesCount8(g)
	}
	return nodes, b.cost * uint64(nodes) / uint64(b.hi-b.lo)
}

func (s *sweeper) activeCost() (sum uint64) {
	for _, b := range s.blocks {
		_, cost := s.activeIn(b)
		sum += cost
	}
	return sum
}

// fillBatch takes the next blocks that have active nodes, up to the quota. A
// batch is a small share of the active nodes, so that few neighbours meet in one.
// Its visits are in node order, which keeps each worker to its own part of the network.
func (s *sweeper) fillBatch() {
	room := len(s.moves)
	for cost := uint64(0); cost < s.Quota && s.Block < s.Blocks; s.Block++ {
		i := s.order[s.Block]
		nodes, more := s.activeIn(s.blocks[i])
		if nodes > room {
			break
		}
		s.chosen[i], room, cost = uint16(nodes), room-nodes, cost+more
	}
	s.visits = s.visits[:0]
	free := s.moves
	for i, nodes := range s.chosen {
		if nodes > 0 {
			b := s.blocks[i]
			copy(b.bytesOf(s.current), b.bytesOf(s.active))
			if !s.wakesAll {
				clear(b.bytesOf(s.active))
			}
			s.visits = append(s.visits, visit{b, free[:nodes]})
			free, s.chosen[i] = free[nodes:], 0
		}
	}
	// Owners read moves that other cores wrote, which pays only if many share the work.
	s.owners = 1
	if threads := min(s.space.Threads(), len(s.visits)/4, mostOwners); threads >= fewestOwners {
		s.owners = 1 << bits.Len(uint(threads-1))
	}
	s.heads = storage.Resize(s.arena, s.heads, len(s.visits)*s.owners)
}

func (s *sweeper) propose(worker, i int) error {
	w := &s.workers[worker].proposer
	if s.net.OnDisk() {
		// Each visit asks the disk for a later one's rows, and the first for those in between.
		ahead := i + 2*s.space.Threads() + 2
		first := ahead
		if i == 0 {
			first = 0
		}
		for j := first; j <= ahead && j < len(s.visits); j++ {
			s.net.Prefetch(w.list(s.visits[j].block, s.current))
		}
	}
	s.visits[i].moves = w.propose(s, s.visits[i])
	s.listMoves(i)
	return nil
}
