package build

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/names"
	"github.com/slm/slm/ingest/internal/nodeset"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/spill"
)

// weightList is node weights by name, in no order.
type weightList struct {
	path string
	rows names.Run
	// unknown counts the rows that name no node, and missing the nodes that have no row.
	unknown, missing, matched uint64
}

// ReadNodeWeights takes node weights from a file, in place of any that the input has. Read passes
// each row to add; a name is what the graph will call its node.
func (b *Builder) ReadNodeWeights(
	path string, read func(add func(name []byte, weight float64) error) error,
) error {
	w := names.NewWriter(b.store)
	add := func(name []byte, weight float64) error { return w.Add(name, math.Float64bits(weight)) }
	if err := read(add); err != nil {
		return err
	}
	rows, err := w.Close()
	b.nodeWeights = &weightList{path: path, rows: rows}
	return err
}

func (b *Builder) writeNodeWeights(ctx context.Context, n *numbering, w *csr.Writer) error {
	switch {
	case b.nodeWeights != nil:
		return b.writeListedWeights(ctx, n, w)
	case b.Layout.NodeWeights ||
		slices.ContainsFunc(b.stored, func(g *storedGraph) bool { return g.info.NodeWeights }):
		return b.writeDeclaredWeights(ctx, n, w)
	}
	return nil
}

// writeDeclaredWeights reads the blocks of nodes once for each range of weights that fits in
// memory.
func (b *Builder) writeDeclaredWeights(ctx context.Context, n *numbering, w *csr.Writer) error {
	span := min(n.count, uint64(b.Budget.buffers()/8))
	region, err := spill.NewRegion(8 * int64(span))
	if err != nil {
		return err
	}
	defer region.Free()
	all := spill.Take[float64](region, int(span))
	for first := uint64(0); first < n.count; first += span {
		b.Progress("weighing nodes", int64(first), int64(n.count))
		weights := all[:min(span, n.count-first)]
		for i := range weights {
			weights[i] = 1
		}
		declared := nodeset.New(int(span))
		// declare reports whether the weight agrees with any that the node already has.
		declare := func(node uint32, weight float64) bool {
			at := uint64(node) - first
			if at >= span {
				return true
			}
			agrees := !declared.Has(uint32(at)) || weights[at] == weight
			declared.Add(uint32(at))
			weights[at] = weight
			return agrees
		}
		err := b.visit(ctx, n, false, 1, func(_ int, nodes []uint32, it *items) error {
			for i, weight := range it.weights {
				if !declare(nodes[i], weight) {
					return n.fault(nodes[i], "node %q is declared twice with different "+
						"weights; remove one of the two")
				}
			}
			return nil
		})
		for _, g := range b.stored {
			if err == nil && g.info.NodeWeights {
				err = g.declareWeights(ctx, n, first, first+span, declare)
			}
		}
		if err != nil {
			return err
		}
		if err := w.WriteNodeWeights(weights); err != nil {
			return err
		}
	}
	return nil
}

// declareWeights declares the weights of at least those nodes whose new numbers are from first up
// to end. A weight of 1 may mean that none was given, so any other contradicts it too.
func (g *storedGraph) declareWeights(
	ctx context.Context, n *numbering, first, end uint64, declare func(uint32, float64) bool,
) error {
	from, to := uint32(0), uint32(g.info.Nodes)
	if !g.scattered {
		from, to = g.before(first), g.before(end)
	}
	return g.Stream(ctx, from, to, func(node uint32, row *csr.Node) error {
		if declare(g.renumber(node), row.Weight) {
			return nil
		}
		return CannotMerge(g.Graph, fmt.Sprintf("its node %q weighs %v, but not in another input",
			n.name(g.renumber(node)), row.Weight), "give all the weights with --node-weights")
	})
}

// writeListedWeights sorts the list and walks it beside the nodes.
func (b *Builder) writeListedWeights(ctx context.Context, n *numbering, w *csr.Writer) error {
	list := b.nodeWeights
	b.Progress("weighing nodes", 0, 0)
	sorted, err := b.sortWeights(ctx, n)
	if err != nil {
		return err
	}
	rows := names.NewReader(b.store, sorted)
	more, batch := rows.Next(), make([]float64, 0, 4096)
	err = n.keys(func(key []byte) error {
		for ; more && bytes.Compare(rows.Key, key) < 0; more = rows.Next() {
			list.unknown++
		}
		if more && bytes.Equal(rows.Key, key) {
			batch, list.matched = append(batch, math.Float64frombits(rows.Value)), list.matched+1
			more = rows.Next()
		} else {
			batch, list.missing = append(batch, 1), list.missing+1
		}
		if len(batch) < cap(batch) {
			return nil
		}
		full := batch
		batch = batch[:0]
		return cmp.Or(w.WriteNodeWeights(full), ctx.Err())
	})
	for ; more; more = rows.Next() {
		list.unknown++
	}
	if err := cmp.Or(err, rows.Err()); err != nil {
		return err
	}
	if list.matched == 0 {
		return inputError(list.path + " names no node of the graph; " +
			"each row must be a node's name and then its weight")
	}
	if list.missing+list.unknown > 0 {
		b.Note(fmt.Sprintf("%s: %d nodes are not listed and weigh 1; "+
			"%d rows name no node of the graph", list.path, list.missing, list.unknown))
	}
	return w.WriteNodeWeights(batch)
}

// sortWeights returns the listed weights by key, each key once.
func (b *Builder) sortWeights(ctx context.Context, n *numbering) (names.Run, error) {
	list, sorted := b.nodeWeights, names.NewWriter(b.store)
	var key []byte
	var previous uint64
	fill := func(add func(key []byte, value uint64) error) error {
		return names.Each(b.store, list.rows, func(name []byte, weight uint64) error {
			if !n.numeric {
				return add(name, weight)
			}
			if id, plain := source.ParseID(name); plain {
				key = appendKey(key[:0], id, true)
				return add(key, weight)
			}
			list.unknown++
			return nil
		})
	}
	keep := func(key []byte, weight uint64, repeat bool) error {
		if !repeat {
			previous = weight
			return sorted.Add(key, weight)
		}
		if weight != previous {
			return inputError(fmt.Sprintf("%s gives node %q two different weights; "+
				"remove one of the two", list.path, n.appendName(nil, key)))
		}
		return nil
	}
	err := names.Sort(ctx, b.store, b.Budget.buffers(), fill, keep)
	if err != nil {
		return names.Run{}, err
	}
	return sorted.Close()
}
