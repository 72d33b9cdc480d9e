package parquet

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/klauspost/compress/s2"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// A Page holds consecutive values of one column. Reset it, append values of the column's type,
// and Compress it. Each thread can do so with a page of its own.
type Page struct {
	Column
	values  []byte // in the encoding PLAIN
	present []byte // of an optional column: a bit for each row, set unless it is null
	contents

	body, stored []byte // buffers of Compress; stored is the page as the file has it
}

// contents is what the footer needs to know of some pages of one column.
type contents struct {
	rows, nulls  int
	uncompressed int  // bytes, with the pages' headers
	unsigned     bool // an integer is too large to be signed
	binary       bool // a text is not UTF-8
}

func (c *contents) add(more contents) {
	c.rows, c.nulls = c.rows+more.rows, c.nulls+more.nulls
	c.uncompressed += more.uncompressed
	c.unsigned, c.binary = c.unsigned || more.unsigned, c.binary || more.binary
}

// Reset empties the page for values of the given column, and keeps its buffers.
func (p *Page) Reset(column Column) {
	p.Column, p.contents = column, contents{}
	p.values, p.present = p.values[:0], p.present[:0]
}

// Int appends to a column of type Int32 or Int64.
func (p *Page) Int(value int64) {
	if p.addRow(1); p.Type == Int32 {
		p.values = binary.LittleEndian.AppendUint32(p.values, uint32(value))
	} else {
		p.values = binary.LittleEndian.AppendUint64(p.values, uint64(value))
	}
}

// ID appends to a column of type Int64 that has no negative values.
func (p *Page) ID(value uint64) {
	p.unsigned = p.unsigned || value > math.MaxInt64
	p.Int(int64(value))
}

// Float appends to a column of type Float.
func (p *Page) Float(value float64) {
	p.addRow(1)
	p.values = binary.LittleEndian.AppendUint64(p.values, math.Float64bits(value))
}

// Text appends to a column of type Text.
func (p *Page) Text(value []byte) {
	p.addRow(1)
	p.binary = p.binary || !utf8.Valid(value)
	p.values = append(binary.LittleEndian.AppendUint32(p.values, uint32(len(value))), value...)
}

// Spelt appends the name of a node or a community, which must spell an integer unless the column
// is of type Text. The name "" is null.
func (p *Page) Spelt(name string) {
	if name == "" {
		p.Null()
	} else if p.Type == Text {
		p.Text([]byte(name))
	} else if id, err := strconv.ParseUint(name, 10, 64); err == nil {
		p.ID(id)
	} else {
		number, _ := strconv.ParseInt(name, 10, 64)
		p.Int(number)
	}
}

// Null appends no value to an Optional column.
func (p *Page) Null() {
	p.addRow(0)
	p.nulls++
}

func (p *Page) addRow(present byte) {
	if p.Optional {
		if p.rows%8 == 0 {
			p.present = append(p.present, 0)
		}
		p.present[p.rows/8] |= present << (p.rows % 8)
	}
	p.rows++
}

// Compress ends the page. It uses Snappy, the one codec that every reader has.
func (p *Page) Compress() error {
	body := p.values
	if p.Optional {
		// The bits are one bit-packed run of definition levels, which follows its own size.
		run := binary.AppendUvarint(nil, uint64(len(p.present))<<1|1)
		body = binary.LittleEndian.AppendUint32(p.body[:0], uint32(len(run)+len(p.present)))
		body = append(append(append(body, run...), p.present...), p.values...)
		p.body = body
	}
	p.stored = slices.Grow(p.stored[:0], s2.MaxEncodedLen(len(body)))
	p.stored = s2.EncodeSnappy(p.stored, body)
	header, err := thrift.Marshal(new(thrift.CompactProtocol), &format.PageHeader{
		Type:                 format.DataPage,
		UncompressedPageSize: int32(len(body)),
		CompressedPageSize:   int32(len(p.stored)),
		CRC:                  int32(crc32.ChecksumIEEE(p.stored)),
		DataPageHeader: thrift.New(format.DataPageHeader{
			NumValues: int32(p.rows), Encoding: format.Plain,
			DefinitionLevelEncoding: format.RLE, RepetitionLevelEncoding: format.RLE,
			Statistics: format.Statistics{NullCount: int64(p.nulls)},
		}),
	})
	p.stored, p.uncompressed = slices.Insert(p.stored, 0, header...), len(header)+len(body)
	return err
}
