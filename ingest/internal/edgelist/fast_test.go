package edgelist

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/text"
)

// recorder is a sink that writes down each edge, unless it is nil.
type recorder struct{ edges []string }

func (r *recorder) Nodes(int, *source.Nodes) error { return nil }

func (r *recorder) Edges(_ int, batch *source.Edges) error {
	for i := 0; r != nil && i < batch.Len(); i++ {
		weight := batch.Weights[min(i, len(batch.Weights)):min(i+1, len(batch.Weights))]
		if len(batch.IDs) > 0 {
			r.edges = append(r.edges, fmt.Sprint(batch.IDs[2*i:2*i+2], weight))
		} else {
			r.edges = append(r.edges, fmt.Sprintf("%q %q %v", batch.Names.At(2*i), batch.Names.At(2*i+1), weight))
		}
	}
	return nil
}

// parserFor returns a parser for rows like those of the sample, which must have a fast path.
func parserFor(t testing.TB, sample string, sink *recorder) *parser {
	env, err := source.NewEnv(source.Options{SkipBad: true})
	if err != nil {
		t.Fatal(err)
	}
	format, head := source.EdgeList, &text.Sample{Data: []byte(sample), Complete: true}
	if IsMatrixMarket(head) {
		format = source.MatrixMarket
	}
	list, err := Detect(env, format, head)
	if err != nil {
		t.Fatal(err)
	}
	p := list.first.newParser(&source.Job{Env: env, Ctx: t.Context(), Layout: list.Shape().Layout, Sink: sink}, 0)
	if p.fast == nil {
		t.Fatalf("%q has no fast path", sample)
	}
	return p
}

func chunkOf(rows string) text.Chunk {
	return text.Chunk{Data: slices.Grow([]byte(rows+"\n"), text.Slack), Line: 2}
}

var fastSamples = []string{
	"1\t2\n", "1 2\n", "1,2\n", "1;2;0,5\n", "1 2 3\n", "1\t2\t3\t4\n", "from,to,note\n1,2,x\n", "1\t2 3\n",
	"a\tb\n", "a b\n", "a\tb\nc d\n", "from,to\na,b\n", "%%MatrixMarket matrix coordinate real general\n50 50 1\n1 2 3\n",
}

func checkFastPath(t *testing.T, sample, rows string) {
	var results [2]string
	for i := range results {
		var sink recorder
		p := parserFor(t, sample, &sink)
		if i == 1 {
			p.fast = nil
		}
		if err := p.parse(chunkOf(rows)); err != nil || p.out.Flush() != nil {
			t.Fatal(err)
		}
		results[i] = fmt.Sprint(sink.edges, p.job.Stats())
	}
	if results[0] != results[1] {
		t.Fatalf("after %q, %q gives\n%s by the fast path and\n%s by the general one", sample, rows, results[0], results[1])
	}
}

func TestFastPathsAgreeWithTheGeneralOne(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pieces := []string{"0", "7", "42", "007", "12345678", "123456789", "9999999999999999999", "18446744073709551615", "18446744073709551616",
		"a", "from", "to", "#", "%", "\"", "0.5", "0,5", "-1", "1e+05", "{", "}", "\u00a0",
		"\ufeff", "\r", " ", "\t", ",", ";", "", "/", ":",
		`\N`, "NULL", "(", "[", "<NA>"}
	for _, sample := range fastSamples {
		gap := string(parserFor(t, sample, nil).gap)
		for range 150 {
			var rows strings.Builder
			for range 30 {
				for field := range 2 + random.IntN(7)/3 {
					rows.WriteString(gap[:min(field, 1)] + pieces[random.IntN(11)])
					if random.IntN(4) == 0 {
						rows.WriteString(pieces[random.IntN(len(pieces))])
					}
				}
				rows.WriteString("\n")
			}
			checkFastPath(t, sample, rows.String())
		}
	}
}

func FuzzFastPaths(f *testing.F) {
	for i, sample := range fastSamples {
		f.Add(uint8(i), sample+"12345678\t1234567890123\r\n")
	}
	f.Add(uint8(8), "a\t\\N\nNULL\tb\n\"c\td\ne\tf\"\n(2 rows)\n")
	f.Fuzz(func(t *testing.T, sample uint8, rows string) {
		checkFastPath(t, fastSamples[int(sample)%len(fastSamples)], rows)
	})
}

func BenchmarkParse(b *testing.B) {
	for _, kind := range []struct{ name, row string }{
		{"integers", "%d\t%d\n"}, {"weights", "%d\t%d\t0.25\n"}, {"urls", "http://www.example%d.org/index.html\thttp://www.example%d.org/a.html\n"},
	} {
		b.Run(kind.name, func(b *testing.B) {
			random := rand.New(rand.NewPCG(1, 2))
			var rows strings.Builder
			for rows.Len() < 256<<10 {
				fmt.Fprintf(&rows, kind.row, random.IntN(40e6), random.IntN(40e6))
			}
			p, chunk := parserFor(b, rows.String(), nil), chunkOf(rows.String())
			b.SetBytes(int64(rows.Len()))
			for b.Loop() {
				if err := p.parse(chunk); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
