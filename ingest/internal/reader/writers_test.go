package reader_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"
)

// exportRows are the rows that one tool or another writes, after a header and a line break if it
// writes one. $S and $T are the ends, $s and $t the same as Python prints them, $W is a weight, $R
// one of a few relations, $K one of many, $I the row's number and $Y a year.
var exportRows = []string{
	"($s, $t)", "[$s, $t, $W]", "(($s, $t), $W)", "($s, ($t, $W))", "($s, $t, {'weight': $W})",
	"($s, '$R', $t)", "($s, $t, '$R', $W, $Y)", "Row(src=$s, dst=$t)",
	"Row(id=$I, dst=$t, relationship='$R', src=$s, weight=$W)", "Edge(source=$s, target=$t)",
	"($S,$T)", "(($S,$T),$W)", "[$S,$T]", "Edge($S,$T,$W)", "Edge($S,$T,$R)",
	"MatrixEntry($S,$T,$W)",

	"$S\tpp\t$T", "$S\t$R\t$T", "$S\t$K\t$T", "$S,$R,$T,$W", "$R,$S,$T", "$S\tcites\t$T\t.",
	"$S\t$T\tlink\t$W", "$S\t$T\t$R\t$W", "$S;$T;$R;x;$W", "$S\t$R\t$T\t2020-01-31",
	"\"$S\"\t\"$T\"\t$W",

	":START_ID(P),since:int,:END_ID(P),:TYPE\n$S,$Y,$T,$R",
	":TYPE,b:END_ID,a:START_ID,weight:float\n$R,$T,$S,$W",
	":START_ID,:END_ID,count:long\n$S,$T,$W", "_start,_end,_type\n$S,$T,$R",
	"sourceNodeId,targetNodeId,weight\n$S,$T,$W",
	"~id,~from,~to,~label,weight:Double\ne$I,$S,$T,$R,$W", "id,label,inV,outV\n$I,$R,$T,$S",
	"a.name,r.since,b.name\n$S,$Y,$T", "n.id,m.id,r.weight\n$S,$T,$W",
	"id(a),type(r),id(b)\n$S,$R,$T",
	"row,col,data\n$S,$T,$W", "data,row,col\n$W,$S,$T", "row,col\n$S,$T",
	",row,col,value\n$I,$S,$T,$W",
	"i,j,x\n$S,$T,$W", "Source,Target,Type,Id,Weight\n$S,$T,Directed,$I,$W",
	"level_0,level_1,0\n$S,$T,$W",
	"SUID,interaction,name,selected,weight\n$I,$R,$S ($R) $T,false,$W", "src,dst,wgt\n$S,$T,$W",
	"srcId,dstId,attr\n$S,$T,$W", "src_id,dst_id,label\n$S,$T,$Y",
	"edge_index_0,edge_index_1,edge_attr\n$S,$T,$W",
	"e_type,from_type,from_id,to_type,to_id\n$R,P,$S,P,$T", "_key,_from,_to\n$I,$S,$T",
	":SRC_VID,:DST_VID\n$S,$T",
	"start_id,start_vertex_type,end_id,end_vertex_type\n$S,P,$T,P",
	"creationDate|Person1Id|Person2Id\n2020-01-31|$S|$T",
	"Person.id|Person.id\n$S|$T", "#node1\tnode2\tcoexpression\tcombined_score\n$S\t$T\t0.1\t$W",
	"PARTICIPANT_A\tINTERACTION_TYPE\tPARTICIPANT_B\n$S\t$R\t$T",
	"source_genesymbol\ttarget_genesymbol\n$S\t$T",
	"Id\tOfficial Symbol Interactor A\tOfficial Symbol Interactor B\n$I\t$S\t$T",
	"head,relation,tail\n$S,$K,$T",
	"s,p,o\n$S,$R,$T", "prev\tcurr\ttype\tn\n$S\t$T\tlink\t$W",
	"bodyId_pre,bodyId_post,weight\n$S,$T,$W",
	"EndNodes_1,EndNodes_2,Weight\n$S,$T,$W", "node1\tlabel\tnode2\n$S\t$K\t$T",
	"Var1,Var2,Freq\n$S,$T,$W",
}

