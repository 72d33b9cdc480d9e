package jsonl

import (
	"context"
	"strconv"

	"github.com/slm/slm/ingest/internal/edgelist"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
)

// Vertices is an input of JSON Lines with a node on each.
type Vertices struct {
	first  *sample
	chosen edgelist.NodeColumns
	edges  source.Shape
}

// DetectVertices chooses the fields of a file of vertices, for edges of the given shape.
func DetectVertices(
	ctx context.Context, env *source.Env, f *unpack.File, edges source.Shape,
) (*Vertices, error) {
	t, err := takeSample(ctx, env, f, nil)
	switch {
	case err != nil:
		return nil, err
	case len(t.Rows) == 0 && t.broken != nil:
		return nil, t.broken
	case t.Width == 0:
		return nil, source.Errorf(f.Name, 0, "the vertices have no fields")
	}
	c, err := edgelist.ChooseNodes(env, t.Table, edges)
	if err == nil && c.Label >= 0 && t.lists[c.Label] && c.ID >= 0 { // such as Neo4j's labels
		c.Label = -1
	}
	return &Vertices{t, c, edges}, err
}

// Columns returns the columns in use.
func (v *Vertices) Columns() edgelist.NodeColumns { return v.chosen }

// Description words the layout for the detection line.
func (v *Vertices) Description() string {
	return "JSON Lines, " + v.chosen.Describe(v.first.Table, v.edges)
}

// Read declares the nodes of a file.
func (v *Vertices) Read(job *source.Job, f *unpack.File, _ *text.Sample) error {
	return read(job, f, func(w *worker) {
		nodes, declared := w.wantNodes(v.first.pathOf(v.chosen.ID)), v.chosen.IDs(job, v.edges)
		labels := w.want(v.first.pathOf(v.chosen.Label))
		weights := w.want(v.first.pathOf(v.chosen.Weight))
		w.visit = func() (err error) {
			var id []byte
			if v.chosen.ID < 0 {
				id = strconv.AppendUint(nil, v.edges.First+uint64(w.line-1), 10)
			} else if id, err = nodes.singleName(w.line); err != nil {
				return err
			}
			weighing, err := weights.single()
			if err != nil {
				return err
			}
			weight, err := w.weigh(weighing)
			if err != nil {
				return err
			}
			label, err := labels.single()
			if err != nil {
				return err
			} else if label.isNull() {
				label = nil
			}
			return declared.Declare(w.out, v.edges, w.line, id, label.text(&w.key), weight)
		}
	})
}
