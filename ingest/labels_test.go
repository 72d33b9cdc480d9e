package ingest

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/slm/slm/csr"
)

// readLabels lists each label as node=title or node:category, and then the counts that are not 0.
func readLabels(t testing.TB, g *csr.Graph, path, text, column string) (string, error) {
	opts := PartitionOptions{Stdin: strings.NewReader(text), Threads: 1, Column: column}
	file, err := OpenLabels(t.Context(), path, g, opts)
	if err != nil {
		return "", err
	}
	defer file.Close()
	var got []string
	counts, err := file.Scan(func(_ int, l Label) {
		row, _ := g.Name(l.Node)
		if len(l.Title) > 0 {
			row += "=" + string(l.Title)
		}
		if len(l.Category) > 0 {
			row += ":" + string(l.Category)
		}
		got = append(got, row)
	})
	if counts != (LabelCounts{}) {
		got = append(got, fmt.Sprint(counts))
	}
	return strings.Join(got, "|"), err
}

var labelExamples = []struct {
	name, text, column string
	named              bool // the nodes are #a, @b and Cy c, not 0, 1 and 2
	want, err          string
}{
	{name: "tabs", text: "0\tOn A, B\n1\t\"Big\" data\n2\t2001 A Space Odyssey\n",
		want: `0=On A, B|1="Big" data|2=2001 A Space Odyssey`},
	{name: "quoted CSV", text: "id,title\r\n2,\"A, \"\"B\"\"\"\r\n0,\"two\nlines\"\r\n1,C\r\n",
		want: "2=A, \"B\"|0=two\nlines|1=C"},
	{name: "bare commas", text: "id,title\n0,A, B\n1,C, D\n2,E, F, G\n", want: "0=A, B|1=C, D|2=E, F, G"},
	{name: "semicolons", text: "Nr;Titel\n0;A, B\n1;C, D\n2;E, F\n", want: "0=A, B|1=C, D|2=E, F"},
	{name: "SNAP's names", text: "# nodes\n0 Paris, Texas\n1 \"Weird Al\" Yankovic\n2 Rome, Italy\n",
		want: `0=Paris, Texas|1="Weird Al" Yankovic|2=Rome, Italy`},
	{name: "numbers are categories", text: "0 2\n1 2\n2 0\n", want: "0:2|1:2|2:0"},
	{name: "so are values that repeat", text: "0,Art\n1,Art\n2,Law\n", want: "0:Art|1:Art|2:Law"},
	{name: "unless they are headed title", text: "id,title\n0,A\n1,A\n2,A\n", want: "0=A|1=A|2=A"},
	{name: "a title that looks like a heading", text: "0,title\n1,B\n2,C\n", want: "0=title|1=B|2=C"},
	{name: "pandas' index", text: ",paper,title\n0,2,A\n1,0,B\n2,1,C\n", want: "2=A|0=B|1=C"},
	{name: "pandas' unnamed columns", text: "0,1\n0,A\n1,B\n2,C\n", want: "0=A|1=B|2=C"},
	{name: "R's write.table", want: "2=A a|0=B b|1=C c",
		text: "\"id\" \"title\"\n\"1\" 2 \"A a\"\n\"2\" 0 \"B b\"\n\"3\" 1 \"C c\"\n"},
	{name: "the title first", text: "A a\t2\nB b\t1\nC c\t0\n", want: "2=A a|1=B b|0=C c"},
	{name: "both kinds", text: "id,year,field,title\n0,1999,Art,A\n1,2000,Law,\n2,2001,NA,C\n",
		want: "0=A:Art|1:Law|2=C"},
	{name: "a chosen category", column: "Year", text: "id,year,title\n0,1999,A\n1,2000,B\n2,2001,C\n",
		want: "0=A:1999|1=B:2000|2=C:2001"},
	{name: "a key before the title", text: "0,10.1/a,A a\n1,10.1/b,B b\n2,10.1/c,C c\n",
		want: "0=A a|1=B b|2=C c"},
	{name: "missing, repeated and unknown", text: "7\tX\n0\tA\n0\tB\n1\t\n2\n9\tY\n\n",
		want: "0=A|0=B|{2 1 2 7}"},
	{name: "awkward names", named: true, text: "who,what\n# note\n#a,A\n'@b,B\nCy c,C\n",
		want: "#a=A|@b=B|Cy c=C"},
	{name: "an unknown first name", named: true, text: "W1\tX\n@b\tB\n", want: "@b=B|{2 0 1 W1}"},
	{name: "JSON Lines", want: "2=A \"a\":Art|1=B|{1 0 0 }",
		text: `{"refs": [0], "id": 2, "title": "A \"a\"", "topic": ["Art", "Law"]}` + "\n" +
			`{"id": 0, "title": null}` + "\n" + `{"title": "B", "id": 1, "topic": []}`},
	{name: "a nested field", column: "by.name", text: `{"id": 1, "by": {"name": "B"}}`,
		want: "1=B|{2 0 0 }"},
	{name: "cut JSON", text: `{"id": 1, "title": "A"}` + "\n" + `{"id": 2, "ti`, err: "stdin:2:"},
	{name: "a caption and no header", text: "My papers\t\n\t\n0\tA a\n1\tB b\n2\tC c\n",
		want: "0=A a|1=B b|2=C c"},
	{name: "a caption above words of the file's own", text: "My papers\n\nNr;Titel\n0;A\n1;B\n2;C\n",
		want: "0=A|1=B|2=C"},
	{name: "a JSON array", text: "[\n {\n  \"id\": 0,\n  \"title\": \"A\"\n }\n]\n", err: "jq -c '.[]'"},
	{name: "JSON over many lines", text: "{\n \"id\": 0,\n \"title\": \"A\"\n}\n", err: "jq -c ."},
	{name: "one column", text: "A\nB\nC\n", err: "only one column"},
	{name: "empty", text: "", err: "holds no rows"},
	{name: "binary", text: "0,\x00\x01\n", err: "neither text nor Parquet"},
	{name: "a shifted row", text: "id,title,year\n0,A,1\n1,B, b,2\n2,C,3\n", err: ":3: read as"},
	{name: "no such column", text: "id,title\n0,A\n", column: "x", err: "names no column"},
	{name: "the column of nodes", text: "id,title\n0,A\n", column: "id", err: "cannot hold both"},
}

