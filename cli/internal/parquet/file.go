// Package parquet writes flat tables as Parquet files.
//
// A file is a series of row groups, each of which has its columns one after another, cut into
// pages. Here any thread can make and compress a Page, and the pages then reach the file in order,
// so the bytes do not depend on the threads. The Parquet library supplies only the structures of
// the footer: its own writer needs the types before the values, and a whole row group per thread.
//
// Memory: a File keeps a few hundred bytes for each column of each row group. A Table adds one
// compressed row group, of about 4 MiB.
package parquet

import (
	"encoding/binary"
	"io"
	"math"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// A Type is the kind of value in a column.
type Type int

const (
	Int32 Type = iota
	// Int64 is written as unsigned if Page.ID was given a value of 2^63 or more.
	Int64
	// Float has 64 bits.
	Float
	// Text is written as strings, or as bytes if any value is not UTF-8, since readers refuse or
	// alter a string that is not.
	Text
)

var storedAs = [...]format.Type{
	Int32: format.Int32, Int64: format.Int64, Float: format.Double, Text: format.ByteArray,
}

// A Column is a name and a type. Only an Optional one can hold nulls.
type Column struct {
	Name     string
	Type     Type
	Optional bool
}

// GroupRows is about the most rows in a row group. Readers give each group to one thread.
const GroupRows = 1 << 20

const signature = "PAR1"

// A File takes pages in the order in which they are stored. It suits a caller that can make any
// page at any time; one that has a row at a time needs a Table.
type File struct {
	out     io.Writer
	size    int64
	columns []Column
	totals  []contents // by column
	groups  []format.RowGroup
	chunks  []chunk // of the current row group, by column
}

// A chunk is the pages of one column in one row group.
type chunk struct {
	contents
	offset, size int64
}

// NewFile returns a file that goes to out, which it does not close.
func NewFile(out io.Writer, columns []Column) *File {
	return &File{
		out: out, columns: columns,
		totals: make([]contents, len(columns)), chunks: make([]chunk, len(columns)),
	}
}

// Write appends a compressed page of the given column. A row group is all its pages of the first
// column, then all those of the second, and so on; going back to the first starts another.
func (f *File) Write(column int, p *Page) error { return f.writePages(column, p.stored, p.contents) }

func (f *File) writePages(column int, stored []byte, c contents) error {
	if column == 0 && f.chunks[len(f.chunks)-1].rows > 0 {
		f.endGroup()
	}
	if err := f.write(stored); err != nil {
		return err
	}
	chunk := &f.chunks[column]
	chunk.add(c)
	chunk.size += int64(len(stored))
	chunk.offset = f.size - chunk.size
	return nil
}

func (f *File) write(content []byte) error {
	if f.size == 0 {
		content = append([]byte(signature), content...)
	}
	f.size += int64(len(content))
	_, err := f.out.Write(content)
	return err
}

func (f *File) endGroup() {
	group := format.RowGroup{
		NumRows: int64(f.chunks[0].rows), FileOffset: f.chunks[0].offset,
		Ordinal: int16(min(len(f.groups), math.MaxInt16)),
	}
	for i, chunk := range f.chunks {
		group.TotalByteSize += int64(chunk.uncompressed)
		group.TotalCompressedSize += chunk.size
		group.Columns = append(group.Columns, format.ColumnChunk{MetaData: format.ColumnMetaData{
			Type: storedAs[f.columns[i].Type], PathInSchema: []string{f.columns[i].Name},
			Encoding: []format.Encoding{format.Plain, format.RLE}, Codec: format.Snappy,
			NumValues: int64(chunk.rows), DataPageOffset: chunk.offset,
			TotalUncompressedSize: int64(chunk.uncompressed), TotalCompressedSize: chunk.size,
			Statistics: format.Statistics{NullCount: int64(chunk.nulls)},
		}})
		f.totals[i].add(chunk.contents)
	}
	f.groups = append(f.groups, group)
	clear(f.chunks)
}

// Close writes the footer.
func (f *File) Close() error {
	if f.chunks[0].rows > 0 {
		f.endGroup()
	}
	schema := []format.SchemaElement{
		{Name: "schema", NumChildren: thrift.New(int32(len(f.columns)))},
	}
	for i, column := range f.columns {
		schema = append(schema, column.element(f.totals[i]))
	}
	footer, err := thrift.Marshal(new(thrift.CompactProtocol), &format.FileMetaData{
		Version: 1, Schema: schema, NumRows: int64(f.totals[0].rows), RowGroups: f.groups,
		CreatedBy: "slm",
	})
	if err != nil {
		return err
	}
	footer = binary.LittleEndian.AppendUint32(footer, uint32(len(footer)))
	return f.write(append(footer, signature...))
}

// Binary reports whether a column of a closed file had to be written as bytes.
func (f *File) Binary(column int) bool { return f.totals[column].binary }

// element describes a column that holds the given values, to old readers and to new ones.
func (c Column) element(values contents) format.SchemaElement {
	e := format.SchemaElement{
		Name: c.Name, Type: thrift.New(storedAs[c.Type]),
		RepetitionType: thrift.New(format.Required),
	}
	if c.Optional {
		e.RepetitionType.V = format.Optional
	}
	switch {
	case values.unsigned:
		e.ConvertedType = thrift.New(deprecated.Uint64)
		e.LogicalType.Value = &format.IntType{BitWidth: 64}
	case c.Type == Text && !values.binary:
		e.ConvertedType = thrift.New(deprecated.UTF8)
		e.LogicalType.Value = &format.StringType{}
	}
	return e
}
