package network

import "math/bits"

// A packing holds an arc and its count in one 4-byte word, where they would take two. The target
// has the low bits, as many as the packing's value, and the count has the rest. Most counts are
// small. One that does not fit is 0 in its word, and follows all the words in one of its own.
//
// The packing 0 stands for none.
type packing uint8

// packingFor returns the packing for targets below nodes.
func packingFor(nodes int) packing { return packing(bits.Len32(uint32(nodes) | 1)) }

func (p packing) targetMask() uint32 { return uint32(uint64(1)<<(p&63) - 1) }

func (p packing) count(word uint32) uint32 { return uint32(uint64(word) >> (p & 63)) }

// size returns how many words hold arcs with these counts.
func (p packing) size(counts []float64) int {
	size, largest := len(counts), float64(p.count(mostCount))
	for _, count := range counts {
		size += oneIf(count > largest)
	}
	return size
}

// pack writes the arcs to words, and returns how many of those it took.
func pack[W uint32 | float64](p packing, words, targets []uint32, counts []W) (size int) {
	size, largest := len(targets), p.count(mostCount)
	for i, target := range targets {
		count := uint32(counts[i])
		if count > largest {
			words[size], size, count = count, size+1, 0
		}
		words[i] = target | count<<(p&31)
	}
	return size
}

// unpack fills targets and counts from words. Large has the counts that did not fit, and what is
// left of those is returned.
func (p packing) unpack(targets []uint32, counts []float64, words, large []uint32) []uint32 {
	targets, counts, mask := targets[:len(words)], counts[:len(words)], p.targetMask()
	for i, word := range words {
		count := p.count(word)
		if count == 0 {
			count, large = large[0], large[1:]
		}
		targets[i], counts[i] = word&mask, float64(count)
	}
	return large
}

// packedRow returns the words of u in a network with a packing, and what follows them.
func (net *Network) packedRow(u uint32) (words, large []uint32) {
	return net.targets[net.begin[u]:net.end[u]], net.targets[net.end[u]:]
}

// packedCount returns the count of arc i from u. Only a large one takes a search.
func (net *Network) packedCount(u uint32, i int) uint32 {
	words, large := net.packedRow(u)
	if count := net.packing.count(words[i]); count > 0 {
		return count
	}
	for _, word := range words[:i] {
		large = large[oneIf(net.packing.count(word) == 0):]
	}
	return large[0]
}
