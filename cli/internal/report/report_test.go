package report

import (
	"bufio"
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/terms"
	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/pipeline"
)

var awkwardNames = []string{
	`</script></title><img src=x onerror="alert(1)">`, `<!-- ]]> &amp; '"`, "=HYPERLINK(1)",
	"two\nlines\tand a tab",
	"\x1b[31m\x00caf\xe9\u202e", strings.Repeat("é", 500), "{{.Title}}",
}

func community(rank, nodes int, name string, members ...string) Community {
	c := Community{Name: name, CommunityScore: pipeline.CommunityScore{
		Label: uint32(rank), Nodes: nodes, Pieces: 1, Internal: 2.5, Cut: 1, InternalShare: 0.5,
		Conductance: float64(rank) / 4000,
	}}
	for _, member := range members {
		c.Members = append(c.Members, Member{Name: member})
	}
	return c
}

// pageOf links each community of a map to the one before it. With several levels, each has all the
// communities, and each community is its own parent.
func pageOf(communities []Community, levels int, has Columns) *Page {
	p, all := &Page{}, make([]Level, levels)
	for level := range levels - 1 {
		for _, c := range communities {
			all[level].Parents = append(all[level].Parents, c.Label)
		}
	}
	p.begin(all, has)
	for level := levels - 1; level >= 0; level-- {
		scores := pipeline.Scores{Communities: len(communities)}
		for _, c := range communities {
			c.level, scores.Largest = level, communities[0].Nodes
			p.add(c)
			p.Graph.Nodes += c.Nodes / levels
		}
		p.endLevel(level, scores)
	}
	p.planMaps()
	for _, d := range p.drawings {
		for place := 1; place < len(d.communities); place++ {
			d.links = append(d.links, link{place - 1, place, float64(place)})
		}
		d.layOut()
	}
	return p
}

// samplePage is a chain of communities.
func samplePage(count int) *Page {
	var communities []Community
	for rank := range count {
		communities = append(communities, community(rank, 9000/(rank+1)+1, fmt.Sprint(rank),
			fmt.Sprintf("host-%d.example", rank)))
	}
	return pageOf(communities, 1, Columns{})
}

func awkwardCommunities() (communities []Community) {
	for rank, name := range awkwardNames {
		communities = append(communities, community(rank, 10, name, name))
	}
	return communities
}

func awkwardPage() *Page {
	p := pageOf(awkwardCommunities(), 1, Columns{})
	p.Title, p.Source = awkwardNames[0], awkwardNames[5]
	p.Run = &pipeline.Summary{
		Settings:   pipeline.Settings{Algorithm: pipeline.Algorithm(awkwardNames[0])},
		Iterations: make([]pipeline.Iteration, 2),
	}
	return p
}

func render(t *testing.T, p *Page) string {
	t.Helper()
	var html strings.Builder
	must(t, p.Write(&html))
	for _, flaw := range []string{"NaN", "Inf\"", "ZgotmplZ", "%!"} {
		if strings.Contains(html.String(), flaw) {
			t.Errorf("the page has %s in it", flaw)
		}
	}
	return html.String()
}

func TestPageStaysSmall(t *testing.T) {
	costly, communities := strings.Repeat("<", 300), []Community{} // six bytes each when escaped
	for rank := range 2500 {
		c := community(rank, 2000, costly)
		c.Members = slices.Repeat([]Member{{costly, costly}}, memberColumns)
		c.Terms = slices.Repeat([]terms.Term{{Text: costly, Share: 0.123}}, 6)
		communities = append(communities, c)
	}
	p := pageOf(communities, 2, Columns{Description: true, Titles: true})
	p.Run = &pipeline.Summary{Iterations: make([]pipeline.Iteration, 100000)}
	if size := len(render(t, p)); size > 5<<20 {
		t.Errorf("the page has %d bytes", size)
	}
}

func TestTinyPages(t *testing.T) {
	for count := range 3 {
		p := samplePage(count)
		p.Run = &pipeline.Summary{Iterations: make([]pipeline.Iteration, count)}
		if got := strings.Count(render(t, p), "<li "); got != count {
			t.Errorf("%d communities are listed of %d", got, count)
		}
	}
}

