package reader_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/slm/slm/ingest/internal/source"
)

type options = source.Options

const (
	path     = "1>2|2>3"
	weighted = "1>2:0.5|2>3:2"
	people   = "Ann>Bob|Bob>Cy"
)

func utf16(text string, order unicode.Endianness, mark unicode.BOMPolicy) string {
	return must(unicode.UTF16(order, mark).NewEncoder().String(text))
}

var dialectExamples = []example{
	{name: "tabs", text: "1\t2\n2\t3\n", want: path, note: "-"},
	{name: "spaces", text: "  1   2 \n2\t3", want: path, note: "-"},
	{name: "commas with padding", text: "1, 2\n 2 ,3 \n", want: path},
	{name: "pipes", text: "1|2\n2|3\n", want: path},
	{name: "trailing separators", text: "1,2,\n2,3,\n", want: path},
	{name: "comments and blank rows", text: "# a\n% b c\n\n1 2 # why\n \n#9 9\n2 3\n\n", want: path},
	{name: "CRLF", text: "1 2\r\n2 3\r\n", want: path},
	{name: "doubled CR", text: "1,2\r\r\n2,3\r\r\n", want: path},
	{name: "bare CR", text: "1,2\r2,3\r", want: path},
	{name: "Ctrl-Z", text: "1 2\r\n2 3\r\n\x1a", want: path},
	{name: "byte-order mark", text: "\ufeff1,2\n2,3\n", want: path},
	{name: "UTF-16", text: utf16("from\tto\r\né\t中\r\n", unicode.LittleEndian, unicode.UseBOM), want: "é>中"},
	{name: "UTF-16 unmarked", text: utf16("1 2\n2 3\n", unicode.BigEndian, unicode.IgnoreBOM), want: path},
	{name: "UTF-32", text: must(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewEncoder().String("1 2\n2 3\n")), want: path},
	{name: "Latin-1 stays bytes", text: "caf\xe9\t\xa0b\xa0\n", want: "caf\xe9>\xa0b\xa0", note: "--encoding"},
	{name: "Latin-1 converted", text: "caf\xe9\tb\n", opts: options{Encoding: "latin1"}, want: "café>b"},
	{name: "names keep what is in them", text: "New York, NY\thttp://a/#x%20\nb;c\td|e\n", want: "New York, NY>http://a/#x%20|b;c>d|e"},
	{name: "commas in some URLs", text: "a/1,2 b/1\nb/1 c/1\nc/1 d/1,2\n", want: "a/1,2>b/1|b/1>c/1|c/1>d/1,2"},
	{name: "numbers in names", text: "Team 1,Team 2\nTeam 2,Team 3\n", want: "Team 1>Team 2|Team 2>Team 3"},
	{name: "quotes", text: "\"a,b\",\"c \"\"d\"\"\"\n\"e\nf\", \" g\"\n5\" disk,\"Al\" Y\n", want: "5\" disk>\"Al\" Y|a,b>c \"d\"|e\nf> g"},
	{name: "stray quote between tabs", text: "\"a\tb\nc\td\n", want: "\"a>b|c>d"},
	{
		name: "quotes that join lines between tabs", text: "\"a\tb\nc\"\td\ne\tf\n",
		opts: options{Quotes: "yes"}, want: "a\tb\nc>d|e>f",
	},
	{name: "hashtags", text: "#a\t#b\n#b\tc\n", want: "#a>#b|#b>c", note: "read as edges"},
	{name: "hashtags between spaces", text: "# tags\n#a #b\nc #a\n", want: "#a>#b|c>#a"},
	{name: "commented-out edge", text: "a b\n#b c\n", want: "a>b", note: "skipped as comments"},
	{name: "no comments", text: "a b\n#b c\n", opts: options{Comments: "none"}, want: "#b>c|a>b"},
	{name: "own comments", text: "// x\n1 2\n2 3\n", opts: options{Comments: "/"}, want: path},
	{name: "own separator", text: "a:b c\n", opts: options{Separator: ":"}, want: "a>b c"},
	{name: "decimal commas", text: "1;2;0,5\n2;3;2\n", want: weighted},
	{name: "decimal commas between spaces", text: "a b 0,5\nb c 2,0\n", want: "a>b:0.5|b>c:2"},
	{name: "decimal commas and thousands", text: "1;2;1.234,5\n2;3;2.000\n", want: "1>2:1234.5|2>3:2000"},
	{name: "thousands", text: "1,2,\"1,234.5\"\n2,3,\"2,000\"\n", want: "1>2:1234.5|2>3:2000"},
	{name: "comma of either kind", text: "1\t2\t1,234\n", err: "--decimal"},
	{name: "comma explained", text: "1\t2\t1,234\n", opts: options{Decimal: "point"}, want: "1>2:1234"},
	{name: "mixed decimal marks", text: "1;2;0,5\n2;3;0.5\n", err: "in:2: the weight \"0.5\" has a point"},
}

