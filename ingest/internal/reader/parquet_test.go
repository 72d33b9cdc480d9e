package reader_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// storedColumn is a column of one page, byte by byte, for what the library does not write.
type storedColumn struct {
	format.SchemaElement
	encoding format.Encoding
	codec    format.CompressionCodec // only named: the data is stored as it is
	levels   string                  // if any, the column is optional, in a page of version 2
	data     string
}

func stored(physical format.Type, logical format.LogicalTypeValue, data string) storedColumn {
	c := storedColumn{data: data}
	c.Type, c.LogicalType.Value = thrift.New(physical), logical
	if physical == format.FixedLenByteArray {
		c.TypeLength = thrift.New(int32(len(data)))
	}
	return c
}

func (c storedColumn) converted(to deprecated.ConvertedType) storedColumn {
	c.ConvertedType = thrift.New(to)
	return c
}

func (c storedColumn) encoded(as format.Encoding) storedColumn {
	c.encoding = as
	return c
}

func littleEndian[T int32 | int64 | uint16 | float32 | float64](values ...T) string {
	return string(must(binary.Append(nil, binary.LittleEndian, values)))
}

// storedTable writes columns called source, target and weight.
func storedTable(rows int32, columns ...storedColumn) string {
	encode := func(value any) string {
		return string(must(thrift.Marshal(new(thrift.CompactProtocol), value)))
	}
	file, group := "PAR1", format.RowGroup{NumRows: int64(rows)}
	schema := []format.SchemaElement{{Name: "table", NumChildren: thrift.New(int32(len(columns)))}}
	for i, c := range columns {
		size := int32(len(c.levels + c.data))
		header := format.PageHeader{UncompressedPageSize: size, CompressedPageSize: size}
		c.Name, c.RepetitionType = []string{"source", "target", "weight"}[i],
			thrift.New(format.Required)
		if c.levels == "" {
			header.DataPageHeader = thrift.New(format.DataPageHeader{NumValues: rows,
				Encoding: c.encoding})
		} else {
			header.Type, c.RepetitionType = format.DataPageV2, thrift.New(format.Optional)
			header.DataPageHeaderV2 = thrift.New(format.DataPageHeaderV2{
				NumValues: rows, NumRows: rows, Encoding: c.encoding,
				DefinitionLevelsByteLength: int32(len(c.levels)),
			})
		}
		page := encode(&header) + c.levels + c.data
		group.Columns = append(group.Columns, format.ColumnChunk{MetaData: format.ColumnMetaData{
			Type: c.Type.V, PathInSchema: []string{c.Name}, Codec: c.codec, NumValues: int64(rows),
			DataPageOffset: int64(len(file)), TotalCompressedSize: int64(len(page)),
		}})
		file, schema = file+page, append(schema, c.SchemaElement)
	}
	footer := encode(&format.FileMetaData{Schema: schema, NumRows: int64(rows),
		RowGroups: []format.RowGroup{group}})
	return file + footer + littleEndian(int32(len(footer))) + "PAR1"
}

