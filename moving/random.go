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

// A randomChoice makes the choice of a community random. For each candidate it draws a number x
// from an exponential distribution, and the candidate with the highest (gain +
// heat·x)·2^(x/2^logPower) wins. That takes one pass, and needs no sum of the odds:
//
//   - With no heat, a candidate's odds are about its gain to the power 2^logPower.
//   - With the highest logPower the factor is exactly 1, and the odds double with each heat gained.
//   - With no heat and the highest logPower, the best gain always wins.
type randomChoice struct {
	state    uint64 // of a congruential generator, cheap enough to step for every candidate; odd
	heat     float64
	logPower uint8
}

const highestLogPower = 63

var greedy = randomChoice{logPower: highestLogPower}

// draw steps the generator and returns x in units of 2⁻⁵². It is about −log₂ of a uniform number:
// the bits of a float are close to its logarithm, and unlike math.Log the same on every machine.
func (c *randomChoice) draw() (x int64) {
	c.state *= 0xF1357AEA2E62A9C5
	return toBits(1<<32) - toBits(float64(int64(c.state>>32|1)))
}

// bonus is heat·x.
func (c *randomChoice) bonus(x int64) float64 { return float64(c.heat / (1 << 52) * float64(x)) }

// factor is about 2^(x/2^logPower). Adding to the bits of a float multiplies it.
func (c *randomChoice) factor(x int64) float64 { return fromBits(toBits(1) + x>>(c.logPower&63)) }