var headerExamples = []example{
	{name: "known words", text: "Source,Target\nAnn,Bob\nBob,Cy\n", want: people, note: "-"},
	{name: "any order and case", text: "WEIGHT\tnote\tTo Node\tFROM NODE\n0.5\tx y\t2\t1\n2\t\t3\t2\n", want: weighted, note: "-"},
	{name: "any words above integers", text: "foo bar\n1 2\n2 3\n", want: path},
	{name: "any words above weights", text: "foo,bar,weight\nAnn,Bob,2\n", want: "Ann>Bob:2"},
	{name: "any words above URLs", text: "foo,bar\na.org,b.org\nb.org,c.org\nc.org,d.org\n", want: "a.org>b.org|b.org>c.org|c.org>d.org"},
	{name: "numbered nouns", text: "protein1 protein2\nAnn Bob\nBob Cy\n", want: people},
	{name: "nouns", text: "person,friend\nAnn,Bob\nBob,Cy\n", want: people},
	{name: "numbered nodes are no header", text: "node1 node2\nnode3 node4\n", want: "node1>node2|node3>node4"},
	{name: "letters are no header", text: "u v\nw x\n", want: "u>v|w>x"},
	{name: "a node called target", text: "source,target\ntarget,mall\n", want: "target>mall"},
	{name: "cannot be told", text: "foo,bar\nAnn,Bob\nBob,Cy\n", want: people + "|foo>bar", note: "--header yes"},
	{name: "told", text: "foo,bar\nAnn,Bob\nBob,Cy\n", opts: options{Header: "yes"}, want: people, note: "-"},
	{name: "denied", text: "from,to\nto,fro\n", opts: options{Header: "no"}, want: "from>to|to>fro"},
	{name: "pandas unnamed integers", text: "0,1\n1,2\n2,3\n", want: "0>1|" + path, note: "--header yes"},
	{name: "a gap is no heading", text: "Ann,Bob,NA\nCy,Di,1\n", err: "in:1: the weight"},
	{name: "counts above the edges", text: "3 2\n1 2\n2 3\n", want: path + "|3>2", note: "--header yes"},
	{name: "title", text: "Links, March 2024\n\nsource,target\nAnn,Bob\nBob,Cy\n", want: people, note: "title"},
	{name: "padded title", text: "My links,,\n,,\nx,y,weight\n1,2,0.5\n2,3,2\n,,\n", want: weighted, note: "title"},
	{name: "title and no header", text: "All of my links\n1 2\n2 3\n", want: path, note: "title"},
	{name: "Excel's separator line", text: "sep=;\nfrom;to\n1;2\n2;3\n", want: path, note: "-"},
	{name: "joined shards", text: "from,to\nAnn,Bob\n\ufefffrom,to\nBob,Cy\nfrom,to\n", want: people},
	{name: "header in a comment", text: "# target source time\n2 1 7\n3 2 9\n", want: path, note: "-"},
	{name: "pandas", text: ",source,target,weight\n0,1,2,0.5\n1,2,3,2.0\n", want: weighted, note: "-"},
	{name: "pandas unnamed", text: ",0,1\n0,1,2\n1,2,3\n", want: path, note: "-"},
	{name: "pandas unnamed names", text: "0,1\nAnn,Bob\nBob,Cy\n", want: people},
	{name: "pandas unnamed weights", text: ",0,1,2\n0,Ann,Bob,0.5\n", want: "Ann>Bob:0.5"},
	{name: "pandas twice", text: ",Unnamed: 0,p,q\n0,0,1,2\n1,1,2,3\n", want: path},
	{name: "pandas twice, shuffled", text: ",Unnamed: 0,p,q\n0,9,1,2\n1,4,2,3\n", want: path},
	{name: "pandas thrice, joined", text: ",Unnamed: 0.1,Unnamed: 0,p,q\n0,9,7,1,2\n1,4,7,2,3\n", want: path},
	{name: "pandas reset_index", text: ",level_0,index,p,q\n0,9,7,1,2\n1,4,5,2,3\n", want: path},
	{name: "R twice", text: "\"\",\"X\",\"p\",\"q\"\n\"1\",9,1,2\n\"2\",4,2,3\n", want: path},
	{name: "readr", text: "...1,p,q\n9,1,2\n4,2,3\n", want: path},
	{name: "X beside Y is no index", text: "X,Y,km\n1,2,7\n2,3,9\n", want: path},
	{name: "ids are no weights", text: "id,from,to,amount\n17,1,2,7\n12,2,3,9\n", want: path, note: "--weight 4"},
	{name: "years are no weights", text: "year,author1,author2,n\n2001,1,2,7\n2001,2,3,9\n", want: path, note: "--weight 4"},
	{name: "keys are no weights", text: "from,to,txId,start_time,paid\n1,2,8,5,7\n2,3,4,5,9\n", want: path, note: "--weight 5"},
	{name: "pandas floats", text: "a,b\n1.0,2.0\n2.0,3.0\n", want: path, note: "read as integers"},
	{name: "R write.csv", text: "\"\",\"V1\",\"V2\"\n\"1\",1,2\n\"2\",2,3\n", want: path},
	{name: "R write.csv2", text: "\"\";\"from\";\"to\";\"weight\"\n\"1\";1;2;0,5\n\"2\";2;3;2\n", want: weighted},
	{name: "R write.table", text: "\"from\" \"to\"\n\"1\" \"A \\\"n\\\"\" \"B b\"\n\"2\" \"B b\" \"Cy\"\n", want: "A \"n\">B b|B b>Cy"},
	{name: "R write.table of numbers", text: "\"V1\" \"V2\"\n\"1\" 1 2\n\"2\" 2 3\n", want: path},
	{name: "R with no header", text: "\"1\" 5 6\n\"2\" 6 7\n", want: "5>6|6>7"},
	{name: "NumPy", text: "1.000000000000000000e+00 2.000000000000000000e+00 5.000000000000000000e-01\n2.000000000000000000e+00 3.000000000000000000e+00 2.000000000000000000e+00\n", want: weighted},
	{name: "networkx", text: "1 2 {}\n2 3 {}\n", want: path, note: "-"},
	{name: "networkx weights", text: "a b {'color': 'r', 'weight': 0.5}\nb c {'weight': np.float64(2.0), 'x': 1}\nc d {}\n", want: "a>b:0.5|b>c:2|c>d:1"},
	{name: "networkx attribute", text: "a,b,{'cost': 3, 'weight': 2}\n", opts: options{Weight: "cost"}, want: "a>b:3"},
	{name: "networkx names with spaces", text: "a b {}\nc d e {}\n", err: "in:2:"},
	{name: "Gephi", text: "Source,Target,Type,Id,Label,timeset,Weight\n1,2,Undirected,0,,,0.5\n2,3,Undirected,1,,,2\n", want: weighted, note: "-"},
	{name: "OpenCitations", text: "oci,citing,cited,creation\n1-2,omid:1,\"doi,2\",2020-01\n", want: "omid:1>doi,2"},
	{name: "OpenAlex", text: "work_id,referenced_work_id\nW1,W2\n", want: "W1>W2"},
	{name: "edge ids", text: "id,p,q\n1,7,8\n2,8,9\n", want: "7>8|8>9", note: "assumed"},
	{name: "unknown numbers", text: "from,to,km\n1,2,7\n2,3,9\n", want: path, note: "--weight 3"},
	{name: "chosen columns", text: "km,b,a\n0.5,2,1\n2,3,2\n", opts: options{Source: "A", Target: "2", Weight: "km"}, want: weighted, note: "-"},
	{name: "no such column", text: "from,to\n1,2\n", opts: options{Weight: "km"}, err: `its columns are "from, to"`},
	{name: "same column", text: "1,2\n", opts: options{Source: "1", Target: "1"}, err: "different columns"},
}

