package reader_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/slm/slm/ingest/internal/source"
)

const mtxBanner = "%%MatrixMarket matrix coordinate "

var konectExamples = []example{
	{name: "weights and times", text: "% sym posweighted\n% 2 3 3\n1 2 0.5 1247658439\n2\t3 2 1247658440.5\n", want: weighted, note: "-"},
	{name: "unweighted with times", text: "% asym unweighted\n1 2 1 1247658439\n2 3 1 1247658440\n", want: path},
	{name: "bipartite", text: "% bip unweighted\n% 2 2 1\n1 1\n2 1\n", want: "left:1>right:1|left:2>right:1"},
	{name: "both ways when directed", text: "% sym unweighted\n1 2\n2 2\n", opts: options{Directed: true}, want: "1>2|2>1|2>2"},
	{name: "ratings", text: "% bip weighted\n1 1 5\n", want: "left:1>right:1:5", note: "ratings"},
	{name: "signed", text: "% asym signed\n1 2 -1\n", err: "in:2: negative weight"},
	{name: "dynamic", text: "% sym dynamic\n1 2 +1 5\n", err: "--weight none"},
	{name: "cut short", text: "% sym unweighted\n% 3 3 3\n1 2\n2 3\n", err: "declares 3 edges but holds 2"},
	{name: "absurd", text: "% sym unweighted\n% 1 99999999999 99999999999\n1 2\n", err: "over the limit"},
}

