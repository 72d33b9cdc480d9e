package overlap

import (
	"math"
	"testing"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

func TestAdjustedRand(t *testing.T) {
	arena, err := storage.NewArena(1<<20, 0, 1<<20, t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer arena.Close()
	for _, c := range []struct {
		a, b []uint32
		want float64
	}{
		{[]uint32{0, 0, 1, 1}, []uint32{4, 4, 2, 2}, 1},
		{[]uint32{0, 1, 2}, []uint32{2, 1, 0}, 1},
		{[]uint32{0, 0, 1, 1}, []uint32{0, 1, 0, 1}, -0.5},
		{[]uint32{0, 0, 1, 2}, []uint32{0, 0, 1, 1}, 4.0 / 7},
		{[]uint32{0, 0, 0, 0}, []uint32{0, 1, 2, 3}, 0},
	} {
		a, b := csr.Partition{Labels: c.a, Bound: 5}, csr.Partition{Labels: c.b, Bound: 5}
		if got := AdjustedRand(arena, a, b); !(math.Abs(got-c.want) < 1e-12) {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