var scattered = []int{4, 0, 7, 1, 1, 9, 2, 5}

// filtered has a first column that rises with gaps, before the edges of path.
var filtered = lines(20, func(i int) string { return fmt.Sprintf("%d,%d,%d", 10+3*i, 1+i%2, 2+i%2) })

var valueExamples = []example{
	{name: "row numbers with gaps", text: filtered, err: "--source 2 --target 3"},
	{name: "row numbers with gaps, unweighted", text: filtered, opts: options{Weight: "none"}, err: "--source 1"},
	{name: "row numbers with gaps, told", text: filtered, opts: options{Source: "2", Target: "3"}, want: strings.Repeat("1>2|", 10) + strings.Repeat("2>3|", 9) + "2>3"},
	{name: "weights", text: "1 2 .5\n2 3 2e0\n", want: weighted, note: "column 3 is the weight"},
	{name: "weights ignored", text: "1 2 -1\n2 3\n", opts: options{Weight: "none"}, want: path},
	{name: "some weights", text: "1 2\n2 3 0.5\n3 4\n", err: "in:2: the row has 3 fields"},
	{name: "some weights allowed", text: "1 2\n2 3 0.5\n3 4\n", opts: options{Weight: "3"}, want: "1>2:1|2>3:0.5|3>4:1"},
	{name: "Unix times", text: "1 2 1247658439\n2 3 1247660019\n", want: path, note: "timestamps"},
	{name: "milliseconds", text: "1 2 1247658439000\n2 3 1247660019000\n", want: path, note: "timestamps"},
	{name: "days", text: "1,2,20240131\n2,3,20240201\n", want: path, note: "timestamps"},
	{name: "dates", text: "1,2,2024-01-31\n2,3,2024-02-01\n", want: path, note: "timestamps"},
	{name: "years", text: "1,2,1999\n2,3,2004\n", want: path, note: "years"},
	{name: "times first", text: "1247658439 1 2\n1247660019 2 3\n", want: path, note: "assumed"},
	{name: "ids as large as times", text: "1247658439 58213377 0.5\n1247658439 12 2\n", want: "1247658439>12:2|1247658439>58213377:0.5"},
	{name: "ids with a point", text: "from,to\n1.1,1.2\n1.0,1.1\n", want: "1.0>1.1|1.1>1.2", note: "kept as written"},
	{name: "weights first", text: "0.5 1 2\n2 2 3\n", want: weighted},
	{name: "weight and time", text: "1 2 0.5 1247658439\n2 3 2 1247660019\n", want: weighted},
	{name: "weights times 2^40", text: "1 2 1099511627776\n2 3 2199023255552\n", want: "1>2:1.099511627776e+12|2>3:2.199023255552e+12"},
	{name: "weights times 10^9", text: "1 2 1000000000\n2 3 2000000000\n", want: "1>2:1e+09|2>3:2e+09"},
	{name: "row numbers before names", text: "0,Ann,Bob\n1,Bob,Cy\n", want: people},
	{name: "row numbers first", text: lines(6, func(i int) string { return fmt.Sprint(i, scattered[i], scattered[i+2]) }), want: "0>1|1>2|1>9|4>7|7>1|9>5", note: "assumed"},
	{name: "row numbers last", text: lines(6, func(i int) string { return fmt.Sprint(scattered[i], scattered[i+2], i) }), want: "0>1|1>2|1>9|4>7|7>1|9>5", note: "row numbers"},
	{name: "a weighted path", text: lines(6, func(i int) string { return fmt.Sprint(i, i+1, scattered[i]) }), want: "0>1:4|1>2:0|2>3:7|3>4:1|4>5:1|5>6:9"},
	{name: "R's exponents", text: "99999 1e+05\n100000 100001\n", want: "100000>100001|99999>100000", note: "1e+05"},
	{name: "R's exponents kept", text: "99999 1e+05\n", opts: options{IDs: "name"}, want: "99999>1e+05"},
	{name: "lost digits", text: "1 2\n2 1.23457E+15\n", err: "in:2: the id \"1.23457E+15\" has lost digits"},
	{name: "digits lost by printf", text: "1 2\n2 1.23457e+06\n", err: "lost digits"},
	{name: "huge ids", text: "5 18446744073709551615\n5 9007199254740993\n", want: "5>18446744073709551615|5>9007199254740993", note: "-"},
	{name: "past 64 bits", text: "5 6\n5 18446744073709551616\n", want: "5>18446744073709551616|5>6", note: "read as a name"},
	{name: "leading zeros", text: "7 007\n", want: "7>007"},
	{name: "leading zeros dropped", text: "8 007\n", opts: options{IDs: "integer"}, want: "8>7"},
	{name: "only integers", text: "1 2\n2 x\n", opts: options{IDs: "integer"}, err: "in:2: the id \"x\" is not an integer"},
	{name: "thousands in ids", text: "1\t1,000\n1000\t2\n3\t4\n", want: "1000>2|1>1000|3>4", note: "read as integers"},
	{name: "spreadsheet error", text: "1,2\n#REF!,3\n3,4\n", err: "in:2: #REF! among integer ids is a missing value"},
	{name: "missing value", text: "1,2\n2,NA\n", err: "missing value"},
}

