package reader_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
)

type workRow struct {
	Title string   `parquet:"title"`
	Score float64  `parquet:"score"`
	ID    string   `parquet:"id"`
	Works []string `parquet:"referenced_works,list,optional"`
}

type neighboursRow struct {
	Source  int64     `parquet:"src"`
	Targets []int64   `parquet:"dst"` // repeated, with no levels around it
	Weights []float64 `parquet:"weights,list"`
}

func parquetListExamples() []example {
	type link struct {
		To     *int32  `parquet:"to,optional"`
		Weight float64 `parquet:"weight"`
	}
	type linksRow struct {
		ID    int32           `parquet:"id"`
		Links []link          `parquet:"links,list"`
		Calls map[int32]int32 `parquet:"calls"`
	}
	works := parquetOf([]workRow{{"A", 1, "W1", []string{"W2", "W3"}}, {"B", 2, "W4", []string{}}, {"C", 3, "W5", nil}})
	links := parquetOf([]linksRow{
		{1, []link{{new(int32(2)), 0.5}, {nil, 1}, {new(int32(3)), 2}}, map[int32]int32{7: 8}},
		{4, []link{{nil, 1}}, nil},
	})
	return []example{
		{name: "OpenAlex", text: works, want: "W1>W2|W1>W3|W4|W5", note: "-"},
		{name: "one weight", text: works, opts: options{Weight: "score"}, want: "W1>W2:1|W1>W3:1|W4|W5"},
		{name: "by its whole path", text: works, opts: options{Target: "referenced_works.list.element"}, want: "W1>W2|W1>W3|W4|W5"},
		{name: "a null item", text: links, opts: options{Target: "links.to"}, err: "in:1: a node's name is empty"},
		{name: "null items skipped", text: links, opts: options{Target: "links.to", SkipBad: true}, want: "1>2:0.5|1>3:2|4"},
		{name: "a map", text: links, opts: options{Target: "calls.key", Weight: "calls.value"}, want: "1>7:8|4"},
		{name: "too few weights", text: parquetOf([]neighboursRow{{1, []int64{2, 3}, []float64{1}}}), err: "differ in length"},
		{name: "a list as the source", text: works, opts: options{Source: "referenced_works", Target: "id"}, err: "explode"},
	}
}

func TestParquetLists(t *testing.T) { check(t, parquetListExamples()) }

func TestParquetListsOverManyPages(t *testing.T) {
	var rows []neighboursRow
	var edges, lone []string
	for i := range int64(60) {
		row := neighboursRow{Source: i}
		for j := range i % 7 * i * 15 {
			row.Targets, row.Weights = append(row.Targets, 100+j), append(row.Weights, float64(i+j))
			edges = append(edges, fmt.Sprintf("%d>%d:%d", i, 100+j, i+j))
		}
		if rows = append(rows, row); row.Targets == nil {
			lone = append(lone, fmt.Sprint(i))
		}
	}
	want := strings.Join(append(slices.Sorted(slices.Values(edges)), slices.Sorted(slices.Values(lone))...), "|")
	for version := 1; version <= 2; version++ {
		text := parquetOf(rows, parquet.DataPageVersion(version), parquet.PageBufferSize(256),
			parquet.MaxRowsPerRowGroup(25), parquet.Compression(&parquet.Snappy))
		check(t, []example{{name: fmt.Sprint("version ", version), text: text, opts: options{Threads: 2}, want: want}})
	}
}
