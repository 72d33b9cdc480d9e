package build

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/slm/slm/ingest/internal/pack"
	"github.com/slm/slm/ingest/internal/spill"
)

// arcCoder packs chunks of one bucket's records, whose order means nothing.
//
// It groups them by the top bits of their node, so that those bits need not be kept, only the size
// of each group. That gains as much in a shuffled graph as in a crawl, and costs one pass where a
// sort would take four. A chunk is the number of records, and columns of package pack: the groups'
// sizes; for each record its target's distance from its node, then the node's other bits and the
// direction; and the weights.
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
	low := c.prepare(l, len(records)) & 63
	groups, values, targetBits := c.groups, c.values, l.targetBits&63
	clear(groups)
	for i := range records {
		groups[records[i][0]>>1>>((targetBits+low)&63)]++
	}
	dst = pack.AppendInts(binary.LittleEndian.AppendUint32(dst, uint32(len(records))), groups)
	start := uint64(0)
	for i, size := range groups {
		groups[i], start = start, start+size
	}
	first, lowMask := bucket<<l.nodeBits, uint64(1)<<low-1
	for _, record := range records {
		pair := record[0] >> 1
		within := pair >> targetBits
		distance := pack.Fold(pair-first-within, targetBits)
		at := groups[within>>low]
		groups[within>>low] = at + 1
		if values[at] = (distance<<low|within&lowMask)<<1 | record[0]&1; len(record) > 1 {
			c.weights[at] = signedWeightOf(record)
		}
	}
	return pack.AppendWeights(pack.AppendInts(dst, values), c.weights)
}

// decode puts a chunk's records at the start of dst, and returns their number.
func (c *arcCoder[R]) decode(dst []R, l arcLayout, bucket uint64, data []byte) int {
	dst = dst[:binary.LittleEndian.Uint32(data)]
	low := c.prepare(l, len(dst)) & 63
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
	targetBits, first, top := l.targetBits&63, bucket<<l.nodeBits, uint64(0)
	lowMask, targetMask := uint64(1)<<low-1, uint64(1)<<targetBits-1
	for i, value := range c.values[:len(dst)] {
		top = max(top, dst[i][0])
		within := top | value>>1&lowMask
		target := (first + within + pack.Unfold(value>>1>>low)) & targetMask
		dst[i][0] = (within<<targetBits|target)<<1 | value&1
	}
	for i, weight := range c.weights {
		dst[i][len(dst[i])-1] = math.Float64bits(weight)
	}
	return len(dst)
}