var refusedExamples = []example{
	{name: "one field", text: "# c\n1 2\n\n3\n4 5\n", err: `in:4: an edge needs two nodes, but read as space-separated the row has 1 of 2 fields; the line is "3"`},
	{name: "empty name", text: "a,b\nb,\nb,c\n", err: "in:2: a node's name is empty"},
	{name: "unquoted comma", text: "from,to\nAnn,Bob\nLee, Al,Cy\nBob,Cy\n", err: "in:3:"},
	{name: "open quote", text: "a,b\n\"c,d\nb,e\n", err: "in:2: a quote is not closed"},
	{name: "line after a quoted break", text: "\"a\nb\",c\nd\ne,f\n", err: "in:3:"},
	{name: "mixed line ends", text: "a,b\nb,c\rc\nd,e\n", err: "carriage return"},
	{name: "negative weight", text: "1 2 1\n2 3 -0.5\n", err: "in:2: negative weight -0.5"},
	{name: "NaN", text: "1 2 1\n2 3 NaN\n", err: "in:2: the weight is NaN"},
	{name: "infinite", text: "1 2 1e999\n", err: "in:1: the weight is infinite"},
	{name: "text for a weight", text: "a b x\nb c 1\nc a 2\n", err: `in:1: the weight "x" is not a number`},
	{name: "missing weight", text: "from,to,weight\n1,2,\n2,3,1\n", err: "in:2: the weight is missing"},
	{name: "empty", text: "", err: "in: is empty"},
	{name: "only comments", text: "# nothing here\n", err: "no edges"},
	{name: "only a header", text: "source,target\n", err: "no edges"},
	{name: "missing file", inputs: []string{"absent"}, err: "absent: no such file"},
	{name: "one column", text: "1\n2\n", err: "two columns"},
	{name: "list of paths", text: "projects/a/part-0.txt.gz\nprojects/a/part-1.txt.gz\n", err: "list of paths"},
	{name: "adjacency matrix", text: ",a,b,c\na,0,1,1\nb,1,0,0\nc,1,0,0\n", err: "adjacency matrix"},
	{name: "bare matrix", text: strings.Repeat("0 1 0 1 1\n", 5), err: "adjacency matrix"},
	{name: "binary", text: "\x01\x00\x00\x00\x02\x00\x00\x00\x00\x07", err: "not text"},
	{name: "web page", text: "<!DOCTYPE html>\n<html lang=en>\n", err: "web page"},
	{name: "JSON", text: "[{\"id\": 1, \"refs\": [2]}]\n", err: "JSON"},
	{name: "Graphviz", text: "graph G {\na -- b\n}\n", err: "Graphviz"},
	{name: "long name", text: "a b\nb " + strings.Repeat("x", source.MaxName+1) + "\n", err: "in:2: a name of 64001 bytes is over the limit"},
	{name: "many columns", text: "1,2\n2,3\n" + strings.Repeat("1,", source.MaxColumns+1), err: "limit"},
	{name: "SNAP cut short", text: "# Nodes: 3 Edges: 3\n1\t2\n2\t3\n", err: "declares 3 edges but holds 2"},
	{name: "SNAP cut short on purpose", text: "# Nodes: 3 Edges: 3\n1\t2\n2\t3\n", opts: options{SkipBad: true}, want: path, note: "declares 3"},
	{name: "unknown format", text: "1 2\n", opts: options{Format: "xls"}, err: "--format"},
	{name: "unknown encoding", text: "1 2\n", opts: options{Encoding: "klingon"}, err: "unknown encoding"},
	{name: "long separator", text: "1 2\n", opts: options{Separator: "::"}, err: "--separator"},
}

