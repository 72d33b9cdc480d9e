package pipeline

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

func TestCommunitiesAreSortedByFallingSizeAndThenInTheirOrder(t *testing.T) {
	arena, err := storage.NewArena(16<<20, 0, 16<<20, t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer arena.Close()
	space := csr.NewWorkspace(arena, csr.Limits{Threads: 3})
	defer space.Close()
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct{ communities, most int }{
		{0, 0}, {1, 1}, {1000, 255}, {1000, 256}, {50000, 70000}, {50000, 1<<32 - 2},
	} {
		sizes, want := make([]float64, c.communities), make([]uint32, c.communities)
		for i := range sizes {
			sizes[i], want[i] = float64(c.most>>random.IntN(32)), uint32(i)
			sizes[i] = max(1, sizes[i]-float64(random.IntN(3)))
		}
		larger := func(a, b uint32) int { return cmp.Compare(sizes[b], sizes[a]) }
		slices.SortStableFunc(want, larger)
		got, err := sortBySize(t.Context(), space, sizes, c.most)
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%+v: the order is wrong, or there is an error: %v", c, err)
		}
	}
}
