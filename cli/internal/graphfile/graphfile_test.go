package graphfile

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest"
)

// memory is small, since huge pages make a large budget slow to start.
const memory = 48 << 20

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, edges []ingest.Edge[string], opts ingest.Options) *csr.Graph {
	opts.Scratch, opts.Memory = t.TempDir(), memory
	g, err := ingest.OpenEdges(t.Context(), edges, opts)
	must(t, err)
	t.Cleanup(func() { g.Close() })
	return g
}

// roundTrip writes g and ingests the file as explain advises. It returns the flags that were to
// prevent a misreading.
func roundTrip(t *testing.T, g *csr.Graph, file, nodeList string) (special []string) {
	t.Helper()
	dir, con := t.TempDir(), console.New(t.Context(), "", nil)
	con.Quiet = true
	opts := Options{Path: filepath.Join(dir, file), Threads: 2, Memory: 1 << 30}
	reading := ingest.Options{Directed: g.Info().Directed, Memory: memory, Temporary: true}
	if nodeList != "" {
		opts.NodeList = filepath.Join(dir, nodeList)
		reading.Vertices = []string{opts.NodeList}
	}
	if g.Info().NodeWeights {
		reading.NodeWeightColumn = "weight"
	}
	e := newExport(con, g, opts)
	must(t, e.write(t.Context()))
	special = e.flagsAgainstMisreading(t.Context())
	for flag := range slices.Chunk(special, 2) {
		*map[string]*string{
			"--ids": &reading.IDs, "--format": &reading.Format, "--separator": &reading.Separator,
			"--header": &reading.Header, "--quotes": &reading.Quotes, "--comments": &reading.Comments,
			"--source": &reading.Source, "--target": &reading.Target, "--weight": &reading.Weight,
		}[flag[0]] = flag[1]
	}
	back, err := ingest.Files(t.Context(), []string{opts.Path}, filepath.Join(dir, "back"), reading)
	if info := g.Info(); err != nil || back.Graph.Fingerprint != info.Fingerprint ||
		back.Listed != info.Edges+info.Loops {
		text, _ := os.ReadFile(opts.Path)
		t.Errorf("%s %s %v is read back as %+v (%v); it starts with %.300q", file, nodeList, special,
			back.Graph, err, text)
	}
	return special
}

func randomEdges(names []string, count int, weights ...float64) (edges []ingest.Edge[string]) {
	r := rand.New(rand.NewPCG(1, uint64(len(names))))
	for i := range count {
		edges = append(edges, ingest.Edge[string]{
			Source: names[i%len(names)], Target: names[r.IntN(len(names))],
			Weight: weights[r.IntN(len(weights))],
		})
	}
	return edges
}

func numbered(format string, count int) (names []string) {
	for i := range count {
		names = append(names, fmt.Sprintf(format, i+1))
	}
	return names
}

func TestAnEdgeThatLooksLikeTheHeaderIsReadBack(t *testing.T) {
	edges := []ingest.Edge[string]{
		{Source: "source", Target: "target"}, {Source: "source_", Target: "target"},
		{Source: "target", Target: "z"},
	}
	roundTrip(t, open(t, edges, ingest.Options{}), "g.csv", "")
}

func TestEveryFormatIsReadBackAsTheSameGraph(t *testing.T) {
	for _, directed := range []bool{false, true} {
		for _, weights := range [][]float64{{0}, {1, 2, 0.1, 1.234, 1e-9, 3e20}} {
			g := open(t, randomEdges(numbered("%d", 40), 300, weights...), ingest.Options{Directed: directed})
			for _, file := range []string{"g.tsv.gz", "g.csv", "g.parquet", "g.mtx.zst", "g.graphml"} {
				if special := roundTrip(t, g, file, ""); special != nil {
					t.Errorf("%s needs %v", file, special)
				}
			}
		}
	}
}

func TestLoopsAloneMayHaveWeights(t *testing.T) {
	edges := []ingest.Edge[string]{
		{Source: "1", Target: "1", Weight: 0.5}, {Source: "1", Target: "2", Weight: 1},
		{Source: "2", Target: "2", Weight: 1.5},
	}
	roundTrip(t, open(t, edges, ingest.Options{}), "g.mtx", "")
}

// Each kind of name comes both in the first rows, which decide how a file is read, and after them.
func TestAwkwardNamesAreReadBackWithNoFlags(t *testing.T) {
	for _, awkward := range [][]string{
		{"a b", "a,b", "a;b", "a|b", "<&>'", "ü", "#tag", "%41", `back\slash`, "007", "from"},
		{"=1+1", "@ann", "'@ann", "-x", "+1", "'plain"},
		{`"Dill"`, `say "hi`, `"`, `a\"`},
		{" padded ", "\u00a0x", "NULL", `\N`, "# note", "#", "%%", "#N/A", "-x", "\ufeffmark"},
		{"tab\tbed", "two\nlines", "cr\r", "a\tb\nc\td"},
	} {
		edges := randomEdges(append(numbered("word%d", 30), awkward...), 200, 0)
		late := randomEdges(numbered("!%d", 400), 1500, 0)
		for i, edges := range [][]ingest.Edge[string]{edges, append(late, edges...)} {
			g := open(t, edges, ingest.Options{})
			for _, file := range []string{"g.tsv", "g.csv", "g.parquet", "g.graphml"}[:4-2*i] {
				if special := roundTrip(t, g, file, ""); special != nil {
					t.Errorf("%s with %q needs %v", file, awkward, special)
				}
			}
		}
	}
}

