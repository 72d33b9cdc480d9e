package report

import (
	"math"
	"slices"
	"strings"

	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/parquet"
)

// A Table writes a row for each community, and then is closed.
type Table interface {
	Add(Community) error
	Close() error
}

func (has Columns) ofTable() []column {
	members := ofMembers("member_", func(m Member) string { return m.Name })
	return slices.Concat([]column{nameColumn}, measures, members, has.optional())
}

type textTable struct {
	out     *files.Output
	columns []column
	row     []byte
}

// NewTable writes the header. Like every write here, it leaves an error in out for the next one and
// for Flush.
func NewTable(out *files.Output, has Columns) Table {
	t := &textTable{out: out, columns: has.ofTable()}
	for _, c := range t.columns {
		t.row = append(append(t.row, c.name...), out.Separator())
	}
	_ = t.endRow()
	return t
}

func (t *textTable) Add(c Community) error {
	for _, column := range t.columns {
		if column.text == nil {
			t.row = AppendNumber(t.row, column.number(c))
		} else if text := column.text(c); text != "" {
			t.row = t.out.AppendField(t.row, []byte(text))
		}
		t.row = append(t.row, t.out.Separator())
	}
	return t.endRow()
}

func (t *textTable) endRow() error {
	t.row[len(t.row)-1] = '\n'
	_, err := t.out.Write(t.row)
	t.row = t.row[:0]
	return err
}

func (*textTable) Close() error { return nil }

type parquetTable struct {
	*parquet.Table
	columns []column
}

// NewParquetTable starts a table with the columns of NewTable's. Communities are integers if
// numbered says that all of their labels are, and members unless the nodes have names, so that
// they match the columns of a partition in Parquet.
func NewParquetTable(out *files.Output, has Columns, numbered, named bool) Table {
	t := parquetTable{columns: has.ofTable()}
	var types []parquet.Column
	for _, c := range t.columns {
		typed := parquet.Column{Name: c.name, Type: parquet.Float, Optional: true}
		switch isMember := strings.HasPrefix(c.name, "member_"); {
		case c.whole, c.name == nameColumn.name && numbered, isMember && !named:
			typed.Type = parquet.Int64
		case c.text != nil:
			typed.Type = parquet.Text
		}
		types = append(types, typed)
	}
	t.Table = parquet.NewTable(out, types)
	return t
}

func (t parquetTable) Add(c Community) error {
	for i, column := range t.columns {
		if page := &t.Row[i]; column.text != nil {
			page.Spelt(column.text(c))
		} else if number := column.number(c); math.IsNaN(number) {
			page.Null()
		} else if column.whole {
			page.Int(int64(number))
		} else {
			page.Float(number)
		}
	}
	return t.EndRow()
}
