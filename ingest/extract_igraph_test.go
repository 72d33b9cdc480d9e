package ingest

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/slm/slm/csr"
)

// A testCut is the cuts of ExtractOptions in a form that JSON can hold.
type testCut struct {
	Half                 bool
	Collapse, Loops      string
	MinWeight            float64
	MaxDegree, MinDegree int
	LargestComponent     bool
}

func (c testCut) options() ExtractOptions {
	opts := ExtractOptions{
		Collapse: c.Collapse, Loops: c.Loops, MinWeight: c.MinWeight, MaxDegree: c.MaxDegree,
		MinDegree: c.MinDegree, LargestComponent: c.LargestComponent,
	}
	if c.Half {
		opts.Keep = func(node uint32) bool { return node%4 < 2 }
	}
	return opts
}

var testCuts = []testCut{
	{Half: true, LargestComponent: true},
	{MinDegree: 4},
	{MaxDegree: 9, Loops: "drop"},
	{MinWeight: 2},
	{Collapse: "host"},
	{Collapse: "domain", Loops: "keep"},
	{MinWeight: 2, MaxDegree: 30, MinDegree: 2, LargestComponent: true},
	{Half: true, Collapse: "host", MinWeight: 3, MinDegree: 2, LargestComponent: true},
}

// pageName makes a URL of a number. Four pages share a host, in two spellings that sort apart, and
// four hosts a domain.
func pageName(page int) string {
	host, _ := pageHost(page)
	if page%2 == 0 {
		host = strings.ToUpper(host)
	}
	return fmt.Sprintf("http://%s/%d", host, page)
}

func pageHost(page int) (host, domain string) {
	domain = fmt.Sprintf("site%d.co.uk", page/16)
	return fmt.Sprintf("h%d.%s", page/4%4, domain), domain
}

func needOutside(t *testing.T, what string, err error) {
	if err != nil && os.Getenv("CI") == "true" {
		t.Fatalf("%s is needed in CI: %v", what, err)
	} else if err != nil {
		t.Skipf("%s is absent: %v", what, err)
	}
}

// compareWithIgraph checks every cut and the structure of graphs whose names come from pageName.
func compareWithIgraph(t *testing.T, graphs map[string]*csr.Graph) {
	const python = "/usr/bin/python3"
	needOutside(t, "python3-igraph", exec.Command(python, "-c", "import igraph").Run())
	type crawl struct {
		listing
		Hosts, Domains []string
	}
	question := struct {
		Graphs []crawl
		Cuts   []testCut
	}{Cuts: testCuts}
	titles := slices.Sorted(maps.Keys(graphs))
	for _, title := range titles {
		c := crawl{listing: listingOf(t, graphs[title])}
		for _, name := range c.Names {
			page, _ := strconv.Atoi(filepath.Base(name))
			host, domain := pageHost(page)
			c.Hosts, c.Domains = append(c.Hosts, host), append(c.Domains, domain)
		}
		question.Graphs = append(question.Graphs, c)
	}
	input, errAsking := json.Marshal(question)
	command := exec.Command(python, "testdata/cuts.py")
	command.Stdin, command.Stderr = bytes.NewReader(input), t.Output()
	output, err := command.Output()
	var answers []struct {
		Structure Structure
		Cuts      []*listing
	}
	if err := errors.Join(errAsking, err, json.Unmarshal(output, &answers)); err != nil {
		t.Fatal(err)
	}
	for i, title := range titles {
		got, err := MeasureStructure(t.Context(), graphs[title], StructureOptions{Threads: 3})
		if want := answers[i].Structure; err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s has the structure %v (%v), but igraph finds %v", title, got, err, want)
		}
		for c, cut := range testCuts {
			want := answers[i].Cuts[c]
			part, err := tryExtract(t, graphs[title], cut.options())
			if want == nil && errors.Is(err, ErrEmpty) {
				continue
			} else if want == nil || err != nil {
				t.Fatalf("%s, %+v: got the error %v; igraph's result is empty: %v", title, cut, err,
					want == nil)
			}
			want.Directed = part.Info().Directed
			if got := listingOf(t, part); !slices.Equal(got.Names, want.Names) ||
				!slices.Equal(got.sortedEdges(), want.sortedEdges()) {
				t.Errorf("%s, %+v: %d nodes and %d edges differ from igraph's %d and %d", title, cut,
					len(got.Names), len(got.Ends), len(want.Names), len(want.Ends))
			}
		}
	}
}

func (l listing) sortedEdges() (edges []Edge[uint32]) {
	for i, ends := range l.Ends {
		if !l.Directed {
			slices.Sort(ends[:])
		}
		edges = append(edges, Edge[uint32]{ends[0], ends[1], l.Weights[i]})
	}
	slices.SortFunc(edges, func(a, b Edge[uint32]) int {
		return cmp.Or(cmp.Compare(a.Source, b.Source), cmp.Compare(a.Target, b.Target))
	})
	return edges
}

func TestCutsOfMessyGraphsEqualIgraphs(t *testing.T) {
	graphs := map[string]*csr.Graph{}
	for kind := range 4 {
		directed, weighted := kind&1 != 0, kind&2 != 0
		edges := messyEdges(uint64(kind), 400, 1500, pageName, weighted)
		for i := range edges {
			edges[i].Weight = float64(int(edges[i].Weight*4)%16) / 4 // sums of these are exact
		}
		title := fmt.Sprintf("directed %v, weighted %v", directed, weighted)
		graphs[title] = mustOpenEdges(t, edges, Options{Directed: directed})
	}
	compareWithIgraph(t, graphs)
}

func TestCutsOfPublishedGraphsEqualIgraphs(t *testing.T) {
	const folder = "../../shared/data/table1"
	files, err := os.ReadDir(folder)
	needOutside(t, "the shared data", err)
	graphs := map[string]*csr.Graph{}
	for _, file := range files {
		text, err := os.ReadFile(filepath.Join(folder, file.Name()))
		if err != nil {
			t.Fatal(err)
		}
		if len(text) > 1<<20 || testing.Short() && len(text) > 10<<10 {
			continue // the largest would take as long as all the others
		}
		var edges []Edge[string]
		for line := range strings.Lines(string(text)) {
			fields := strings.Fields(line)
			u, _ := strconv.Atoi(fields[0])
			v, _ := strconv.Atoi(fields[1])
			edges = append(edges, Edge[string]{pageName(u), pageName(v), float64(1 + (u+v)%3)})
		}
		graphs[file.Name()] = mustOpenEdges(t, edges, Options{})
	}
	compareWithIgraph(t, graphs)
}