func TestFlagsPreventAMisreading(t *testing.T) {
	for what, edges := range map[string][]ingest.Edge[string]{
		"years":   randomEdges(numbered("%d", 300), 60, 1999, 2005, 2020),
		"numbers": randomEdges(append(numbered("%d", 30), "7.0", "1e+05", "NA"), 100, 0),
		"header":  {{Source: "from", Target: "to"}, {Source: "x", Target: "y"}},
	} {
		if roundTrip(t, open(t, edges, ingest.Options{}), "g.tsv", "") == nil {
			t.Errorf("%s needs no flags, so this tests nothing", what)
		}
	}
}

func TestANodeListKeepsWhatEdgesCannot(t *testing.T) {
	for _, names := range [][]string{numbered("%d0", 30), append(numbered("w%d", 30), "@ann", "a,b")} {
		weights := filepath.Join(t.TempDir(), "weights.tsv")
		must(t, os.WriteFile(weights, []byte(names[0]+"\t2.5\n"+names[7]+"\t0\n"), 0o666))
		edges := append(randomEdges(names[1:], 100, 1, 2), ingest.Edge[string]{Source: names[0], Target: names[0]})
		for _, weights := range []string{"", weights} {
			g := open(t, edges, ingest.Options{NodeWeights: weights})
			for _, pair := range [][2]string{
				{"g.tsv", "n.tsv"}, {"g.csv", "n.csv"}, {"g.parquet", "n.parquet"}, {"g.mtx", "n.csv"},
				{"g.mtx", "n.parquet"}, {"g.graphml", ""},
			} {
				roundTrip(t, g, pair[0], pair[1])
			}
		}
	}
}

func TestAHubIsSplitAndTheBytesDoNotDependOnThreads(t *testing.T) {
	hub := "m" + strings.Repeat("hub", 300)
	edges := []ingest.Edge[string]{{Source: hub, Target: hub}}
	for i := range 900 {
		edges = append(edges, ingest.Edge[string]{Source: hub, Target: "az"[i%2:][:1] + strconv.Itoa(i)})
	}
	g, con := open(t, edges, ingest.Options{Layout: "packed"}), console.New(t.Context(), "", nil)
	roundTrip(t, g, "g.tsv", "n.tsv")
	var written [2]string
	for i, threads := range []int{1, 4} {
		con.Quiet = true
		path := filepath.Join(t.TempDir(), "g.graphml.gz")
		e := newExport(con, g, Options{Path: path, Threads: threads, Memory: 1 << 30})
		must(t, e.write(t.Context()))
		if !slices.ContainsFunc(e.pieces, func(p piece) bool { return p.hi > 0 }) {
			t.Fatal("the hub is in one piece")
		}
		data, err := os.ReadFile(path)
		must(t, err)
		written[i] = string(data)
	}
	if written[0] != written[1] {
		t.Error("the bytes depend on the threads")
	}
}

const othersRead = `
import csv, igraph, scipy.io
names, edges = ["<a&b>", 'c"d', "é"], [(0, 1, 0.5), (1, 1, 3.0), (1, 2, 2.0)]
g = igraph.read("g.graphml")
assert g.vs["name"] == names and [(*e.tuple, e["weight"]) for e in g.es] == edges
assert scipy.io.mmread("g.mtx").toarray().tolist() == [[0, .5, 0], [.5, 3, 2], [0, 2, 0]]
rows = csv.reader(open("g.tsv", encoding="utf-8"), delimiter="\t")
assert [(names.index(u), names.index(v), float(w)) for u, v, w in rows] == edges
`

func TestOtherProgramsReadTheFiles(t *testing.T) {
	const python = "/usr/bin/python3"
	if err := exec.Command(python, "-c", "import igraph, scipy").Run(); err != nil {
		if os.Getenv("CI") == "true" {
			t.Fatalf("python3-igraph and python3-scipy are needed in CI: %v", err)
		}
		t.Skip("python3-igraph or python3-scipy is not installed")
	}
	g := open(t, []ingest.Edge[string]{
		{Source: `c"d`, Target: "<a&b>", Weight: 0.5}, {Source: `c"d`, Target: `c"d`, Weight: 3},
		{Source: `c"d`, Target: "é", Weight: 2},
	}, ingest.Options{})
	command, con := exec.Command(python, "-c", othersRead), console.New(t.Context(), "", nil)
	command.Dir, con.Quiet = t.TempDir(), true
	for _, file := range []string{"g.graphml", "g.mtx", "g.tsv"} {
		must(t, newExport(con, g, Options{Path: filepath.Join(command.Dir, file)}).write(t.Context()))
	}
	if output, err := command.CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, output)
	}
}

func TestWhatXMLCannotHoldIsSpeltOut(t *testing.T) {
	path, con := filepath.Join(t.TempDir(), "g.graphml"), console.New(t.Context(), "", nil)
	con.Quiet = true
	write := func(other string) error {
		g := open(t, []ingest.Edge[string]{{Source: "a\x1b\xffé", Target: other}}, ingest.Options{})
		return newExport(con, g, Options{Path: path}).write(t.Context())
	}
	must(t, write("b"))
	if err := write(`a\x1b\xffé`); err == nil || !strings.Contains(err.Error(), "another node") {
		t.Errorf("two nodes got one name: %v", err)
	}
	if text, _ := os.ReadFile(path); !strings.Contains(string(text), `source="a\x1b\xffé" target="b"`) {
		t.Errorf("the file is %s", text)
	}
}
