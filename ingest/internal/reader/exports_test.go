package reader_test

import (
	"fmt"
	"strings"
	"testing"
)

const triangle = "Ann>Bob|Ann>Cy|Bob>Cy"

var recordExamples = []example{
	{
		name: "both quotes and escapes", text: `('O\'Neil "Al"', "it's")` + "\n" +
			`('a, (b', 'c\\\xe9\u4e2d')`, want: `O'Neil "Al">it's|a, (b>c\é中`,
	},
	{name: "Python 2", text: `(u'caf\xe9', 'caf\xc3\xa9s', 2L)`, want: "café>cafés:2"},
	{
		name: "NumPy scalars", text: "(np.int64(1), np.int64(2), np.float64(0.5))\n(np.int64(2), " +
			"np.int64(3), np.float64(2.0))\n", want: weighted,
	},
	{
		name: "keys in any order", text: "Row(dst=2, kind='x=y', src=1, weight=0.5)\nRow(dst=3, " +
			"kind='z', src=2, weight=2.0)\n", want: weighted,
	},
	{name: "pretty-printed list", text: "[(1, 2),\n (2, 3)]\n", want: path},
	{
		name: "brackets in bare names",
		text: "(Mercury_(planet),(500)_Days)\n('Tis,[deleted])\n(\"Dill\",Dill)\n",
		want: `"Dill">Dill|'Tis>[deleted]|Mercury_(planet)>(500)_Days`,
	},
	{
		name: "tuples as nodes", text: "((0, 0), (0, 1))\n((0, 1), (1, 1))\n",
		want: "(0, 0)>(0, 1)|(0, 1)>(1, 1)",
	},
	{
		name: "parallel edges", text: "(1, 2, 0, {'weight': 0.5})\n(2, 3, 0, {'a': (1, 2), " +
			"'weight': 2})\n", want: weighted,
	},
	{name: "GraphX placeholder", text: "Edge(1,2,0)\nEdge(2,3,0)\n", want: path},
	{name: "GraphX unit", text: "Edge(1,2,())\nEdge(2,3,())\n", want: path},
	{name: "dictionaries", text: "{'to': 2, 'from': 1}\n{'to': 3, 'from': 2}\n", want: path},
	{name: "saved by a spreadsheet", text: "('a'\t'b')\n('b'\t'c')\n", err: "remove the brackets"},
	{name: "empty rows", text: "(1,2)\n,\n(2,3)\n", want: path},
	{name: "rows of NumPy", text: "[1 2]\n[ 2  3]\n", want: path},
	{name: "a value after the record", text: "  (1, 2)\t0.5\n  (2, 3)\t2.0\n", want: weighted},
	{name: "SciPy's dots", text: "  (1, 2)\t0.5\n  :\t:\n  (2, 3)\t2.0\n", err: "leaves out"},
	{name: "calls are names", text: "f(x),g(y)\ng(y),h(z)\n", want: "f(x)>g(y)|g(y)>h(z)"},
	{name: "bracketed names", text: "(a,b)\t(c,d)\n[e]\t[f]\n", want: "(a,b)>(c,d)|[e]>[f]"},
	{name: "bracketed names between spaces", text: "(a) (b)\n(b) (c)\n", want: "(a)>(b)|(b)>(c)"},
	{
		name: "shards", files: files{"part-0": "", "part-1": "(1,2)\n", "part-2": "2,3\n",
			"part-3": "Row(dst=4, src=3)\n"}, want: path + "|3>4",
	},
	{
		name: "neighbours", text: "(1, [2, 3])\n(2, [3, 4])\n", opts: options{SkipBad: true},
		err: "flatMap",
	},
	{name: "neighbours in Scala", text: "(1,CompactBuffer(2, 3))\n", err: "flatMap"},
	{name: "list on one line", text: "[(1, 2), (2, 3)]\n", err: "one edge to a line"},
	{name: "cut short", text: "(1,2)\n(2,3)\n(3,4", err: "in:3: the row is not a record"},
}

