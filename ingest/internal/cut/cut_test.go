package cut

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slm/slm/csr"
)

func graphOf(t *testing.T, nodes int, edges [][2]int) *csr.Graph {
	neighbours := make([][]uint32, nodes)
	for _, e := range edges {
		neighbours[e[0]] = append(neighbours[e[0]], uint32(e[1]))
		neighbours[e[1]] = append(neighbours[e[1]], uint32(e[0]))
	}
	var rows csr.Rows
	ids := make([]uint64, nodes)
	for node, row := range neighbours {
		slices.Sort(row)
		rows.Targets, ids[node] = append(rows.Targets, row...), uint64(node)
		rows.Ends = append(rows.Ends, uint32(len(rows.Targets)))
	}
	g, err := csr.OpenTemporary(t.TempDir(), func(dir string) error {
		w, err := csr.Create(dir, false)
		if err == nil {
			w.WriteRows(rows) // an error of either fails Commit too
			w.WriteIDs(ids)
			_, err = w.Commit(csr.Origin{})
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { g.Close() })
	return g
}

// A strip of triangles hangs from a clique, with its nodes shuffled. Its 3-core is the clique, and
// the strip falls one node a round.
func TestALongChainTakesFewReads(t *testing.T) {
	const clique, nodes = 700, 20_000
	order := rand.New(rand.NewPCG(1, 2)).Perm(nodes)
	var edges [][2]int
	for i := range nodes {
		for j := i - 1; j >= 0 && (i < clique || j >= i-2); j-- {
			edges = append(edges, [2]int{order[i], order[j]})
		}
	}
	g, want := graphOf(t, nodes, edges), slices.Sorted(slices.Values(order[:clique]))
	for _, c := range []struct {
		memory           string
		spare            int64
		mostRows, passes int64
	}{
		{"room for the graph", 1 << 30, nodes, 0},
		{"room for the chain", 600 << 10, 200, 1},
		{"room for half the chain", 350 << 10, nodes * 3 / 4, 9},
		{"no room", 0, nodes, 0},
	} {
		s := Select(g, Resources{
			Workers: 3, Memory: MemoryFor(nodes, CoreBytes) + c.spare,
			Progress: func(string, int64, int64) {},
		})
		p, err := s.peel(t.Context(), 3)
		if err != nil {
			t.Fatal(err)
		}
		var got []int
		for node := range s.kept.Between(0, nodes) {
			got = append(got, int(node))
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: the core has %d nodes, want the clique's %d", c.memory, len(got), clique)
		}
		if rows := p.rowsRead.Load(); rows > c.mostRows || int64(p.held.passes) > c.passes {
			t.Errorf("%s: read %d single rows and made %d passes, want at most %d and %d", c.memory,
				rows, p.held.passes, c.mostRows, c.passes)
		}
	}
}

// Ingest chooses the layout by this count, in which a pair that links both ways is two edges.
func TestEdgesAreCountedAsIngestCountsThem(t *testing.T) {
	directed, err := csr.Open("../../../csr/testdata/format2/plain-ids")
	if err != nil {
		t.Fatal(err)
	}
	defer directed.Close()
	// All of the first 599 nodes link to node 300, which links back to four in five.
	for g, edges := range map[*csr.Graph]uint64{
		directed: 598 + 479 - 2, graphOf(t, 4, [][2]int{{0, 1}, {0, 2}, {0, 3}, {2, 3}}): 3,
	} {
		s := Select(g, Resources{Workers: 2, Progress: func(string, int64, int64) {}})
		s.KeepIf(func(node uint32) bool { return node != 1 })
		for least, want := range map[uint64]bool{edges: true, edges + 1: false} {
			if got, err := s.HasEdges(t.Context(), least); got != want || err != nil {
				t.Errorf("of %d edges, at least %d are left: %v, %v", edges, least, got, err)
			}
		}
	}
}
