package reader_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/slm/slm/ingest/internal/reader"
	"github.com/slm/slm/ingest/internal/source"
)

const hosts = "com.a>com.b|com.b>com.c|com.d"

func withVertices(name, vertices, want, err string) example {
	return example{name: name, files: files{"e": "0\t1\n1\t2\n", "v": vertices}, inputs: []string{"e"}, opts: options{Vertices: []string{"v"}}, want: want, err: err}
}

var verticesExamples = []example{
	withVertices("id then name", "0\tcom.a\t7\n1\tcom.b\t1\n2\tcom.c\t1\n3\tcom.d\t2\n", hosts, ""),
	withVertices("name then id", "com.a\t0\n#b\t1\ncom.c\t2\n", "#b>com.c|com.a>#b", ""),
	withVertices("names alone", "com.a\r\ncom.b\r\ncom.c\r\ncom.d\r\n\r\n", hosts, ""),
	withVertices("names with separators", "Team 1\nTeam 2\nLee, Al\n", "Team 1>Team 2|Team 2>Lee, Al", ""),
	withVertices("a blank name keeps its place", "a\n\nc\n", "1>c|a>1", ""),
	withVertices("names under a heading", "name\nAnn\nBob\nCy\n", people, ""),
	withVertices("ids alone", "0\n1\n2\n9\n", "0>1|1>2|9", ""),
	withVertices("the rest of the line", "0 Ann Lee\n1 Bob\n2 Cy de Vil\n", "Ann Lee>Bob|Bob>Cy de Vil", ""),
	withVertices("numbers in the rest of the line", "0 Team 7\n1 Team 8\n2 Team 9\n", "Team 7>Team 8|Team 8>Team 9", ""),
	withVertices("numbers for names", "70\t0\n50\t1\n90\t2\n", "50>90|70>50", ""),
	withVertices("a header", "Size,Label,Id\n5,Ann,0\n6,Bob,1\n7,Cy,2\n", people, ""),
	withVertices("pandas", ",id,name\n0,2,Cy\n1,0,Ann\n2,1,Bob\n", people, ""),
	withVertices("a bad row", "0\ta\n1\tb\n2\tc\n3\td\n4\te\n5\tf\n6\tg\n7\th\n8\ti\nx\tj\n", "", "v:10:"),
	withVertices("empty", "", "", "empty"),
	{name: "for named edges", files: files{"e": "Ann,Bob\nBob,Cy\n", "v": "Id,Label\nAnn,x\nBob,y\nCy,z\nDi,w\n"}, inputs: []string{"e"}, opts: options{Vertices: []string{"v"}}, want: people + "|Di"},
	{name: "from 1 for METIS", files: files{"e": "3 2\n2\n1 3\n2\n", "v": "Ann\nBob\nCy\n"}, inputs: []string{"e"}, opts: options{Vertices: []string{"v"}}, want: people},
	{name: "METIS loses its node weights", files: files{"e": "3 2 10\n5 2\n6 1 3\n7 2\n", "v": "Ann\nBob\nCy\n"}, inputs: []string{"e"}, opts: options{Vertices: []string{"v"}}, want: people, note: "node weights are ignored"},
	{name: "too few", files: files{"e": "3 2\n2\n1 3\n2\n", "v": "Ann\nBob\n"}, inputs: []string{"e"}, opts: options{Vertices: []string{"v"}}, err: "lists 2 vertices, but the graph has 3"},
}

var (
	commonCrawl = files{
		"host/vertices/part-00000.txt.gz": gzipped("0\tcom.a\n1\tcom.b\n"), "host/vertices/part-00001.txt.gz": gzipped("2\tcom.c\n3\tcom.d\n"),
		"host/edges/part-00000.txt.gz": gzipped("1\t2\n"), "host/edges/part-00001.txt.gz": gzipped("0\t1\n"),
		"host/cc-host-edges.paths.gz": gzipped("a/part-00000.txt.gz\n"),
	}
	ldbc = files{"g.v": "1\n2\n3\n7\n", "g.e": "1 2 0.5\n2 3 2\n", "g.properties": "a = b\n", "g-BFS": "1 0\n2 1\n", "g-WCC": "1 1\n"}
)