var nullExamples = []example{
	{name: "COPY", text: "Ann\tBob\nBob\t\\N\n", err: "--skip-bad-lines"},
	{
		name: "skipped", text: "Ann\tBob\n\\N\tAnn\nBob\tNULL\nBob\tCy\n\\.\n",
		opts: options{SkipBad: true}, want: people,
	},
	{name: "as a name", text: "NULL\tnil\n", opts: options{IDs: "name"}, want: "NULL>nil"},
	{name: "words", text: "NA\tNone\nnull\tnan\n", want: "NA>None|null>nan"},
	{name: "quoted", text: "a,\"NULL\"\n", want: "a>NULL"},
	{
		name: "R", text: "\"from\",\"to\"\n\"NA\",\"ZA\"\n\"ZA\",NA\n",
		err: "in:3: NA is a missing value",
	},
	{name: "Python", text: "('None', 'a')\n('a', None)\n", err: "in:2: None is a missing value"},
	{name: "Scala", text: "(a,b)\n(b,null)\n", err: "in:2: null is a missing value"},
	{name: "late", text: plainRows + "x\t\\N\n", err: "in:9001:"},
}

// plainRows is longer than the sample, and has no quotes.
var plainRows = strings.Repeat("Alder\tBirch\n", 9000)

func afterPlainRows(first, last string) string {
	return strings.Trim(first+"|"+strings.Repeat("Alder>Birch|", 9000)+last, "|")
}

var quoteExamples = []example{
	{
		name: "title in quotes", text: "Cy\t\"Dill\"\n\"Dill\"\tDill\n",
		want: `"Dill">Dill|Cy>"Dill"`,
	},
	{
		name: "quoted titles first", text: "\"Al\"\tAl\n\"Al\"\tBo\n\"Cy\"\tBo\n",
		want: `"Al">Al|"Al">Bo|"Cy">Bo`,
	},
	{name: "strays on two lines", text: "a\t\"b\nb\tc\nc\td\"\n", want: `a>"b|b>c|c>d"`},
	{name: "strays on one line", text: "a\tb\n\"b\tc\"\nc\td\n", want: `"b>c"|a>b|c>d`},
	{
		name: "told yes", text: "Cy\t\"Dill\"\n\"Dill\"\tDill\n", opts: options{Quotes: "yes"},
		want: "Cy>Dill|Dill>Dill",
	},
	{name: "told no", text: "\"a\",\"b\n", opts: options{Quotes: "no"}, want: `"a">"b`},
	{name: "told nonsense", text: "a,b\n", opts: options{Quotes: "maybe"}, err: "--quotes"},
	{
		name: "R", text: "\"from\"\t\"to\"\n\"1\"\t\"A \\\"n\\\"\"\t\"B\"\n\"2\"\t\"B\"\t\"C\"\n",
		want: `A "n">B|B>C`,
	},
	{name: "quoted header", text: "\"from\"\t\"to\"\nAnn\tBob\nBob\tCy\n", want: people},
	{name: "quoted ends", text: "\"Ann\"\t\"Bob\"\tlink\n\"Bob\"\t\"Cy\"\tlink\n", want: people},
	{
		name: "pandas", text: "Cy\t\"\"\"Dill\"\"\"\n\"a\tb\"\tDill\nCy\t\"c\nd\"\n",
		want: "Cy>\"Dill\"|Cy>c\nd|a\tb>Dill",
	},
	{name: "Excel", text: "\"Lee, Al\"\tBo\nBo\tCy\n", want: "Bo>Cy|Lee, Al>Bo"},
	{
		name: "late titles", text: plainRows + "\"Dill\"\tDill\nb\t\"c\nd\te\"\n\"f\tg\"\n",
		want: afterPlainRows(`"Dill">Dill|"f>g"`, `b>"c|d>e"`),
	},
	{
		name: "late pandas", text: plainRows + "b\t\"c\"\"\"\n\"d\ne\"\tf\n\"g\th\"\ti\n",
		want: afterPlainRows("", "b>c\"|d\ne>f|g\th>i"),
	},
	{
		name: "late and of both kinds", text: plainRows + "b\t\"c\"\"\"\n\"d\"\td\n",
		opts: options{SkipBad: true}, err: "--quotes yes",
	},
	{
		name: "each shard by itself", files: files{"a": "\"Ann\"\t\"Bob\"\n",
			"b": "Bob\t\"Cy\"\nCy\tBob\n"}, want: `Ann>Bob|Bob>"Cy"|Cy>Bob`,
	},
	{
		name: "vertices", files: files{"edges": "Cy\t\"Dill\"\n\"Dill\"\tDill\n",
			"nodes": "Cy\n\"Dill\"\nDill\nEd\n"}, want: `"Dill">Dill|Cy>"Dill"|Ed`,
	},
}