var mtxExamples = []example{
	{name: "pattern", text: mtxBanner + "pattern symmetric\n% c\n\n4 4 2\n2 1\n3 2\n", want: "2>1|3>2|4", note: "-"},
	{name: "real", text: "%matrixmarket Matrix Coordinate Real General\r\n 3 3 2\r\n1 2 .5\r\n 2 3 2.0E0\r\n", want: weighted},
	{name: "rectangular", text: mtxBanner + "integer general\n1 2 1\n1 1 4\n", want: "row:1>column:1:4|column:2"},
	{name: "no banner", files: files{"a.mtx": "3 3 2\n1 2 0.5\n2 3 2\n"}, want: weighted},
	{name: "values ignored", text: mtxBanner + "real general\n3 3 2\n1 2 -1\n2 3 1\n", opts: options{Weight: "none"}, want: path},
	{name: "out of range", text: mtxBanner + "pattern general\n3 3 2\n1 2\n2 4\n", err: "in:4: id 4 is outside"},
	{name: "counted from 0", text: mtxBanner + "pattern general\n3 3 1\n0 2\n", err: "in:3: id 0 is outside"},
	{name: "cut short", text: mtxBanner + "pattern general\n3 3 2\n1 2\n", err: "declares 2 edges but holds 1"},
	{name: "too long", text: mtxBanner + "pattern general\n3 3 1\n1 2\n2 3\n", err: "declares 1 edges but holds 2"},
	{name: "no value", text: mtxBanner + "real general\n3 3 1\n1 2\n", err: "weight is missing"},
	{name: "symmetric is both ways", text: mtxBanner + "real symmetric\n2 2 2\n2 1 3\n2 2 5\n",
		opts: options{Directed: true}, want: "1>2:3|2>1:3|2>2:5"},
	{name: "symmetric pattern is both ways", text: mtxBanner + "pattern symmetric\n2 2 1\n2 1\n",
		opts: options{Directed: true}, want: "1>2|2>1"},
	{name: "real hermitian is symmetric", text: mtxBanner + "real hermitian\n2 2 1\n2 1 3\n",
		opts: options{Directed: true}, want: "1>2:3|2>1:3"},
	{name: "general is one way", text: mtxBanner + "real general\n2 2 1\n2 1 3\n",
		opts: options{Directed: true}, want: "2>1:3"},
	{name: "symmetric is square", text: mtxBanner + "pattern symmetric\n2 3 1\n2 1\n",
		err: "square"},
	{name: "commented size, entries first", text: mtxBanner +
		"pattern general\n% 2 4 4\n1 2\n2 3\n",
		want: path + "|4", note: "-"},
	{name: "commented size, entries last", text: mtxBanner + "pattern general\n%4 4 2\n1 2\n2 3\n",
		want: path + "|4"},
	{name: "commented size above an entry that could be a size",
		text: mtxBanner + "integer general\n% 3 4 4\n3 3 7\n1 2 1\n2 3 1\n",
		want: "1>2:1|2>3:1|3>3:7|4"},
	{name: "commented rectangle", text: mtxBanner + "pattern general\n% 1 2 3\n1 1\n",
		want: "row:1>column:1|column:2|column:3|row:2"},
	{name: "commented size of a long file", want: strings.Repeat("1>2|", 20_000) + "3",
		text: mtxBanner + "pattern general\n% 20000 3 3\n" + strings.Repeat("1 2\n", 20_000)},
	{name: "commented size, no banner", files: files{"a.mtx": "% 2 4 4\n1 2\n2 3\n"}, want: path +
		"|4"},
	{name: "commented size, cut short", text: mtxBanner + "pattern general\n% 5 4 4\n1 2\n2 3\n",
		err: "declares 5 edges but holds 2"},
	{name: "a comment repeats the size", want: weighted,
		text: mtxBanner + "real general\n% 2 3 3\n3 3 2\n1 2 .5\n2 3 2\n"},
	{name: "a date is no size", want: weighted,
		text: mtxBanner + "real general\n% 2019 11 30\n3 3 2\n1 2 .5\n2 3 2\n"},
	{name: "no size", text: mtxBanner + "integer general\n2 1 1\n3 1 1\n3 2 1\n",
		opts: options{SkipBad: true}, err: "add a line of rows, columns and entries"},
	{name: "from 0 is not for skipping", text: mtxBanner + "pattern general\n3 3 2\n0 1\n1 2\n",
		opts: options{SkipBad: true}, err: "add 1 to every id"},
	{name: "a pattern with values", text: mtxBanner + "pattern general\n3 3 2\n1 2 .5\n2 3 2\n",
		want: path, note: "--weight 3"},
	{name: "a pattern's values asked for", text: mtxBanner +
		"pattern general\n3 3 2\n1 2 .5\n2 3 2\n",
		opts: options{Weight: "3"}, want: weighted},
	{name: "real with no values", text: mtxBanner + "real general\n3 3 2\n1 2\n2 3\n",
		want: path, note: "unweighted"},
	{name: "Fortran's exponents", want: "1>1:1e+100|1>2:1.5|2>2:20|2>3:0.25",
		text: mtxBanner + "real general\n3 3 4\n1 2 1.5D+00\n2 3 .25d0\n2 2 +2Q1\n1 1 0.1+101\n"},
	{name: "array", text: "%%MatrixMarket matrix array real general\n2 2\n1\n", err: "array"},
	{name: "complex", text: mtxBanner + "complex general\n2 2 1\n1 2 1 1\n", err: "complex"},
	{name: "skew", text: mtxBanner + "real skew-symmetric\n2 2 1\n2 1 1\n", err: "skew"},
	{name: "absurd", text: mtxBanner + "pattern general\n99999999999 99999999999 1\n1 2\n", err: "over the limit"},
	{name: "absurd but possible", text: mtxBanner + "pattern general\n4000000000 4000000000 1\n1 2\n", err: "correct the header"},
	{name: "absurd throughout", text: mtxBanner + "pattern general\n4000000000 4000000000 9000000000\n1 2\n", opts: options{SkipBad: true}, err: "correct the header"},
}

