package overlap

import (
	"maps"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/slm/slm/storage"
)

func TestUnrelatedPartitionsAreCountedOffTheHeap(t *testing.T) {
	const nodes, bound = 50000, 200
	arena, err := storage.NewArena(1<<20, 0, 1<<20, t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer arena.Close()
	random, want := rand.New(rand.NewPCG(1, 2)), map[[2]uint32]uint32{}
	var before, after, sizes []uint32
	for u := range nodes {
		from, to, size := random.Uint32N(bound), random.Uint32N(bound), random.Uint32N(3)
		switch {
		case u%50 == 0:
			from = None
		case u%50 == 1:
			to = None
		case size > 0:
			want[[2]uint32{from, to}] += size
		}
		before, after, sizes = append(before, from), append(after, to), append(sizes, size)
	}
	var was, is runtime.MemStats
	runtime.ReadMemStats(&was)
	inArena := CountIn(arena, before, after, sizes, bound, bound)
	if runtime.ReadMemStats(&is); is.TotalAlloc-was.TotalAlloc > nodes {
		t.Errorf("%d bytes came from the heap", is.TotalAlloc-was.TotalAlloc)
	}
	for _, table := range []Table{inArena, Count(before, after, sizes, bound, bound)} {
		got := map[[2]uint32]uint32{}
		for _, c := range table.Cells {
			got[[2]uint32{c.From, c.To}] = c.Nodes
		}
		if len(table.Cells) != len(want) || !maps.Equal(got, want) {
			t.Errorf("the %d cells are not the %d wanted", len(table.Cells), len(want))
		}
	}
}
