package ingest

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/slm/slm/csr"
)

// starOf returns a graph with the given nodes.
func starOf(t testing.TB, names ...string) *csr.Graph {
	var edges []Edge[string]
	for _, name := range names[1:] {
		edges = append(edges, Edge[string]{Source: names[0], Target: name})
	}
	dir := filepath.Join(t.TempDir(), "graph")
	if _, err := Edges(t.Context(), edges, dir, Options{}); err != nil {
		t.Fatal(err)
	}
	g, err := csr.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { g.Close() })
	return g
}

func partitionFrom(t testing.TB, g *csr.Graph, text string, opts PartitionOptions) (Partition, error) {
	opts.Stdin = strings.NewReader(text)
	return ReadPartition(t.Context(), "-", g, opts)
}

// labelTexts lists what the file calls each node's community, with ? for none.
func labelTexts(p Partition) string {
	var texts []string
	for _, label := range p.Labels {
		if label == math.MaxUint32 {
			texts = append(texts, "?")
		} else {
			texts = append(texts, p.Texts[label])
		}
	}
	return strings.Join(texts, "|")
}

var partitionExamples = []struct {
	name, text string
	named      bool // the nodes are #a, Bo b and node, not 1, 2 and 100000
	opts       PartitionOptions
	want, err  string
}{
	{name: "own", text: "1\t5\n2\t5\n100000\t0\n", want: "5|5|0"},
	{name: "any order", text: "100000 x\r\n# c\r\n\r\n1 y\r\n2 x", want: "y|x|x"},
	{name: "finest level", text: "1\t0\t7\n2\t1\t7\n100000\t2\t8\n", want: "0|1|2"},
	{name: "level by number", text: "1\t0\t7\n2\t1\t7\n100000\t2\t8\n", opts: PartitionOptions{Column: "3"}, want: "7|7|8"},
	{name: "level by name", text: "node,community,community_2\n1,0,7\n2,1,7\n100000,2,8\n", opts: PartitionOptions{Column: "Community_2"}, want: "7|7|8"},
	{name: "R", text: "\"\",\"name\",\"membership\"\n\"1\",1e+05,3\n\"2\",2,4\n\"3\",1,NA\n", want: "?|4|3"},
	{name: "pandas series", text: ",0\n1,3.0\n2,\n100000,4.0\n", want: "3|?|4"},
	{name: "reversed", text: "7,1\n7,2\n8,100000\n", want: "7|7|8"},
	{name: "reversed between tabs", text: "7\t1\n7\t2\n8\t100000\n", want: "7|7|8"},
	{name: "title and semicolons", text: "\ufeffResult;\n;\nCLUSTER;Node\n7 ; 1\n7;2\n8;100000\n", want: "7|7|8"},
	{name: "header in a comment", text: "# module node\n7 1\n8 2\n9 100000\n", want: "7|8|9"},
	{name: "Gephi", named: true, text: "Id,Label,timeset,modularity_class\n0,#a,,4\n1,Bo b,,4\n2,node,,5\n", want: "4|4|5"},
	{name: "names like comments and headings", named: true, text: "node\t2\n#a\t0\nBo b\t1\n", want: "0|1|2"},
	{name: "a marked name below a header", named: true, text: "name,group\n#a,x\nBo b,x\nnode,y\n", want: "x|x|y"},
	{name: "padded names", named: true, text: "#a  \t0\nBo b\t1\nnode\t2\n", want: "0|1|2"},
	{
		name: "printed records", named: true, text: "('#a', 1)\n('Bo b', 1)\n('node', 2)\n",
		want: "1|1|2",
	},
	{
		name: "psql", text: " id | c\n----+---\n 1 | 5\n 2 | 5\n 100000 | 6\n(3 rows)\n",
		want: "5|5|6",
	},
	{name: "one per line", text: "3\n3\n\n-1\n\n", want: "3|3|-1"},
	{name: "one per line under a heading", text: "x\n3\n3\n4\n", want: "3|3|4"},
	{name: "one per line from NumPy", text: "3.000000000000000000e+00\n3.000000000000000000e+00\n0.000000000000000000e+00\n", want: "3|3|0"},
	{name: "one per line with spaces", text: "Mr. Hi\nMr. Hi\nOfficer\n", want: "Mr. Hi|Mr. Hi|Officer"},
	{name: "one per id", text: "9\n3\n4\n" + strings.Repeat("9\n", 99_997) + "5\n", want: "3|4|5"},
	{name: "Pajek", text: "% c\n*Partition p\n*Vertices 3\r\n1\r\n1\r\n2\r\n", want: "1|1|2"},
	{name: "listed twice alike", text: "1 5\n1 5\n2 6\n100000 7\n", opts: PartitionOptions{NodeColumn: "1"}, want: "5|6|7"},
	{name: "bad line skipped", text: "1 5\n2\n100000 5\n", opts: PartitionOptions{SkipBadLines: true}, want: "5|?|5"},
	{name: "bad line", text: "1 5\n2\n100000 5\n", err: "stdin:2:"},
	{name: "listed twice", text: "1\t5\n2\t5\n1\t6\n", err: `stdin:3: node "1" is also listed in community "5"`},
	{name: "too few", text: "3\n3\n", err: "has 2 labels but the graph has 3 nodes"},
	{name: "too many", named: true, text: "3\n3\n3\n3\n", err: "more labels"},
	{name: "Pajek cut short", text: "*Vertices 4\n1\n1\n2\n", err: "declares 4 vertices"},
	{name: "no such column", text: "1\t5\n", opts: PartitionOptions{Column: "3"}, err: "names no column"},
	{name: "empty", text: "\n", err: "empty"},
	{name: "only a header", text: "node,community\n", err: "no rows"},
}