func TestDialects(t *testing.T)     { check(t, dialectExamples) }
func TestHeaders(t *testing.T)      { check(t, headerExamples) }
func TestValues(t *testing.T)       { check(t, valueExamples) }
func TestRefusedLists(t *testing.T) { check(t, refusedExamples) }

func TestEndlessLineIsRefused(t *testing.T) {
	text := lines(20000, func(i int) string { return fmt.Sprint(i, i+1) }) + strings.Repeat("7", source.MaxLine+1)
	check(t, []example{
		{name: "later", text: text, err: "in:20001: the line is longer than the limit"},
		{name: "first", text: text[strings.LastIndexByte(text, '\n')+1:], err: "in:1: the line is longer than the limit"},
	})
}

func TestBadLinesAreFoundInFileOrderByAnyNumberOfWorkers(t *testing.T) {
	const rows, first, every = 60_000, 20_011, 3001
	files{"in": lines(rows, func(i int) string {
		if line := i + 1; line >= first && (line-first)%every == 0 {
			return "oops"
		}
		return fmt.Sprint(i, i+7)
	})}.write(t)
	for _, threads := range []int{1, 2, 7} {
		opts := options{Threads: threads, Memory: 1 << 16}
		if err := new(graph).read(t, []string{"in"}, opts); err == nil || !strings.HasPrefix(err.Error(), fmt.Sprintf("in:%d: ", first)) {
			t.Errorf("%d threads: %v", threads, err)
		}
		opts.SkipBad = true
		var g graph
		must(0, g.read(t, []string{"in"}, opts))
		const bad = (rows-first)/every + 1
		if g.stats.BadLines != bad || len(g.edges) != rows-bad || g.stats.Records != rows-bad || len(g.stats.Examples) != source.MaxExamples {
			t.Fatalf("%d threads: %d edges, %+v", threads, len(g.edges), g.stats)
		}
		for i, example := range g.stats.Examples {
			if !strings.HasPrefix(example, fmt.Sprintf("in:%d: ", first+i*every)) {
				t.Errorf("example %d is %s", i, example)
			}
		}
	}
}