// randomEdges returns distinct weighted edges among integers or names, sorted by source or not.
func randomEdges(count int, names, sorted bool) (edges []edge) {
	random, nodes := rand.New(rand.NewPCG(5, uint64(count))), 6+count/8
	name := func(v int) string {
		if names {
			return fmt.Sprintf("%s %c%c", []string{"Élm", "Oak", "New Ash"}[v%3], 'a'+v%26,
				'a'+v/26)
		}
		return strconv.Itoa(v)
	}
	seen := map[[2]int]bool{}
	for len(edges) < count {
		if pair := [2]int{random.IntN(nodes), random.IntN(nodes)}; pair[0] != pair[1] &&
			!seen[pair] {
			seen[pair] = true
			edges = append(edges, edge{name(pair[0]), name(pair[1]), float64(1 + random.IntN(90))})
		}
	}
	if sorted {
		slices.SortStableFunc(edges, func(a, b edge) int { return cmp.Compare(a.from, b.from) })
	}
	return edges
}

// forEachGraph checks that what write makes of small and large graphs reads back with no options.
func forEachGraph(t *testing.T, hasWeights bool, write func(edges []edge, names bool) string) {
	t.Helper()
	const small, large = 8, 1500 // the sample has a thousand rows
	for _, kind := range []struct {
		count         int
		names, sorted bool
	}{{small, false, false}, {small, true, true}, {large, false, true}, {large, true, false}} {
		edges := randomEdges(kind.count, kind.names, kind.sorted)
		text := write(edges, kind.names)
		got, want := &graph{}, &graph{edges: edges}
		want.layout.Weighted = hasWeights
		if err := got.read(t, []string{"-"}, options{Stdin: strings.NewReader(text)}); err != nil ||
			got.String() != want.String() {
			t.Errorf("%+v: %.150q\nreads as %s: %.60s; error %v", kind, text,
				got.layout.Description, got, err)
		}
	}
}

func TestRowsAsToolsWriteThem(t *testing.T) {
	for _, pattern := range exportRows {
		at := strings.Index(pattern, "\n") + 1
		forEachGraph(t, strings.Contains(pattern, "$W"), func(edges []edge, names bool) string {
			quote := map[bool]string{true: "'"}[names]
			return pattern[:at] + lines(len(edges), func(i int) string {
				e, row := edges[i], pattern[at:]
				for _, value := range [][2]string{
					{"$S", e.from}, {"$T", e.to}, {"$s", quote + e.from + quote},
					{"$t", quote + e.to + quote},
					{"$W", fmt.Sprint(e.weight)},
					{"$R", []string{"knows", "likes", "pays"}[i*i%7%3]},
					{"$K", fmt.Sprint("P", i*i%(len(edges)/2))}, {"$I", fmt.Sprint(i)},
					{"$Y", fmt.Sprint(2000 + i%7)},
				} {
					row = strings.ReplaceAll(row, value[0], value[1])
				}
				return row
			})
		})
	}
}

func TestTriplesAndQuads(t *testing.T) {
	for _, end := range []string{" .", " <http://e/g> .", "\t."} {
		forEachGraph(t, false, func(edges []edge, _ bool) string {
			var text strings.Builder
			for i, e := range edges {
				edges[i].from, edges[i].to = "<http://e/"+e.from+">", "<http://e/"+e.to+">"
				fmt.Fprintf(&text, "%s <http://e/name> \"a, b; c\"@en%s\n", edges[i].from, end)
				fmt.Fprintf(&text, "%s <http://e/p%d> %s%s\n", edges[i].from, i%2, edges[i].to, end)
			}
			return text.String()
		})
	}
}