// parquetTypeExamples has a value of each type as an end and as a weight. A want that starts with !
// is part of an error.
func parquetTypeExamples() (examples []example) {
	const fixed = format.FixedLenByteArray
	int32Of := func(logical format.LogicalTypeValue, value int32) storedColumn {
		return stored(format.Int32, logical, littleEndian(value))
	}
	bytesOf := func(logical format.LogicalTypeValue, value string) storedColumn {
		return stored(format.ByteArray, logical, littleEndian(int32(len(value)))+value)
	}
	half := func(bits uint16) storedColumn {
		return stored(fixed, &format.Float16Type{},
			littleEndian(bits))
	}
	hundredths := &format.DecimalType{Scale: 2, Precision: 9}
	one := int32Of(nil, 1)
	for _, c := range []struct {
		name        string
		column      storedColumn
		end, weight string
	}{
		{"BOOLEAN", stored(format.Boolean, nil, "\x01"), "true", "!BOOLEAN"},
		{"INT32", int32Of(nil, -7), "-7", "!negative"},
		{"INT8", int32Of(&format.IntType{BitWidth: 8, IsSigned: true}, 7), "7", "7"},
		{"UINT32", int32Of(&format.IntType{BitWidth: 32}, -1), "4294967295", "4.294967295e+09"},
		{"UINT_32", int32Of(nil, -1).converted(deprecated.Uint32), "4294967295", "4.294967295e+09"},
		{"INT96", stored(format.Int96, nil, strings.Repeat("\x01", 12)), "!INT96", "!INT96"},
		{"FLOAT", stored(format.Float, nil, littleEndian[float32](0.1)), "0.1", "0.1"},
		{"large FLOAT", stored(format.Float, nil, littleEndian[float32](1<<24+2)), "!lost digits",
			"1.6777218e+07"},
		{"NaN", stored(format.Double, nil, littleEndian(math.NaN())), "!NaN", "!NaN"},
		{"FLOAT16", half(0x4000), "2", "2"},
		{"FLOAT16 fraction", half(0x3800), "0.5", "0.5"},
		{"largest FLOAT16", half(0x7bff), "!lost digits", "65504"},
		{"subnormal FLOAT16", half(0x0200), "0.000030517578125", "3.0517578125e-05"},
		{"negative FLOAT16", half(0xc400), "-4", "!negative"},
		{"infinite FLOAT16", half(0x7c00), "!lost digits", "!infinite"},
		{"DECIMAL in INT32", int32Of(hundredths, 5), "0.05", "0.05"},
		{"whole DECIMAL", stored(format.Int64, &format.DecimalType{Scale: 3, Precision: 18},
			littleEndian[int64](12000)), "12", "12"},
		{"DECIMAL in fixed bytes", stored(fixed, hundredths, "\xff\x6a"), "-1.50", "!negative"},
		{"DECIMAL in bytes", bytesOf(hundredths, "\x01\x01"), "2.57", "2.57"},
		{"STRING", bytesOf(&format.StringType{}, "2.5"), "2.5", "2.5"},
		{"ENUM", bytesOf(&format.EnumType{}, "red"), "red", "!not a number"},
		{"JSON", bytesOf(&format.JsonType{}, "7"), "7", "7"},
		{"bytes", bytesOf(nil, "a\xff"), "a\xff", "!not a number"},
		{"fixed bytes", stored(fixed, nil, "\x12\x34"), "1234", "!FIXED_LEN_BYTE_ARRAY"},
		{"UUID", stored(fixed, &format.UUIDType{}, "0123456789:;<=>?"),
			"30313233-3435-3637-3839-3a3b3c3d3e3f", "!UUID"},
		{"DATE", int32Of(&format.DateType{}, 365), "1971-01-01", "!DATE"},
		{"TIME", int32Of(nil, 5).converted(deprecated.TimeMillis), "!TIME", "!TIME"},
		{"TIMESTAMP",
			stored(format.Int64, &format.TimestampType{Unit: parquet.Nanosecond.TimeUnit()},
				littleEndian[int64](5)), "!TIMESTAMP", "!TIMESTAMP"},
		{"INTERVAL", stored(fixed, nil, strings.Repeat("\x01", 12)).converted(deprecated.Interval),
			"!INTERVAL", "!INTERVAL"},
		{"BSON", bytesOf(&format.BsonType{}, "12"), "!BSON", "!BSON"},
		{"GEOMETRY", bytesOf(&format.GeometryType{}, "12"), "!GEOMETRY", "!GEOMETRY"},
		{"GEOGRAPHY", bytesOf(&format.GeographyType{}, "12"), "!GEOGRAPHY", "!GEOGRAPHY"},
		{"a type that does not fit", int32Of(&format.UUIDType{}, 1), "!UUID stored as INT32",
			"!UUID stored as INT32"},
	} {
		add := func(as, table, graph, want string) {
			e := example{name: c.name + " as " + as, text: table, want: graph}
			e.err, _ = strings.CutPrefix(want, "!")
			if e.err == want {
				e.err = ""
			}
			examples = append(examples, e)
		}
		add("an end", storedTable(1, one, c.column), "1>"+c.end, c.end)
		add("a weight", storedTable(1, one, one, c.column), "1>1:"+c.weight, c.weight)
	}
	return examples
}

type nestedEnd struct {
	ID *int64 `parquet:"id,optional"`
}

type nestedRow struct {
	From int64      `parquet:"from"`
	To   *nestedEnd `parquet:"to,optional"`
}

