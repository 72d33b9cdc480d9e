package build

import (
	"context"
	"math"
	"math/bits"
	"sync/atomic"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/spill"
	"github.com/slm/slm/storage"
)

const (
	// cachedArcs in a bucket can be sorted within a core's own cache.
	cachedArcs = 48 << 10
	// Writing to many buckets at once is slow. There are more than usualBuckets only if each would
	// otherwise be too large to sort in memory.
	usualBuckets = 1 << 10
	mostBuckets  = 1 << 14
	leastChunk   = 8 << 10
	// A chunk on disk is as large as memory allows, to save seeks. One in memory is small, to stay
	// in cache.
	diskChunk   = 1 << 20
	goodChunk   = 32 << 10
	memoryChunk = 8 << 10
)

// arcLayout packs an arc into a key. The top bits of its node choose the bucket. The key is the
// node's other bits, then the target, then a bit that is set if the input listed the edge from the
// target to the node.
type arcLayout struct {
	nodes      uint64
	nodeBits   uint
	targetBits uint
}

// newArcLayout makes at most so many buckets, or two if one would need 65 bits.
func newArcLayout(nodes uint64, buckets int) arcLayout {
	l := arcLayout{nodes: nodes, targetBits: uint(bits.Len64(max(nodes, 2) - 1))}
	for l.buckets() > buckets && l.keyBits() < 64 {
		l.nodeBits++
	}
	return l
}

func (l arcLayout) buckets() int  { return int((l.nodes + 1<<l.nodeBits - 1) >> l.nodeBits) }
func (l arcLayout) keyBits() uint { return l.nodeBits + l.targetBits + 1 }

func (l arcLayout) pack(node, target uint32, reversed uint64) (bucket, key uint64) {
	bucket = uint64(node) >> (l.nodeBits & 63)
	within := uint64(node) - bucket<<(l.nodeBits&63)
	return bucket, (within<<(l.targetBits&63)|uint64(target))<<1 | reversed
}

// arcSorter takes arcs from blocks to rows. R is a key, followed by a weight if the input has
// weights, or a stored graph may hold sums.
type arcSorter[R spill.Record] struct {
	*Builder
	arcs     *arcStore
	distinct edgeCounter
	kept     int64 // bytes of arcs that stay in memory

	layout     arcLayout
	scatterers int
	chunk      int // the records that one scatterer gathers for a bucket
	sorters    int
	capacity   int // the records that one sorter can hold
}

func writeRows[R spill.Record](
	ctx context.Context, b *Builder, n *numbering, w *csr.Writer,
) (err error) {
	s := planSort[R](b, n.count, max(0, b.Budget.arcs()-4*int64(len(n.relabel))-n.borrowed))
	if s.arcs, err = b.newArcStore(s.layout, s.kept); err != nil {
		return err
	}
	// Giving back much memory takes a while, which need not hold up the graph's last writes.
	defer b.freeing.Go(s.arcs.close)
	buckets, err := s.scatter(ctx, n)
	if err == nil {
		err = w.SetLayout(b.rowLayout(s.distinct.edges() + b.mergedEdges()))
	}
	if err != nil {
		return err
	}
	err = s.sortBuckets(ctx, buckets, w.WriteRows)
	b.counts.Scratch += s.arcs.written()
	return err
}

