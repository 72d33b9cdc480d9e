// Package columnar reads edges and vertices from Parquet, choosing columns as for delimited text.
// In its errors, a line number is a row number.
//
// The Parquet library reads the footer and supplies the codecs. Pages are decoded here, a value at
// a time: see decoder.
//
// Memory: per worker, a page and a dictionary of each column in use, whose sizes the writer chose.
// Workers wait for each other to keep that within Options.Decoding.
package columnar

import (
	"fmt"
	"slices"

	"github.com/slm/slm/ingest/internal/edgelist"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
)

// selection is three columns of the first file. Other files have them under the same names.
type selection struct {
	first   *table.Table
	columns [3]int // negative if not used
	ofEdges bool   // they are not those of vertices
}

// read opens a file and scans the selected columns.
func (s selection) read(job *source.Job, from *unpack.File, visitor newVisitor) error {
	f, err := open(job.Env, from)
	if err != nil {
		return err
	}
	defer f.content.Close()
	columns := s.columns
	for i, index := range columns {
		if index < 0 || slices.Equal(f.table.Header, s.first.Header) {
			continue
		}
		if columns[i] = slices.Index(f.table.Header, s.first.Header[index]); columns[i] < 0 {
			return job.Errorf(0, "has no column %s, unlike %s", source.Quote(s.first.Header[index]),
				s.first.Sample.File)
		}
	}
	return f.scan(job, columns, s.ofEdges, visitor)
}

// Sample returns the first rows of a file as a table of text.
func Sample(env *source.Env, from *unpack.File) (*table.Table, error) {
	f, err := open(env, from)
	if err != nil {
		return nil, err
	}
	defer f.content.Close()
	return f.table, f.guard(f.sample)
}

// Edges is an input of Parquet files with an edge, or a node and its targets, in each row.
type Edges struct {
	selection
	shape source.Shape
}

// Detect chooses the columns by the first of the files that has rows.
func Detect(env *source.Env, files []*unpack.File) (*Edges, error) {
	f, err := open(env, files[0])
	if err != nil {
		return nil, err
	}
	if f.footer.NumRows == 0 && len(files) > 1 {
		f.content.Close()
		return Detect(env, files[1:])
	}
	defer f.content.Close()
	if err := f.guard(f.sample); err != nil {
		return nil, err
	}
	t := f.table
	c, err := edgelist.ChooseAmongLists(env, t, func(i int) bool { return f.columns[i].isList() })
	if err != nil {
		return nil, err
	}
	e := &Edges{selection: selection{t, [3]int{c.Source, c.Target, c.Weight}, true}}
	e.shape.Layout = source.Layout{
		Format: source.Parquet, Description: "Parquet, " + c.Describe(t), Weighted: c.Weight >= 0,
	}
	listed := f.columns[c.Target].isList()
	if listed {
		e.shape.Description += ", a list of targets in each row"
	}
	e.shape.Names = !table.Profile(t.Rows, c.Source).Numeric() ||
		!listed && !table.Profile(t.Rows, c.Target).Numeric()
	_, err = f.planAll(e.columns, true) // so that the memory for pages is known before it is shared out
	return e, err
}

// Shape describes the input.
func (e *Edges) Shape() source.Shape { return e.shape }

// Read delivers the edges of a file.
func (e *Edges) Read(job *source.Job, f *unpack.File, _ *text.Sample) error {
	return e.read(job, f, func(out *source.Emitter) func(*row) error {
		ids := edgelist.IDs{Env: job.Env, File: job.File, Numeric: !e.shape.Names}
		ends := [2]edgelist.IDs{ids, ids}
		return func(r *row) error { return emitEdge(out, &ends, r) }
	})
}

func emitEdge(out *source.Emitter, ends *[2]edgelist.IDs, r *row) error {
	if targets := r.columns[targetColumn]; targets.null && targets.isList() {
		if err := declareSource(out, &ends[0], r); err != nil || targets.noItem {
			return err
		}
	}
	weight, err := r.weight()
	if err != nil {
		return err
	}
	if u, ok := r.columns[0].id(); ok {
		if v, ok := r.columns[1].id(); ok {
			out.Count(1)
			out.Edge(u, v, weight)
			return nil
		}
	}
	var names [2][]byte
	for end := range names {
		if names[end], err = r.columns[end].node(ends[end].Env.IDs == "name"); err != nil {
			return err
		}
		if names[end], err = ends[end].Read(r.number, names[end]); err != nil {
			return err
		}
	}
	out.Count(1)
	out.NamedEdge(names[0], names[1], weight)
	return nil
}

// declareSource keeps the node of a row that may have no edge.
func declareSource(out *source.Emitter, ids *edgelist.IDs, r *row) error {
	name, err := r.columns[0].node(ids.Env.IDs == "name")
	if err != nil {
		return err
	}
	if name, err = ids.Read(r.number, name); err == nil && ids.Env.OwnNodes() {
		out.NamedNode(name, 1)
	}
	return err
}

// Vertices is an input of Parquet files with a node in each row.
type Vertices struct {
	selection
	chosen edgelist.NodeColumns
	edges  source.Shape
}

// DetectVertices chooses the columns of a file of vertices, for edges of the given shape.
func DetectVertices(env *source.Env, f *unpack.File, edges source.Shape) (*Vertices, error) {
	t, err := Sample(env, f)
	if err != nil {
		return nil, err
	}
	c, err := edgelist.ChooseNodes(env, t, edges)
	return &Vertices{selection{t, [3]int{c.ID, c.Label, c.Weight}, false}, c, edges}, err
}

// Columns returns the columns in use.
func (v *Vertices) Columns() edgelist.NodeColumns { return v.chosen }

// Description words the layout for the detection line.
func (v *Vertices) Description() string { return "Parquet, " + v.chosen.Describe(v.first, v.edges) }

// Read declares the nodes of a file.
func (v *Vertices) Read(job *source.Job, f *unpack.File, _ *text.Sample) error {
	return v.read(job, f, func(out *source.Emitter) func(*row) error {
		ids := v.chosen.IDs(job, v.edges)
		return func(r *row) error {
			weight, err := r.weight()
			if err != nil {
				return err
			}
			var id, label []byte
			if v.chosen.ID < 0 {
				id = fmt.Append(nil, v.edges.First+uint64(r.number-1))
			} else if id, err = r.columns[0].node(job.IDs == "name"); err != nil {
				return err
			}
			if v.chosen.Label >= 0 {
				label = r.columns[1].text()
			}
			return ids.Declare(out, v.edges, r.number, id, label, weight)
		}
	})
}