var metisExamples = []example{
	{name: "plain", text: "% c\n4 2\n2\n% c\n1 3\n2\n\n", want: path + "|4", note: "-"},
	{name: "last line blank and unended", text: "4 2\n2\n1 3\n2\n", want: path + "|4"},
	{name: "a triangle looks like edges", text: "3 3\n2 3\n1 3\n1 2\n", want: "1>2|1>3|2>3"},
	{name: "edge weights count once", text: "3 2 001\n2 0.5\n1 0.5 3 2\n2 2\n", want: weighted},
	{name: "node weights", text: "3 2 11 2\n7 7 2 0.5\n7 7 1 0.5 3 2\n7 7 2 2\n", want: weighted},
	{name: "sizes", text: "3 2 100\n1 2\n1 1 3\n1 2\n", want: path},
	{name: "DIMACS10 multigraph", text: "2 5 100\n1 2 2\n1 1\n", want: "1>1|1>2|1>2"},
	{name: "directed", text: "2 1\n2\n1\n", opts: options{Directed: true}, want: "1>2|2>1"},
	{name: "an edge list by that name", files: files{"a.graph": "1 2\n2 3\n"}, want: path},
	{name: "cut short", text: "6 5\n2\n1 3\n2 4\n", err: "declares 6 lines"},
	{name: "wrong count", files: files{"a.graph": "3 3\n2\n1 3\n2\n"}, err: "declares 3 edges"},
	{name: "one-sided", files: files{"a.graph": "3 2\n2 3\n1 3\n\n"}, err: "both ends"},
	{name: "unequal weights", files: files{"a.graph": "2 1 1\n2 5\n1 6\n"}, err: "one weight"},
	{name: "out of range", files: files{"a.graph": "2 1\n2\n3\n"}, err: `a.graph:3: "3" is not a node`},
	{name: "too many lines", files: files{"a.graph": "2 1\n2\n1\n1\n"}, err: "a.graph:4:"},
	{name: "absurd", files: files{"a.graph": "99999999999 1\n2\n1\n"}, err: "over the limit"},
	{name: "absurd but possible", files: files{"a.graph": "4000000000 1\n2\n1\n"}, err: "declares 4000000000"},
}

var adjListExamples = []example{
	{name: "networkx", text: "#a.py\n# GMT Sun\n# \na b c\nb c\nc\nd\n", want: "a>b|a>c|b>c|d"},
	{name: "by flag", text: "1 2\n2 3\n4\n", opts: options{Format: "adjlist"}, want: path + "|4"},
	{name: "multiline", text: "#a.py\n# GMT Sun\n# \na 1\nb {}\n", err: "multiline"},
}

var graphTextExamples = []example{
	{name: "by name", files: files{"a.graph-txt": "4\n1 2\n\n0\n\n"}, want: "0>1|0>2|2>0|3"},
	{name: "by content", text: "4\n1 2 3\n\n0\n0 1\n", want: "0>1|0>2|0>3|2>0|3>0|3>1"},
}

var dimacsExamples = []example{
	{name: "arcs", text: "c x\np sp 4 2\nc y\na 1 2 7\na 2 3 9\n", want: path + "|4", note: "lengths"},
	{name: "weights", text: "p edge 3 2\ne 1 2 0.5\ne 2 3 2\n", opts: options{Weight: "4"}, want: weighted},
	{name: "PACE", text: "p tw 3 2\n1 2\n2 3\n", want: path},
	{name: "cut short", text: "p tw 3 2\n1 2\n", err: "declares 2 edges"},
}

var pajekExamples = []example{
	{name: "labels", text: "% c\n*Network x\n*Vertices 4\n1 \"A a\" 0.1 0.2\n3 C ellipse\n2 \"B \\\"b\\\"\"\n*Arcs\n*Edges\n1 2\n2 3 c Blue\n", want: "A a>B \"b\"|B \"b\">C|4", note: "-"},
	{name: "labels ignored", text: "*vertices 3\n1 a\n2 b\n3 c\n*edges\n1 2\n2 3\n", opts: options{Vertices: []string{"none"}}, want: path},
	{name: "a late weight", text: "*Vertices 3\n*Arcs :1 \"x\"\n1 2\n*Arcs 1\n2 3 2 color r\n", want: "1>2:1|2>3:2"},
	{name: "lists", text: "*Vertices 3\n*Arcslist\n1 2 -3\n*Edgeslist\n2 3\n", opts: options{Directed: true}, want: "1>2|1>3|2>3|3>2"},
	{name: "matrix", text: "*Vertices 3\n*Matrix\n0 0.5 0\n0 0 2\n0 0 0\n", want: weighted},
	{name: "numbered rows", text: "*Vertices 3\n*Matrix\n1: 0 0.5 0\n 2 : 0 0\n2\n3:0 0 0\n",
		want: weighted},
	{name: "numbered relations", text: "*Vertices 3\n*Arcs\n3: 1 2 5D-1\n7: +2 3 2 l \"a:b\"\n",
		want: weighted},
	{name: "decimal commas", text: "*Vertices 3\n*Matrix\n0 0,5 0\n0 0 2\n0 0 0\n", want: weighted},
	{name: "two-mode matrix", text: "*Vertices 3 1\n*Matrix\n1 1\n", want: "1>2|1>3"},
	{name: "project", text: "*Network a\n*Vertices 3\n*Edges\n1 2\n2 3\n*Partition p\n*Vertices 3\n1\n1\n2\n", want: path, note: "first network"},
	{name: "two networks", text: "*Vertices 2\n*Edges\n1 2\n*Network b\n", err: "more than one network"},
	{name: "out of range", text: "*Vertices 2\n*Edges\n1 3\n", err: `in:3: "3" is not a node`},
	{name: "no edges section", text: "*Vertices 3\n1 a\n2 b\n", err: "truncated"},
	{name: "wrong count", text: "*Vertices 3\n*Edges 2\n1 2\n", err: "declares 2 edges but holds 1"},
	{name: "absurd", text: "*Vertices 4000000000\n*Edges\n1 2\n", err: "correct the header"},
}