func ldbcWith(vertices, edges int) files {
	declared := maps.Clone(ldbc)
	declared["g.properties"] = fmt.Sprintf("graph.g.meta.vertices = %d\ngraph.g.meta.edges = %d\n", vertices, edges)
	return declared
}

var folderExamples = []example{
	{name: "Spark", files: files{"_SUCCESS": "{}", ".part-0.crc": "x", "_temporary/0": "9,9\n", "part-0": "src,dst\n", "part-1": "", "part-2": "src,dst\nAnn,Bob\n", "d=1/part-3": gzipped("src,dst\nBob,Cy\n")}, want: people, note: "-"},
	{name: "header in the first shard only", files: files{"xaa": "to,km,from\nBob,1,Ann\n", "xab": "Cy,2,Bob\n"}, want: people},
	{name: "header in a later shard", files: files{"a": "Ann,Bob\n", "b": "from,to\nBob,Cy\n"}, want: people},
	{name: "columns in another order", files: files{"a": "from,to\nAnn,Bob\n", "b": "to,from\nCy,Bob\n"}, want: people},
	{name: "another separator", files: files{"a": "1,2\n", "b": "2\t3\n"}, want: path},
	{name: "a count for all shards", files: files{"a": "# Nodes: 3 Edges: 2\n1 2\n", "b": "2 3\n"}, want: path},
	{name: "paperwork", files: files{"a": "1 2\n2 3\n", "README.txt": "two words\n"}, want: path, note: "README"},
	{name: "given twice", files: files{"a": "1 2 0.5\n2 3 2\n"}, inputs: []string{"a", "./a"}, want: weighted, note: "more than once"},
	{name: "an empty file among others", files: files{"a": "1 2\n2 3\n", "b": ""}, inputs: []string{"b", "a"}, want: path, note: "b is empty"},
	{name: "weights in one shard", files: files{"a": "1 2\n", "b": "2 3 0.5\n"}, err: "do not mix"},
	{name: "a bad shard", files: files{"a": "1 2\n", "b": "oops\n"}, err: "b:1:"},
	{name: "two formats", files: files{"a": "1 2\n", "b": "*Vertices 2\n*Edges\n1 2\n"}, err: "one format"},
	{name: "two whole graphs", files: files{"a": "graph [ ]", "b": "graph [ ]"}, err: "whole graph"},
	{name: "nothing but markers", files: files{"_SUCCESS": ""}, err: "no data files"},
	{name: "Common Crawl", files: commonCrawl, inputs: []string{"host/edges"}, opts: options{Vertices: []string{"host/vertices"}}, want: hosts, note: "-"},
	{name: "Common Crawl whole", files: commonCrawl, want: hosts, note: "vertices/part-00000"},
	{name: "Common Crawl without names", files: commonCrawl, opts: options{Vertices: []string{"none"}}, want: "0>1|1>2"},
	{name: "Web Data Commons", files: files{"pld-index.gz": gzipped("com.a\t0\ncom.b\t1\ncom.c\t2\ncom.d\t3\n"), "pld-arc.gz": gzipped("0\t1\n1\t2\n")}, inputs: []string{"pld-arc.gz", "pld-index.gz"}, want: hosts},
	{name: "LDBC edges", files: ldbc, inputs: []string{"g.e"}, want: weighted + "|7", note: "g.v"},
	{name: "LDBC counts", files: ldbcWith(4, 2), inputs: []string{"g.e"}, want: weighted + "|7"},
	{name: "LDBC counts in an archive", text: zstded(ldbcWith(4, 3).tarred()), err: "declares 3 edges but holds 2"},
	{name: "LDBC vertices cut short", files: ldbcWith(5, 2), inputs: []string{"g.e"}, err: "declares 5 vertices but holds 4"},
	{name: "citations are data", files: files{"citation_edges.csv": "Ann,Bob\nBob,Cy\n", "CITATION.cff": "two words\n"}, want: people, note: "CITATION.cff"},
	{name: "a forced header that a shard lacks", files: files{"xaa": "foo,bar\nAnn,Bob\nBob,Cy\n", "xab": "Cy,Di\n"}, opts: options{Header: "yes"}, want: people, note: "takes its first row for a header"},
	{name: "a coloured banner", text: "\x1b[31m" + mtxBanner + "pattern general\x1b[0m\n3 3 2\n1 2\n2 3\n", err: "colour codes"},
	{name: "a weight column that DIMACS lacks", text: "p sp 2 1\na 1 2 5\n", opts: options{Weight: "3"}, err: "column 4"},
	{name: "integer ids in GML", text: "graph [ node [ id 1 ] ]", opts: options{IDs: "integer"}, err: "--ids integer"},
	{name: "a decimal comma in Pajek", text: "*Vertices 2\n*Edges\n1 2 1,500\n", opts: options{Decimal: "comma"}, want: "1>2:1.5"},
	{name: "LDBC archive", text: zstded(ldbc.tarred()), want: weighted + "|7"},
	{name: "KONECT archive", text: gzipped(files{"x/out.x": "% sym unweighted\n1 2\n2 3\n", "x/meta.x": "name: x\n", "x/ent.x.name": "A b\n", "x/README.x": "hi"}.tarred()), want: path},
	{name: "SuiteSparse archive", text: gzipped(files{"m/m.mtx": mtxBanner + "pattern general\n3 3 2\n1 2\n2 3\n", "m/m_coord.mtx": "x", "m/m_nodename.txt": "a\n"}.tarred()), want: path},
	{name: "zips in a zip", text: files{"a.zip": files{"1.csv": "citing,cited\nAnn,Bob\n"}.zipped(), "b.csv.gz": gzipped("citing,cited\nBob,Cy\n"), "__MACOSX/._b": "\x00"}.zipped(), want: people},
	{name: "joined gzip members", text: gzipped("1 2\n") + gzipped("2 3\n"), want: path},
	{name: "a name that lies", files: files{"a.gz": "1 2\n", "b.txt": xzed("2 3\n")}, want: path},
	{name: "spreadsheet", text: files{"[Content_Types].xml": "<a/>"}.zipped(), err: "save the sheet as CSV"},
	{name: "7z", text: "7z\xbc\xaf\x27\x1c\x00\x04", err: "does not read 7z"},
	{name: "compressed too often", text: gzipped(gzipped(gzipped(gzipped(gzipped("1 2\n"))))), err: "limit"},
	{name: "nested too deep", text: files{"a.zip": files{"a.zip": files{"a.zip": files{"a.zip": files{"a": "1 2\n"}.zipped()}.zipped()}.zipped()}.zipped()}.zipped(), err: "limit"},
}