func partitionGraphs(t testing.TB) map[bool]*csr.Graph {
	return map[bool]*csr.Graph{false: starOf(t, "1", "2", "100000"), true: starOf(t, "#a", "Bo b", "node")}
}

func TestPartitionFiles(t *testing.T) {
	graphs := partitionGraphs(t)
	for _, e := range partitionExamples {
		p, err := partitionFrom(t, graphs[e.named], e.text, e.opts)
		if e.err != "" && (!errors.Is(err, ErrInput) || !strings.Contains(err.Error(), e.err)) {
			t.Errorf("%s: got error %v, want %q", e.name, err, e.err)
		} else if e.err == "" && (err != nil || labelTexts(p) != e.want || p.Unknown > 0 || p.Missing != strings.Count(e.want, "?")) {
			t.Errorf("%s: got %s, %d unknown, %d missing, error %v; want %s", e.name, labelTexts(p), p.Unknown, p.Missing, err, e.want)
		}
	}
}

// A title in quotes and the bare title are two nodes, whether slm wrote the file or a script did.
func TestPartitionTellsQuotedTitlesFromBareOnes(t *testing.T) {
	g := starOf(t, `"Dill"`, "Dill", `Endive_12"`)
	for _, quoted := range []string{strconv.Quote(`"Dill"`), `"Dill"`, `"""Dill"""`} {
		for _, rows := range []int{0, 9000} {
			text := strings.Repeat("Endive_12\"\t3\n", rows+1) + quoted + "\t1\nDill\t2\n"
			p, err := partitionFrom(t, g, text, PartitionOptions{NodeColumn: "1"})
			if err != nil || labelTexts(p) != "1|2|3" {
				t.Errorf("%s after %d rows: got %s, error %v", quoted, rows, labelTexts(p), err)
			}
		}
	}
}

func TestPartitionCountsNewAndVanishedNodes(t *testing.T) {
	p, err := partitionFrom(t, starOf(t, "a", "b", "c", "d"), "gone\t9\nd\t4\nlost\t9\na\t7\nc\t4\n", PartitionOptions{})
	if err != nil || !slices.Equal(p.Labels, []uint32{0, math.MaxUint32, 1, 1}) || !slices.Equal(p.Texts, []string{"7", "4"}) ||
		p.Missing != 1 || p.Unknown != 2 || p.FirstUnknown != "gone" {
		t.Errorf("got %+v, error %v", p, err)
	}
}

// TestPartitionReadsAnyNameBack writes names as slm's output does, each of them first in its turn.
func TestPartitionReadsAnyNameBack(t *testing.T) {
	tabbed := func(name string) string {
		if name[0] == '"' || strings.ContainsAny(name, "\t\r\n") {
			return strconv.Quote(name)
		}
		return name
	}
	defused := map[string]string{"=1+1": "'=1+1", "'@x": "''@x", "\tx": "'\tx"}
	names := []string{"# c", "%", " a", "a", "a ", " ", "\"q\"", "a\"b", "\tx", "x\r\n\xff", "\\t", "=1+1", "'@x", "'x", "'", "-5", "node", "sep=",
		"1e+05", "100000", "007", "\xe9", "\u00a0z", "\ufeffz", "a,b;c", "NA", "*Vertices", "{x}", "\x00"}
	g := starOf(t, names...)
	sorted := slices.Sorted(slices.Values(names))
	var want []string
	for i := range sorted {
		want = append(want, strconv.Itoa(i))
	}
	for first := range sorted {
		tsv, csv := "", "node,community\n"
		for i := range sorted {
			i = (i + first) % len(sorted)
			name := sorted[i]
			tsv += fmt.Sprintf("%s\t%d\n", tabbed(name), i)
			if defused[name] != "" {
				name = defused[name]
			}
			csv += fmt.Sprintf("\"%s\",%d\n", strings.ReplaceAll(name, `"`, `""`), i)
		}
		for _, text := range []string{tsv, csv} {
			if p, err := partitionFrom(t, g, text, PartitionOptions{}); err != nil || labelTexts(p) != strings.Join(want, "|") || p.Unknown > 0 {
				t.Errorf("%.30q: got %s, unknown %q, error %v", text, labelTexts(p), p.FirstUnknown, err)
			}
		}
	}
}