// variantTable has one row, whose target is a VARIANT.
func variantTable() string {
	var file strings.Builder
	columns := parquet.Group{"source": parquet.Int(64), "target": parquet.Variant()}
	w := parquet.NewWriter(&file, parquet.NewSchema("t", columns))
	must(w.WriteRows([]parquet.Row{{
		parquet.Int64Value(1).Level(0, 0, 0),
		parquet.ByteArrayValue([]byte("\x01\x00\x00")).Level(0, 0, 1),
		parquet.ByteArrayValue([]byte("\x0c\x02")).Level(0, 0, 2),
	}}))
	must(0, w.Close())
	return file.String()
}

func parquetPageExamples() []example {
	ends := stored(format.Int32, nil, littleEndian[int32](1, 2))
	// Blocks of 128 in 4 miniblocks, 2 values, the first 3,000,000,000, and a difference of
	// -2,999,999,995.
	widened := string(binary.AppendVarint(binary.AppendVarint([]byte("\x80\x01\x04\x02"), 3e9),
		5-3e9)) + "\x00\x00\x00\x00"
	unsigned := stored(format.Int32, &format.IntType{BitWidth: 32},
		widened).encoded(format.DeltaBinaryPacked)
	nulls := stored(format.Double, nil, "").encoded(format.RLEDictionary)
	nulls.levels, nulls.codec = "\x04\x00", format.Snappy
	lzo := ends
	lzo.codec = format.LZO
	return []example{
		{name: "UINT32 in differences of 64 bits", text: storedTable(2, ends, unsigned),
			want: "1>3000000000|2>5"},
		{name: "a page of nulls for weights", text: storedTable(2, ends, ends, nulls),
			want: "1>1|2>2"},
		{name: "a page of nulls for ends", text: storedTable(2, ends, nulls),
			err: "in:1: a node's name is empty"},
		{name: "booleans in runs", want: "1>true|2>false",
			text: storedTable(2, ends,
				stored(format.Boolean, nil, "\x02\x00\x00\x00\x03\x01").encoded(format.RLE))},
		{name: "a short page", text: storedTable(3, ends, ends), opts: options{SkipBad: true},
			err: "damaged"},
		{name: "LZO", text: storedTable(2, ends, lzo),
			err: "does not read Parquet with the codec LZO"},
		{name: "a later encoding", text: storedTable(2, ends, ends.encoded(99)),
			err: "(number 99)"},
		{name: "encrypted", text: "PARE\x00\x00\x00\x00PARE",
			err: "does not read Parquet with encryption"},
		{name: "inside a struct that may be null", want: "1>2",
			opts: options{Target: "to.id", SkipBad: true},
			text: parquetOf([]nestedRow{{1, &nestedEnd{new(int64(2))}}, {3, &nestedEnd{}},
				{4, nil}})},
		{name: "VARIANT", err: "is of type VARIANT", text: variantTable()},
		{name: "a list named as an end", want: "1>2", text: parquetOf([]struct {
			Src  int64   `parquet:"src"`
			Dst  []int64 `parquet:"dst,list"`
			Size int64   `parquet:"size"`
		}{{1, []int64{2}, 3}})},
	}
}

