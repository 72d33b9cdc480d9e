package build

import (
	"cmp"
	"context"
	"math/bits"
	"slices"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/spill"
	"github.com/slm/slm/storage"
)

// bitmap ranks integer ids. The low half of a cell has a bit for each of 32 ids, and the high half
// counts the ids in earlier cells, so that a rank costs one cache miss at most.
type bitmap struct {
	least  uint64 // the id of the first bit
	lowest uint64 // the id of node 0
	cells  []uint64
	full   bool // no id is missing, so a rank is a difference
}

// isDense reports whether a bitmap would fit the budget and take at most four bytes for each id
// in the input.
func (b *Builder) isDense(all Part) bool {
	const alwaysAffordable = 64 << 10
	var ids int64
	for _, block := range all.Blocks {
		ids += int64(block.Items * block.Kind.idsPerItem())
	}
	return (all.Most-all.Least)/4 < uint64(min(b.Budget.numbers(), max(4*ids, alwaysAffordable)))
}

func (b *Builder) numberByBitmap(ctx context.Context, n *numbering, all Part) error {
	least := all.Least &^ 31 // so that cells line up with the spoolers' marks
	cells, err := take[uint64](n, (all.Most-least)/32+1)
	if err != nil {
		return err
	}
	// In the order of the file, blocks are read ahead and their space is freed in whole stretches.
	slices.SortFunc(all.Blocks, func(a, b Block) int { return cmp.Compare(a.Offset, b.Offset) })
	m := &bitmap{least: least, cells: cells}
	if err := b.markIDs(ctx, m, all.Blocks); err != nil {
		return err
	}
	b.Close()
	for i, cell := range cells {
		cells[i] |= n.count << 32
		n.count += uint64(bits.OnesCount64(cell))
	}
	if n.count > csr.MaxNodes {
		return errTooManyNodes
	}
	m.lowest, m.full = all.Least, n.count-1 == all.Most-all.Least
	g := group{translate: m.rank}
	for _, block := range all.Blocks {
		g.blocks = append(g.blocks, placedBlock{Block: block})
	}
	n.groups, n.keys, n.keyBytes = []group{g}, m.keys, 8*int64(n.count)
	return nil
}

// markIDs sets the bit of every id. Each worker marks a copy: shared words would bounce between
// cores.
func (b *Builder) markIDs(ctx context.Context, m *bitmap, blocks []Block) error {
	blocks = slices.DeleteFunc(slices.Clone(blocks), func(block Block) bool { return block.seen })
	words := len(m.cells)
	workers := min(b.Budget.Workers, len(blocks), int(max(1, b.Budget.tables()/2/int64(4*words))))
	region, err := spill.NewRegion(int64(4 * words * workers))
	if err != nil {
		return err
	}
	defer region.Free()
	copies, decoders := spill.Take[uint32](region, words*workers), make([]decoder, workers)
	err = storage.Parallel(ctx, workers, len(blocks), func(_ context.Context, worker, i int) error {
		it, err := decoders[worker].decode(b.store, blocks[i])
		if err == nil {
			mark(copies[worker*words:], m.least, it.ids)
		}
		b.Progress("numbering nodes", int64(i+1), int64(len(blocks)))
		return err
	})
	if err != nil {
		return err
	}
	marks := slices.Collect(slices.Chunk(copies, words))
	for _, w := range b.idle {
		marks = append(marks, w.seen[min(m.least/32, uint64(len(w.seen))):])
	}
	const taskWords = 16 << 10
	join := func(_ context.Context, _, task int) error {
		for _, own := range marks {
			for i := task * taskWords; i < min((task+1)*taskWords, words, len(own)); i++ {
				m.cells[i] |= uint64(own[i])
			}
		}
		return nil
	}
	return storage.Parallel(ctx, b.Budget.Workers, (words+taskWords-1)/taskWords, join)
}

func mark(words []uint32, least uint64, ids []uint64) {
	for _, id := range ids {
		at := id - least
		words[at/32] |= 1 << (at % 32)
	}
}

func (m *bitmap) rank(nodes []uint32, ids []uint64, _ uint32) {
	cells, least := m.cells, m.least
	if nodes = nodes[:len(ids)]; m.full {
		for i, id := range ids {
			nodes[i] = uint32(id - m.lowest)
		}
		return
	}
	for i, id := range ids {
		at := id - least
		cell := cells[at/32]
		nodes[i] = uint32(cell>>32) + uint32(bits.OnesCount32(uint32(cell)&(1<<(at%32)-1)))
	}
}

func (m *bitmap) keys(visit func(key []byte) error) error {
	var key []byte
	for i, cell := range m.cells {
		for present := uint32(cell); present != 0; present &= present - 1 {
			id := m.least + 32*uint64(i) + uint64(bits.TrailingZeros32(present))
			key = appendKey(key[:0], id, true)
			if err := visit(key); err != nil {
				return err
			}
		}
	}
	return nil
}
