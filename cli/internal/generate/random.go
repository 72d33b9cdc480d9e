package generate

import "math/bits"

// A piece's stream is its first node, so the other streams lie above every node.
const (
	sizesStream = 1<<32 + iota
	shuffleStream
)

// random is a counter passed through a mixing function. Unlike math/rand's generators it inlines.
type random uint64

func newRandom(seed, stream uint64) random { return random(mix(mix(seed) + stream)) }

func (r *random) next() uint64 {
	*r += 0x9e3779b97f4a7c15
	return mix(uint64(*r))
}

// unit returns a number in [0, 1).
func (r *random) unit() float64 { return float64(float64(int64(r.next()>>11)) * 0x1p-53) }

func mix(x uint64) uint64 {
	x = (x ^ x>>32) * 0xd6e8feb86659fd93
	x = (x ^ x>>32) * 0xd6e8feb86659fd93
	return x ^ x>>32
}

// permutation shuffles 0..n-1 without a table: it permutes the next power of two, again and again
// until the result is below n.
type permutation struct {
	n, mask, half uint32
	rounds        [3]struct{ add, times, over uint32 }
}

func newPermutation(n, seed uint64) permutation {
	width := bits.Len64(n - 1)
	p := permutation{n: uint32(n), mask: uint32(uint64(1)<<width - 1), half: uint32(width+1) / 2}
	r := newRandom(seed, shuffleStream)
	for i := range p.rounds {
		round := &p.rounds[i]
		round.add, round.times = uint32(r.next()), uint32(r.next())|1
		round.over = round.times
		for range 4 { // Newton's iteration doubles the correct bits of an inverse modulo 2^32
			round.over *= 2 - round.times*round.over
		}
	}
	return p
}

func (p *permutation) apply(x uint32) uint32 {
	for {
		for i := range p.rounds {
			x = (x*p.rounds[i].times + p.rounds[i].add) & p.mask
			x ^= x >> (p.half & 31)
		}
		if x < p.n {
			return x
		}
	}
}

func (p *permutation) invert(x uint32) uint32 {
	for {
		for i := len(p.rounds) - 1; i >= 0; i-- {
			x ^= x >> (p.half & 31)
			x = (x - p.rounds[i].add) * p.rounds[i].over & p.mask
		}
		if x < p.n {
			return x
		}
	}
}
