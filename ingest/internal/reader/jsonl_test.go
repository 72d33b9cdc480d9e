package reader_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/slm/slm/ingest/internal/source"
)

// jsonLines lets a test write JSON's quotes as apostrophes, and end lines with a semicolon.
func jsonLines(text string) string {
	return strings.NewReplacer("'", `"`, ";", "\n").Replace(text)
}

var (
	works = jsonLines(`{'id':'W1','score':3,'location':{'source':{'id':'S1'}},'referenced_works':['W2','W3']};` +
		`{'referenced_works':[],'id':'W4'};{'id':'W5','referenced_works':null};{'id':'W6'};`)
	apocNodes = jsonLines(`{'type':'node','id':'1','labels':['P'],'properties':{'name':'Ann','weight':70}};` +
		`{'type':'node','id':'3','labels':['P'],'properties':{'name':'Cy'}};`)
	apocEdge = jsonLines(`{'id':'9','type':'relationship','label':'KNOWS','properties':{'since':1993},` +
		`'start':{'id':'1','properties':{'name':'Ann','weight':70}},'end':{'id':'2','properties':{'name':'Bob'}}};`)
	apocWeighted = strings.Replace(apocEdge, `"since":1993`, `"weight":0.5`, 1)
	oneLink      = jsonLines(`{'source':1,'target':2};`)
	manyLinks    = strings.Repeat(oneLink, 1000)
)

const worksGraph = "W1>W2|W1>W3|W4|W5|W6"

// secondLine is a bad line after a good one.
func secondLine(name, line, err string) example {
	return example{name: name, text: oneLink + jsonLines(line), err: "in:2: " + err}
}

