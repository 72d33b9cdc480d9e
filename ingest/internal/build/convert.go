package build

import (
	"context"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/rowcopy"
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
	c := converter{Batch: rowcopy.New(info, w, convertArcs), info: info}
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
		return c.Flush()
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

// Convert writes at most so many arcs and rows at a time.
const convertArcs, convertRows = 128 << 10, 16 << 10

// A converter copies rows unchanged, and counts what the report says of them.
type converter struct {
	*rowcopy.Batch
	info     csr.Info
	isolated uint64
	twins    uint64 // arcs with the target of the one before
}

func (c *converter) add(n *csr.Node) error {
	if err := c.AddArcs(len(n.Neighbours), func(from, to int) { c.copyArcs(n, from, to) }); err != nil {
		return err
	}
	if c.EndRow(n.Loop, n.Skew, n.Weight); n.Degree == 0 {
		c.isolated++
	}
	if len(c.Ends) == convertRows {
		return c.Flush()
	}
	return nil
}

func (c *converter) copyArcs(n *csr.Node, from, to int) {
	if c.Targets = append(c.Targets, n.Neighbours[from:to]...); c.info.Weighted {
		c.Weights = append(c.Weights, n.Weights[from:to]...)
	}
	for i := from; c.info.Directed && i < to; i++ {
		if i > 0 && n.Neighbours[i] == n.Neighbours[i-1] {
			c.twins++
		}
		if c.info.Directions {
			c.OutWeights = append(c.OutWeights, n.OutWeight(i))
		}
	}
}