func TestLargeShuffledPartition(t *testing.T) {
	const nodes = 70_000 // more than two workers' blocks
	for pattern, memory := range map[string]int64{"host%06d.org": 0, "no-room-to-hash%06d": 5 * nodes, "%d": 0, "1%06d7": 0} {
		var names []string
		for i := range nodes {
			names = append(names, fmt.Sprintf(pattern, i))
		}
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		for _, i := range rand.New(rand.NewPCG(1, 2)).Perm(nodes) {
			fmt.Fprintf(w, "%s\t%d\n", names[i], 4e9-int64(i/10))
		}
		w.Close()
		p, err := partitionFrom(t, starOf(t, names...), packed.String(), PartitionOptions{Threads: 3, Memory: memory})
		if err != nil || len(p.Labels) != nodes || len(p.Texts) != nodes/10 {
			t.Fatalf("%s: %d communities, error %v", pattern, len(p.Texts), err)
		}
		for i, label := range p.Labels {
			if int(label) != i/10 {
				t.Fatalf("%s: node %d has label %d", pattern, i, label)
			}
		}
	}
}

// Labels 16,384 apart displace each other in what a worker remembers of the labels it has seen.
func TestPartitionNumbersLabelsByTheirFirstNodes(t *testing.T) {
	const nodes = 100_000
	random := rand.New(rand.NewPCG(1, 2))
	var names, texts []string
	var rows strings.Builder
	var want []uint32
	numbers, missing := map[string]uint32{}, 0
	for node := range nodes {
		names = append(names, strconv.Itoa(node))
		label := strconv.Itoa(random.IntN(1+node/50) + random.IntN(9)<<14)
		if node > 1000 && node%7 == 0 {
			want, missing = append(want, math.MaxUint32), missing+1
			continue
		}
		if _, seen := numbers[label]; !seen {
			numbers[label], texts = uint32(len(texts)), append(texts, label)
		}
		want = append(want, numbers[label])
		fmt.Fprintf(&rows, "%d\t%s\n", node, label)
	}
	g := starOf(t, names...)
	for _, threads := range []int{1, 4} {
		p, err := partitionFrom(t, g, rows.String(), PartitionOptions{Threads: threads})
		if err != nil || !slices.Equal(p.Labels, want) || !slices.Equal(p.Texts, texts) {
			t.Errorf("%d threads give other labels, or the error %v", threads, err)
		}
		if p.Missing != missing {
			t.Errorf("%d threads: %d nodes are missing, want %d", threads, p.Missing, missing)
		}
	}
}

func TestScanPartition(t *testing.T) {
	for text, want := range map[string]string{
		"node,community\n'=x,1\n\"a,b\",0\n": "[=x]1 [a,b]0 ",
		"b x\na NA\nc y\n":                   "[b]x [c]y ",
		"*Vertices 2\n4\n3\n":                "4 3 ",
	} {
		got := ""
		err := ScanPartition(t.Context(), "-", PartitionOptions{Stdin: strings.NewReader(text)}, func(name, label []byte) error {
			if name != nil {
				got += "[" + string(name) + "]"
			}
			got += string(label) + " "
			return nil
		})
		if err != nil || got != want {
			t.Errorf("%q: got %q, error %v", text, got, err)
		}
	}
	stop := errors.New("stop")
	if err := ScanPartition(t.Context(), "-", PartitionOptions{Stdin: strings.NewReader("a 1\n"), SkipBadLines: true}, func(_, _ []byte) error { return stop }); err != stop {
		t.Errorf("the callback's error became %v", err)
	}
}

func FuzzPartition(f *testing.F) {
	for _, e := range partitionExamples {
		f.Add(e.text[:min(len(e.text), 200)], e.named, e.opts.SkipBadLines)
	}
	for _, e := range typedExamples {
		f.Add(typedPartition(f, e.file), e.named, e.opts.SkipBadLines)
	}
	graphs := partitionGraphs(f)
	f.Fuzz(func(t *testing.T, text string, named, skip bool) {
		p, err := partitionFrom(t, graphs[named], text, PartitionOptions{SkipBadLines: skip, Threads: 1})
		if err != nil && !errors.Is(err, ErrInput) {
			t.Fatalf("%v is not a refusal of the input", err)
		}
		if err == nil && (len(p.Labels) != 3 || slices.ContainsFunc(p.Labels, func(l uint32) bool { return l != math.MaxUint32 && int(l) >= len(p.Texts) })) {
			t.Fatalf("got %+v", p)
		}
	})
}