var jsonExamples = []example{
	{name: "OpenAlex", text: works, want: worksGraph, note: "-"},
	{name: "OpenAlex's snapshot", want: "W1>W2|W1>W3|W7>W4|W5|W6", files: files{
		"works/manifest": "{\n  \"entries\": []\n}",
		"works/updated_date=2024-01-01/part_000.gz": gzipped(jsonLines(`{'id':'W4','referenced_works':[]};`)),
		"works/updated_date=2024-01-02/part_000.gz": gzipped(works),
		"works/updated_date=2024-01-02/part_001.gz": zstded(jsonLines(`{'id':'W7','referenced_works':['W4']}`)),
		"authors/updated_date=2024-01-01/part_0.gz": gzipped(jsonLines(`{'id':'A1','name':'Ann'};`))}},
	{name: "Semantic Scholar", want: "1>2|3", note: "not in the corpus", text: jsonLines(
		`{'citationid':7,'citingcorpusid':1,'citedcorpusid':'2'};{'citationid':9,'citingcorpusid':3,'citedcorpusid':null}`)},
	{name: "Semantic Scholar's shards", want: path, files: files{
		"20240102_abcde.gz": gzipped(jsonLines(`{'citingcorpusid':1,'citedcorpusid':2}`)),
		"20240102_zyxwv.gz": gzipped(jsonLines(`{'citedcorpusid':3,'citingcorpusid':2}`))}},
	{name: "APOC", text: apocNodes + apocEdge, want: "1>2|3", note: "-"},
	{name: "APOC by name", text: apocNodes + apocEdge, want: "Ann>Bob|Cy",
		opts: options{Source: "start.properties.name", Target: "end.properties.name"}},
	{name: "APOC's weights after many nodes", text: strings.Repeat(apocNodes, 600) + apocWeighted + apocEdge,
		want: "1>2:0.5|1>2:1|3", note: "weighs 1"},
	{name: "APOC in two files", files: files{"a.json": apocNodes, "b.json": apocWeighted}, want: "1>2:0.5|3"},

	{name: "known names", text: jsonLines(`{'Weight':0.5,'to':2,'from':1};{'from':2,'to':3,'Weight':'2'}`), want: weighted, note: "-"},
	{name: "two fields", text: jsonLines(`{'a':1,'b':[2,3]}`), want: "1>2|1>3"},
	{name: "nested", opts: options{Source: "User.name", Target: "tweet.mentions.name", Weight: "n"}, want: "a>b:2|a>c:2|d",
		text: jsonLines(`{'name':'x','user':{'name':'a'},'n':2,'tweet':{'mentions':[{'name':'b'},{'name':'c'}]}};` +
			`{'user':{'name':'d'},'tweet':null}`)},
	{name: "dots in keys", text: jsonLines(`{'a.name':'x','r':1,'b.name':'y'}`), want: "x>y"},
	{name: "the id goes with a list", text: jsonLines(`{'year':2000,'id':1,'refs':[[2],[],[3]]}`), opts: options{Target: "refs"}, want: "1>2|1>3"},
	{name: "but not where a source is named", text: jsonLines(`{'id':9,'src':1,'dst':[2]}`), opts: options{Target: "dst"}, want: "1>2"},
	{name: "nodes that are not APOC's", text: jsonLines(`{'type':'node','id':1,'refs':[2]}`), opts: options{Target: "refs"}, want: "1>2"},
	{name: "a list of weights", text: jsonLines(`{'src':1,'dst':[2,3],'weights':[0.5,2]}`), want: "1>2:0.5|1>3:2"},
	{name: "weights in the items", opts: options{Target: "links.to"}, want: "1>2:1|1>3:4",
		text: jsonLines(`{'id':1,'links':[{'to':2},{'weight':4,'to':3}]}`)},
	{name: "weights of another list", text: jsonLines(`{'src':1,'dst':2,'tags':[{'weight':4}]}`), want: "1>2"},
	{name: "escapes", want: "é😀/\t\"\\>\xed\xa0\xbdx|é😀>\xed\xb0\x80",
		text: jsonLines(`{'\u0073rc':'\u00E9\ud83d\ude00\/\t\'\\','dst':'\ud83dx'};{'src':'é😀','dst':'\udc00'}`)},
	{name: "numbers", want: "12000000>7|18446744073709551615>9007199254740993|18446744073709551616>-1",
		text: jsonLines(`{'src':18446744073709551615,'dst':9007199254740993};{'src':1.2E7,'dst':7.0};` +
			`{'src':18446744073709551616,'dst':-1}`)},
	{name: "strings are exact", text: oneLink + jsonLines(`{'source':'007','target':'NULL'}`), want: "007>NULL|1>2", note: "-"},
	{name: "spacing", want: path, text: "\ufeff" + jsonLines(" { 'src' : 1 ,\t'dst' : 2 , 'x' : [ NaN , -Infinity , { } ] } \r;\r;") +
		"\ufeff" + jsonLines(`{'src':2,'dst':3,'x':'}\\','y':{'src':9}}`)},
	{name: "remarks", text: "// exported today\n```json\n" + oneLink + "# the end\n```", want: "1>2", note: "-"},
	{name: "the start is cut off", text: `//openalex.org/W1"]}` + "\n" + works, err: "in:1: the line is not a JSON object"},
	{name: "a weight that comes late", text: manyLinks + jsonLines(`{'source':1,'target':2,'weight':3}`),
		want: strings.Repeat("1>2|", 1000) + "1>2", note: `in:1001: "weight" is ignored`},
	{name: "a list that comes late", text: manyLinks + jsonLines(`{'source':2,'refs':[3]}`),
		opts: options{Source: "source", Target: "refs"}, want: "2>3|1", note: "later ones may have it"},
	{name: "vertices", want: "Ann>Bob|3", files: files{"edges.jsonl": oneLink,
		"nodes.jsonl": jsonLines(`{'id':1,'name':'Ann'};{'name':'Bob','id':2};{'id':3,'name':null}`)}},
	{name: "beside a table", files: files{"g.txt": "1 2\n1 3\n", "papers.jsonl": works}, want: "1>2|1>3"},
	{name: "bad lines skipped", opts: options{SkipBad: true}, want: "1>2|1>3|4",
		text: jsonLines(`{'src':7,'ds;{'src':1,'dst':[2,null,3]};{'src':4,'dst':[null]};{'src':5,'dst':[6],'x':[}`)},

	secondLine("a null source", `{'source':null,'target':2}`, `the field "source" is null`),
	secondLine("a null target", `{'source':1,'target':NaN}`, `the field "target" is NaN`),
	secondLine("no target", `{'source':1}`, `the field "target" is missing`),
	secondLine("a boolean", `{'source':true,'target':2}`, `the field "source" is true`),
	secondLine("an empty name", `{'source':'','target':2}`, "a node's name is empty"),
	secondLine("a key twice", `{'source':1,'target':2,'target':3}`, `the field "target" appears twice`),
	secondLine("lost digits", `{'source':1,'target':1.8e19}`, `the id "1.8e19" may have lost digits`),
	secondLine("cut short", `{'source':1,'target':2,'title':'A`, "the line ends inside"),
	secondLine("cut and continued", `{'source':1,'target':2,'title':'A{'source':3}`, "the JSON is malformed at byte 36"),
	secondLine("a hole", "{'source':1,'target':2,'title':'A\\u00zz'}", "the JSON is malformed"),
	secondLine("two on a line", `{'source':1,'target':2}{'source':2,'target':3}`, "more follows"),
	secondLine("no object", `1,2`, "the line is not a JSON object"),
	secondLine("deep", `{'x':`+strings.Repeat("[", 100), "the JSON is nested more than 64"),
	{name: "a null in a list", text: jsonLines(`{'src':1,'dst':[2,null]}`), err: `in:1: the field "dst" is null`},
	{name: "too few weights", text: jsonLines(`{'src':1,'dst':[2,3],'weight':[1]}`), err: "1 weights for 2 targets"},
	{name: "a null weight", text: jsonLines(`{'src':1,'dst':2,'weight':1};{'src':1,'dst':2,'weight':null}`), err: "in:2: the weight is null"},
	{name: "a negative weight", text: jsonLines(`{'src':1,'dst':2,'weight':-1}`), err: "negative weight"},
	{name: "integers only", text: works, opts: options{IDs: "integer"}, err: "not an integer"},
	{name: "unknown fields", text: jsonLines(`{'p':1,'q':2,'r':3}`), err: `the fields are "p", "q", "r"`},
	{name: "a wrong name", text: works, opts: options{Target: "refs"}, err: `--target "refs" names no field`},
	{name: "a wrong name in a long file", text: manyLinks + oneLink, opts: options{Target: "refs"}, err: "holds no edges"},
	{name: "an object", text: works, opts: options{Target: "location"}, err: `such as "location.source.id"`},
	{name: "networkx", text: jsonLines(`{'nodes':[{'id':1}],'links':[{'source':1,'target':2}]}`), err: `jq -c '.["links"][]'`},
	{name: "pandas by columns", text: jsonLines(`{'source':{'0':1,'1':2},'target':{'0':2,'1':3}}`), err: "lines=True"},
	{name: "indented", text: jsonLines(`{;  'source': 1,;  'target': 2;}`), err: "jq -c ."},
	{name: "cut under gzip", text: gzipped(manyLinks)[:90], opts: options{SkipBad: true}, err: "truncated"},
}