// planSort divides the memory for buffers and arcs among workers and buckets. If the arcs go to
// disk, more workers would mean smaller chunks and buckets that must be split, which cost more time
// than idle cores do. It then uses only as many workers as avoid both.
func planSort[R spill.Record](b *Builder, nodes uint64, spare int64) *arcSorter[R] {
	arcs, size := 2*int64(b.counts.Lines), spill.RecordSize[R]()
	s := &arcSorter[R]{Builder: b, kept: arcs * size}
	s.distinct = edgeCounter{directed: b.Directed, sample: map[uint64]bool{}}
	memory, chunk := b.Budget.buffers(), int64(memoryChunk)
	if s.kept > spare {
		s.kept, memory, chunk = 0, memory+spare, diskChunk
		memory -= min(memory/16, 3*diskChunk*int64(b.Budget.Workers+1)) // for packing
	}
	all := arcs + 2*int64(b.mergedLines) // stored rows need room too, on their way to the writer
	for workers := b.Budget.Workers; ; workers-- {
		// There is one more sorter than there are workers, since one sorter is usually waiting for
		// its turn to write.
		s.scatterers, s.sorters = workers, workers+min(1, workers-1)
		s.capacity = int(min(max(memory/int64(s.sorters)/s.bytesPerRecord(), 256), 1<<30))
		buffer := memory / int64(workers)
		buckets := max(min(all/cachedArcs, usualBuckets),
			min(4*all/int64(s.capacity), mostBuckets))
		s.layout = newArcLayout(nodes, int(max(1, min(buckets, buffer/leastChunk))))
		buckets = int64(max(1, s.layout.buckets()))
		s.chunk = int(max(1, min(chunk/size, buffer/buckets/size, int64(s.capacity), arcs)))
		roomy := int64(s.chunk)*size >= goodChunk && all/buckets <= int64(s.capacity)*2/3
		if roomy || workers <= 2 || s.kept > 0 {
			return s
		}
	}
}

// scatter puts both arcs of every edge into buckets.
func (s *arcSorter[R]) scatter(ctx context.Context, n *numbering) ([]spill.Bucket, error) {
	buckets := make([]spill.Bucket, s.layout.buckets())
	if s.counts.Lines == 0 {
		return buckets, nil
	}
	each := s.chunk * len(buckets)
	region, err := spill.NewRegion(int64(s.scatterers*each) * spill.RecordSize[R]())
	if err != nil {
		return nil, err
	}
	defer region.Free()
	buffers := spill.Take[R](region, s.scatterers*each)
	writers := make([]*spill.Buckets[R], s.scatterers)
	for i := range writers {
		file := &arcFile[R]{arcStore: s.arcs}
		writers[i] = spill.NewBuckets(len(buckets), buffers[i*each:(i+1)*each], file.put)
	}
	var done, loops, zeros atomic.Uint64
	scatterBatch := func(worker int, nodes []uint32, it *items) error {
		s.distinct.add(nodes, it.weights)
		l, z := s.scatterEdges(writers[worker], nodes, it.weights)
		loops.Add(l)
		zeros.Add(z)
		s.Progress("dealing edges", int64(done.Add(uint64(len(nodes)/2))), int64(s.counts.Lines))
		return writers[worker].Err()
	}
	err = s.visit(ctx, n, true, len(writers), scatterBatch)
	for _, g := range s.stored {
		if err == nil && g.scattered {
			err = s.scatterStored(ctx, g, len(writers), scatterBatch)
		}
	}
	if err != nil {
		return nil, err
	}
	s.counts.Loops, s.counts.ZeroWeights = loops.Load(), zeros.Load()
	filled := make([][]spill.Bucket, len(writers))
	flush := func(_ context.Context, _, i int) (err error) {
		filled[i], err = writers[i].Close()
		return err
	}
	if err := storage.Parallel(ctx, len(writers), len(writers), flush); err != nil {
		return nil, err
	}
	gather := func(_ context.Context, _, bucket int) error {
		for _, own := range filled {
			buckets[bucket].Absorb(own[bucket])
		}
		return nil
	}
	return buckets, storage.Parallel(ctx, len(writers), len(buckets), gather)
}

func (s *arcSorter[R]) scatterEdges(
	writer *spill.Buckets[R], nodes []uint32, weights []float64,
) (loops, zeros uint64) {
	var record R
	var bucket uint64
	layout := s.layout
	record[len(record)-1] = math.Float64bits(1)
	for i := 0; i+1 < len(nodes); i += 2 {
		if len(record) > 1 && len(weights) > 0 {
			if weights[i/2] == 0 {
				zeros++
				continue
			}
			record[len(record)-1] = math.Float64bits(weights[i/2])
		}
		u, v := nodes[i], nodes[i+1]
		if u != v {
			bucket, record[0] = layout.pack(v, u, 1)
			if writer.Put(bucket, record) {
				writer.Flush(bucket)
			}
		} else if loops++; s.DropLoops {
			continue
		}
		bucket, record[0] = layout.pack(u, v, 0)
		if writer.Put(bucket, record) {
			writer.Flush(bucket)
		}
	}
	return loops, zeros
}
