package build

import (
	"context"

	"github.com/slm/slm/csr"
)

// Convert sends a stored graph to w as it is, whether or not it has its edges' directions, and
// leaves it to be committed. It needs no scratch space.
func (b *Builder) Convert(ctx context.Context, g *csr.Graph, w *csr.Writer) (Counts, error) {
	info := g.Info()
	b.counts = Counts{Lines: info.Edges + info.Loops, Loops: info.Loops, Ordered: info.Edges}
	w.SetThreads(b.Budget.Workers)
	if err := w.SetLayout(b.rowLayout(info.Edges)); err != nil {
		return Counts{}, err
	}
	nodes := &numbering{count: uint64(info.Nodes), numeric: !info.Named}
	nodes.keys = func(visit func(key []byte) error) error { return storedKeys(g, nodes.numeric, visit) }
	c := rowCopier{info: info, writer: w}
	err := b.writeNamesBeside(ctx, nodes, w, func(ctx context.Context) error {
		err := g.Stream(ctx, 0, uint32(info.Nodes), func(node uint32, n *csr.Node) error {
			if node%(16<<10) == 0 {
				b.Progress("converting", int64(node), int64(info.Nodes))
			}
			return c.add(n)
		})
		if err != nil {
			return err
		}
		return c.flush()
	})
	b.counts.Isolated = c.isolated
	if info.Directed {
		b.counts.Reciprocal = info.Edges - min(info.Edges, (info.Arcs-c.twins)/2)
	}
	return b.counts, err
}

// storedKeys visits the keys of a graph's nodes in order. Only integer ids can be numeric.
func storedKeys(g *csr.Graph, numeric bool, visit func(key []byte) error) (err error) {
	var key []byte
	var id uint64
	reader := g.NameReader()
	for node := range uint32(g.Info().Nodes) {
		if numeric {
			id, err = g.ID(node)
			key = appendKey(key[:0], id, true)
		} else {
			key, err = reader.AppendName(key[:0], node)
		}
		if err == nil {
			err = visit(key)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// rowCopier gathers rows into batches for a writer.
type rowCopier struct {
	info        csr.Info
	writer      *csr.Writer
	rows        csr.Rows
	nodeWeights []float64
	isolated    uint64
	twins       uint64 // arcs with the target of the one before
}

func (c *rowCopier) add(n *csr.Node) error {
	const batchArcs, batchRows = 128 << 10, 16 << 10
	rows := &c.rows
	for from := 0; from < len(n.Neighbours); {
		to := min(len(n.Neighbours), from+batchArcs-len(rows.Targets))
		if rows.Targets = append(rows.Targets, n.Neighbours[from:to]...); c.info.Weighted {
			rows.Weights = append(rows.Weights, n.Weights[from:to]...)
		}
		for i := from; c.info.Directed && i < to; i++ {
			if i > 0 && n.Neighbours[i] == n.Neighbours[i-1] {
				c.twins++
			}
			if c.info.Directions {
				rows.OutWeights = append(rows.OutWeights, n.OutWeight(i))
			}
		}
		if from = to; len(rows.Targets) == batchArcs {
			if err := c.flush(); err != nil {
				return err
			}
		}
	}
	rows.Ends, rows.Loops = append(rows.Ends, uint32(len(rows.Targets))), append(rows.Loops, n.Loop)
	if c.info.Directed {
		rows.Skews = append(rows.Skews, n.Skew)
	}
	if c.info.NodeWeights {
		c.nodeWeights = append(c.nodeWeights, n.Weight)
	}
	if n.Degree == 0 {
		c.isolated++
	}
	if len(rows.Ends) == batchRows {
		return c.flush()
	}
	return nil
}

func (c *rowCopier) flush() error {
	err := c.writer.WriteRows(c.rows)
	if err == nil {
		err = c.writer.WriteNodeWeights(c.nodeWeights)
	}
	emptyRows(&c.rows)
	c.nodeWeights = c.nodeWeights[:0]
	return err
}