func TestCirclesStayApartAndInside(t *testing.T) {
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 0))
		count, decay := 1+random.IntN(mapCommunities), 3*random.Float64()
		var d drawing
		var communities []Community
		for rank := range count {
			c := community(rank, 1+int(1e6*math.Pow(float64(rank+1), -decay)), "", "")
			communities = append(communities, c)
			d.communities = append(d.communities, &shownCommunity{Community: c, row: rank})
			for range min(rank, int(seed%4)) {
				d.links = append(d.links, link{
					random.IntN(1 + random.IntN(rank)), rank, math.Exp(9 * random.Float64()),
				})
			}
		}
		d.layOut()
		circles := drawMap(&d, communities).Circles
		for i, a := range circles {
			if !(a.R <= a.X && a.X <= mapWidth-a.R && a.R <= a.Y && a.Y <= mapHeight-a.R) {
				t.Fatalf("seed %d: %+v is off the map", seed, a)
			}
			for _, b := range circles[:i] {
				if math.Hypot(float64(a.X-b.X), float64(a.Y-b.Y)) < float64(a.R+b.R) {
					t.Fatalf("seed %d: %+v overlaps %+v", seed, a, b)
				}
			}
		}
	}
}

func TestChartsShowTheirData(t *testing.T) {
	var sizes sizeHistogram
	for _, size := range []int{15, 2, 3} {
		sizes.add(size)
	}
	bars := sizes.chart().Bars
	if want := "Sizes 2 to 3: 2 communities (66.7%) with 5 nodes (25.0%)"; len(bars) != 4 ||
		bars[0].Tip != want || math.Abs(bars[3].Height/bars[1].Height-3) > 1e-9 {
		t.Errorf("bars: %+v", bars)
	}
	c := qualityChart([]pipeline.Iteration{
		{Quality: 0.5}, {Quality: 0.6}, {Generation: 1, Quality: 0.4},
		{Generation: 2, Quality: 0.7},
	})
	at := map[string]float64{}
	for _, tick := range c.YTicks {
		at[tick.Label] = tick.At
	}
	for i, label := range []string{"0.50", "0.60", "0.60", "0.70"} {
		if math.Abs(c.Dots[i].Y-at[label]) > 1e-6 {
			t.Errorf("iteration %d is not at %s: %+v", i+1, label, c)
		}
	}
}

func TestTableKeepsNamesAsText(t *testing.T) {
	for _, dialect := range []text.Dialect{text.CSV, text.TSV} {
		var file strings.Builder
		w := &files.Output{Writer: bufio.NewWriter(&file), Escaper: text.Escaper{Dialect: dialect}}
		table := NewTable(w, Columns{})
		for _, c := range awkwardCommunities() {
			must(t, table.Add(c))
		}
		must(t, w.Flush())
		if rows := len(awkwardNames) + 1; dialect == text.TSV {
			if strings.Count(file.String(), "\n") != rows ||
				strings.Count(file.String(), "\t") != 9*rows {
				t.Errorf("a name broke a row:\n%s", file.String())
			}
			continue
		}
		rows, err := csv.NewReader(strings.NewReader(file.String())).ReadAll()
		must(t, err)
		for i, name := range awkwardNames {
			if name[0] == '=' {
				name = "'" + name
			}
			if row := rows[i+1]; row[0] != name || row[7] != name {
				t.Errorf("%q became %q", name, row)
			}
		}
	}
}

const networkxScript = `
import networkx, sys
g = getattr(networkx, sys.argv[1])(sys.stdin.buffer)
for _, node in g.nodes(data=True):
    sys.stdout.buffer.write(("%s %s %s %r %r\n" % (node["label"], node["community"],
        node["description"], node["nodes"], node["internal_weight"])).encode())
sys.stdout.flush()
print([(a, b, edge["weight"]) for a, b, edge in g.edges(data=True)])
`

func TestNetworkxReadsTheNetwork(t *testing.T) {
	const python = "/usr/bin/python3"
	if exec.Command(python, "-c", "import networkx").Run() != nil {
		missing(t, "python3-networkx")
	}
	for reader, start := range map[string]func(*files.Output, Columns) Network{
		"read_graphml": NewGraphML, "read_gexf": NewGEXF,
	} {
		var file, want strings.Builder
		w := &files.Output{Writer: bufio.NewWriter(&file)}
		network := start(w, Columns{Description: true, Confidence: true})
		for _, c := range awkwardCommunities() {
			c.Terms = []terms.Term{{Text: c.Name}}
			must(t, network.Add(c))
			fmt.Fprintf(&want, "%s %[1]s %[1]s 10 2.5\n", text.Safe(c.Name))
		}
		must(t, network.Link(0, 2, 1e-9))
		must(t, network.Link(1, 2, 3))
		must(t, network.Close())
		must(t, w.Flush())
		want.WriteString("[('0', '2', 1e-09), ('1', '2', 3.0)]\n")
		command := exec.Command(python, "-c", networkxScript, reader)
		command.Stdin, command.Stderr = strings.NewReader(file.String()), t.Output()
		if got, err := command.Output(); err != nil || string(got) != want.String() {
			t.Errorf("%s: %v\n got %s\nwant %s", reader, err, got, want.String())
		}
	}
}
