package arrays

import (
	"context"
	"encoding/binary"
	"math"
	"math/bits"
	"sync"

	"github.com/cespare/xxhash/v2"

	"github.com/slm/slm/ingest/internal/source"
)

// To look up (j, i) for each (i, j) would take the whole matrix in memory. So each triangle gets a
// checksum: the sum of its values, each times a hash of the unordered pair, modulo a prime. The
// arithmetic is exact, so neither the order of the entries nor a value stored as several that add
// up to it changes the sum. Triangles that differ agree by chance about once in 2^63 times.

const prime = 1<<63 - 25

// triangle sums the entries on one side of the diagonal.
type triangle struct {
	values  uint64
	pattern uint64 // the hashes alone
}

// findSymmetry leaves out values that are no weights, which Read refuses or skips.
func (m *Matrix) findSymmetry(ctx context.Context, env *source.Env) error {
	const noticeable = 50e6
	if m.entries > noticeable {
		env.Notef("%s: reading the matrix through once, to see whether it is symmetric", m.file)
	}
	var upper, lower triangle
	powers := powersOfTwo()
	err := m.walk(ctx, env.Threads, func(b *block) error {
		for i, value := range b.values {
			switch row, column := b.rows[i], b.columns[i]; {
			case !(value > 0 && value <= math.MaxFloat64):
			case row < column:
				upper.add(row<<32|column, value, powers)
			case row > column:
				lower.add(column<<32|row, value, powers)
			}
		}
		return nil
	})
	if m.symmetric = upper.values == lower.values; m.symmetric || err != nil || !m.weighted() {
		return err
	}
	if upper.pattern == lower.pattern {
		env.Notef("%s: the entries lie symmetrically but their values differ, so by default "+
			"(i, j) and (j, i) add; if only rounding sets them apart, pass --duplicates max", m.file)
	} else if upper.pattern != 0 && lower.pattern != 0 {
		env.Notef("%s: the matrix is not symmetric, so by default (i, j) and (j, i) add; "+
			"--duplicates max keeps the larger, and --directed keeps both", m.file)
	}
	return nil
}

// add takes a float64 for what it is: an integer times a power of two.
func (t *triangle) add(pair uint64, value float64, powers *[1 << 11]uint64) {
	var key [8]byte
	binary.LittleEndian.PutUint64(key[:], pair)
	hash := xxhash.Sum64(key[:])
	stored := math.Float64bits(value)
	exponent, integer := stored>>52, stored&(1<<52-1)
	if exponent > 0 { // else it is subnormal
		exponent, integer = exponent-1, integer|1<<52
	}
	t.values = (t.values + times(times(integer, powers[exponent]), hash)) % prime
	t.pattern += hash
}

// times multiplies modulo the prime, which a must be below.
func times(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	_, rest := bits.Div64(high, low, prime)
	return rest
}

var powersOfTwo = sync.OnceValue(func() *[1 << 11]uint64 {
	powers := &[1 << 11]uint64{1}
	for i := 1; i < len(powers); i++ {
		powers[i] = times(powers[i-1], 2)
	}
	return powers
})
