package files

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/parquet"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest"
)

// awkward is in node order.
var awkward = []string{
	" a", "\"q\"", "# c", "%", "'@x", "-5", "007", "=1+1", "@alice", "NA", "a", "a\tb", "a\r\nb",
	"a ", "a,b", "node", "é", "\xff\xfe",
}

func starOf(t *testing.T, names []string) *csr.Graph {
	var edges []ingest.Edge[string]
	for _, name := range names[1:] {
		edges = append(edges, ingest.Edge[string]{Source: names[0], Target: name})
	}
	g, err := ingest.OpenEdges(t.Context(), edges, ingest.Options{Scratch: t.TempDir()})
	must(t, err)
	t.Cleanup(func() { g.Close() })
	return g
}

// written returns the path of a new file by node.
func written(t *testing.T, name string, nodes Nodes, columns []Column, threads int) string {
	t.Helper()
	path, con := filepath.Join(t.TempDir(), name), console.New(t.Context(), "", nil)
	con.Quiet = true
	_, err := WriteByNode(t.Context(), con, path, nodes, columns, threads)
	must(t, err)
	return path
}

// byNode returns value(node) for each node.
func byNode[T any](nodes int, value func(node int) T) (values []T) {
	for node := range nodes {
		values = append(values, value(node))
	}
	return values
}

func TestEveryFormatIsReadBack(t *testing.T) {
	g, n := starOf(t, awkward), len(awkward)
	fine := byNode(n, func(node int) uint32 { return uint32(node % 4) })
	coarse := byNode(n, func(node int) uint32 { return uint32(node % 2) })
	integers, words := []string{"7", "-1", "5000000000", "0"}, []string{"@x", "a,\"b", "c\td", "007"}
	shares := byNode(n, func(node int) float32 { return float32(node%4) / 3 })
	for _, e := range []struct {
		endings string
		columns []Column
		want    [][]string // by level, the values that the nodes have in turn
	}{
		{
			".tsv .csv .parquet .npy .npy.gz .clu .clu.zst",
			Levels([][]uint32{fine}, nil), [][]string{{"0", "1", "2", "3"}},
		},
		{
			".tsv .csv .parquet .npy", Levels([][]uint32{fine, coarse}, [][]string{integers, nil}),
			[][]string{integers, {"0", "1"}},
		},
		{
			".tsv .csv .parquet", Levels([][]uint32{fine, coarse}, [][]string{words, words[:2]}),
			[][]string{words, words[:2]},
		},
		{".tsv .csv", []Column{Confidence(shares)}, [][]string{{"0.0000", "0.3333", "0.6667", "1.0000"}}},
		{".parquet .npy", []Column{Confidence(shares)}, [][]string{{"0", "0.3333", "0.6667", "1"}}},
	} {
		for ending := range strings.FieldsSeq(e.endings) {
			path := written(t, "x"+ending, NodesOf(g), e.columns, 2)
			for level, values := range e.want {
				p, err := ingest.ReadPartition(t.Context(), path, g,
					ingest.PartitionOptions{Level: level + 1})
				if err != nil || p.Missing+p.Unknown > 0 || p.Levels != len(e.want) {
					t.Fatalf("%s, %q: got %+v, error %v", ending, values, p, err)
				}
				got := byNode(n, func(node int) string { return p.Texts[p.Labels[node]] })
				if !slices.Equal(got, slices.Repeat(values, n)[:n]) {
					t.Errorf("%s: got %q, want %q in turn", ending, got, values)
				}
			}
		}
	}
}

func TestTheBytesOfNumPyAndPajek(t *testing.T) {
	levels := Levels([][]uint32{{1, 258}, {0, 0}}, nil)
	header := "\x93NUMPY\x01\x00\x76\x00{'descr': '<i4', 'fortran_order': False, 'shape': (2, 2), }"
	for name, want := range map[string]string{
		"x.clu": "*Vertices 2\n1\n258\n",
		"x.npy": fmt.Sprintf("%-127s\n", header) + "\x01\x00\x00\x00\x00\x00\x00\x00" +
			"\x02\x01\x00\x00\x00\x00\x00\x00",
	} {
		columns := levels
		if name == "x.clu" {
			columns = levels[:1]
		}
		got, err := os.ReadFile(written(t, name, Nodes{Count: 2}, columns, 1))
		if err != nil || string(got) != want {
			t.Errorf("%s holds %q, error %v", name, got, err)
		}
	}
}

// manyIDs fills more than one row group.
var manyIDs = Nodes{
	Count: parquet.GroupRows + 3,
	Names: func(lo, hi int, visit func([]byte) bool) error {
		var digits []byte
		for node := lo; node < hi; node++ {
			digits = strconv.AppendInt(digits[:0], 3*int64(node), 10)
			if !visit(digits) {
				break
			}
		}
		return nil
	},
}

var manyLabels = []Column{Communities(1, 1009, func(node int) int64 { return int64(node % 1009) })}

func TestSeveralRowGroupsAreTheSameFileOnAnyThreads(t *testing.T) {
	path := written(t, "x.parquet", manyIDs, manyLabels, 1)
	first, err := os.ReadFile(path)
	must(t, err)
	second, err := os.ReadFile(written(t, "x.parquet", manyIDs, manyLabels, 5))
	if must(t, err); !bytes.Equal(first, second) {
		t.Error("the file depends on the threads")
	}
	node := 0
	must(t, ingest.ScanPartition(t.Context(), path, ingest.PartitionOptions{},
		func(name, label []byte) error {
			if string(name) != strconv.Itoa(3*node) || string(label) != strconv.Itoa(node%1009) {
				return fmt.Errorf("row %d is %s, %s", node, name, label)
			}
			node++
			return nil
		}))
	if node != manyIDs.Count {
		t.Errorf("it has %d rows", node)
	}
}

func TestLabelsThatAFormatCannotHoldAreRefused(t *testing.T) {
	for label, refusedBy := range map[string]string{
		"12": "", "-1": ".clu", "2147483648": ".clu", "007": ".npy .clu", "x": ".npy .clu",
	} {
		for _, ending := range []string{".tsv", ".parquet", ".npy", ".clu"} {
			err := CheckLabels("x"+ending, []string{"0", label})
			if (err != nil) != strings.Contains(refusedBy, ending) {
				t.Errorf("%s in %s: got error %v", label, ending, err)
			}
		}
	}
}
