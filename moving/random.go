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

// A randomChoice makes the choice of a community random. Each candidate's gain is disturbed by a
// number from an exponential distribution, and the highest wins. That takes one pass, and needs no
// sum of the odds. The zero value disturbs nothing.
type randomChoice struct {
	state uint64 // of a congruential generator, cheap enough to step for every candidate; odd
	// With a temperature, a candidate's odds are as 2^(gain/temperature). Without, they are about
	// as its gain to the power 2^logPower.
	temperature float64 // times 2⁻⁵²
	logPower    uint8
}

var greedy randomChoice

// randomStep is the generator's multiplier.
const randomStep = 0xF1357AEA2E62A9C5

func (c randomChoice) disturb(gain float64) float64 {
	// The bits of a float are close to its logarithm, and unlike math.Log the same on every
	// machine. So x is about −log₂ of a uniform number, in units of 2⁻⁵².
	x := toBits(1<<32) - toBits(float64(int64(c.state>>32|1)))
	if c.temperature > 0 {
		return gain + float64(c.temperature*float64(x))
	}
	return gain * fromBits(toBits(1)+x>>(c.logPower&63)) // about 2^(x/2^logPower)
}
