package cut

import (
	"bytes"
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/exact"
	"github.com/slm/slm/ingest/internal/names"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/spill"
	"github.com/slm/slm/storage"
)

// A Rename gives the name of the node that a node is merged into, which is valid until its next
// call. It must fail rather than give an empty name, which the builder takes for none. Each worker
// has its own.
type Rename func(name []byte) ([]byte, error)

// A Merger feeds ingest's builder with the graph in which the nodes of one new name are one node.
//
// The builder could take each edge by the names of its ends, but would then hash two names for
// every edge. So the new names are sorted and numbered first, and the edges go by number.
type Merger struct {
	*Selection
	NewRename func() Rename
	// Admit is told the number of new names, and may refuse it before any edge is read.
	Admit func(names int) error
	// Job has the builder's sink, and MergedLayout.
	Job *source.Job
	// Store and SortMemory are for sorting the new names.
	Store      *spill.Store
	SortMemory int64

	// groups has the number of each node's new name, from 1. Until the names are numbered, it only
	// marks where runs start.
	groups      []uint32
	nodeWeights []float64 // nil if the graph has none
}

// The pages of a host are mostly next to each other, so only the first node of each run with one
// new name is sorted.
const startsRun = math.MaxUint32

// MergedLayout describes what a Merger delivers.
func (s *Selection) MergedLayout() source.Layout {
	return source.Layout{Weighted: true, Labelled: true, NodeWeights: s.info.NodeWeights}
}

// Feed delivers the nodes and then the edges.
func (m *Merger) Feed(ctx context.Context) error {
	var free func()
	var err error
	if m.groups, free, err = nodeArray[uint32](m.Selection); err != nil {
		return err
	}
	defer free()
	if m.info.NodeWeights {
		if m.nodeWeights, free, err = nodeArray[float64](m.Selection); err != nil {
			return err
		}
		defer free()
		if err := m.readNodeWeights(ctx); err != nil {
			return err
		}
	}
	runs, err := m.sortNames(ctx)
	if err != nil {
		return err
	}
	if err := m.feedNodes(ctx, runs); err != nil {
		return err
	}
	return m.feedEdges(ctx)
}

func (m *Merger) readNodeWeights(ctx context.Context) error {
	return m.eachSpan(ctx, "weighing nodes", usualSpanArcs,
		func(ctx context.Context, _ int, nodes span) error {
			return m.scan(ctx, m.kept, nodes, func(node uint32, n *csr.Node) error {
				m.nodeWeights[node] = n.Weight
				return nil
			})
		})
}

// A nameSorter is one worker's share of the sort.
type nameSorter struct {
	rename Rename
	table  *names.Table
	runs   []names.Run
}

func (n *nameSorter) flush(store *spill.Store) error {
	run, err := n.table.Flush(store)
	n.runs = append(n.runs, run)
	return err
}

// sortNames returns sorted runs of new names, each with the first node of a run that has it.
func (m *Merger) sortNames(ctx context.Context) (runs []names.Run, err error) {
	sorters := make([]nameSorter, m.Workers)
	for worker := range sorters {
		table, err := names.NewTable(m.SortMemory / int64(m.Workers))
		if err != nil {
			return nil, err
		}
		defer table.Free()
		sorters[worker] = nameSorter{rename: m.NewRename(), table: table}
	}
	err = m.eachSpan(ctx, "reading names", usualSpanArcs,
		func(_ context.Context, worker int, nodes span) error {
			return m.addNames(&sorters[worker], nodes)
		})
	if err != nil {
		return nil, err
	}
	err = storage.Parallel(ctx, m.Workers, m.Workers, func(_ context.Context, _, i int) error {
		return sorters[i].flush(m.Store)
	})
	for _, sorter := range sorters {
		runs = slices.Concat(runs, sorter.runs)
	}
	return runs, err
}

func (m *Merger) addNames(sorter *nameSorter, nodes span) (err error) {
	var name, last []byte
	reader := m.graph.NameReader()
	for node := range m.kept.Between(nodes.from, nodes.to) {
		if name, err = reader.AppendName(name[:0], node); err != nil {
			return err
		}
		renamed, err := sorter.rename(name)
		if err != nil {
			return err
		}
		if bytes.Equal(renamed, last) {
			continue
		}
		last, m.groups[node] = append(last[:0], renamed...), startsRun
		if sorter.table.Add(renamed, uint64(node)); sorter.table.Full() {
			if err := sorter.flush(m.Store); err != nil {
				return err
			}
		}
	}
	return nil
}

// feedNodes numbers the new names, and declares each with the sum of its nodes' weights.
func (m *Merger) feedNodes(ctx context.Context, runs []names.Run) error {
	out := m.Job.Emitter(0)
	var group uint32
	var name []byte
	var weight exact.Sum
	declare := func() {
		if group > 0 {
			out.Node(uint64(group), name, weight.Value())
		}
	}
	err := names.Merge(ctx, m.Store, runs, m.SortMemory,
		func(key []byte, first uint64, repeat bool) error {
			if !repeat {
				declare()
				group, name = group+1, append(name[:0], key...)
				if weight.Reset(); group%1024 == 1 {
					m.Progress("merging nodes", int64(group), 0)
				}
			}
			m.groups[first] = 0
			for node := int(first); node < len(m.groups) && m.groups[node] == 0; node++ {
				if m.groups[node] = group; m.nodeWeights != nil {
					weight.Add(m.nodeWeights[node]) // 0 for a node that is cut
				}
			}
			return out.Err()
		})
	declare()
	return cmp.Or(err, out.Flush(), m.Admit(int(group)))
}

// feedEdges delivers each edge once. The builder adds up those that now have the same ends.
func (m *Merger) feedEdges(ctx context.Context) error {
	emitters := make([]*source.Emitter, m.Workers)
	for worker := range emitters {
		emitters[worker] = m.Job.Emitter(worker)
	}
	err := m.eachSpan(ctx, "merging edges", usualSpanArcs,
		func(ctx context.Context, worker int, nodes span) error {
			out := emitters[worker]
			return m.scan(ctx, m.kept, nodes, func(u uint32, n *csr.Node) error {
				m.feedRow(out, u, n)
				return out.Err()
			})
		})
	for _, out := range emitters {
		err = cmp.Or(err, out.Flush())
	}
	return err
}

func (m *Merger) feedRow(out *source.Emitter, u uint32, n *csr.Node) {
	from := m.groups[u]
	to, pending := from, 0.0
	flush := func() {
		if pending > 0 && (to != from || !m.DropLoops) {
			out.Edge(uint64(from), uint64(to), pending)
		}
	}
	for i, v := range n.Neighbours {
		if v > u && !m.info.Directed {
			break
		}
		if !m.kept.Has(v) {
			continue
		}
		// Only counts are added here. Other weights would be rounded, and the builder's sum is exact.
		if m.groups[v] != to || m.info.Weighted {
			flush()
			to, pending = m.groups[v], 0
		}
		pending += m.heavy(n.OutWeight(i))
	}
	flush()
	to, pending = from, m.heavy(n.Loop)
	flush()
}
