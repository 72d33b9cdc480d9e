package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

// cutMemory is small, since huge pages make a large budget slow to start.
const cutMemory = 48 << 20

func mustOpenEdges[N Node](t *testing.T, edges []Edge[N], opts Options) *csr.Graph {
	t.Helper()
	opts.Scratch, opts.Memory = t.TempDir(), cutMemory
	g, err := OpenEdges(t.Context(), edges, opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { g.Close() })
	return g
}

// tryExtract also checks that nothing but a sound graph is left behind.
func tryExtract(t *testing.T, g *csr.Graph, opts ExtractOptions) (*csr.Graph, error) {
	t.Helper()
	folder := t.TempDir()
	opts.Memory = cmp.Or(opts.Memory, cutMemory)
	if _, err := Extract(t.Context(), g, filepath.Join(folder, "part"), opts); err != nil {
		checkFolderHolds(t, folder)
		return nil, err
	}
	checkFolderHolds(t, folder, "part")
	part, err := csr.Open(filepath.Join(folder, "part"))
	if err == nil {
		t.Cleanup(func() { part.Close() })
		err = part.Verify(t.Context(), 1, nil)
	}
	return part, err
}

func mustExtract(t *testing.T, g *csr.Graph, opts ExtractOptions) *csr.Graph {
	t.Helper()
	part, err := tryExtract(t, g, opts)
	if err != nil {
		t.Fatal(err)
	}
	return part
}

// A listing is a graph with each edge and loop once.
type listing struct {
	Directed    bool
	Names       []string
	NodeWeights []float64
	Ends        [][2]uint32
	Weights     []float64
}