// drawing is how a shell draws a table. Each line is given by its left end, the joint between its
// cells, its right end and, if it is a rule, its dash.
type drawing struct {
	top, row, rule, bottom []string
	padding                string
	types                  bool
	footer                 string
}

var (
	asciiRule, asciiRow = []string{"+", "+", "+", "-"}, []string{"|", "|", "|"}
	boxTop, boxRow      = []string{"┌", "┬", "┐", "─"}, []string{"│", "│", "│"}
	boxRule, boxBottom  = []string{"├", "┼", "┤", "─"}, []string{"└", "┴", "┘", "─"}

	drawings = map[string]drawing{
		"psql": {
			row: []string{"", "|", ""}, rule: []string{"", "+", "", "-"}, padding: " ",
			footer: "(N rows)\n\nTime: 0.3 ms\n",
		},
		"psql unicode": {
			row: []string{"", "│", ""}, rule: []string{"", "┼", "", "─"}, padding: " ",
			footer: "(N rows)\n",
		},
		"psql unaligned": {row: []string{"", "|", ""}, footer: "(N rows)\n"},
		"mysql": {
			asciiRule, asciiRow, asciiRule, asciiRule, " ", false, "N rows in set (0.01 sec)\n",
		},
		"Spark":         {asciiRule, asciiRow, asciiRule, asciiRule, "", false, "\n"},
		"SQLite column": {row: []string{"", "  ", ""}, rule: []string{"", "  ", "", "-"}},
		"SQLite box":    {boxTop, boxRow, boxRule, boxBottom, " ", false, ""},
		"Markdown":      {row: asciiRow, rule: []string{"|", "|", "|", "-"}, padding: " "},
		"DuckDB": {
			boxTop, boxRow, boxRule, boxRule, " ", true, "│ N rows   3 columns │\n└───────────┘\n",
		},
		"ClickHouse": {
			[]string{"┏", "┳", "┓", "━"}, boxRow, []string{"┡", "╇", "┩", "━"}, boxBottom, " ",
			false, "",
		},
	}
)

func (d drawing) draw(header []string, edges []edge) string {
	const room = 12
	var text strings.Builder
	line := func(marks []string, cells ...string) {
		if marks == nil {
			return
		}
		drawn := make([]string, len(header))
		for i := range drawn {
			if cells == nil {
				drawn[i] = strings.Repeat(marks[3], room+2*len(d.padding))
			} else {
				drawn[i] = d.padding + cells[i] +
					strings.Repeat(" ", room-utf8.RuneCountInString(cells[i])) + d.padding
			}
		}
		text.WriteString(marks[0] + strings.Join(drawn, marks[1]) + marks[2] + "\n")
	}
	line(d.top)
	if line(d.row, header...); d.types {
		line(d.row, "varchar", "varchar", "int32")
	}
	line(d.rule)
	for _, e := range edges {
		line(d.row, e.from, e.to, fmt.Sprint(e.weight))
	}
	line(d.bottom)
	return text.String() + strings.Replace(d.footer, "N", fmt.Sprint(len(edges)), 1)
}

func TestTablesAsShellsDrawThem(t *testing.T) {
	for name, d := range drawings {
		t.Run(name, func(t *testing.T) {
			forEachGraph(t, false, func(edges []edge, _ bool) string {
				return d.draw([]string{"src", "dst"}, edges)
			})
			forEachGraph(t, true, func(edges []edge, _ bool) string {
				return d.draw([]string{"foo", "bar", "weight"}, edges)
			})
		})
	}
	t.Run("ClickHouse in blocks", func(t *testing.T) {
		forEachGraph(t, false, func(edges []edge, _ bool) string {
			text := ""
			for block := range slices.Chunk(edges, 600) {
				text += "     ┌─foo────────┬─bar────────┐\n" +
					lines(len(block), func(i int) string {
						return fmt.Sprintf("%3d. │ %-10s │ %-10s │", i+1, block[i].from, block[i].to)
					}) + "     └────────────┴────────────┘\n"
			}
			return text
		})
	})
}
