package radix

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSortIsStableAtEverySizeAndKeyShape(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, size := range []int{0, 1, 39, 40, 1000, 70_000} {
		for _, mask := range []uint64{0, 1, 0xfff << 20, 1<<33 - 1, 1<<63 | 0xff, 1<<64 - 1} {
			records := make([][2]uint64, size)
			for i := range records {
				records[i] = [2]uint64{r.Uint64() >> (8 * r.IntN(3)) & mask, uint64(i)}
			}
			want := slices.Clone(records)
			slices.SortFunc(want, func(a, b [2]uint64) int {
				return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1]))
			})
			if Sort(records, make([][2]uint64, size)); !slices.Equal(records, want) {
				t.Errorf("%d records with the bits %x are out of order", size, mask)
			}
		}
	}
}
