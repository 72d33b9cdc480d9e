package build

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/slm/slm/ingest/internal/pack"
	"github.com/slm/slm/ingest/internal/spill"
)

// arcCoder packs chunks of one bucket's records, whose order means nothing.
//
// It groups them by the top bits of their node, so that those bits need not be kept, only the size
// of each group. That gains as much in a shuffled graph as in a crawl, and costs one pass where a
// sort would take four. A chunk is the number of records, and columns of package pack: the groups'
// sizes; for each record its target's distance from its node with the direction, then the node's
// other bits; and the weights.
type arcCoder[R spill.Record] struct {
	groups, values []uint64
	weights        []float64
}

// groupBits returns how many bits of a node choose its group, in a chunk of so many records. The
// groups have several records each, and their counters stay in the cache.
func (l arcLayout) groupBits(records int) uint {
	const most = 12
	return min(uint(bits.Len(uint(records/8))), most, l.nodeBits)
}

// prepare makes room for count records, and returns how many bits of a node its group leaves.
func (c *arcCoder[R]) prepare(l arcLayout, count int) (low uint) {
	var record R
	c.groups, c.values = resize(c.groups, 1<<l.groupBits(count)), resize(c.values, count)
	c.weights = resize(c.weights, count*(len(record)-1))
	return l.nodeBits - l.groupBits(count)
}

func (c *arcCoder[R]) encode(dst []byte, l arcLayout, bucket uint64, records []R) []byte {
	low := c.prepare(l, len(records))
	groups := c.groups
	countGroups(groups, records, l.targetBits+1+low)
	dst = pack.AppendInts(binary.LittleEndian.AppendUint32(dst, uint32(len(records))), groups)
	start := uint64(0)
	for i, size := range groups {
		groups[i], start = start, start+size
	}
	code := newArcCode(l, bucket, low)
	var places [frame]uint32
	var values [frame]uint64
	for part := range slices.Chunk(records, frame) {
		placeInGroups(&places, groups, part, l.targetBits+1+low)
		foldKeys(&values, part, code)
		for i, at := range places[:len(part)] {
			c.values[at] = values[i]
		}
		for i := 0; len(part[0]) > 1 && i < len(part); i++ {
			c.weights[places[i]] = signedWeightOf(part[i])
		}
	}
	return pack.AppendWeights(pack.AppendInts(dst, c.values), c.weights)
}

// decode puts a chunk's records at the start of dst, and returns their number.
func (c *arcCoder[R]) decode(dst []R, l arcLayout, bucket uint64, data []byte) int {
	dst = dst[:binary.LittleEndian.Uint32(data)]
	low := c.prepare(l, len(dst))
	pack.Weights(pack.Ints(pack.Ints(data[4:], c.groups), c.values), c.weights)
	// Each group's number is left where it starts. A loop over each group would end at a place
	// that the processor cannot guess.
	clear(dst)
	start := uint64(0)
	for group, size := range c.groups {
		if start < uint64(len(dst)) {
			dst[start][0] = uint64(group) << low
		}
		start += size
	}
	unfoldKeys(dst, c.values, newArcCode(l, bucket, low))
	for i, weight := range c.weights {
		dst[i][len(dst[i])-1] = math.Float64bits(weight)
	}
	return len(dst)
}