func listingOf(t *testing.T, g *csr.Graph) listing {
	t.Helper()
	l := listing{Directed: g.Info().Directed}
	add := func(u, v uint32, weight float64) {
		if weight > 0 && (l.Directed || u <= v) {
			l.Ends, l.Weights = append(l.Ends, [2]uint32{u, v}), append(l.Weights, weight)
		}
	}
	err := g.Scan(t.Context(), 0, uint32(g.Info().Nodes), func(u uint32, n *csr.Node) error {
		add(u, u, n.Loop)
		for i, v := range n.Neighbours {
			add(u, v, n.OutWeight(i))
		}
		name, err := g.Name(u)
		l.Names, l.NodeWeights = append(l.Names, name), append(l.NodeWeights, n.Weight)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return l
}

// ingested returns the graph of the listing's edges of at least the given weight, after rename,
// which drops a node by giving it no name.
func (l listing) ingested(t *testing.T, least float64, rename func(string) string) csr.Info {
	var edges []Edge[string]
	for _, name := range l.Names {
		if name = rename(name); name != "" {
			edges = append(edges, Edge[string]{name, name, 0})
		}
	}
	for i, ends := range l.Ends {
		from, to := rename(l.Names[ends[0]]), rename(l.Names[ends[1]])
		if from != "" && to != "" && l.Weights[i] >= least {
			edges = append(edges, Edge[string]{from, to, l.Weights[i]})
		}
	}
	return mustOpenEdges(t, edges, Options{Directed: l.Directed}).Info()
}

func TestACutHasTheFingerprintOfItsEdges(t *testing.T) {
	wordOrNumber := func(i int) string { return strconv.Itoa(i) + strings.Repeat("x", i%5/4) }
	for kind := range 8 {
		directed, weighted, names := kind&1 != 0, kind&2 != 0, []func(int) string{pageName, wordOrNumber}
		edges := messyEdges(uint64(kind), 200, 1500, names[kind/4], weighted)
		g := mustOpenEdges(t, edges, Options{Directed: directed})
		whole := listingOf(t, g)
		check := func(what string, opts ExtractOptions, rename func(string) string) {
			got, want := mustExtract(t, g, opts).Info(), whole.ingested(t, opts.MinWeight, rename)
			if got.Fingerprint != want.Fingerprint || got.Edges != want.Edges {
				t.Errorf("kind %d, %s: got %+v, want %+v", kind, what, got, want)
			}
		}
		same := func(name string) string { return name }
		check("everything", ExtractOptions{}, same)
		check("heavy edges", ExtractOptions{MinWeight: 0.5}, same)
		// Of the words and numbers, this leaves only numbers, which are in another order.
		wanted := func(name string) bool { return !strings.ContainsAny(name, "x7") }
		keep := func(node uint32) bool { return wanted(whole.Names[node]) }
		check("some nodes", ExtractOptions{Keep: keep}, func(name string) string {
			return map[bool]string{true: name}[wanted(name)]
		})
		if kind < 4 {
			check("hosts", ExtractOptions{Collapse: "host", Loops: "keep"}, func(name string) string {
				return strings.ToLower(strings.Split(name, "/")[2])
			})
		}
	}
}

// The row of b has 0.1+0.2 and 0.2, whose difference is above 0.1. That of c has 0.7+0.1 and 0.7,
// whose difference is below it.
func TestMinWeightSeesEachDirectionExactly(t *testing.T) {
	edges := []Edge[string]{{"a", "b", 0.1}, {"b", "a", 0.2}, {"d", "c", 0.1}, {"c", "d", 0.7}}
	g := mustOpenEdges(t, edges, Options{Directed: true})
	for least, want := range map[float64]uint64{0.1: 4, 0.10000000000000002: 2} {
		if got := mustExtract(t, g, ExtractOptions{MinWeight: least}).Info().Edges; got != want {
			t.Errorf("%d edges weigh %v or more, want %d", got, least, want)
		}
	}
}

func TestNodeWeightsCarryOverAndAdd(t *testing.T) {
	weights := putFile(t, t.TempDir(), "weights.tsv", "a.org/1\t2\nA.org/2\t0.5\na.org/3\t8\nb.org\t4\n")
	edges := []Edge[string]{{"a.org/1", "b.org", 1}, {"A.org/2", "b.org", 1}, {"a.org/3", "c.org", 1}}
	g := mustOpenEdges(t, edges, Options{NodeWeights: weights})
	notThird := func(node uint32) bool { return node != 2 }
	for _, c := range []struct {
		opts ExtractOptions
		want []float64
	}{
		{ExtractOptions{LargestComponent: true}, []float64{0.5, 2, 4}},
		{ExtractOptions{Collapse: "host"}, []float64{10.5, 4, 1}},
		{ExtractOptions{Collapse: "host", Keep: notThird}, []float64{2.5, 4, 1}},
	} {
		if got := listingOf(t, mustExtract(t, g, c.opts)).NodeWeights; !slices.Equal(got, c.want) {
			t.Errorf("%s: the nodes weigh %v, want %v", c.opts.describe(), got, c.want)
		}
	}
}

func filesOf(t *testing.T, dir string) (contents string) {
	err := fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			var data []byte
			data, err = os.ReadFile(filepath.Join(dir, path))
			contents += path + string(data)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return contents
}

// advisedMemory returns the budget that an error asks for.
func advisedMemory(t *testing.T, err error) int64 {
	t.Helper()
	advice := regexp.MustCompile(`--memory (\d+)MiB`).FindStringSubmatch(fmt.Sprint(err))
	if !errors.Is(err, storage.ErrMemory) || advice == nil {
		t.Fatalf("got %v, want advice on memory", err)
	}
	mebibytes, _ := strconv.ParseInt(advice[1], 10, 64)
	return mebibytes << 20
}

// The hub's row is longer than a batch of the least memory.
func TestCutsDoNotDependOnResourcesOrLayout(t *testing.T) {
	const nodes = 110_000
	edges := messyEdges(1, nodes, 30_000, pageName, false)
	for page := range nodes {
		edges = append(edges, Edge[string]{Source: pageName(7), Target: pageName(page)})
	}
	plain := mustOpenEdges(t, edges, Options{Layout: "plain", Directed: true})
	packed := mustExtract(t, plain, ExtractOptions{Layout: "packed"})
	if info := packed.Info(); info.Layout != "packed" || info.Fingerprint != plain.Info().Fingerprint {
		t.Fatalf("packing gave %+v", info)
	}
	for _, opts := range []ExtractOptions{{MinDegree: 2, LargestComponent: true}, {Collapse: "host"}} {
		opts.Threads, opts.Memory = 1, opts.leastMemory(plain.Info())
		want := filesOf(t, mustExtract(t, plain, opts).Dir())
		opts.Threads, opts.Memory = 5, 64<<20
		if filesOf(t, mustExtract(t, packed, opts).Dir()) != want {
			t.Errorf("%s: the bytes differ", opts.describe())
		}
	}
}

func TestListsOfNodes(t *testing.T) {
	var edges []Edge[string]
	for _, name := range []string{"1", "2", "Smith", "Smith, J", "a b", "a", "#tag", "@x", `"q"`, "t\tb"} {
		edges = append(edges, Edge[string]{name, name, 1})
	}
	g := mustOpenEdges(t, edges, Options{})
	for text, want := range map[string]string{
		"Smith, J\r\n\n# comment\n#tag\na b\n\"q\"": `"q"|#tag|Smith, J|a b`,
		"Smith, J\nSmith, K\n":                      "Smith, J|note",
		"a b\t0\n\"t\\tb\"\t1\n":                    "a b|t\tb",
		"node,community\n'@x,0\n\"Smith, J\",1\n":   "@x|Smith, J",
		",title\n1,a\n2,Smith\n":                    "Smith|a",
		"size name\n1 a\n":                          "a",
		"\ufeff 2.0 \n":                             "2",
	} {
		var got []string
		note := func(string) { got = append(got, "note") }
		part, err := tryExtract(t, g, ExtractOptions{Nodes: "-", Stdin: strings.NewReader(text), Note: note})
		if err == nil {
			got = append(listingOf(t, part).Names, got...)
		}
		if strings.Join(got, "|") != want {
			t.Errorf("%q lists %q (%v), want %q", text, got, err, want)
		}
	}
}

func TestRefusedCutsLeaveNothing(t *testing.T) {
	words := mustOpenEdges(t, []Edge[string]{{"a.org/1", "a.org/2", 0}, {"a.org/2", "Bob", 0}}, Options{})
	numbers := mustOpenEdges(t, []Edge[int]{{1, 2, 0}}, Options{})
	old, err := csr.Open("../csr/testdata/format1")
	if err != nil {
		t.Fatal(err)
	}
	defer old.Close()
	urls := func(node uint32) bool { return node > 0 }
	list := func(text string) string { return putFile(t, t.TempDir(), "list", text) }
	for _, c := range []struct {
		graph *csr.Graph
		opts  ExtractOptions
		kind  error
		words string
	}{
		{old, ExtractOptions{}, ErrInput, "ingest its original files again"},
		{words, ExtractOptions{Collapse: "host"}, ErrInput, `the node "Bob"`},
		{numbers, ExtractOptions{Collapse: "host"}, ErrInput, "integer ids"},
		{words, ExtractOptions{Nodes: list("Ann\n")}, ErrInput, `no node of this graph.*"Ann"`},
		{words, ExtractOptions{Nodes: list("\n")}, ErrInput, "is empty"},
		{words, ExtractOptions{Nodes: list("\x01\x02\x03\x00\x05")}, ErrInput, "not text"},
		{words, ExtractOptions{Nodes: list("Bob\n")}, ErrEmpty, "no edge joins"},
		{words, ExtractOptions{Collapse: "domain", Keep: urls}, ErrEmpty, "--loops keep"},
		{words, ExtractOptions{MinDegree: 2}, ErrEmpty, "--min-degree 2 leaves no node"},
		{words, ExtractOptions{MinWeight: 2}, ErrEmpty, "every edge weighs 1"},
		{words, ExtractOptions{Keep: func(uint32) bool { return false }}, ErrEmpty, "no node"},
		{words, ExtractOptions{Collapse: "site"}, ErrOptions, "host or domain"},
		{words, ExtractOptions{Loops: "yes"}, ErrOptions, "keep or drop"},
		{words, ExtractOptions{Layout: "tight"}, ErrOptions, "packed or plain"},
		{words, ExtractOptions{MinWeight: -1}, ErrOptions, "0 or more"},
		{words, ExtractOptions{MinDegree: 3, MaxDegree: 2}, ErrOptions, "no node can have both"},
	} {
		_, err := tryExtract(t, c.graph, c.opts)
		if !errors.Is(err, c.kind) || !regexp.MustCompile(c.words).MatchString(err.Error()) {
			t.Errorf("got %v, want %v with the words %q", err, c.kind, c.words)
		}
	}
}

func TestACancelledCutLeavesNothing(t *testing.T) {
	g := mustOpenEdges(t, messyEdges(1, 200, 1000, pageName, false), Options{})
	for _, phase := range []string{"reading names", "merging edges", "counting neighbours", "copying edges"} {
		ctx, cancel := context.WithCancel(t.Context())
		folder := t.TempDir()
		_, err := Extract(ctx, g, filepath.Join(folder, "part"), ExtractOptions{
			Collapse: "host", MinDegree: 2,
			Progress: func(now string, _, _ int64) {
				if now == phase {
					cancel()
				}
			},
		})
		if cancel(); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled while %s: %v", phase, err)
		}
		checkFolderHolds(t, folder)
	}
}

func TestAdviceOnMemoryCoversTheMergedNodes(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes many hosts to outgrow the least memory")
	}
	var edges []Edge[string]
	for i := range 220_000 {
		edges = append(edges, Edge[string]{Source: fmt.Sprint(i, "a.org"), Target: fmt.Sprint(i, "b.org")})
	}
	g, opts := mustOpenEdges(t, edges, Options{}), ExtractOptions{Collapse: "host", Memory: 1}
	for range 2 { // to begin, and then to name the hosts
		_, err := tryExtract(t, g, opts)
		opts.Memory = advisedMemory(t, err)
	}
	mustExtract(t, g, opts)
}
