package build

import (
	"context"
	"fmt"
	"slices"
	"sort"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/names"
	"github.com/slm/slm/storage"
)

// Facts are what a graph's rows do not show of its input, but a later merge must know.
type Facts struct {
	Repeats       bool // some edge or loop was listed more than once
	Rounded       bool // the sum of some repeated edge's weights was rounded
	RoundedPairs  bool // some weight, less one of its two directions, is not the other
	LostLoops     bool // loops were dropped
	UnusedWeights bool // the file of node weights named nodes that the graph does not have
}

// Stored is a graph directory among the inputs. Its nodes are numbered with those of the files.
// That keeps their order, so its rows stay sorted, and join the sorted buckets on their way to the
// writer. Only where the order changes, or the rows do not give exact weights, do its edges go
// through the buckets.
type Stored struct {
	*csr.Graph
	Facts
	// ByName says that the graph's names are not ids to which the files could give labels.
	ByName bool
}

// storedGraph is a Stored graph during one build.
type storedGraph struct {
	Stored
	info csr.Info
	// table gives each node's new number. It is nil if none changes.
	table []uint32
	// scattered says that the edges go through the buckets.
	scattered bool
}

func (g *storedGraph) lines() uint64 { return g.info.Edges + g.info.Loops }

func (g *storedGraph) renumber(node uint32) uint32 {
	if g.table == nil {
		return node
	}
	return g.table[node]
}

// before counts the nodes whose new number is below node. They must have kept their order.
func (g *storedGraph) before(node uint64) uint32 {
	return uint32(sort.Search(g.info.Nodes, func(i int) bool {
		return uint64(g.renumber(uint32(i))) >= node
	}))
}

// storedOrigin tells which node of which stored graph an item of storedKind is.
func storedOrigin(graph int, node uint32) uint64 { return uint64(graph+1)<<32 | uint64(node) }

func (b *Builder) placeStored(origin uint64, node uint32) {
	if table := b.stored[origin>>32-1].table; table != nil {
		table[uint32(origin)] = node
	}
}

// spoolStored declares the nodes of the stored graphs, except those that must wait for the labels.
func (b *Builder) spoolStored(ctx context.Context, labelled bool) (Part, error) {
	type task struct {
		graph    int
		from, to uint32
	}
	var tasks []task
	for i, g := range b.stored {
		size := min(b.Budget.groupEntries(), max(g.info.Nodes/b.Budget.Workers+1, 64<<10))
		for from := 0; from < g.info.Nodes && !(labelled && g.ByName); from += size {
			tasks = append(tasks, task{i, uint32(from), uint32(min(from+size, g.info.Nodes))})
		}
	}
	spool := b.NewSpool(b.Budget.Workers)
	defer spool.Discard()
	spoolOne := func(_ context.Context, worker, i int) error {
		t := tasks[i]
		b.Progress("reading stored nodes", int64(i), int64(len(tasks)))
		if b.stored[t.graph].info.Named {
			return spool.worker(worker).addStoredNames(t.graph, t.from, t.to)
		}
		return spool.worker(worker).addStoredIDs(t.graph, t.from, t.to)
	}
	if err := storage.Parallel(ctx, b.Budget.Workers, len(tasks), spoolOne); err != nil {
		return Part{}, err
	}
	return spool.Finish(ctx)
}

func (w *spooler) addStoredIDs(graph int, from, to uint32) error {
	g, pending := w.builder.stored[graph], &w.integers[storedKind]
	pending.kind = storedKind
	for node, most := from, w.builder.Budget.blockItems(); node < to; node++ {
		id, err := g.ID(node)
		pending.ids = append(pending.ids, id)
		pending.origins = append(pending.origins, storedOrigin(graph, node))
		if err == nil && len(pending.ids) >= most {
			err = w.flushIntegers(pending)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// addStoredNames makes a segment of some nodes. Their names are a sorted run as they stand.
func (w *spooler) addStoredNames(graph int, from, to uint32) (err error) {
	reader, run := w.builder.stored[graph].NameReader(), names.NewWriter(w.builder.store)
	pending := &w.named[storedKind]
	pending.kind = storedKind
	var name []byte
	for node, most := from, w.builder.Budget.blockItems(); node < to; node++ {
		pending.ids = append(pending.ids, uint64(node-from))
		pending.origins = append(pending.origins, storedOrigin(graph, node))
		if name, err = reader.AppendName(name[:0], node); err == nil {
			err = run.Add(name, uint64(node-from))
		}
		if err == nil && (len(pending.ids) == most || node == to-1) {
			err = w.flushNamed(pending)
		}
		if err != nil {
			return err
		}
	}
	w.segment.Count = int(to - from)
	w.segment.Names, err = run.Close()
	w.part.Segments, w.segment = append(w.part.Segments, w.segment), Segment{}
	return err
}

// makeTables gives a table to each stored graph whose nodes may get other numbers. Tables take what
// a journal leaves of the store's memory, then half of the arcs', and then a scratch file.
func (b *Builder) makeTables(n *numbering, labelled bool) (err error) {
	const padding = 128 << 10
	var changing []*storedGraph
	var size int64
	for _, g := range b.stored {
		if labelled || uint64(g.info.Nodes) != n.count || g.info.Named == n.numeric {
			changing, size = append(changing, g), size+4*int64(g.info.Nodes)+64
		}
	}
	if len(changing) == 0 {
		return nil
	}
	unused := max(0, b.Budget.Store()-b.store.Memory())
	memory := min(size+padding, unused+b.Budget.arcs()/2)
	n.borrowed = max(0, memory-unused)
	if n.tables, err = storage.NewArena(memory, 0, memory+size+padding, b.Scratch); err != nil {
		return err
	}
	for _, g := range changing {
		g.table = storage.Take[uint32](n.tables, g.info.Nodes, storage.Random)
	}
	return n.tables.Err()
}

// renumberStored fills the tables, and decides how each graph's edges reach the rows.
func (b *Builder) renumberStored(ctx context.Context, n *numbering) error {
	if n.tables != nil {
		err := b.visit(ctx, n, false, b.Budget.Workers, func(_ int, nodes []uint32, it *items) error {
			for i := 0; it.kind == storedKind && i < len(nodes); i++ {
				b.placeStored(it.origins[i], nodes[i])
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	for _, g := range b.stored {
		reordered := !slices.IsSorted(g.table)
		if last := len(g.table) - 1; !reordered && last >= 0 && g.table[last] == uint32(last) {
			g.table = nil // all the new nodes come after these
		}
		if reordered && b.Rule == Forward && g.Repeats {
			return CannotMerge(g.Graph, "the new names change the order of its nodes, and with it "+
				"which of its repeated edges --duplicates forward would keep", "")
		}
		if g.UnusedWeights && b.nodeWeights == nil && uint64(g.info.Nodes) < n.count {
			return CannotMerge(g.Graph, "its file of node weights may have listed nodes that come "+
				"only now", "give --node-weights again")
		}
		if g.scattered = reordered || g.RoundedPairs; g.scattered {
			b.counts.Lines += g.lines()
		} else {
			b.merging, b.mergedLines = append(b.merging, g), b.mergedLines+g.lines()
		}
	}
	return nil
}

const ingestTogether = "ingest the original files together"

// CannotMerge refuses a graph that cannot tell what its files would give along with the others.
// The remedy may be empty.
func CannotMerge(g *csr.Graph, reason, remedy string) error {
	if remedy != "" {
		remedy += ", or "
	}
	return inputError(fmt.Sprintf("cannot add to %s: %s; %s", g.Dir(), reason,
		remedy+ingestTogether))
}