var gmlExamples = []example{
	{name: "ids", text: "Creator \"x [\"\nVersion 1\n# c\ngraph\n[ node [ id 1 ] node [id 2] node[id 3 graphics [ id 9 ]] node [ id 4 ]\nedge [ source 1 target 2 ] edge [ id 5 target 3 source 2 ] ]", want: path + "|4", note: "-"},
	{name: "labels", text: `graph [ node [ id 0 label "&#233;&amp;&quot; ]" ] node [ id 1 label "?a&copy=1" ] edge [ source 0 target 1 ] edge [ source 1 target 1 value 2 ] ]`, want: `?a&copy=1>?a&copy=1:2|é&" ]>?a&copy=1:1`},
	{name: "igraph's names", text: `graph [ directed 1 node [ id 0 name "a" ] node [ id 1 name "b" ] edge [ source 0 target 1 value 7 weight 2 ] ]`, opts: options{Directed: true}, want: "a>b:2"},
	{name: "labels that are classes", text: `graph [ node [ id 1 label "x" ] node [ id 2 label "x" ] node [ id 3 label "x" ] edge [ source 1 target 2 ] edge [ source 2 target 3 ] ]`, want: path, note: "repeat"},
	{name: "spellings of an integer", opts: options{Directed: true}, want: "a>b:2|b>a:2",
		text: `graph [ directed +0 node [ id -0 label "a" ] node [ id +2 label "b" ]
			edge [ source 0.0 target 02 weight +2 ] ]`},
	{name: "a quoted id is text", text: `graph [ edge [ source "+2" target -02 ] ]`, want: "+2>-2"},
	{name: "no such attribute", text: `graph [ edge [ source 1 target 2 ] ]`, opts: options{Weight: "km"}, err: "no edge has"},
	{name: "no target", text: "graph [\nedge [ source 1 ] ]", err: "in:2:"},
	{name: "truncated", text: "graph [ node [ id 1 ] edge [ source 1 target 1 ]", err: "truncated"},
	{name: "deep", text: "graph [" + strings.Repeat(" a [", 100), err: "nested more than 64"},
	{name: "two graphs", text: "graph [ ] graph [ ]", err: "more than one graph"},
}

