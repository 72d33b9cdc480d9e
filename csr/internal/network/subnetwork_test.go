package network

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slm/slm/csr/internal/cpu"
)

var testSpan = span{first: 1000, start: 100, size: 700}

// randomRow has most of its targets in testSpan, some before and after it, and some frozen.
func randomRow(random *rand.Rand, arcs int) (row, positions []uint32) {
	for range arcs {
		position := 950 + random.Uint32N(1000)
		if position%53 == 0 {
			position = noPosition
		}
		row, positions = append(row, random.Uint32()), append(positions, position)
	}
	return row, positions
}

func TestTheVectorKernelSeparatesAsThePlainOneDoes(t *testing.T) {
	if !cpu.HasVectors {
		t.Skip("this processor has no AVX-512")
	}
	random := rand.New(rand.NewPCG(8, 8))
	for trial := range 2000 {
		row, positions := randomRow(random, trial%70)
		// The spare words must stay untouched.
		got, want := make([]uint32, len(row)+16), make([]uint32, len(row)+16)
		inner := testSpan.separate(got, row, positions)
		if inner != testSpan.separatePlain(want, row, positions) || !slices.Equal(got, want) {
			t.Fatalf("%d inner arcs in %v, want %v", inner, got, want)
		}
	}
}

// BenchmarkSeparate takes rows of unpredictable length, 12 arcs on average.
func BenchmarkSeparate(b *testing.B) {
	random := rand.New(rand.NewPCG(8, 8))
	row, positions := randomRow(random, 256)
	to, lengths := make([]uint32, len(row)), make([]int, 1<<18)
	for i := range lengths {
		lengths[i] = min(1+int(11*random.ExpFloat64()), len(row))
	}
	for name, separate := range map[string]func(to, row, positions []uint32) int{
		"chosen": testSpan.separate, "plain": testSpan.separatePlain,
	} {
		b.Run(name, func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				separate(to, row[:lengths[i%len(lengths)]], positions)
			}
		})
	}
}
