package exact

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func TestSumIsRoundedOnce(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var sum Sum
	for range 50_000 {
		sum.Reset()
		reference := new(big.Float).SetPrec(500)
		var terms []float64
		for range r.IntN(7) {
			// Terms with few bits set make ties common.
			term := math.Ldexp([]float64{1, 3, 1 + 0x1p-52, r.Float64()}[r.IntN(4)], -53*r.IntN(4)+r.IntN(2))
			sum.Add(term)
			reference.Add(reference, big.NewFloat(term))
			terms = append(terms, term)
		}
		if want, _ := reference.Float64(); sum.Value() != want {
			t.Fatalf("%x sum to %x, want %x", terms, sum.Value(), want)
		}
	}
}

func TestOverflowIsInfinite(t *testing.T) {
	var sum Sum
	for _, term := range []float64{1, math.MaxFloat64, math.MaxFloat64, 1} {
		sum.Add(term)
	}
	if !math.IsInf(sum.Value(), 1) {
		t.Errorf("got %v", sum.Value())
	}
}

func TestWhatRoundedTermsLeaveCertain(t *testing.T) {
	for _, c := range []struct {
		exact, rounded []float64
		certain        bool
	}{
		{nil, []float64{0.3}, true},
		{[]float64{2}, []float64{1}, true},
		{[]float64{1e6}, []float64{0.5, 0.25}, true},
		{nil, []float64{1, 2}, false}, // each may have lost nearly half of its last place
		{[]float64{0x1p-54}, []float64{1}, false},
	} {
		var s Sum
		for _, x := range c.exact {
			s.Add(x)
		}
		if got := s.AddRounded(c.rounded); got != c.certain {
			t.Errorf("%v plus the rounded %v is certain: %v", c.exact, c.rounded, got)
		}
	}
}
