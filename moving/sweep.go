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
	granule       = 8    // blocks are made of these, so that each owns whole bytes of a bitmap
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

// A move is a proposal. Its links hold as long as no neighbour moves with it.
type move struct {
	node, from, to uint32
	weight         float64
	links          float64 // to the new community, less those to the old
}

// A sweeper is the heuristic on all threads. A sweep takes the blocks in random
// order, a batch at a time, and visits their active nodes.
type sweeper struct {
	*Mover
	Heuristic
	Progress
	net  *csr.Network
	p    *csr.Partition
	room int

	blocks  []block
	order   []uint32
	chosen  []uint16 // by block: its active nodes if it is in the batch being filled, or 0
	moves   []move
	active  []uint8 // Active, by granule
	current []uint8 // what active was when the batch began
}

func (m *Mover) sweep(ctx context.Context, net *csr.Network, p *csr.Partition, h Heuristic, hooks Hooks) (bool, error) {
	s := &sweeper{Mover: m, Heuristic: h, net: net, p: p}
	defer s.release()
	if err := s.plan(ctx); err != nil {
		return false, err
	}
	if err := s.begin(ctx, hooks.Resume); err != nil {
		return false, err
	}
	between := hooks.Between
	if between == nil {
		between = func(*Progress) error { return ctx.Err() }
	}
	propose := s.propose // bound once, so that a batch allocates nothing
	for s.Sweep < maxSweeps {
		r := random(Derive(h.Seed, uint64(s.Sweep)))
		r.permute(s.order)
		if s.Block == 0 {
			s.Quota = min(max(s.activeCost()/batchesPerSweep, minBatchCost), maxBatchCost)
		}
		for s.Block < s.Blocks {
			s.fillBatch()
			if err := m.space.For(len(s.visits), propose); err != nil {
				return false, err
			}
			s.commit()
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
	costs := storage.Take[uint64](s.arena, (n+granule-1)/granule, storage.Random)
	defer storage.Release(s.arena, costs)
	err := s.space.Ranges(ctx, n, func(lo, hi int) {
		for ; lo < hi; lo += granule {
			costs[lo/granule] = s.net.RangeCost(lo, min(lo+granule, hi))
		}
	})
	enough := max(s.net.Cost()/blocksPerSweep, minBlockCost)
	s.blocks = storage.Take[block](s.arena, int(s.net.Cost()/enough)+n/maxBlockNodes+1, storage.Random)[:0]
	if err != nil {
		return err
	}
	var open block
	for i, cost := range costs {
		open.hi, open.cost = uint32(min((i+1)*granule, n)), open.cost+cost
		if open.cost >= enough || open.hi-open.lo == maxBlockNodes || i == len(costs)-1 {
			s.blocks, open = append(s.blocks, open), block{lo: open.hi}
		}
	}
	return nil
}

// begin sets up a run with every node active, or as from says.
func (s *sweeper) begin(ctx context.Context, from *Progress) error {
	n, words := s.net.Nodes(), (s.net.Nodes()+31)/32
	s.room = labelRoom(n, 0)
	if from != nil && from.Blocks == len(s.blocks) && from.Block <= from.Blocks && len(from.Active) == words &&
		len(from.Totals) == s.p.Bound && len(from.Skews) == count(s.net.Skews != nil)*s.p.Bound {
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
	s.active, s.current = storage.Bytes(s.Active), storage.Take[uint8](s.arena, 4*words, storage.Random)
	s.Totals, s.Skews = storage.Take[float64](s.arena, max(s.room, s.p.Bound), storage.Random)[:s.p.Bound], nil
	if s.net.Skews != nil {
		s.Skews = storage.Take[float64](s.arena, cap(s.Totals), storage.Random)[:s.p.Bound]
	}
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
	if s.Skews != nil {
		if err := s.sumByLabel(ctx, s.Skews, attribute{values: s.net.Skews}, s.p.Labels); err != nil {
			return err
		}
	}
	return s.sumByLabel(ctx, s.Totals, attribute{net: s.net}, s.p.Labels)
}

func (s *sweeper) release() {
	storage.Release(s.arena, s.blocks)
	storage.Release(s.arena, s.order)
	storage.Release(s.arena, s.chosen)
	storage.Release(s.arena, s.moves)
	storage.Release(s.arena, s.Active)
	storage.Release(s.arena, s.current)
	storage.Release(s.arena, s.Totals)
	storage.Release(s.arena, s.Skews)
	for _, w := range s.workers {
		w.proposer.shrink(s.arena)
	}
}

// granules returns the part of a bitmap that belongs to b.
func (b block) granules(bitmap []uint8) []uint8 {
	return bitmap[b.lo/granule : (uint64(b.hi)+granule-1)/granule]
}

// load returns the number of active nodes in b, and their likely cost.
func (s *sweeper) load(b block) (nodes int, cost uint64) {
	granules := b.granules(s.active)
	for ; len(granules) >= 8; granules = granules[8:] {
		nodes += bits.OnesCount64(binary.LittleEndian.Uint64(granules))
	}
	for _, g := range granules {
		nodes += bits.OnesCount8(g)
	}
	return nodes, b.cost * uint64(nodes) / uint64(b.hi-b.lo)
}

func (s *sweeper) activeCost() (sum uint64) {
	for _, b := range s.blocks {
		_, cost := s.load(b)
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
		nodes, more := s.load(s.blocks[i])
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
			copy(b.granules(s.current), b.granules(s.active))
			clear(b.granules(s.active))
			s.visits, free, s.chosen[i] = append(s.visits, visit{b, free[:nodes]}), free[nodes:], 0
		}
	}
}

func (s *sweeper) propose(worker, i int) error {
	w := &s.workers[worker].proposer
	if s.net.OnDisk() {
		ahead := i + 2*len(s.workers) + 2
		for j := ahead * count(i > 0); j <= ahead && j < len(s.visits); j++ {
			s.net.Prefetch(w.list(s.visits[j].block, s.current))
		}
	}
	s.visits[i].moves = w.propose(s, s.visits[i])
	return nil
}

// commit makes the batch's moves in order, each checked against the totals as
// they now are. A node whose move no longer pays is visited again.
func (s *sweeper) commit() {
	labels, skews := s.p.Labels, s.net.Skews
	made := 0
	for _, v := range s.visits {
		for _, m := range v.moves {
			from, to, weight := m.from, m.to, m.weight
			c, there := charge{weight: weight * s.Scale}, total{}
			if to != none {
				there.weight = s.Totals[to]
			}
			gain := c.gain(m.links, there.weight-(s.Totals[from]-weight))
			if skews != nil {
				if to != none {
					there.skew = s.Skews[to]
				}
				c.skew = skews[m.node] * s.Scale
				gain += c.directed(there.skew - (s.Skews[from] - skews[m.node]))
			}
			// The first move was proposed against the true state. A later one is stale if
			// its community has emptied, which is how two singletons would swap places.
			stale := made > 0 && (gain <= 0 || s.Exact || there.weight == 0 && to != none || s.MergeOnly && s.Totals[from] != weight)
			if stale || to == none && s.p.Bound >= s.room {
				s.active[m.node/granule] |= 1 << (m.node % granule)
				continue
			}
			if to == none {
				to = s.found()
			}
			labels[m.node] = to
			s.Totals[from] -= weight
			s.Totals[to] += weight
			if skews != nil {
				s.Skews[from] -= skews[m.node]
				s.Skews[to] += skews[m.node]
			}
			s.Gain += gain
			made++
		}
	}
	s.Moved = s.Moved || made > 0
	active := s.active
	for _, w := range s.workers {
		for _, u := range w.proposer.woken {
			active[u/granule] |= 1 << (u % granule)
		}
		w.proposer.woken = w.proposer.woken[:0]
	}
}

// found returns the label of a new, empty community.
func (s *sweeper) found() uint32 {
	s.Totals = append(s.Totals, 0)
	if s.Skews != nil {
		s.Skews = append(s.Skews, 0)
	}
	s.p.Bound++
	return uint32(s.p.Bound - 1)
}
