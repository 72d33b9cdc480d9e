package build

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"strconv"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/names"
	"github.com/slm/slm/ingest/internal/nodeset"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/storage"
)

// checkDeclared refuses an edge to a node that the input does not declare.
func (b *Builder) checkDeclared(ctx context.Context, n *numbering) error {
	declared := nodeset.New(int(n.count))
	err := b.visit(ctx, n, false, 1, func(_ int, nodes []uint32, _ *items) error {
		for _, node := range nodes {
			declared.Add(node)
		}
		return nil
	})
	for node := uint32(0); err == nil && uint64(node) < n.count; node++ {
		if !declared.Has(node) {
			return n.fault(node, "an edge names node %q, which is not among the declared "+
				"vertices; check that no vertex file is missing, and that vertices and edges "+
				"are from the same release")
		}
	}
	return err
}

// labelling is one attempt to order nodes by their labels.
type labelling struct {
	*Builder
	ids     *numbering
	numeric bool
	// renamed holds the nodes that an earlier attempt found to share a label with a lower id.
	renamed nodeset.Set

	relabel  []uint32
	sorted   *names.Writer
	count    uint32
	keyBytes int64
	claimed  bool   // whether a node of the files has the current label
	keeper   uint32 // the lowest such node
	clashes  int
	example  string
}

// applyLabels renumbers the nodes by their labels. A node without one keeps its id as its name.
func (b *Builder) applyLabels(ctx context.Context, n *numbering, numeric bool) error {
	if need := 4 * int64(n.count); need > b.Budget.arcs() {
		return memoryError(fmt.Sprintf("naming %d nodes", n.count), MemoryForLabels(int(n.count)))
	}
	relabel, err := take[uint32](n, n.count)
	if err != nil {
		return err
	}
	for _, g := range b.stored {
		numeric = numeric && !(g.ByName && g.info.Named)
	}
	l := labelling{
		Builder: b, ids: n, numeric: numeric && n.numeric,
		renamed: nodeset.New(int(n.count)), relabel: relabel,
	}
	if err := l.sort(ctx); err != nil {
		return err
	}
	if l.clashes > 0 {
		b.Note(fmt.Sprintf("%d nodes have the same name as a node with a lower id, such as %q; "+
			"they stay apart, as NAME#ID", l.clashes, l.example))
		clear(relabel)
		l = labelling{Builder: b, ids: n, renamed: l.renamed, relabel: relabel}
		if err := l.sort(ctx); err != nil {
			return err
		}
		if l.clashes > 0 {
			return inputError(fmt.Sprintf("two nodes would be called %q; "+
				"make the names distinct, or keep the ids with --vertices none", l.example))
		}
	}
	n.count, n.numeric, n.keyBytes, n.relabel = uint64(l.count), l.numeric, l.keyBytes, relabel
	run, err := l.sorted.Close()
	b.setKeys(n, run)
	return err
}

func (l *labelling) sort(ctx context.Context) error {
	l.sorted = names.NewWriter(l.store)
	fill := func(add func(key []byte, node uint64) error) error {
		if err := l.list(ctx, add); err != nil {
			return err
		}
		return l.listStored(add)
	}
	memory := l.Budget.tables() - 4*int64(l.ids.count) - min(l.ids.borrowed, l.Budget.arcs()/2)
	return storage.Guard(func() error { return names.Sort(ctx, l.store, memory, fill, l.place) })
}

// listStored passes to add the nodes of the stored graphs that are matched by name.
func (l *labelling) listStored(add func(key []byte, origin uint64) error) error {
	for i, g := range l.stored {
		if !g.ByName {
			continue
		}
		origin := storedOrigin(i, 0) - 1
		err := storedKeys(g.Graph, l.numeric, func(key []byte) error {
			origin++
			return add(key, origin)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// list passes the key of every node to add.
func (l *labelling) list(ctx context.Context, add func(key []byte, node uint64) error) error {
	var key, name []byte
	var listed int64
	one := func(node uint32, name []byte, id uint64) error {
		if listed++; listed%(1<<16) == 0 {
			l.Progress("reading names", listed, max(listed, int64(l.ids.count)))
		}
		if key = append(key[:0], name...); l.numeric {
			value, _ := source.ParseID(name)
			key = appendKey(key[:0], value, true)
		} else if l.renamed.Has(node) {
			key = strconv.AppendUint(append(key, '#'), id, 10)
		}
		return add(key, uint64(node))
	}
	labelled := nodeset.New(int(l.ids.count))
	err := l.visit(ctx, l.ids, false, 1, func(_ int, nodes []uint32, it *items) error {
		if it.kind != labelKind {
			return nil
		}
		for i, id := range it.origins {
			labelled.Add(nodes[i])
			if err := one(nodes[i], it.labels.At(i), id); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	node := ^uint32(0)
	return l.ids.keys(func(idKey []byte) error {
		if node++; labelled.Has(node) {
			return nil
		}
		name = l.ids.appendName(name[:0], idKey)
		id, _ := source.ParseID(name)
		return one(node, name, id)
	})
}

// place gives a node its rank, as keys arrive in order.
func (l *labelling) place(key []byte, value uint64, repeat bool) error {
	if !repeat {
		if err := l.addKey(key); err != nil {
			return err
		}
	}
	if value > math.MaxUint32 {
		l.placeStored(value, l.count-1)
		return nil
	}
	node := uint32(value)
	switch rank := l.relabel[node]; {
	case rank == l.count:
		return nil // the same declaration twice
	case rank != 0:
		return l.ids.fault(node, "vertex %s is declared twice with different names; "+
			"remove one of the two")
	case l.claimed:
		if l.clashes++; l.clashes == 1 {
			if l.example = string(key); l.numeric {
				l.example = strconv.FormatUint(binary.BigEndian.Uint64(key), 10)
			}
		}
		l.renamed.Add(max(l.keeper, node))
		l.relabel[node], l.keeper = l.count, min(l.keeper, node)
		return nil
	}
	l.relabel[node], l.keeper, l.claimed = l.count, node, true
	return nil
}

func (l *labelling) addKey(key []byte) error {
	if l.count == csr.MaxNodes {
		return errTooManyNodes
	}
	if l.count++; l.count%(1<<16) == 0 {
		l.Progress("sorting names", int64(l.count), int64(max(uint64(l.count), l.ids.count)))
	}
	l.claimed, l.keyBytes = false, l.keyBytes+int64(len(key))
	return l.sorted.Add(key, 0)
}
