package build

import (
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
	least uint64
	cells []uint64
	full  bool // no id is missing, so a rank is a difference
}

// isDense reports whether a bitmap would fit the budget and be no larger than the input.
func (b *Builder) isDense(all Part) bool {
	const alwaysAffordable = 64 << 10
	var spooled int64
	for _, block := range all.Blocks {
		spooled += int64(block.Size)
	}
	return (all.Most-all.Least)/4 < uint64(min(b.Budget.numbers(), max(spooled, alwaysAffordable)))
}

func (b *Builder) numberByBitmap(ctx context.Context, n *numbering, all Part) error {
	b.Close()
	cells, err := take[uint64](n, (all.Most-all.Least)/32+1)
	if err != nil {
		return err
	}
	m := &bitmap{least: all.Least, cells: cells}
	if err := b.markIDs(ctx, m, all.Blocks); err != nil {
		return err
	}
	for i, cell := range cells {
		cells[i] |= n.count << 32
		n.count += uint64(bits.OnesCount64(cell))
	}
	if n.count > csr.MaxNodes {
		return errTooManyNodes
	}
	m.full = n.count-1 == all.Most-all.Least
	g := group{translate: func(nodes []uint32, it *items, _ uint32) {
		rank(m, nodes, it.ids)
		rank(m, nodes, it.narrow)
	}}
	for _, block := range all.Blocks {
		g.blocks = append(g.blocks, placedBlock{Block: block})
	}
	n.groups, n.keys, n.keyBytes = []group{g}, m.keys, 8*int64(n.count)
	return nil
}

// markIDs sets the bit of every id. Each worker marks a copy: shared words would bounce between
// cores.
func (b *Builder) markIDs(ctx context.Context, m *bitmap, blocks []Block) error {
	words := len(m.cells)
	workers := min(b.Budget.Workers, int(max(1, b.Budget.tables()/int64(4*words))))
	region, err := spill.NewRegion(int64(4 * words * workers))
	if err != nil {
		return err
	}
	defer region.Free()
	copies, decoders := spill.Take[uint32](region, words*workers), make([]decoder, workers)
	err = storage.Parallel(ctx, workers, len(blocks), func(_ context.Context, worker, i int) error {
		it, err := decoders[worker].decode(b.store, blocks[i])
		mark(copies[worker*words:], m.least, it.ids)
		mark(copies[worker*words:], m.least, it.narrow)
		b.Progress("numbering nodes", int64(i+1), int64(len(blocks)))
		return err
	})
	if err != nil {
		return err
	}
	const taskWords = 16 << 10
	join := func(_ context.Context, _, task int) error {
		from, to := task*taskWords, min((task+1)*taskWords, words)
		for marks := range slices.Chunk(copies, words) {
			for i := from; i < to; i++ {
				m.cells[i] |= uint64(marks[i])
			}
		}
		return nil
	}
	return storage.Parallel(ctx, workers, (words+taskWords-1)/taskWords, join)
}

func mark[ID uint32 | uint64](words []uint32, least uint64, ids []ID) {
	for _, id := range ids {
		at := uint64(id) - least
		words[at/32] |= 1 << (at % 32)
	}
}

func rank[ID uint32 | uint64](m *bitmap, nodes []uint32, ids []ID) {
	cells, least := m.cells, m.least
	if nodes = nodes[:len(ids)]; m.full {
		for i, id := range ids {
			nodes[i] = uint32(uint64(id) - least)
		}
		return
	}
	for i, id := range ids {
		at := uint64(id) - least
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
