package partition

import (
	"cmp"
	"fmt"

	"github.com/slm/slm/ingest/internal/npy"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
)

const (
	sampledRows = 200
	// mostLevels is more than any hierarchy has. A matrix that is wider has its nodes in columns.
	mostLevels = 16
)

// An array is a NumPy file seen as a table: a vector of labels, a matrix with a column for each
// level, a matrix of strings that also holds the names, or a vector of records.
type array struct {
	file        *unpack.File
	rows, width int64
	byColumn    bool // each column's values are stored together
	fields      []npy.Field
}

func (f *File) openArray() error {
	a := &array{file: f.file, width: 1}
	if err := f.file.Spool(); err != nil { // it is read once for each column
		return err
	}
	first, err := a.openColumn(0)
	if err != nil {
		return err
	}
	defer first.Close()
	h := first.values.Header
	if err := a.setShape(h); err != nil {
		return f.job.Errorf(0, "%v", err)
	}
	t, err := a.sample()
	if err != nil {
		return err
	}
	unnamed := a.fields == nil && !h.Type.IsText()
	if f.layout, err = newLayout(f.job.Env, t, f.opts, unnamed); err != nil {
		return err
	}
	if unnamed && a.width == 2 && f.opts.Column == "" && f.opts.Level == 0 && a.rows > 2 &&
		table.Profile(t.Rows, 0).Rising {
		f.job.Notef("%s: each column of an array is a level, and in the first every node seems "+
			"to be alone; if it holds the nodes in order, pick the labels with --column 2",
			f.job.File)
	}
	f.typed = func(visit func(int, int64, []byte, []byte) error) error {
		return a.scan(f.node, f.label, func(row int64, node, label []byte) error {
			if row%(1<<16) == 0 && f.job.Ctx.Err() != nil {
				return f.job.Ctx.Err()
			}
			return visit(0, row, node, label)
		})
	}
	return nil
}

func (a *array) setShape(h *npy.Header) error {
	if h.Len() == 0 || len(h.Shape) == 0 || len(h.Shape) > 2 ||
		h.Fields != nil && len(h.Shape) > 1 {
		return fmt.Errorf("this array has the shape %s; a partition is a vector with a label for "+
			"each node, or a matrix with a column for each level", h.DescribeShape())
	}
	a.rows, a.fields = h.Shape[0], h.Fields
	if a.fields != nil {
		a.width = int64(len(a.fields))
	} else if len(h.Shape) == 2 {
		a.width, a.byColumn = h.Shape[1], h.Fortran
		if a.width > a.rows && (a.rows == 1 || a.width > mostLevels) {
			a.rows, a.width, a.byColumn = a.width, a.rows, !a.byColumn
		}
	}
	if a.fields == nil && a.width > mostLevels {
		return fmt.Errorf("this array has the shape %s, too wide for a column for each level; "+
			"if it gives each community a column, save a.argmax(axis=1)", h.DescribeShape())
	}
	return nil
}

// sample returns the first rows as text.
func (a *array) sample() (*table.Table, error) {
	t := &table.Table{
		Sample: &text.Sample{File: a.file.Name}, Dialect: table.Dialect{Separator: '\t'},
		Width: int(a.width), Rows: make([]table.Row, min(a.rows, sampledRows)),
	}
	for _, field := range a.fields {
		t.Header = append(t.Header, field.Name)
	}
	for index := range min(t.Width, 4*mostLevels) {
		if err := a.sampleColumn(t.Rows, index); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func (a *array) sampleColumn(rows []table.Row, index int) error {
	c, err := a.openColumn(index)
	if err != nil {
		return err
	}
	defer c.Close()
	for i := range rows {
		value, err := c.next()
		if err != nil {
			return err
		}
		rows[i].Fields = append(rows[i].Fields, string(value[:min(len(value), 256)]))
	}
	return nil
}

// scan visits two columns in each row, counted from 1. The first may be none.
func (a *array) scan(node, label int, visit func(row int64, node, label []byte) error) error {
	var columns [2]*arrayColumn
	for i, index := range [2]int{node, label} {
		if index == none {
			continue
		}
		c, err := a.openColumn(index)
		if err != nil {
			return err
		}
		defer c.Close()
		if columns[i] = c; !c.kind.IsReal() && !c.kind.IsText() {
			return source.Errorf(a.file.Name, 0, "holds values of type %s where integers or "+
				"strings were expected", c.kind)
		}
	}
	for row := int64(1); row <= a.rows; row++ {
		name, nameErr := columns[0].next()
		text, err := columns[1].next()
		if err = cmp.Or(nameErr, err); err == nil {
			err = visit(row, name, text)
		}
		if err != nil {
			return err
		}
	}
	return columns[1].values.Finish()
}

// An arrayColumn reads through the whole file, and passes over the values of other columns.
type arrayColumn struct {
	*unpack.Reader
	values      *npy.Reader
	kind        npy.Type
	offset      int   // of the column in a record
	skip, after int64 // values to pass over: before the next one, and after each
	text        []byte
}

func (a *array) openColumn(index int) (*arrayColumn, error) {
	r, err := a.file.Open()
	if err != nil {
		return nil, err
	}
	c := &arrayColumn{Reader: r}
	if c.values, err = npy.NewReader(a.file.Name, r); err != nil {
		r.Close()
		return nil, err
	}
	switch c.kind = c.values.Type; {
	case a.fields != nil:
		c.kind, c.offset = a.fields[index].Type, a.fields[index].Offset
	case a.byColumn:
		c.skip = int64(index) * a.rows
	default:
		c.skip, c.after = int64(index), a.width-1
	}
	return c, nil
}

// next returns the next value as text, valid until the next call. A nil column has nil values.
func (c *arrayColumn) next() ([]byte, error) {
	if c == nil {
		return nil, nil
	}
	for ; c.skip > 0; c.skip-- {
		if _, err := c.values.Next(); err != nil {
			return nil, err
		}
	}
	value, err := c.values.Next()
	if err != nil {
		return nil, err
	}
	c.skip, c.text = c.after, c.kind.AppendText(c.text[:0], value[c.offset:])
	return c.text, nil
}