var labelExamples = []example{
	{
		name: "literals", text: "<a> <p> <b> .\n<a> <n> \"x . \\\"y\\\" <c>\"@en-GB .\n<b> <p> " +
			"_:c.\n_:c <n> \"1\"^^<int> . # c\n", want: "<a>><b>|<b>>_:c", note: "literal",
	},
	{name: "Turtle", text: "@prefix e: <http://e/> .\ne:a e:p e:b .\n", err: "N-Triples"},
	{name: "SIF", text: "Di\nAnn pp Bob Cy\nBob pd Cy\n", want: triangle + "|Di"},
	{
		name: "SIF with other words", text: "Ann\tbinds\tBob\tCy\nBob\tbinds\tCy\nDi Li\n",
		want: triangle + "|Di Li",
	},
	{
		name: "SIF by its name", files: files{"a.sif": "1 -1 2 3\n2 1 3 4\n"},
		want: "1>2|1>3|2>3|2>4",
	},
	{name: "SIF with weights", files: files{"a.sif": "1 pp 2 0.5\n2 pp 3 2\n"}, want: weighted},
	{
		name: "SIF with no target", text: "a pp b\nb pp c\n" + strings.Repeat("a pp b\n", 2000) +
			"c pp\n", err: "no target",
	},
	{
		name: "a relation for each row",
		text: "Ann,knows,Bob\nAnn,likes,Cy\nBob,pays,Cy\nCy,sees,Ann\n",
		want: triangle + "|Cy>Ann",
	},
	{name: "year between names", text: "Ann|2020|Bob\nAnn|2021|Cy\nBob|2020|Cy\n", want: triangle},
	{name: "weight between names", text: "Ann 0.5 Bob\nBob 2 Cy\n", want: "Ann>Bob:0.5|Bob>Cy:2"},
	{
		name: "constant number", text: "1 0 2\n1 0 3\n2 0 3\n3 0 4\n4 0 1\n",
		want: "1>2|1>3|2>3|3>4|4>1",
	},
	{
		name: "a star out", text: "Hub\ta\tlink\t3\nHub\tb\tother\t4\nHub\tc\tlink\t5\n",
		want: "Hub>a:3|Hub>b:4|Hub>c:5",
	},
	{
		name: "a star in", text: "a\tHub\tlink\t3\nb\tHub\tother\t4\nc\tHub\tlink\t5\n",
		want: "a>Hub:3|b>Hub:4|c>Hub:5",
	},
	{name: "a weighted star", text: "a Hub 3\nb Hub 4\nc Hub 5\n", want: "a>Hub:3|b>Hub:4|c>Hub:5"},
	{
		name: "a weighted star of integers", text: "1 0 2\n2 0 3\n3 0 1\n4 0 2\n",
		want: "1>0:2|2>0:3|3>0:1|4>0:2",
	},
	{
		name: "sorted sources and a comment", text: "a,m,one\na,n,two\nb,o,three\nb,p,four\n",
		want: "a>m|a>n|b>o|b>p",
	},
	{
		name: "ratings", text: "Al 1 5\nAl 2 3\nBo 1 4\nBo 3 2\n",
		want: "Al>1:5|Al>2:3|Bo>1:4|Bo>3:2",
	},
	{
		name: "a name, a label and an id", text: "a buys 7\na buys 8\nb buys 7\nb buys 9\n",
		want: "a>7|a>8|b>7|b>9",
	},
	{
		name: "several labels",
		text: "Ann,P,knows,Bob\nAnn,P,knows,Cy\nBob,P,knows,Cy\nCy,P,knows,Ann\n",
		want: triangle + "|Cy>Ann",
	},
	{name: "few targets", text: "a,X\nb,X\nc,Y\nd,Y\n", want: "a>X|b>X|c>Y|d>Y"},
	{
		name: "hub or label", text: lines(9000,
			func(i int) string { return fmt.Sprintf("n%d\tHub\tk%d", i, i%3) }),
		err: "--source 1 --target 2",
	},
}

