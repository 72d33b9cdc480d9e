package build

import (
	"cmp"
	"context"
	"slices"
	"sync/atomic"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/names"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/spill"
	"github.com/slm/slm/storage"
)

// A mergedRange is the nodes of one range of keys, numbered from 0. The merge meets each segment's
// names in key order, so it puts (place in the group's table, node) pairs into a bucket for each
// group.
type mergedRange struct {
	keys     names.Run
	pairs    []spill.Bucket
	count    uint64
	keyBytes int64
}

// numberByMerging numbers names, or integers too sparse for a bitmap. Each worker merges one range
// of keys.
func (b *Builder) numberByMerging(ctx context.Context, n *numbering, all Part) error {
	converted, err := b.integersToKeys(ctx, all.Blocks, n.numeric)
	if err != nil {
		return err
	}
	b.Close()
	runs, entries, widest := b.groupSegments(n, slices.Concat(all.Segments, converted.Segments))
	ranges, err := names.Split(b.store, runs, b.Budget.Workers, b.Budget.tables()/2)
	if err != nil {
		return err
	}
	var done atomic.Int64
	advance := func(more int64) { b.Progress("numbering nodes", done.Add(more), entries) }
	merged := make([]mergedRange, len(ranges))
	mergeOne := func(ctx context.Context, _, i int) error {
		parts, err := ranges[i].Of(b.store, runs)
		if err == nil {
			memory := b.Budget.tables() / int64(len(ranges))
			merged[i], err = b.mergeRange(ctx, parts, len(n.groups), memory, advance)
		}
		return err
	}
	if err := storage.Parallel(ctx, len(ranges), len(ranges), mergeOne); err != nil {
		return err
	}
	for _, run := range runs {
		b.store.Release(run.Chunks...)
	}
	var keys names.Run
	for _, m := range merged {
		n.count, n.keyBytes = n.count+m.count, n.keyBytes+m.keyBytes
		keys.Chunks = append(keys.Chunks, m.keys.Chunks...)
	}
	if n.count > csr.MaxNodes {
		return errTooManyNodes
	}
	b.setKeys(n, keys)
	return b.setTables(n, merged, widest)
}

func (b *Builder) mergeRange(
	ctx context.Context, runs []names.Run, groups int, memory int64, advance func(entries int64),
) (m mergedRange, err error) {
	const pairsPerChunk, entriesPerReport = 16 << 10, 1 << 16
	each := min(max(int(memory/2/8)/groups, 16), pairsPerChunk)
	pairs := spill.NewBuckets(groups, make([][1]uint64, each*groups),
		func(_ uint64, pairs [][1]uint64) (spill.Chunk, error) {
			return b.store.Put(spill.Bytes(pairs))
		})
	sorted, entries := names.NewWriter(b.store), 0
	add := func(key []byte, place uint64, repeat bool) error {
		if !repeat {
			m.count, m.keyBytes = m.count+1, m.keyBytes+int64(len(key))
			if m.count > csr.MaxNodes {
				return errTooManyNodes
			}
			if err := sorted.Add(key, 0); err != nil {
				return err
			}
		}
		pairs.Add(place>>32, [1]uint64{place<<32 | (m.count - 1)})
		if entries++; entries%entriesPerReport == 0 {
			advance(entriesPerReport)
		}
		return pairs.Err()
	}
	err = names.Merge(ctx, b.store, runs, memory/2, add)
	if err == nil {
		m.keys, err = sorted.Close()
	}
	if err == nil {
		m.pairs, err = pairs.Close()
	}
	return m, err
}

// setKeys makes a run the list of nodes.
func (b *Builder) setKeys(n *numbering, run names.Run) {
	n.keys = func(visit func(key []byte) error) error {
		return names.Each(b.store, run, func(key []byte, _ uint64) error { return visit(key) })
	}
}

// integersToKeys spools blocks of integers again, as segments.
func (b *Builder) integersToKeys(ctx context.Context, blocks []Block, numeric bool) (Part, error) {
	spool := b.NewSpool(b.Budget.Workers)
	defer spool.Discard()
	decoders, keys := make([]decoder, b.Budget.Workers), make([]source.Names, b.Budget.Workers)
	convert := func(_ context.Context, worker, i int) error {
		it, err := decoders[worker].decode(b.store, blocks[i])
		if err != nil {
			return err
		}
		b.store.Release(blocks[i].Chunk)
		batch := keys[worker]
		batch.Reset()
		for _, id := range it.ids {
			batch.Text = appendKey(batch.Text, id, numeric)
			batch.Ends = append(batch.Ends, uint32(len(batch.Text)))
		}
		keys[worker] = batch
		b.Progress("sorting ids", int64(i+1), int64(len(blocks)))
		return spool.worker(worker).addNamed(it, &batch)
	}
	if err := storage.Parallel(ctx, len(decoders), len(blocks), convert); err != nil {
		return Part{}, err
	}
	return spool.Finish(ctx)
}

// groupSegments packs segments into n.groups. It makes each value of a run hold its group's number
// in the high bits and its place in that group's table in the low ones. It returns the number of
// entries in all the runs, and in the widest group.
func (b *Builder) groupSegments(
	n *numbering, segments []Segment,
) (runs []names.Run, entries int64, widest uint64) {
	limit, used := uint64(b.Budget.groupEntries()), uint64(0)
	// In the order of the file, the space of their blocks is freed in whole stretches.
	slices.SortFunc(segments, func(a, b Segment) int {
		return cmp.Compare(a.Names.Chunks[0].Offset, b.Names.Chunks[0].Offset)
	})
	n.groups = []group{{}}
	for _, segment := range segments {
		if used > 0 && used+uint64(segment.Count) > limit {
			n.groups, used = append(n.groups, group{}), 0
		}
		g := &n.groups[len(n.groups)-1]
		for _, block := range segment.Blocks {
			g.blocks = append(g.blocks, placedBlock{block, uint32(used)})
		}
		segment.Names.Base = uint64(len(n.groups)-1)<<32 | used
		used += uint64(segment.Count)
		runs = append(runs, segment.Names)
		entries, widest = entries+int64(segment.Count), max(widest, used)
	}
	return runs, entries, widest
}

// setTables lets each group load its table from its buckets of pairs.
func (b *Builder) setTables(n *numbering, merged []mergedRange, widest uint64) error {
	table, err := take[uint32](n, widest)
	firsts := make([]uint32, len(merged)) // each range's first node
	for i := 1; i < len(merged); i++ {
		firsts[i] = firsts[i-1] + uint32(merged[i-1].count)
	}
	buffers := make([][]byte, len(merged))
	for i := range n.groups {
		load := func(_ context.Context, worker, r int) error {
			pairs, first := merged[r].pairs, firsts[r]
			if i+1 < len(pairs) {
				b.store.Expect(pairs[i+1].Chunks)
			}
			for _, chunk := range pairs[i].Chunks {
				data, err := b.store.Get(&buffers[worker], chunk)
				if err != nil {
					return err
				}
				for _, pair := range storage.View[uint64](data) {
					table[pair>>32] = first + uint32(pair)
				}
			}
			return nil
		}
		for _, m := range merged {
			n.groups[i].sources = append(n.groups[i].sources, m.pairs[i].Chunks...)
		}
		n.groups[i].prepare = func(ctx context.Context) error {
			return storage.Parallel(ctx, len(buffers), len(merged), load)
		}
		n.groups[i].translate = func(nodes []uint32, ids []uint64, base uint32) {
			segment := table[base:]
			for i, id := range ids {
				nodes[i] = segment[id]
			}
		}
	}
	return err
}