func TestJSONLines(t *testing.T) { check(t, jsonExamples) }

func FuzzJSONLines(f *testing.F) { fuzzFormat(f, source.JSONLines, jsonExamples) }

// Detection reads far into an export of APOC, which a stream must survive.
func TestJSONLinesOnAllCoresFromAStream(t *testing.T) {
	const count = 3000
	text := strings.Repeat(apocNodes, count) + lines(count, func(i int) string {
		return strings.Replace(strings.TrimSpace(apocWeighted), "0.5", fmt.Sprint(i), 1)
	})
	g, total := &graph{}, 0.0
	err := g.read(t, []string{"-"}, options{Stdin: strings.NewReader(text), Threads: 4, Memory: 1 << 16})
	for _, e := range g.edges {
		total += e.weight
	}
	if err != nil || len(g.edges) != count || total != count*(count-1)/2 {
		t.Errorf("read %d edges that weigh %v: %v", len(g.edges), total, err)
	}
	broken := strings.NewReader(text + "{\n" + text + "{\n")
	err = g.read(t, []string{"-"}, options{Stdin: broken, Threads: 4, Memory: 1 << 16})
	if want := fmt.Sprintf("stdin:%d:", 3*count+1); err == nil || !strings.HasPrefix(err.Error(), want) {
		t.Errorf("got %v, want %s", err, want)
	}
}
