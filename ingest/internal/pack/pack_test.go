package pack

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// bitByBit is the plain twin of appendBits.
func bitByBit(values []uint64, width int) []byte {
	data := make([]byte, (len(values)*width+7)/8)
	for at := range len(values) * width {
		data[at/8] |= byte(values[at/width]>>(at%width)&1) << (at % 8)
	}
	return data
}

func TestBitsAreThoseOfThePlainTwin(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for width := range widest + 1 {
		values := make([]uint64, r.IntN(100))
		for i := range values {
			values[i] = r.Uint64()
		}
		if got := appendBits(nil, values, uint(width)); !slices.Equal(got, bitByBit(values, width)) {
			t.Errorf("at %d bits, got %x", width, got)
		}
	}
}

func TestIntsComeBackAtEveryPairOfWidths(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 1))
	for usual := range 65 {
		for rare := usual; rare <= 64; rare++ {
			values := make([]uint64, r.IntN(700))
			for i := range values {
				if values[i] = r.Uint64() >> (64 - usual); r.IntN(10) == 0 {
					values[i] = r.Uint64() >> (64 - rare)
				}
			}
			data, got := append(AppendInts(nil, values), 7), make([]uint64, len(values))
			if rest := Ints(data, got); !slices.Equal(got, values) || !slices.Equal(rest, []byte{7}) {
				t.Fatalf("values of %d and %d bits came back changed", usual, rare)
			}
			if most := 16 + len(values)*(usual+2+(rare-usual)/4)/8; len(values) > 300 &&
				rare <= widest && len(data) > most {
				t.Errorf("%d values of %d and %d bits take %d bytes", len(values), usual, rare, len(data))
			}
		}
	}
}

func TestWeightsComeBackExactlyAndSmall(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 1))
	extremes := []float64{0, math.Copysign(0, -1), 5e-324, math.MaxFloat64, 1 << 53, 1<<53 - 1, 0.1}
	for name, c := range map[string]struct {
		draw func() float64
		bits int
	}{
		"counts":   {func() float64 { return float64(r.IntN(16)) }, 5},
		"decimals": {func() float64 { return float64(r.IntN(1000)) / 100 }, 11},
		"float32":  {func() float64 { return float64(float32(r.NormFloat64()*1e-20 + 1e-19)) }, 36},
		"any":      {r.Float64, 65},
		"extremes": {func() float64 { return extremes[r.IntN(len(extremes))] }, 66},
	} {
		weights, got := make([]float64, 2500), make([]float64, 2500)
		for i := range weights {
			weights[i] = c.draw()
		}
		data := AppendWeights(nil, weights)
		same := func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
		if rest := Weights(data, got); len(rest) > 0 || !slices.EqualFunc(got, weights, same) {
			t.Errorf("%s came back changed", name)
		}
		if 8*len(data) > c.bits*len(weights) {
			t.Errorf("%s take %d bits each, want at most %d", name, 8*len(data)/len(weights), c.bits)
		}
	}
}
