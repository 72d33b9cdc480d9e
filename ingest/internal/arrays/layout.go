package arrays

import (
	"slices"

	"github.com/slm/slm/ingest/internal/npy"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
)

const sampleValues = 200

// array is a file's header and first values.
type array struct {
	*npy.Header
	file   string
	sample [][]byte
}

func peek(f *unpack.File) (*array, error) {
	content, err := f.Peek()
	if err != nil {
		return nil, err
	}
	defer content.Close()
	r, err := npy.NewReader(f.Name, content)
	if err != nil {
		return nil, err
	}
	a := &array{Header: r.Header, file: f.Name}
	for size := 0; int64(len(a.sample)) < min(r.Len(), sampleValues) && size < 64<<10; {
		value, err := r.Next()
		if err != nil {
			return nil, err
		}
		a.sample, size = append(a.sample, slices.Clone(value)), size+len(value)
	}
	return a, nil
}

// HoldsEdges reports whether a file is an array with the shape of a list of edges.
func HoldsEdges(env *source.Env, f *unpack.File) bool {
	a, err := peek(f)
	return err == nil && len(a.axes(env)) > 0
}

// axes lists the axes along which the edges could run, the likelier first. Along axis 0 each row
// is an edge, and along axis 1 each column, as in PyTorch Geometric's edge_index.
func (a *array) axes(env *source.Env) (axes []int) {
	if len(a.Fields) > 1 && len(a.Shape) == 1 {
		return []int{0}
	} else if a.Fields != nil || len(a.Shape) != 2 {
		return nil
	}
	// A shape such as (2, 3) holds pairs, unless a weight is asked for.
	widths := []int64{2, 3}
	if source.Chosen(env.Weight) {
		widths = []int64{3, 2}
	}
	if least := slices.Min(a.Shape); least > 3 && env.Source != "" && env.Target != "" {
		widths = []int64{min(least, source.MaxColumns)}
	}
	for _, width := range widths {
		for axis := range 2 {
			if a.Shape[1-axis] == width {
				axes = append(axes, axis)
			}
		}
	}
	if len(axes) == 2 && a.endsAreIDs(axes[0]) != a.endsAreIDs(axes[1]) {
		return slices.DeleteFunc(axes, func(axis int) bool { return !a.endsAreIDs(axis) })
	}
	return axes
}

// endsAreIDs reports whether the first two numbers of each sampled edge are whole.
func (a *array) endsAreIDs(axis int) bool {
	width, edges := int(a.Shape[1-axis]), int(a.Shape[axis])
	for i, value := range a.sample {
		column := i / edges
		if a.interleaved(axis) {
			column = i % width
		}
		if _, whole := a.Type.Uint(value); !whole && column < 2 {
			return false
		}
	}
	return true
}

// interleaved reports whether the values of one edge are stored together.
func (a *array) interleaved(axis int) bool { return a.Fields != nil || a.Fortran == (axis == 1) }

// errShape gives the line of Python that turns the array into one of edges.
func (a *array) errShape() error {
	remedy := "save pairs, or triples with a weight: np.save(path, np.column_stack([src, dst]))"
	switch {
	case len(a.Shape) != 2 || a.Fields != nil:
	case a.Shape[0] == a.Shape[1]:
		remedy = "if it is an adjacency matrix, save it with " +
			`scipy.sparse.save_npz("graph.npz", scipy.sparse.csr_matrix(a))`
	case slices.Min(a.Shape) > 3:
		remedy = "if two of its columns hold the ends, number them with --source and --target"
	}
	return source.Errorf(a.file, 0, "a NumPy array of shape %s is no list of edges; %s",
		a.DescribeShape(), remedy)
}

// column is one value of each edge.
type column struct {
	npy.Type
	offset int64 // of the first, from the start of the values
}

// layout is an array seen as a table with a row for each edge.
type layout struct {
	*array
	axis   int
	stride int64 // from one value of a column to the next
	table  *table.Table
}

func (a *array) along(axis int) layout {
	l := layout{array: a, axis: axis, stride: int64(a.Type.Size)}
	l.table = &table.Table{
		Sample: &text.Sample{File: a.file}, Dialect: table.Dialect{Separator: '\t'},
	}
	if a.Fields == nil {
		if l.table.Width = int(a.Shape[1-axis]); a.interleaved(axis) {
			l.stride *= int64(l.table.Width)
		}
		return l
	}
	l.table.Width, l.table.Rows = len(a.Fields), make([]table.Row, len(a.sample))
	for _, f := range a.Fields {
		l.table.Header = append(l.table.Header, f.Name)
		for i, record := range a.sample {
			field := "1970-01-01" // detection needs only to pass over it
			if f.Type.IsReal() || f.Type.IsText() {
				field = string(f.Type.AppendText(nil, record[f.Offset:]))
			}
			l.table.Rows[i].Fields = append(l.table.Rows[i].Fields, field)
		}
	}
	return l
}

func (l layout) edges() int64 { return l.Shape[l.axis] }

func (l layout) column(index int) column {
	if l.Fields != nil {
		return column{l.Fields[index].Type, int64(l.Fields[index].Offset)}
	}
	offset := int64(index) * int64(l.Type.Size)
	if !l.interleaved(l.axis) {
		offset *= l.edges()
	}
	return column{l.Type, offset}
}

func (l layout) describeAxis() string {
	if l.axis == 1 {
		return "an edge in each column"
	}
	return "an edge in each row"
}
