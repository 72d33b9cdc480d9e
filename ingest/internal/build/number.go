package build

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"strconv"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/spill"
	"github.com/slm/slm/storage"
)

// numbering knows the nodes in order, and which node each id in a block stands for.
type numbering struct {
	count uint64
	// A node's key sorts as the node does: its name or, if all names are integers, eight big-endian
	// bytes.
	numeric  bool
	keys     func(visit func(key []byte) error) error
	keyBytes int64

	// groups hold the blocks. The ids of one group are translated through one table.
	groups []group
	// relabel, if not nil, maps the nodes that the groups give to the final ones plus one.
	relabel []uint32
	regions []*spill.Region
	// tables holds those of the stored graphs, with so many bytes borrowed from the arcs' share.
	tables   *storage.Arena
	borrowed int64
}

// group is blocks whose ids are translated to nodes through one table. Prepare loads that table,
// which stays valid until another group is prepared.
type group struct {
	blocks    []placedBlock
	prepare   func(ctx context.Context) error
	sources   []spill.Chunk // what prepare reads
	translate func(nodes []uint32, ids []uint64, base uint32)
}

// placedBlock is a block whose ids start at base in its group's table.
type placedBlock struct {
	Block
	base uint32
}

func (n *numbering) free() {
	for _, region := range n.regions {
		region.Free()
	}
	if n.tables != nil {
		n.tables.Close()
	}
}

// take returns zeroed memory that lasts as long as n.
func take[T uint32 | uint64](n *numbering, count uint64) ([]T, error) {
	region, err := spill.NewRegion(int64(count) * int64(binary.Size(T(0))))
	if err != nil {
		return nil, err
	}
	n.regions = append(n.regions, region)
	return spill.Take[T](region, int(count)), nil
}

// number decides the nodes and their order.
func (b *Builder) number(ctx context.Context, all Part) (nodes *numbering, err error) {
	stored, err := b.spoolStored(ctx, all.Labels > 0)
	if err != nil {
		return nil, err
	}
	all.Join(stored)
	nodes = &numbering{numeric: len(all.Segments) == 0}
	if nodes.numeric && b.isDense(all) {
		err = b.numberByBitmap(ctx, nodes, all)
	} else {
		err = b.numberByMerging(ctx, nodes, all)
	}
	if err == nil && b.Layout.Closed {
		err = b.checkDeclared(ctx, nodes)
	}
	if err == nil {
		err = b.makeTables(nodes, all.Labels > 0)
	}
	if err == nil && all.Labels > 0 {
		err = b.applyLabels(ctx, nodes, !all.TextLabels)
	}
	if err == nil {
		err = storage.Guard(func() error { return b.renumberStored(ctx, nodes) })
	}
	if err == nil {
		err = b.checkGraphSpace(nodes)
	}
	if err != nil {
		nodes.free()
		return nil, err
	}
	return nodes, nil
}

var errTooManyNodes = inputError(fmt.Sprintf("the input has more than %d nodes, "+
	"the most that a graph can hold", uint64(csr.MaxNodes)))

// visit translates the blocks of edges, or else those of nodes, and passes each to do. Edges can
// be visited only once, since their scratch space is freed on the way.
func (b *Builder) visit(
	ctx context.Context, n *numbering, edges bool, workers int,
	do func(worker int, nodes []uint32, it *items) error,
) error {
	decoders := make([]decoder, workers)
	for _, g := range n.groups {
		var blocks []placedBlock
		for _, block := range g.blocks {
			if (block.Kind == edgeKind) == edges {
				blocks = append(blocks, block)
			}
		}
		if len(blocks) > 0 && g.prepare != nil {
			if err := g.prepare(ctx); err != nil {
				return err
			}
		}
		visitBlock := func(_ context.Context, worker, i int) error {
			// A segment's blocks lie among those of other workers, so the kernel's own read-ahead
			// misses them.
			if ahead := i + 8*workers; g.prepare != nil && ahead < len(blocks) {
				b.store.Expect([]spill.Chunk{blocks[ahead].Chunk})
			}
			it, err := decoders[worker].decode(b.store, blocks[i].Block)
			if err != nil {
				return err
			}
			if edges {
				b.store.Release(blocks[i].Chunk)
			}
			nodes := resize(decoders[worker].nodes, len(it.ids))
			decoders[worker].nodes = nodes
			if g.translate(nodes, it.ids, blocks[i].base); n.relabel != nil {
				for i, node := range nodes {
					nodes[i] = n.relabel[node] - 1
				}
			}
			return do(worker, nodes, it)
		}
		if err := storage.Parallel(ctx, workers, len(blocks), visitBlock); err != nil {
			return err
		}
		if edges {
			b.store.Release(g.sources...)
		}
	}
	return nil
}

// appendKey appends the key of an integer id.
func appendKey(dst []byte, id uint64, numeric bool) []byte {
	if numeric {
		return binary.BigEndian.AppendUint64(dst, id)
	}
	return strconv.AppendUint(dst, id, 10)
}

// appendName appends the name that a key stands for.
func (n *numbering) appendName(dst, key []byte) []byte {
	if n.numeric {
		return strconv.AppendUint(dst, binary.BigEndian.Uint64(key), 10)
	}
	return append(dst, key...)
}

// fault returns an input error about a node, whose name is the first operand of the format.
func (n *numbering) fault(node uint32, format string) error {
	return inputError(fmt.Sprintf(format, n.name(node)))
}

// name finds a node's name, slowly, for a message. It is empty if the scratch file fails.
func (n *numbering) name(node uint32) (name []byte) {
	_ = n.keys(func(key []byte) error {
		if node--; node != ^uint32(0) {
			return nil
		}
		name = n.appendName(nil, key)
		return io.EOF
	})
	return name
}

// writeNames sends the names to w in batches, and tells written the count after each.
func (n *numbering) writeNames(w *csr.Writer, written func(count int64) error) error {
	const batchBytes = 128 << 10
	var (
		ids   []uint64
		batch source.Names
		count int64
	)
	flush := func() (err error) {
		if n.numeric {
			err = w.WriteIDs(ids)
		} else {
			err = w.WriteNames(batch.Text, batch.Ends)
		}
		if err != nil {
			return err
		}
		ids = ids[:0]
		batch.Reset()
		return written(count)
	}
	err := n.keys(func(key []byte) error {
		if count++; n.numeric {
			ids = append(ids, binary.BigEndian.Uint64(key))
		} else {
			batch.Append(key)
		}
		if 8*len(ids)+len(batch.Text) < batchBytes {
			return nil
		}
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}
