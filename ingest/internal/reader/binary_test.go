package reader_test

import (
	"bytes"
	"fmt"
	"math/bits"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
)

// packBits turns a text of 0s and 1s into bytes. Spaces are for the reader of the test.
func packBits(text string) string {
	text = strings.ReplaceAll(text, " ", "")
	packed := make([]byte, (len(text)+7)/8)
	for i, bit := range text {
		packed[i/8] |= byte(bit-'0') << (7 - i%8)
	}
	return string(packed)
}

func gamma(x int) string { return fmt.Sprintf("%0*b", 2*bits.Len(uint(x+1))-1, x+1) }

func delta(x int) string { return gamma(bits.Len(uint(x+1))-1) + fmt.Sprintf("%b", x+1)[1:] }

// bvGraph writes lists of successors as gaps alone, in delta code.
func bvGraph(lists [][]int) (graph, properties string) {
	var text strings.Builder
	arcs := 0
	for u, list := range lists {
		text.WriteString(delta(len(list)))
		for i, v := range list {
			if arcs++; i > 0 {
				text.WriteString(delta(v - list[i-1] - 1))
			} else {
				text.WriteString(delta(max(2*(v-u), 2*(u-v)-1)))
			}
		}
	}
	return packBits(text.String()), fmt.Sprintf("nodes=%d\narcs=%d\nwindowsize=0\nminintervallength=0\ncompressionflags=OUTDEGREES_DELTA | RESIDUALS_DELTA\n", len(lists), arcs)
}

const (
	tinyProperties = "#BVGraph properties\ngraphclass=it.unimi.dsi.big.webgraph.BVGraph\nversion=0\nnodes=5\narcs=7\nwindowsize=7\nminintervallength=2\nzetak=3\ncompressionflags=\n"
	tinyArcs       = "0>1|0>2|0>4|1>0|1>1|1>4|4>3"
)

// tinyBVGraph uses every part of a record, in the default codes.
var tinyBVGraph = packBits("" +
	"00100 1 010 011 1 01 00001" + // node 0: 3 arcs, no reference, 1 interval from +1 of the least length, then +4
	"00100 01 011 010 1 1 1 010" + // node 1: 3 arcs, from 1 back, 2 blocks (copy 1, skip 1, the rest), no interval, then -1
	"1 1" + // nodes 2 and 3: none
	"010 1 1 1 010") // node 4: 1 arc, no reference, no interval, then -1

func withProperties(name, old, new, err string) example {
	return example{name: name, files: files{"g.graph": tinyBVGraph, "g.properties": strings.Replace(tinyProperties, old, new, 1)}, err: err}
}

func TestBVGraph(t *testing.T) {
	law := files{
		"g.graph": tinyBVGraph, "g.properties": tinyProperties, "g.offsets": "\x00", "g-t.graph": "\x00", "g-t.properties": "x",
		"g.urls.gz": gzipped("a\n#b 1\n7\n\"d\n\xe9\n"), "g-nat.urls": "a\nb\nc\nd\ne\n",
	}
	const named = "#b 1>#b 1|#b 1>a|#b 1>\xe9|a>#b 1|a>7|a>\xe9|\xe9>\"d"
	check(t, []example{
		{name: "ids", files: law, inputs: []string{"g.graph"}, opts: options{Vertices: []string{"none"}}, want: tinyArcs, note: "-"},
		{name: "by base name", files: law, inputs: []string{"g"}, want: named, note: "g.urls.gz"},
		{name: "by shell pattern", files: law, inputs: []string{"g.graph", "g.offsets", "g.properties", "g.urls.gz"}, want: named},
		{name: "in an archive", text: law.zipped(), want: named},
		{name: "names in another order", files: law, inputs: []string{"g"}, opts: options{Vertices: []string{"g-nat.urls"}}, err: "-nat"},
		{name: "no properties", files: files{"g.graph": tinyBVGraph + "\x00"}, err: ".properties"},
		{name: "truncated", files: files{"g.graph": tinyBVGraph[:3], "g.properties": tinyProperties}, err: "truncated"},
		withProperties("more arcs", "arcs=7", "arcs=8", "declares 8 arcs but holds 7"),
		withProperties("fewer arcs", "arcs=7", "arcs=6", "more arcs than"),
		withProperties("other parameters", "length=2", "length=9", "another graph's"),
		withProperties("absurd", "nodes=5", "nodes=5100000000", "over the limit"),
		withProperties("absurd but possible", "nodes=5", "nodes=4000000000", "truncated"),
		withProperties("other codes", "flags=", "flags=RESIDUALS_NIBBLE", "RESIDUALS_NIBBLE"),
		withProperties("other version", "version=0", "version=1", "version"),
	})
}

func parquetOf[T any](rows []T, opts ...parquet.WriterOption) string {
	var out bytes.Buffer
	must(0, parquet.Write(&out, rows, opts...))
	return out.String()
}

type namedRow struct {
	When   time.Time `parquet:"when,timestamp"`
	Tags   []string  `parquet:"tags,list"`
	Dst    *string   `parquet:"Dst,optional,dict"`
	Src    string    `parquet:"Src,zstd"`
	Weight float32   `parquet:"weight"`
}

type numberedRow struct {
	A uint64 `parquet:"a"`
	B int32  `parquet:"b,snappy"`
}

func parquetExamples() []example {
	type decimalRow struct {
		Source, Target float64
		Weight         int64 `parquet:"Weight,decimal(2:10)"`
	}
	type vertexRow struct {
		Name string
		ID   int64
	}
	names := parquetOf([]namedRow{{Src: "Ann", Dst: new("Bob"), Weight: 0.1, Tags: []string{"x", "y"}}, {Src: "Bob", Dst: new("Cy"), Weight: 2}}, parquet.MaxRowsPerRowGroup(1))
	numbers := parquetOf([]numberedRow{{1, 2}, {2, 3}})
	return []example{
		{name: "names", text: names, opts: options{Threads: 2}, want: "Ann>Bob:0.1|Bob>Cy:2", note: "-"},
		{name: "huge and negative", text: parquetOf([]numberedRow{{1<<64 - 1, 2}, {2, -3}}), want: "18446744073709551615>2|2>-3"},
		{name: "floats and decimals", text: parquetOf([]decimalRow{{1, 2, 50}, {2, 3, 200}}), want: weighted},
		{name: "floats that lost digits", text: parquetOf([]decimalRow{{1, 2, 1}, {1 << 60, 3, 1}}), err: "lost digits"},
		{name: "Spark", files: files{"_SUCCESS": "", "part-0": parquetOf([]numberedRow{}), "part-1": numbers}, want: path},
		{name: "LDBC", files: files{"g-e.parquet": numbers, "g-v.parquet": parquetOf([]vertexRow{{"Ann", 1}, {"Bob", 2}, {"Cy", 3}})}, inputs: []string{"g-e.parquet"}, want: people},
		{name: "null", text: parquetOf([]namedRow{{Src: "a", Dst: new("b")}, {Src: "b"}}), err: "in:2: a node's name is empty"},
		{name: "lists", text: names, opts: options{Source: "tags.list.element"}, err: "explode"},
		{name: "another schema", files: files{"a": numbers, "b": names}, err: `has no column "a"`},
		{name: "truncated", text: numbers[:len(numbers)-9], err: "truncated"},
	}
}

func TestParquet(t *testing.T) { check(t, parquetExamples()) }