var exporterExamples = []example{
	{name: "retyped", text: ":Start Id(P),since,:End Id(P)\n1,7,2\n2,7,3\n", want: path},
	{
		name: "two id spaces", text: ":START_ID(Person),:END_ID(Film)\n1,1\n2,1\n",
		want: "Person:1>Film:1|Person:2>Film:1",
	},
	{
		name: "a second id space", files: files{"a": ":START_ID(P),:END_ID(P)\n1,2\n",
			"b": ":START_ID(P),:END_ID(F)\n1,2\n"}, want: "1>2|1>F:2",
	},
	{
		name:  "header in a file of its own",
		files: files{"r-header.csv": ":START_ID,n:int,:END_ID\n", "r-part1.csv": "1,7,2\n2,8,3\n"},
		want:  path,
	},
	{
		name: "APOC", text: `"_id","_labels","weight","_start","_end","_type"` + "\n" +
			`"1",":P","70",,,` + "\n" + `"4",":P","80",,,` + "\n" + `,,,"1","2","K"` + "\n" +
			`,,,"2","3","K"`, want: path + "|4",
	},
	{
		name: "APOC with many nodes", text: "_id,_labels,_start,_end,_type,weight\n" +
			strings.Repeat("1,:P,,,,\n", 9000) + ",,1,2,K,0.5\n,,2,3,K,2\n", want: weighted,
	},
	{
		name: "domains are no properties", text: "a.id,b.id\nc.id,d.id\n",
		opts: options{Header: "no"}, want: "a.id>b.id|c.id>d.id",
	},
	{
		name: "names with a prefix", text: "from_a,to_a\nfrom_b,to_b\n",
		want: "from_a>to_a|from_b>to_b",
	},
}

var shellExamples = []example{
	{
		name: "bars and wide characters in names",
		text: " a   | b\n-----+---\n x|y | z\n 中| | z\n(2 rows)\n", want: "x|y>z|中|>z",
	},
	{name: "no header", text: "+---+---+\n| 1 | 2 |\n| 2 | 3 |\n+---+---+\n", want: path},
	{
		name: "prompt above", text: "mysql> select * from e;\n+-----+-----+\n| foo | bar " +
			"|\n+-----+-----+\n| Ann | Bob |\n| Bob | Cy  |\n+-----+-----+\n2 rows in set (0.00 " +
			"sec)\n\nBye\n", want: people, note: "title",
	},
	{
		name: "quoted strings", text: "+-------+-------+\n| a.n   | b.n   " +
			"|\n+-------+-------+\n| \"Ann\" | \"Bob\" |\n| \"Bob\" | \"Cy\"  |\n+-------+-------+\n",
		want: people,
	},
	{
		name: "underlined header", text: "p,q\n--,--\nAnn,Bob\nBob,Cy\n\n(2 rows affected)\n",
		want: people,
	},
	{name: "single dashes", text: "p,q\n-,-\n1,2\n2,3\n", want: path},
	{name: "dashes over loose rows", text: "from to\n---- --\n1 2\n2 3\n", want: path},
	{
		name: "polars", text: "shape: (2, 2)\n┌─────┬─────┐\n│ p   ┆ q   │\n│ --- ┆ --- │\n│ i64 " +
			"┆ i64 │\n╞═════╪═════╡\n│ 1   ┆ 2   │\n│ 2   ┆ 3   │\n└─────┴─────┘\n", want: path,
	},
	{
		name: "null", text: " a | b\n---+---\n 1 | 2\n 2 |\n(2 rows)\n",
		err: "in:4: a node's name is empty",
	},
	{
		name: "rows lost", text: " a | b\n---+---\n 1 | 2\n(2 rows)\n",
		err: "declares 2 rows but holds 1",
	},
	{
		name: "one field to a line", text: "-[ RECORD 1 ]\nsrc | 1\ndst | 2\n",
		opts: options{SkipBad: true}, err: "one field to a line",
	},
	{name: "no rows", text: " a | b\n---+---\n(0 rows)\n", err: "no edges"},
	{
		name: "Spark's top rows", text: "+---+---+\n|src|dst|\n+---+---+\n|  1|  " +
			"2|\n+---+---+\nonly showing top 1 row\n", opts: options{SkipBad: true}, err: "leaves out",
	},
	{
		name: "Spark's many top rows", text: "+---+---+\n|src|dst|\n+---+---+\n" +
			strings.Repeat("|  1|  2|\n", 9000) + "+---+---+\nonly showing top 9000 rows\n",
		opts: options{SkipBad: true}, err: "leaves out",
	},
	{
		name: "Spark's short names", text: "+--------+---+\n|     " +
			"src|dst|\n+--------+---+\n|Alexa...|  b|\n+--------+---+\n", opts: options{SkipBad: true},
		err: "cuts names",
	},
	{
		name: "dots in a name", text: " src     | dst\n---------+-----\n Wait... | b\n",
		want: "Wait...>b",
	},
	{
		name: "DuckDB's dots", text: "┌───┬───┐\n│ a │ b │\n├───┼───┤\n│ x │ y │\n│ · │ · │\n│ y " +
			"│ z │\n└───┴───┘\n", err: "leaves out",
	},
	{
		name: "DuckDB's columns", text: "┌───┬───┬───┐\n│ a │ … │ z │\n├───┼───┼───┤\n│ 1 │ … │ " +
			"2 │\n└───┴───┴───┘\n", err: "leaves out",
	},
	{
		name: "DuckDB's short names", text: "┌───────┬───┐\n│   a   │ b │\n├───────┼───┤\n│ " +
			"Alex… │ y │\n└───────┴───┘\n", err: "cuts names",
	},
	{
		name: "ClickHouse's first rows", text: "┌─a─┬─b─┐\n│ 1 │ 2 │\n└───┴───┘\n  Showed " +
			"first 1.\n", err: "leaves out",
	},
	{
		name: "pandas' first rows", text: "    p  q\n0   1  2\n..  .. ..\n99  2  3\n\n[100 rows " +
			"x 2 columns]\n", opts: options{SkipBad: true}, err: "leaves out",
	},
	{
		name: "SQLite's wrapped cells", text: "| a | b |\n|---|---|\n| x | y |\n|---|---|\n| l | " +
			"m |\n| o | n |\n", err: "wrapped",
	},
}

