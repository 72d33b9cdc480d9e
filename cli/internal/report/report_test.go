package report

import (
	"bufio"
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"strings"
	"testing"

	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/pipeline"
)

var awkwardNames = []string{
	`</script></title><img src=x onerror="alert(1)">`, `<!-- ]]> &amp; '"`, "=HYPERLINK(1)",
	"two\nlines\tand a tab",
	"\x1b[31m\x00caf\xe9\u202e", strings.Repeat("é", 500), "{{.Title}}",
}

func community(rank, nodes int, name string, members ...string) Community {
	return Community{
		CommunityScore: pipeline.CommunityScore{
			Label: uint32(rank), Nodes: nodes, Pieces: 1, Internal: 2.5, Cut: 1, InternalShare: 0.5,
			Conductance: float64(rank) / 4000,
		},
		Name: name, Members: members,
	}
}

func pageOf(communities []Community) *Page {
	p := &Page{}
	for rank, c := range communities {
		p.Add(c)
		p.Scores.Communities, p.Scores.Largest, p.Graph.Nodes = rank+1, communities[0].Nodes,
			p.Graph.Nodes+c.Nodes
		if rank > 0 {
			p.Link(uint32(rank-1), uint32(rank), float64(rank))
		}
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
	return pageOf(communities)
}

func awkwardCommunities() (communities []Community) {
	for rank, name := range awkwardNames {
		communities = append(communities, community(rank, 10, name, name))
	}
	return communities
}

func awkwardPage() *Page {
	p := pageOf(awkwardCommunities())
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
	costly, communities := strings.Repeat("<", 1000), []Community{} // six bytes each when escaped
	for rank := range 20000 {
		communities = append(communities, community(rank, 2000, costly, costly, costly, costly))
	}
	p := pageOf(communities)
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
		count, decay := 1+random.IntN(MapCommunities), 3*random.Float64()
		var communities []Community
		var links []link
		for rank := range count {
			communities = append(communities,
				community(rank, 1+int(1e6*math.Pow(float64(rank+1), -decay)), "", ""))
			for range min(rank, int(seed%4)) {
				links = append(links, link{
					random.IntN(1 + random.IntN(rank)), rank, math.Exp(9 * random.Float64()),
				})
			}
		}
		circles := drawMap(communities, links).Circles
		for i, a := range circles {
			if !(a.R <= a.X && a.X <= mapWidth-a.R && a.R <= a.Y && a.Y <= mapHeight-a.R) {
				t.Fatalf("seed %d: %+v is off the map", seed, a)
			}
			for _, b := range circles[:i] {
				if math.Hypot(a.X-b.X, a.Y-b.Y) < a.R+b.R {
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
		w := bufio.NewWriter(&file)
		table := NewTable(w, dialect)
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
    sys.stdout.buffer.write(("%s %s %r %r\n" %
        (node["label"], node["community"], node["nodes"], node["internal_weight"])).encode())
sys.stdout.flush()
print([(a, b, edge["weight"]) for a, b, edge in g.edges(data=True)])
`

func TestNetworkxReadsTheNetwork(t *testing.T) {
	const python = "/usr/bin/python3"
	if exec.Command(python, "-c", "import networkx").Run() != nil {
		missing(t, "python3-networkx")
	}
	for reader, start := range map[string]func(*bufio.Writer) Network{
		"read_graphml": NewGraphML, "read_gexf": NewGEXF,
	} {
		var file, want strings.Builder
		w := bufio.NewWriter(&file)
		network := start(w)
		for _, c := range awkwardCommunities() {
			must(t, network.Add(c))
			fmt.Fprintf(&want, "%s %[1]s 10 2.5\n", text.Safe(c.Name))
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