func TestChunksNeverSplitAQuotedField(t *testing.T) {
	var want []edge
	files{"in": "from,to\n" + lines(5000, func(i int) string {
		e := edge{fmt.Sprintf("a\"\n%d,\n", i), fmt.Sprint("b", strings.Repeat("x", i%50)), 1}
		if i == 4000 {
			e.from += strings.Repeat("long\n", 5000)
		}
		want = append(want, e)
		return `"` + strings.ReplaceAll(e.from, `"`, `""`) + `",` + e.to
	})}.write(t)
	var g graph
	must(0, g.read(t, []string{"in"}, options{Memory: 1 << 16}))
	if !slices.Equal(g.edges, want) {
		t.Errorf("read %d edges that are not the %d written", len(g.edges), len(want))
	}
}

func TestWhatTheSampleDidNotShow(t *testing.T) {
	start := lines(20000, func(i int) string { return fmt.Sprint(i, i+7) })
	files{"name": start + "5 x\nsource target\n1e+05 6\n", "weight": start + "5 6 0.5\n", "hole": start + "5 6\x00\x007\n"}.write(t)
	var g graph
	must(0, g.read(t, []string{"name"}, options{}))
	if len(g.edges) != 20002 || !slices.Contains(g.edges, edge{"5", "x", 1}) || !slices.Contains(g.edges, edge{"100000", "6", 1}) {
		t.Errorf("the last edges are %v", g.edges[19999:])
	}
	for _, name := range []string{"weight", "hole"} {
		if err := new(graph).read(t, []string{name}, options{}); err == nil || !strings.Contains(err.Error(), name+":20001:") {
			t.Errorf("a late %s gave %v", name, err)
		}
	}
}
