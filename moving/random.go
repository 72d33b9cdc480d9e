package moving

import "math/bits"

// Derive returns the seed of an independent random stream, named by a path of
// numbers such as start, iteration, level and community.
func Derive(seed uint64, path ...uint64) uint64 {
	for _, step := range path {
		r := random(seed)
		r = random(r.next() ^ step)
		seed = r.next()
	}
	return seed
}

// A random is the state of SplitMix64 (Steele, Lea and Flood, 2014). It is
// written out because it must inline, and must never change with Go's version.
type random uint64

func (r *random) next() uint64 {
	*r += 0x9E3779B97F4A7C15
	z := uint64(*r)
	z = (z ^ z>>30) * 0xBF58476D1CE4E5B9
	z = (z ^ z>>27) * 0x94D049BB133111EB
	return z ^ z>>31
}

// permute fills order with a random permutation of its indices.
func (r *random) permute(order []uint32) {
	for i := range order {
		j, _ := bits.Mul64(r.next(), uint64(i+1))
		order[i] = order[j]
		order[j] = uint32(i)
	}
}

// diceStep is the multiplier of a congruential generator,
// which is cheap enough to be stepped for every candidate. Its state is odd.
const diceStep = 0xF1357AEA2E62A9C5

// surprise takes the high bits of dice for a uniform u, and returns about −log₂ u in units of 2⁻⁵².
// A float's bits are close to its logarithm, and unlike math.Log the same on every machine.
func surprise(dice uint64) int64 { return rank(1<<32) - rank(float64(int64(dice>>32|1))) }