func TestVertices(t *testing.T)           { check(t, verticesExamples) }
func TestFoldersAndArchives(t *testing.T) { check(t, folderExamples) }

// containers holds the same few edges in every wrapping. Go has no bzip2 writer, so that one is a file.
func containers(t testing.TB) files {
	const text = "1 2\n2 3\n"
	members := files{"a": "1 2\n", "b": "2 3\n"}
	return files{
		"gzip": gzipped(text), "zstd": zstded(text), "xz": xzed(text), "bzip2": string(must(os.ReadFile("testdata/path.bz2"))),
		"zip": members.zipped(), "tar": members.tarred(), "tar.gz": gzipped(members.tarred()), "tar.xz": xzed(members.tarred()),
	}
}

func TestEveryCutOfAContainerIsRefused(t *testing.T) {
	for name, whole := range containers(t) {
		var g graph
		if err := g.read(t, []string{"-"}, options{Stdin: strings.NewReader(whole), Scratch: t.TempDir()}); err != nil || g.String() != path {
			t.Errorf("%s: read %q, error %v", name, &g, err)
		}
		last, step := len(whole)-1, 1
		if name == "tar" {
			last, step = 4*512, 128 // one of the two closing blocks is enough
		}
		for size := last; size > 0; size -= step {
			if err := new(graph).read(t, []string{"-"}, options{Stdin: strings.NewReader(whole[:size])}); !errors.Is(err, source.ErrInput) {
				t.Errorf("%s cut to %d of %d bytes: %v", name, size, len(whole), err)
			}
		}
	}
}