func TestPrintedRecords(t *testing.T)  { check(t, recordExamples) }
func TestNullEnds(t *testing.T)        { check(t, nullExamples) }
func TestQuotes(t *testing.T)          { check(t, quoteExamples) }
func TestColumnsOfLabels(t *testing.T) { check(t, labelExamples) }
func TestExporters(t *testing.T)       { check(t, exporterExamples) }
func TestShellTables(t *testing.T)     { check(t, shellExamples) }

func TestInputLineSaysWhatQuotesMean(t *testing.T) {
	for text, want := range map[string]string{
		"a\t\"b\"\nb\tc\n": "quotes: no", "\"a\"\t\"b\"\n": "quotes: yes",
		"a\tb\n": "quotes: none seen",
	} {
		var g graph
		must(0, g.read(t, []string{"-"}, options{Stdin: strings.NewReader(text)}))
		if !strings.HasSuffix(g.layout.Description, want) {
			t.Errorf("%q reads as %s", text, g.layout.Description)
		}
	}
}

func TestSharedTextExportsGiveTheirCounts(t *testing.T) {
	for name, weight := range map[string]float64{
		"pyspark-tuples.txt": 7, "spark-tuples": 7, "graphx-edges.txt": 7, "pg-copy-names.tsv": 7,
		"clickstream.tsv": 667, "clickstream-quoted-title.tsv": 667,
		"clickstream-stray-quote.tsv": 70,
		"links.nt":                    7, "net.sif": 7, "neo4j-idspace.csv": 7, "scipy-coo.csv": 14,
		"psql-aligned.txt": 7,
	} {
		var g graph
		opts := options{SkipBad: name == "pg-copy-names.tsv"} // two of its rows have a null end
		err := g.read(t, []string{published(t, "../exports/"+name)}, opts)
		if want := (counts{used: 6, records: 7, edges: 7, weight: weight}); err != nil ||
			g.counts() != want {
			t.Errorf("%s: got %v, want %v; error %v", name, g.counts(), want, err)
		}
	}
}
