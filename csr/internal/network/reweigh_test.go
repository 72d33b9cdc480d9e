package network

import (
	"math"
	"testing"

	"github.com/slm/slm/csr/internal/narrow"
	"github.com/slm/slm/storage"
)

// The graph is a ring with a loop at node 0. A long one is read through its narrow weights, and a
// short one is unpacked.
func TestReweighScalesArcsDegreesAndSkews(t *testing.T) {
	arena, err := storage.NewArena(0, 0, 1<<26, t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer arena.Close()
	w := NewWorkspace(arena, Limits{Threads: 2})
	defer w.Close()
	factor := func(u, v uint32) uint32 { return 1 + (u+v)%255 }
	for _, n := range []uint32{5, 20000} {
		for _, weight := range []float64{1, 1e-200, 1e200} {
			g := Stored{Offsets: []uint64{0}}
			var weights []float64
			for u := range n {
				before, after := (u+n-1)%n, (u+1)%n
				g.Targets = append(g.Targets, min(before, after), max(before, after))
				g.Offsets, weights = append(g.Offsets, uint64(2*u+2)), append(weights, weight, weight)
				g.NodeWeights, g.Skews = append(g.NodeWeights, 2*weight), append(g.Skews, weight)
			}
			if g.NodeWeights[0] *= 2; weight != 1 {
				g.Weights = narrow.Values{Type: narrow.F64, Data: storage.Bytes(weights)}
			}
			net := View(w, g)
			view, m, release, err := w.Reweigh(t.Context(), net, float64(n+1)*weight, true,
				func(u uint32, targets, factors []uint32) {
					for i, v := range targets {
						factors[i] = factor(u, v)
					}
				})
			if err != nil {
				t.Fatal(err)
			}
			unit, twoM := view.ArcWeight(0, 0)/float64(factor(0, 1)), 0.0
			want := func(what string, got, factors float64) {
				if math.Abs(got/unit/factors-1) > 1e-6 {
					t.Fatalf("%d nodes, weight %v: %s is %v, want %v", n, weight, what, got/unit, factors)
				}
			}
			for u := range n {
				degree := 0.0
				for i, v := range view.Targets(u) {
					want("an arc", view.ArcWeight(u, i), float64(factor(u, v)))
					degree += float64(factor(u, v))
				}
				if u == 0 {
					degree += 2 * mostFactor
				}
				want("a degree", view.NodeWeight(u), degree)
				want("a skew", view.Skews[u], degree*net.Skews[u]/net.NodeWeight(u))
				twoM += degree
			}
			want("the total", m, twoM/2)
			release()
		}
	}
}