func TestLabelsAsPeopleSaveThem(t *testing.T) {
	graphs := map[bool]*csr.Graph{false: starOf(t, "0", "1", "2"), true: starOf(t, "#a", "@b", "Cy c")}
	for _, e := range labelExamples {
		got, err := readLabels(t, graphs[e.named], "-", e.text, e.column)
		if e.err != "" && (err == nil || !strings.Contains(err.Error(), e.err)) ||
			e.err == "" && (err != nil || got != e.want) {
			t.Errorf("%s: got %q and %v, want %q", e.name, got, err, e.want+e.err)
		}
	}
}

func TestLabelsCompressedAndInParquet(t *testing.T) {
	type work struct {
		Year  int32   `parquet:"year"`
		ID    int64   `parquet:"id"`
		Title *string `parquet:"display_name,optional"`
	}
	var typed, packed bytes.Buffer
	zipper := gzip.NewWriter(&packed)
	fmt.Fprint(zipper, "2\tA a\n0\t\n1\tB\n")
	zipper.Close()
	if err := parquet.Write(&typed, []work{{1, 2, new("A a")}, {2, 0, nil}, {0, 1, new("B")}}); err != nil {
		t.Fatal(err)
	}
	g := starOf(t, "0", "1", "2")
	for name, data := range map[string][]byte{"a.parquet": typed.Bytes(), "a.tsv.gz": packed.Bytes()} {
		path := filepath.Join(t.TempDir(), name)
		for _, cut := range []int{0, 9} {
			if err := os.WriteFile(path, data[:len(data)-cut], 0o666); err != nil {
				t.Fatal(err)
			}
			got, err := readLabels(t, g, path, "", "")
			if cut == 0 && got != "2=A a|1=B|{1 0 0 }" || (err != nil) != (cut > 0) {
				t.Errorf("%s without its last %d bytes: %q, %v", name, cut, got, err)
			}
		}
	}
}

func TestLabelsInShards(t *testing.T) {
	g, dir := starOf(t, "0", "1", "2"), t.TempDir()
	write := func(name, text string) {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	write("part-0.csv", "")
	write("part-1.csv", "id,title\n2,C\n")
	write("part-2.csv", "title,id\nA,0\n")
	write("part-3.csv", "id,title\n")
	write("part-4.csv", "id,title\n1,B\n")
	if got, err := readLabels(t, g, dir, "", ""); got != "2=C|0=A|1=B" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
	write("part-5.csv", "id,name\n1,B\n")
	if _, err := readLabels(t, g, dir, "", ""); !strings.Contains(fmt.Sprint(err), `no column "title"`) {
		t.Errorf("a shard without the titles gives %v", err)
	}
}

func FuzzLabels(f *testing.F) {
	for _, e := range labelExamples {
		f.Add(e.text, e.column)
	}
	g := starOf(f, "0", "1", "#a")
	f.Fuzz(func(t *testing.T, text, column string) {
		_, _ = readLabels(t, g, "-", text, column) // it may refuse, but must not crash
	})
}
