package report

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/slm/slm/ingest"
	"github.com/slm/slm/pipeline"
)

// reporterOf makes a page of levels. Level 1 puts so many consecutive nodes together, and each
// further level so many consecutive communities.
func reporterOf(t *testing.T, edges []ingest.Edge[int], sizes ...int) *Reporter {
	g, err := ingest.OpenEdges(t.Context(), edges, ingest.Options{Scratch: t.TempDir()})
	must(t, err)
	t.Cleanup(func() { g.Close() })
	r := &Reporter{Graph: g, Page: &Page{Graph: g.Info()}, Options: pipeline.ScoreOptions{
		Threads: 3, Memory: 1 << 30, Scratch: t.TempDir(), Progress: func(string, int64, int64) {},
	}}
	size := 1
	for i, factor := range sizes {
		size *= factor
		labels := make([]uint32, g.Info().Nodes)
		for node := range labels {
			labels[node] = uint32(node / size)
		}
		level := Level{Communities: len(labels) / size, NameOf: func(rank uint32) string {
			return fmt.Sprintf("L%d-%d", i+1, rank)
		}}
		if i == 0 {
			r.Ranks, r.Levels = labels, []Level{level}
		} else if !r.nest(level, labels) {
			t.Fatalf("level %d does not nest", i+1)
		}
	}
	return r
}

// libraryReporter has a chain of eight subjects with four papers each, in four fields of two
// sciences.
func libraryReporter(t *testing.T) *Reporter {
	sciences, fields := strings.Fields("Physics Biology"), strings.Fields("Quantum Optics Cell Genome")
	subjects := strings.Fields("Qubit Spin Laser Lens Membrane Nucleus Editing Repair")
	var edges []ingest.Edge[int]
	titles := "id,title\n"
	for node := range 32 {
		titles += fmt.Sprintf("%d,The %s of %s %s\n", node, sciences[node/16], fields[node/8],
			subjects[node/4])
		for other := max(0, min(node/4*4, node-1)); other < node; other++ {
			edges = append(edges, ingest.Edge[int]{Source: other, Target: node})
		}
	}
	r := reporterOf(t, edges, 4, 2, 2)
	file, err := ingest.OpenLabels(t.Context(), "-", r.Graph,
		ingest.PartitionOptions{Stdin: strings.NewReader(titles), Threads: r.Options.Threads})
	must(t, err)
	r.Source = &Source{File: file, Check: func(ingest.LabelCounts) error { return nil }}
	t.Cleanup(r.Source.Close)
	return r
}

func TestEveryMapHasTheWeightsOfItsLinks(t *testing.T) {
	const nodes = 9600 // 4,800 communities at the finest level, of which the page holds some
	random := rand.New(rand.NewPCG(1, 2))
	var edges []ingest.Edge[int]
	for i := range 3 * nodes {
		near := (i + 1 + random.IntN(1<<random.IntN(12))) % nodes
		edges = append(edges, ingest.Edge[int]{Source: i % nodes, Target: near, Weight: random.Float64()})
	}
	r := reporterOf(t, edges, 2, 4, 100)
	must(t, r.Run(t.Context()))
	want := map[[3]int]float64{}
	for _, e := range edges {
		for level, size := range []int{2, 8, 800} {
			a, b := e.Source/size, e.Target/size
			want[[3]int{level, min(a, b), max(a, b)}] += e.Weight
		}
	}
	links := 0
	for _, d := range r.Page.drawings {
		for _, l := range d.links {
			a, b := d.communities[l.a], d.communities[l.b]
			if weight := want[[3]int{a.level, int(a.Label), int(b.Label)}]; math.Abs(l.weight-weight) > 1e-9 {
				t.Fatalf("%s and %s have weight %g, not %g", a.Name, b.Name, l.weight, weight)
			}
			links++
		}
	}
	if links < 1000 {
		t.Errorf("only %d links are drawn", links)
	}
	if held := len(r.Page.levels[0].shown); held >= nodes/2 {
		t.Errorf("the page holds all %d communities", held)
	}
}

func TestASmallParentOpensBesideLargeOnes(t *testing.T) {
	const large, small = 9000, 8 // parts, of two nodes each
	parents := append(make([]uint32, large), slices.Repeat([]uint32{1}, small)...)
	p := &Page{}
	p.begin([]Level{{Parents: parents}, {}}, Columns{})
	for rank, parts := range []int{large, small} {
		c := community(rank, 2*parts, "")
		c.level = 1
		p.add(c)
	}
	p.endLevel(1, pipeline.Scores{})
	for rank := range parents {
		p.add(community(rank, 2, ""))
	}
	if c := p.levels[1].shown[1]; c.parts != small || len(c.children) != leastSeats {
		t.Errorf("it opens into %d of %d parts", len(c.children), c.parts)
	}
}
