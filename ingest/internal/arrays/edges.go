// Package arrays reads the graphs that NumPy and SciPy save: an .npy array of edges, and an .npz
// sparse matrix. In its errors, a line number is that of an edge or of a stored entry, from 1.
//
// Memory: a chunk and a batch per worker. A matrix is streamed, and takes under 1 MiB.
package arrays

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/slm/slm/ingest/internal/edgelist"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
)

// Edges is an input of .npy files, each an array of edges.
type Edges struct {
	first  layout
	chosen edgelist.Columns
	shape  source.Shape
}

// DetectEdges chooses the columns by the first file whose shape leaves no doubt, if there is one.
func DetectEdges(env *source.Env, files []*unpack.File) (*Edges, error) {
	a, err := peek(files[0])
	if err != nil {
		return nil, err
	}
	for _, f := range files[1:] {
		if len(a.axes(env)) < 2 {
			break
		}
		if other, err := peek(f); err == nil && len(other.axes(env)) == 1 {
			a = other
		}
	}
	axes := a.axes(env)
	if len(axes) == 0 {
		return nil, a.errShape()
	}
	e := &Edges{first: a.along(axes[0])}
	if len(axes) > 1 {
		noteAmbiguity(env, e.first)
	}
	if e.chosen, err = choose(env, e.first); err != nil {
		return nil, err
	}
	columns, err := e.columnsOf(e.first)
	if err != nil {
		return nil, err
	}
	choice := e.chosen.Describe(e.first.table)
	if e.first.axis == 1 {
		choice = strings.ReplaceAll(choice, "column", "row")
	}
	e.shape.Names = columns[0].IsText() || columns[1].IsText()
	e.shape.Layout = source.Layout{
		Format: source.NumPy, Weighted: e.chosen.Weight >= 0,
		Description: fmt.Sprintf("NumPy array of %s, %s, %s", a.Type, e.first.describeAxis(), choice),
	}
	return e, nil
}

func noteAmbiguity(env *source.Env, l layout) {
	remedy := "save the transpose"
	if l.edges() > int64(l.table.Width) {
		remedy = "pass --weight 3 to read two edges with weights"
	} else if l.edges() < int64(l.table.Width) {
		return // --weight has settled it
	}
	env.Notef("%s: an array of shape %s can be read either way; assumed %s; if not, %s", l.file,
		l.DescribeShape(), l.describeAxis(), remedy)
}

// choose takes the fields of records as it would the columns of text. Those of a plain array are
// the source, the target and the weight, unless the options say otherwise.
func choose(env *source.Env, l layout) (c edgelist.Columns, err error) {
	if l.Fields != nil {
		return edgelist.Choose(env, l.table)
	}
	flags := [3]string{"--source", "--target", "--weight"}
	chosen := []int{-1, -1, -1}
	for i, option := range []string{env.Source, env.Target, env.Weight} {
		if !source.Chosen(option) {
			continue
		}
		index, err := l.table.Column(flags[i], option)
		if err != nil {
			return c, err
		} else if slices.Contains(chosen, index) {
			return c, source.Errorf(l.file, 0,
				"--source, --target and --weight must be different columns")
		}
		chosen[i] = index
	}
	weighed := l.table.Width == 3 && env.Weight == "" && (env.Source == "" || env.Target == "")
	for index := range l.table.Width {
		if open := slices.Index(chosen, -1); !slices.Contains(chosen, index) &&
			(open == 0 || open == 1 || open == 2 && weighed) {
			chosen[open] = index
		}
	}
	if chosen[1] < 0 {
		return c, source.Errorf(l.file, 0, "the array holds only pairs; leave out --weight")
	} else if weighed {
		env.Notef("%s: assumed that value %d of each edge is its weight; if it is not, pass "+
			"--weight none", l.file, chosen[2]+1)
	}
	return edgelist.Columns{Source: chosen[0], Target: chosen[1], Weight: chosen[2]}, nil
}

// columnsOf finds in a file the source, the target and any weight that were chosen in the first.
func (e *Edges) columnsOf(l layout) (columns []column, err error) {
	first := e.first.table
	if l.table.Width != first.Width && l.Fields == nil || (l.Fields == nil) != (first.Header == nil) {
		return nil, source.Errorf(l.file, 0, "an array of shape %s is laid out unlike %s, of "+
			"shape %s; give only one of them", l.DescribeShape(), e.first.file, e.first.DescribeShape())
	} else if l.stride > source.MaxLine {
		return nil, source.Errorf(l.file, 0, "an edge takes more than the limit of %d MiB",
			source.MaxLine>>20)
	}
	for _, index := range []int{e.chosen.Source, e.chosen.Target, e.chosen.Weight} {
		if index < 0 {
			break
		}
		if l.Fields != nil {
			if index, err = l.table.Column("the field", first.Header[index]); err != nil {
				return nil, err
			}
		}
		c := l.column(index)
		if !c.IsReal() && !c.IsText() || c.Size == 0 {
			return nil, source.Errorf(l.file, 0, "values of type %s can be neither nodes nor "+
				"weights; save integers: np.save(path, a.astype(int))", c.Type)
		}
		columns = append(columns, c)
	}
	return columns, nil
}

// Shape describes the input.
func (e *Edges) Shape() source.Shape { return e.shape }

// Read delivers the edges of a file.
func (e *Edges) Read(job *source.Job, f *unpack.File, _ *text.Sample) error {
	a, err := peek(f)
	if err != nil {
		return err
	}
	axes := a.axes(job.Env)
	if len(axes) == 0 {
		return a.errShape()
	}
	l := a.along(axes[max(slices.Index(axes, e.first.axis), 0)])
	columns, err := e.columnsOf(l)
	if err != nil {
		return err
	}
	content, err := f.OpenRandom()
	if err != nil {
		return err
	}
	defer content.Close()
	if err := a.CheckSize(f.Name, content.Size()); err != nil {
		return err
	}
	return cmp.Or(scan(job, content, l, columns), job.Ctx.Err())
}