var graphMLExamples = []example{
	{name: "ids are names", text: `<graphml><key id="d0" for="edge" attr.name="Weight"><default>3</default></key><graph edgedefault="undirected">
		<node id="a &amp; b"/><node id="c"/><node id="d"/><edge source="a &amp; b" target="c"><data key="d0"> 0.5 </data></edge><edge source="c" target="c"/></graph></graphml>`,
		want: "a & b>c:0.5|c>c:3|d", note: "-"},
	{name: "igraph", text: `<?xml version="1.0"?><graphml xmlns="x"><key id="v_name" for="node" attr.name="name"/><graph edgedefault="directed">
		<edge source="n0" target="n1"/><node id="n0"><data key="v_name">Ann</data></node><node id="n1"/></graph></graphml>`, opts: options{Directed: true}, want: "Ann>n1"},
	{name: "nested and mixed", text: `<graphml><graph edgedefault="directed"><node id="g"><data key="y"><y:node id="z"/></data><graph><node id="a"/></graph></node>
		<edge source="a" target="g" directed="false"/></graph></graphml>`, opts: options{Directed: true}, want: "a>g|g>a"},
	{name: "declared encoding", text: "<?xml version='1.0' encoding='ISO-8859-1'?><graphml><graph><edge source='\xe9' target='b'/></graph></graphml>", want: "é>b"},
	{name: "XML 1.1", want: "a>b",
		text: `<?xml version="1.1"?>
			<graphml><graph><edge source="a" target="b"/></graph></graphml>`},
	{name: "a spaced declaration", want: "é>b",
		text: "<?xml version = '1.1' encoding = 'latin1' ?>" +
			"<graphml><graph><edge source='\xe9' target='b'/></graph></graphml>"},
	{name: "negative weight", text: "<graphml><graph>\n<edge source='a' target='b'><data key='weight'>-1</data></edge></graph></graphml>", err: "in:2: negative weight"},
	{name: "hyperedge", text: "<graphml><graph><hyperedge/></graph></graphml>", err: "hyperedges"},
	{name: "truncated", text: "<graphml><graph><edge source='a' target='b'/>", err: "truncated"},
	{name: "entities are not expanded", text: "<!DOCTYPE x [<!ENTITY a 'b'>]><graphml><graph><node id='&a;'/></graph></graphml>", err: "malformed"},
	{name: "deep", text: "<graphml>" + strings.Repeat("<a>", 100), err: "nested more than 64"},
	{name: "other XML", text: "<?xml version='1.0'?>\n<gexf></gexf>", err: "not GraphML"},
}

func TestKONECT(t *testing.T)       { check(t, konectExamples) }
func TestMatrixMarket(t *testing.T) { check(t, mtxExamples) }
func TestMETIS(t *testing.T)        { check(t, metisExamples) }
func TestAdjList(t *testing.T)      { check(t, adjListExamples) }
func TestGraphText(t *testing.T)    { check(t, graphTextExamples) }
func TestDIMACS(t *testing.T)       { check(t, dimacsExamples) }
func TestPajek(t *testing.T)        { check(t, pajekExamples) }
func TestGML(t *testing.T)          { check(t, gmlExamples) }
func TestGraphML(t *testing.T)      { check(t, graphMLExamples) }

func TestAHubsLineMayBeLongerThanAnyChunk(t *testing.T) {
	const leaves = 50_000
	hub := strings.ReplaceAll(lines(leaves, func(i int) string { return fmt.Sprint(i + 2) }), "\n", " ")
	files{"in": fmt.Sprintf("%d %d\n%s\n%s", leaves+1, leaves, hub, strings.Repeat("1\n", leaves))}.write(t)
	var g graph
	must(0, g.read(t, []string{"in"}, options{Memory: 1 << 16}))
	if g.layout.Format != source.METIS || len(g.edges) != leaves || g.edges[leaves-1] != (edge{"1", fmt.Sprint(leaves + 1), 1}) {
		t.Errorf("read %d edges as %s", len(g.edges), g.layout.Description)
	}
}

func TestNodeWeights(t *testing.T) {
	files{
		"metis": "2 1 10 2\n3 9 2\n4 9 1\n", "gml": "graph [ node [ id 1 size 3 ] node [ id 2 size 4 ] edge [ source 1 target 2 ] ]",
		"edges": "1\t2\n", "hosts": "1\tcom.a\t3\n2\tcom.b\t4\n",
	}.write(t)
	for input, opts := range map[string]options{"metis": {}, "gml": {NodeWeight: "Size"}, "edges": {Vertices: []string{"hosts"}, NodeWeight: "3"}} {
		var g graph
		if err := g.read(t, []string{input}, opts); err != nil || !maps.Equal(g.nodeWeights, map[string]float64{"1": 3, "2": 4}) {
			t.Errorf("%s: weights %v, error %v", input, g.nodeWeights, err)
		}
	}
}
