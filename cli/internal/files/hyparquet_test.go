package files

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/parquet"
)

// expectParquet reads a file from the given row on with hyparquet, which shares no code with slm.
func expectParquet(t *testing.T, path string, first int, want ...string) {
	t.Helper()
	const library = "../../../build/node_modules/hyparquet"
	if _, err := os.Stat(library); err != nil && os.Getenv("CI") != "true" {
		t.Skip("hyparquet is not installed; make hyparquet does that with npm")
	}
	node := exec.Command("node", "testdata/print_parquet.mjs", library, path, strconv.Itoa(first))
	printed, err := node.CombinedOutput()
	if got := strings.TrimSpace(string(printed)); err != nil || got != strings.Join(want, "\n") {
		t.Errorf("hyparquet reads\n%.1000s\nwant\n%.1000s\nerror %v",
			got, strings.Join(want, "\n"), err)
	}
}

func TestAnotherReaderGetsNamesAndTypesExactly(t *testing.T) {
	names := awkward[:len(awkward)-1] // the last is not UTF-8
	labels := byNode(len(names), func(node int) uint32 { return uint32(node % 2) })
	want := []string{"node:UTF8 community:INT32", "groups: 1"}
	for node, name := range names {
		want = append(want, fmt.Sprintf("%q %d", name, node%2))
	}
	columns := Levels([][]uint32{labels}, nil)
	expectParquet(t, written(t, "x.parquet", NodesOf(starOf(t, names)), columns, 2), 0, want...)

	two := []uint32{0, 1}
	columns = Levels([][]uint32{two, two}, [][]string{{"-1", "5000000000"}, {"007", "7"}})
	expectParquet(t, written(t, "x.parquet", NodesOf(starOf(t, []string{"a", "\xff"})), columns, 2), 0,
		"node:BYTE_ARRAY community:INT64 community_2:UTF8", "groups: 1",
		`61 -1 "007"`, `ff 5000000000 "7"`)

	hashes := NodesOf(starOf(t, []string{"5", "18446744073709551615"}))
	expectParquet(t, written(t, "x.parquet", hashes, []Column{Confidence([]float32{0.1, 1})}, 2), 0,
		"node:UINT_64 confidence:DOUBLE", "groups: 1", "5 0.1", "18446744073709551615 1")

	expectParquet(t, written(t, "x.parquet", manyIDs, manyLabels, 2), parquet.GroupRows-1,
		"node:INT64 community:INT32", "groups: 2",
		"3145725 224", "3145728 225", "3145731 226", "3145734 227")
}

func TestAnotherReaderGetsATableWithNulls(t *testing.T) {
	columns := []parquet.Column{
		{Name: "noise", Type: parquet.Text}, {Name: "half", Type: parquet.Float, Optional: true},
	}
	for rows, groups := range map[int]int{0: 0, 11: 1, 5000: 2} {
		want := []string{"noise:UTF8 half:DOUBLE", fmt.Sprint("groups: ", groups)}
		path, random := filepath.Join(t.TempDir(), "x.parquet"), rand.NewChaCha8([32]byte{})
		must(t, Write(&console.Console{}, path, func(out *Output) error {
			table, noise := parquet.NewTable(out, columns), make([]byte, 500)
			for row := range rows {
				random.Read(noise)
				text, half := fmt.Sprintf("%x", noise), "null"
				if table.Row[0].Text([]byte(text)); row%3 == 0 {
					table.Row[1].Null()
				} else {
					table.Row[1].Float(float64(row) / 2)
					half = fmt.Sprint(float64(row) / 2)
				}
				want = append(want, fmt.Sprintf("%q %s", text, half))
				must(t, table.EndRow())
			}
			return table.Close()
		}))
		expectParquet(t, path, 0, want...)
	}
}
