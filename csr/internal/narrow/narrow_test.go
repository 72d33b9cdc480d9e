package narrow

import (
	"math"
	"slices"
	"testing"

	"github.com/slm/slm/storage"
)

func TestNarrowestTypeKeepsNumbersExact(t *testing.T) {
	for _, c := range []struct {
		numbers []float64
		want    string
	}{
		{[]float64{1, 0, 0, 1, 1, 0, 1, 0, 1, 1}, "bit"},
		{[]float64{0, 255}, "u8"},
		{[]float64{256, 1, 65535}, "u16"},
		{[]float64{65536, math.MaxUint32}, "u32"},
		{[]float64{0.5, 3}, "f32"},
		{[]float64{1 << 40}, "f32"},
		{[]float64{1<<24 + 1, 0.5}, "f64"}, // a u32 and an f32, but neither holds both
		{[]float64{0.1}, "f64"},
		{[]float64{1e300, 1}, "f64"},
	} {
		var r Range
		for i := range c.numbers {
			r.Add(c.numbers[i : i+1])
		}
		if r.Type().String() != c.want {
			t.Errorf("%v get %v, want %s", c.numbers, r.Type(), c.want)
		}
		const skip = 3
		n := uint64(len(c.numbers))
		room := storage.Bytes(slices.Repeat([]uint64{math.MaxUint64}, skip+int(n)))
		v := Values{r.Type(), room[:r.Type().Bytes(skip+n)]}
		v.Write(c.numbers, skip)
		got := make([]float64, n)
		if v.Read(got, skip); !slices.Equal(got, c.numbers) || v.At(skip+n-1) != c.numbers[n-1] {
			t.Errorf("%v came back as %v", c.numbers, got)
		}
	}
}