func TestACutPastTheSampleIsTruncationAndNotABadLine(t *testing.T) {
	whole := gzipped(lines(100_000, func(i int) string { return fmt.Sprint(i, i*7919%100_003) }))
	damaged := whole[:len(whole)-6] + "\x00\x00" + whole[len(whole)-4:]
	check(t, []example{
		{name: "cut", text: whole[:len(whole)/2], opts: options{SkipBad: true}, err: "in: the gzip data is truncated"},
		{name: "checksum", text: damaged, err: "in: the gzip data is damaged"},
	})
}

func TestLargeMembersOfATar(t *testing.T) {
	part := lines(80_000, func(i int) string { return fmt.Sprint(i, i+7) })
	files{"in": zstded(files{"a": part, "b": part, "c": "1 2\n"}.tarred())}.write(t)
	var g graph
	if err := g.read(t, []string{"in"}, options{Threads: 2}); err != nil || len(g.edges) != 160_001 {
		t.Errorf("read %d edges, error %v", len(g.edges), err)
	}
}

func TestShardsAndProgress(t *testing.T) {
	commonCrawl.write(t)
	in := must(reader.Open(t.Context(), []string{"host"}, options{Threads: 3}))
	defer in.Close()
	var done int64
	for i, shard := range in.Shards() {
		if shard.Nodes != (i < 2) || shard.Size != int64(len(commonCrawl[shard.Path])) || in.BytesRead() != done {
			t.Errorf("shard %d is %+v after %d bytes", i, shard, in.BytesRead())
		}
		must(in.Read(t.Context(), i, 1, &graph{layout: in.Layout(), labels: map[string]string{}}))
		done += shard.Size
	}
	want := source.Layout{Format: source.EdgeList, Labelled: true, Closed: true, Description: "edge list, tab-separated, no header, " +
		"source column 1, target column 2, unweighted, integer ids, gzip, 2 files; vertices: id column 1, name column 2"}
	if in.Layout() != want || in.Concurrency() != 3 || in.BytesRead() != done {
		t.Errorf("layout %+v, concurrency %d, %d of %d bytes", in.Layout(), in.Concurrency(), in.BytesRead(), done)
	}
}

func TestPreviewKeepsOrderAndStopsBeforeALaterFault(t *testing.T) {
	files{"e": "from,to,weight\nx,1,2\n1,2,0.5\n2,3,1\nbroken\n"}.write(t)
	in := must(reader.Open(t.Context(), []string{"e"}, options{}))
	defer in.Close()
	want := source.Preview{Edges: []source.PreviewEdge{{Source: "x", Target: "1", Weight: 2}, {Source: "1", Target: "2", Weight: 0.5}}}
	if got, err := in.Preview(t.Context(), 2); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, error %v", got, err)
	}
}

func TestCancellingEndsTheWaitForASilentPipe(t *testing.T) {
	r, w := io.Pipe()
	defer w.Close()
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		io.WriteString(w, "1 2\n")
		cancel()
	}()
	if _, err := reader.Open(ctx, []string{"-"}, options{Stdin: r}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
