package score

import (
	"context"
	"unsafe"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

const (
	// chunkNodes is the number of nodes that one worker scans at a time.
	chunkNodes = 1024
	// roundChunks is the number of chunks for each thread in a round. Threads wait for each other
	// at the end of a round, so it must be long.
	roundChunks = 32
	mostShards  = 256
)

// A pass scans the graph on all threads, and yet adds up each label's values in node order, so that
// no sum depends on threads or memory.
//
// It goes in rounds. Workers measure chunks of nodes and group each chunk's values by shard, which
// is the low bits of their label. During the next round one worker for each shard folds that
// shard's values, chunk after chunk.
type pass[T any] struct {
	progress func(node int)
	// most bounds the number of values that a chunk gives.
	most func(chunk int) int
	// measure passes a node's values to out.add.
	measure func(worker int, node uint32, n *csr.Node, out *batch[T])
	// fold is called concurrently only for labels of different shards.
	fold func(label uint32, value *T)
}

// A batch holds the values of one chunk between measuring and folding.
type batch[T any] struct {
	values []T
	labels []uint32
	order  []uint32 // the indices of values, grouped by shard
	starts []uint32 // where each shard begins in order, and then where the last ends
	// direct, if not nil, takes each value at once, and nothing is held.
	direct func(label uint32, value T)
}

func (b *batch[T]) add(label uint32, value T) {
	if b.direct != nil {
		b.direct(label, value)
		return
	}
	b.values, b.labels = append(b.values, value), append(b.labels, label)
}

// group fills order and starts by a counting sort, which keeps the order within a shard.
func (b *batch[T]) group() {
	mask := uint32(len(b.starts) - 2)
	var next [mostShards]uint32
	for _, label := range b.labels {
		next[label&mask]++
	}
	b.starts[0] = 0
	for shard, count := range next[:mask+1] {
		next[shard], b.starts[shard+1] = b.starts[shard], b.starts[shard]+count
	}
	for i, label := range b.labels {
		b.order[next[label&mask]] = uint32(i)
		next[label&mask]++
	}
}

// A round is the batches of consecutive chunks, and the memory that they share.
type round[T any] struct {
	batches []batch[T]
	values  []T
	indices []uint32 // for labels, order and starts
}

// newRound has room for so many values in so many chunks.
func newRound[T any](arena *storage.Arena, values, chunks, shards int) round[T] {
	return round[T]{
		batches: make([]batch[T], 0, chunks),
		values:  storage.Take[T](arena, values, storage.Random),
		indices: storage.Take[uint32](arena, 2*values+chunks*(shards+1), storage.Random),
	}
}

// plan gives a batch to each chunk from first on, up to end or as long as there is room.
func (r *round[T]) plan(first, end, shards int, most func(chunk int) int) {
	r.batches = r.batches[:0]
	values, indices := r.values, r.indices
	for chunk := first; chunk < min(end, first+cap(r.batches)); chunk++ {
		count := most(chunk)
		if count > len(values) {
			return
		}
		b := batch[T]{values: values[:0:count], labels: indices[:0:count]}
		b.order, b.starts = indices[count:2*count], indices[2*count:][:shards+1]
		r.batches = append(r.batches, b)
		values, indices = values[count:], indices[2*count+shards+1:]
	}
}

func (r *round[T]) fold(shard int, fold func(label uint32, value *T)) {
	for i := range r.batches {
		b := &r.batches[i]
		for _, at := range b.order[b.starts[shard]:b.starts[shard+1]] {
			fold(b.labels[at], &b.values[at])
		}
	}
}

// size returns the most values and chunks in a round, and the bytes that they take. Two rounds are
// held at once, in an eighth of the budget.
func (p pass[T]) size(s *Scorer) (values, chunks int, bytes int64) {
	const leastRoom = 128 << 10
	var value T
	valueBytes, chunkBytes := int(unsafe.Sizeof(value))+8, 4*(s.shards+1)
	room := int(max(s.opts.Memory/16, leastRoom))
	chunks = min(roundChunks*s.opts.Threads, s.chunks(), room/8/chunkBytes)
	largest, total := 0, 0
	for chunk := range s.chunks() {
		largest, total = max(largest, p.most(chunk)), total+p.most(chunk)
	}
	// A round holds the largest chunk, and twice as many values as its chunks have on average.
	values = min(total, max(largest, 2*(total/s.chunks()+1)*chunks), room/8*7/valueBytes)
	return values, chunks, int64(values*valueBytes + chunks*chunkBytes)
}

func (p pass[T]) run(ctx context.Context, s *Scorer) error {
	if s.chunks() == 0 {
		return nil
	}
	values, chunks, bytes := p.size(s)
	arena, err := storage.NewArena(2*bytes+arenaSlack, 0, 2*bytes+arenaSlack, s.opts.Scratch)
	if err != nil {
		return err
	}
	defer arena.Close()
	measured := newRound[T](arena, values, chunks, s.shards)
	folded := newRound[T](arena, values, chunks, s.shards)
	for first := 0; first < s.chunks() || len(folded.batches) > 0; {
		p.progress(min(first*chunkNodes, s.info.Nodes))
		measured.plan(first, s.chunks(), s.shards, p.most)
		work := func(ctx context.Context, worker, task int) error {
			if task < s.shards {
				folded.fold(task, p.fold)
				return nil
			}
			i := task - s.shards
			b := measured.batches[i] // a copy, so that workers write to no shared cache line
			err := p.scan(ctx, s, worker, first+i, &b)
			b.group()
			measured.batches[i] = b
			return err
		}
		err := storage.Parallel(ctx, s.opts.Threads, s.shards+len(measured.batches), work)
		if err == nil && len(measured.batches) == 0 && first < s.chunks() {
			err = p.scanAndFold(ctx, s, first)
			first++
		}
		if err != nil {
			return err
		}
		first += len(measured.batches)
		measured, folded = folded, measured
	}
	return nil
}

// scanAndFold is for a chunk with more values than a round has room for, as a hub's may have.
func (p pass[T]) scanAndFold(ctx context.Context, s *Scorer, chunk int) error {
	var held T
	direct := func(label uint32, value T) {
		held = value
		p.fold(label, &held)
	}
	return p.scan(ctx, s, 0, chunk, &batch[T]{direct: direct})
}

func (p pass[T]) scan(ctx context.Context, s *Scorer, worker, chunk int, out *batch[T]) error {
	from, to := chunk*chunkNodes, min((chunk+1)*chunkNodes, s.info.Nodes)
	return s.g.Stream(ctx, uint32(from), uint32(to), func(node uint32, n *csr.Node) error {
		p.measure(worker, node, n, out)
		return nil
	})
}

func (s *Scorer) chunks() int { return (s.info.Nodes + chunkNodes - 1) / chunkNodes }

func (s *Scorer) shardOf(label uint32) int { return int(label) & (s.shards - 1) }

// onePerNode is pass.most for a pass that gives no more than one value for each node.
func (s *Scorer) onePerNode(int) int { return min(chunkNodes, s.info.Nodes) }

// reportAs is pass.progress for a phase of one pass.
func (s *Scorer) reportAs(phase string) func(node int) {
	return func(node int) { s.opts.Progress(phase, int64(node), int64(s.info.Nodes)) }
}

// eachRange calls do in parallel for ranges that cover the nodes.
func (s *Scorer) eachRange(ctx context.Context, do func(worker, from, to int)) error {
	const rangeNodes = 64 << 10
	nodes := s.info.Nodes
	task := func(_ context.Context, worker, i int) error {
		do(worker, i*rangeNodes, min((i+1)*rangeNodes, nodes))
		return nil
	}
	return storage.Parallel(ctx, s.opts.Threads, (nodes+rangeNodes-1)/rangeNodes, task)
}