// parquetEncodingExamples has the library write random edges with gaps in every way that it can.
func parquetEncodingExamples(rows int) (examples []example) {
	random := rand.New(rand.NewPCG(1, 2))
	codecs := []compress.Codec{
		&parquet.Uncompressed, &parquet.Snappy, &parquet.Gzip, &parquet.Brotli, &parquet.Zstd,
		&parquet.Lz4Raw,
	}
	integers := []encoding.Encoding{&parquet.DeltaBinaryPacked, &parquet.ByteStreamSplit}
	floats := []encoding.Encoding{&parquet.ByteStreamSplit, &parquet.ALP}
	for _, c := range []struct {
		node      parquet.Node
		encodings []encoding.Encoding
		value     func(bits uint64) (parquet.Value, string)
	}{
		{parquet.Uint(32), integers, func(b uint64) (parquet.Value, string) {
			return parquet.Int32Value(int32(b)), fmt.Sprint(uint32(b))
		}},
		{parquet.Uint(64), integers, func(b uint64) (parquet.Value, string) {
			return parquet.Int64Value(int64(b)), fmt.Sprint(b)
		}},
		{parquet.Leaf(parquet.FloatType), floats, func(b uint64) (parquet.Value, string) {
			return parquet.FloatValue(float32(b % 1e5)), fmt.Sprint(b % 1e5)
		}},
		{parquet.Leaf(parquet.DoubleType), floats, func(b uint64) (parquet.Value, string) {
			return parquet.DoubleValue(float64(b % 1e9)), fmt.Sprint(b % 1e9)
		}},
		{parquet.String(),
			[]encoding.Encoding{&parquet.DeltaLengthByteArray, &parquet.DeltaByteArray},
			func(b uint64) (parquet.Value, string) {
				return parquet.ByteArrayValue(fmt.Append(nil, "n", b)), fmt.Sprint("n", b)
			}},
		{parquet.Leaf(parquet.FixedLenByteArrayType(9)),
			[]encoding.Encoding{&parquet.DeltaByteArray, &parquet.ByteStreamSplit},
			func(b uint64) (parquet.Value, string) {
				return parquet.FixedLenByteArrayValue(binary.BigEndian.AppendUint64([]byte{0xab},
					b)), fmt.Sprintf("ab%016x", b)
			}},
	} {
		for _, as := range append(c.encodings, &parquet.Plain, &parquet.RLEDictionary) {
			for version := 1; version <= 2; version++ {
				codec := codecs[len(examples)%len(codecs)]
				if len(examples)/len(codecs)%2 == 1 { // so that each codec meets each version
					codec = codecs[(len(examples)+1)%len(codecs)]
				}
				var file strings.Builder
				w := parquet.NewWriter(&file, parquet.Compression(codec),
					parquet.DataPageVersion(version),
					parquet.PageBufferSize(2048), parquet.MaxRowsPerRowGroup(700),
					parquet.NewSchema("t", parquet.Group{
						"source": parquet.Int(64),
						"target": parquet.Optional(parquet.Encoded(c.node, as)),
					}))
				var want []string
				for i := range rows {
					value, text := c.value(random.Uint64() >> random.IntN(64))
					target := parquet.NullValue().Level(0, 0, 1)
					if i%7 != 6 && i/100 != 3 {
						target, want = value.Level(0, 1, 1), append(want, fmt.Sprint(i, ">", text))
					}
					must(w.WriteRows([]parquet.Row{{parquet.Int64Value(int64(i)).Level(0, 0, 0),
						target}}))
				}
				must(0, w.Close())
				slices.Sort(want)
				examples = append(examples, example{
					name: fmt.Sprint(c.node.Type(), " ", as, " ", codec, " v", version),
					text: file.String(),
					opts: options{SkipBad: true, Threads: 2}, want: strings.Join(want, "|"),
				})
			}
		}
	}
	return examples
}

func parquetSeeds() []example {
	return slices.Concat(parquetExamples(), parquetTypeExamples(), parquetPageExamples(),
		parquetEncodingExamples(8))
}

func TestParquetTypes(t *testing.T)     { check(t, parquetTypeExamples()) }
func TestParquetPages(t *testing.T)     { check(t, parquetPageExamples()) }
func TestParquetEncodings(t *testing.T) { check(t, parquetEncodingExamples(1000)) }

// fastparquet puts a column of fifty million rows in one page.
func TestAParquetPageMayHoldAnyNumberOfValues(t *testing.T) {
	const rows = 50_000_000
	counting := func(first int64) storedColumn {
		// One block of one miniblock, in which every difference is 1 and takes no bits.
		data := binary.AppendUvarint(append(binary.AppendUvarint(nil, 1<<26), 1), rows)
		data = append(binary.AppendVarint(binary.AppendVarint(data, first), 1), 0)
		c := stored(format.Int64, nil, string(data)).encoded(format.DeltaBinaryPacked)
		c.levels = string(append(binary.AppendUvarint(nil, rows<<1), 1))
		return c
	}
	files{"in": storedTable(rows, counting(0), counting(5))}.write(t)
	g := graph{limit: 1000}
	if err := g.read(t, []string{"in"}, options{}); err != errLimit ||
		g.edges[999] != (edge{"999", "1004", 1}) {
		t.Errorf("read %d edges, error %v", len(g.edges), err)
	}
}
