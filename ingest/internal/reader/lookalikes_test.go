package reader_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestNamesThatHoldAnotherSeparator(t *testing.T) {
	check(t, []example{
		{name: "bars", text: "a|1,a|2\na|2,b|3\nb|3,a|1\n", want: "a|1>a|2|a|2>b|3|b|3>a|1"},
		{name: "semicolons", text: "a;x,b;y\nb;y,c;z\nc;z,a;x\n", want: "a;x>b;y|b;y>c;z|c;z>a;x"},
		{name: "between spaces", text: "a|x b|y\nb|y c|z\nc|z a|x\n", want: "a|x>b|y|b|y>c|z|c|z>a|x"},
		{name: "points", text: "0,0 0,1\n0,1 2,2\n2,2 0,0\n", want: "0,0>0,1|0,1>2,2|2,2>0,0"},
		{name: "commas", text: "a,x|b,y\nb,y|c,z\nc,z|a,x\n", want: "a,x>b,y|b,y>c,z|c,z>a,x"},
		{name: "decimal commas", text: "1|2|0,5\n2|3|2,0\n", want: weighted},
		{
			name: "networkx's grid", text: "(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n",
			want: "(0, 0)>(0, 1)|(0, 1)>(1, 1)",
		},
		{
			name: "a weighted grid", text: "(0, 0) (0, 1) 2\n(0, 1) (1, 1) 0.5\n",
			want: "(0, 0)>(0, 1):2|(0, 1)>(1, 1):0.5",
		},
		{
			name: "aligned columns", text: "Al Lee  Bo Kim  2 \nBo Kim  Cy Orr  10\n",
			want: "Al Lee>Bo Kim:2|Bo Kim>Cy Orr:10",
		},
		{
			name: "aligned under a header", text: "from    to\nAl Lee  Bo\nBo      Cy Orr\n",
			want: "Al Lee>Bo|Bo>Cy Orr",
		},
		{name: "a weight set apart", text: "a b  2\nb c  3\n", want: "a>b:2|b>c:3"},
		{name: "a remark set apart", text: "a b  old\nb c  new\n", want: "a>b|b>c"},
	})
}

func TestQuoteModeOfSQLite(t *testing.T) {
	check(t, []example{
		{
			name: "names", text: "'src','dst','weight'\n'O''Neil, Al','a\\n',2\n'a\\n','\"b',3\n",
			want: `O'Neil, Al>a\n:2|a\n>"b:3`,
		},
		{name: "integers", text: "'dst','src'\n2,1\n3,2\n", want: path},
		{name: "null", text: "'a','NULL'\n'b',NULL\n", err: "in:2: NULL is a missing value"},
		{
			name: "line break", text: "'a','b'\n'b','c'\n'c','d\ne'\n'a','c'\n",
			err: "in:3: a quote is not",
		},
		{name: "apostrophes", text: "'Tis,Al\nAl,'n'\n", want: "'Tis>Al|Al>'n'"},
		{name: "told no", text: "'a','b'\n", opts: options{Quotes: "no"}, want: "'a'>'b'"},
	})
}

func TestCellsThatSpanLinesAreRefused(t *testing.T) {
	const head = " src | dst\n-----+-----\n a   | b\n"
	skip := options{SkipBad: true}
	check(t, []example{
		{name: "source", text: head + " x  +| b\n y   | \n(2 rows)\n", opts: skip, err: "wrapped"},
		{name: "target", text: head + " b   | x  +\n     | y\n(2 rows)\n", opts: skip, err: "wrapped"},
		{
			name: "late", text: head + strings.Repeat(" a   | b\n", 9000) + " xyz+| b\n y   |\n",
			opts: skip, err: "wrapped",
		},
		{name: "a plus in names", text: head + " C++ | Na+\n(2 rows)\n", want: "C++>Na+|a>b"},
		{
			name: "no padding", text: "+---+---+\n|src|dst|\n+---+---+\n|C++|Na+|\n+---+---+\n",
			want: "C++>Na+",
		},
	})
}

func TestBordersWithoutJoints(t *testing.T) {
	const border = "+-----------------+\n"
	check(t, []example{{
		name: "cypher-shell", want: people,
		text: border + "| a.name | b.name |\n" + border + "| \"Ann\"  | \"Bob\"  |\n" +
			"| \"Bob\"  | \"Cy\"   |\n" + border + "\n2 rows\n",
	}})
}

// integerRows returns rows of three integers, and their graph as the given columns hold it.
func integerRows(count int, triples bool, row func(i int) [3]int) example {
	var text, edges []string
	for i := range count {
		r := row(i)
		text = append(text, fmt.Sprintf("%d\t%d\t%d\n", r[0], r[1], r[2]))
		if triples {
			edges = append(edges, fmt.Sprintf("%d>%d", r[0], r[2]))
		} else {
			edges = append(edges, fmt.Sprintf("%d>%d:%d", r[0], r[1], r[2]))
		}
	}
	slices.Sort(edges)
	return example{text: strings.Join(text, ""), want: strings.Join(edges, "|")}
}

func TestTriplesOfIntegers(t *testing.T) {
	n := rand.New(rand.NewPCG(1, 2)).IntN
	examples := []example{
		{name: "few rows", text: "10 0 11\n11 1 12\n12 0 13\n13 0 14\n14 1 10\n",
			want: "10>11|11>12|12>13|13>14|14>10"},
		{name: "padded ids", text: "0011 isa 0012\n0012 has 0013\n0013 sees 0011\n",
			want: "0011>0012|0012>0013|0013>0011"},
	}
	add := func(name string, count int, triples bool, row func(i int) [3]int) {
		e := integerRows(count, triples, row)
		e.name = name
		examples = append(examples, e)
	}
	add("few entities", 3000, true, func(int) [3]int { return [3]int{n(900), n(4), n(900)} })
	add("many entities", 3000, true, func(int) [3]int { return [3]int{n(4e4), n(11), n(4e4)} })
	add("by subject", 3000, true, func(i int) [3]int { return [3]int{i / 9, n(5), n(4e4)} })
	examples[len(examples)-1].err = "--source 1 --target 3"
	add("few subjects", 3000, true, func(i int) [3]int { return [3]int{i / 9, n(4), n(900)} })
	add("by relation", 300, true, func(i int) [3]int { return [3]int{n(200), i / 99, n(200)} })
	add("ratings", 3000, false, func(int) [3]int { return [3]int{n(4e4), n(9), 2 + n(5)} })
	add("dense", 1600, false, func(i int) [3]int { return [3]int{i / 40, i % 40, 2 + n(4e4)} })
	add("payments", 3000, false, func(int) [3]int { return [3]int{n(12), n(12), 2 + n(4e4)} })
	check(t, examples)
}
