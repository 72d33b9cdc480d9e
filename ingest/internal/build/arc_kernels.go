package build

import (
	"github.com/slm/slm/ingest/internal/pack"
	"github.com/slm/slm/ingest/internal/spill"
)

// The loops of an arcCoder. Each is a function of its own so that its values fit in registers.

// arcCode turns a key into the value that is packed, and back.
type arcCode struct {
	first uint64 // the bucket's first node
	tail  uint   // the bits of a key after its node: the target and the direction
	low   uint   // the bits of a node that its group leaves
}

func newArcCode(l arcLayout, bucket uint64, low uint) arcCode {
	return arcCode{first: bucket << l.nodeBits, tail: l.targetBits + 1, low: low}
}

//go:noinline
func countGroups[R spill.Record](groups []uint64, records []R, shift uint) {
	clear(groups)
	for i := range records {
		groups[records[i][0]>>1>>((shift-1)&63)]++
	}
}

//go:noinline
func placeInGroups[R spill.Record](places *[frame]uint32, next []uint64, records []R, shift uint) {
	for i := range records {
		group := records[i][0] >> 1 >> ((shift - 1) & 63)
		places[i%frame] = uint32(next[group])
		next[group]++
	}
}

//go:noinline
func foldKeys[R spill.Record](values *[frame]uint64, records []R, c arcCode) {
	groupSize := uint64(1) << c.low
	for i := range records {
		key := records[i][0]
		within := key >> (c.tail & 63)
		values[i%frame] = pack.Fold(key-2*(c.first+within), c.tail)*groupSize + within&(groupSize-1)
	}
}

// unfoldKeys fills records, of which each group's first holds its first node, and the others 0.
//
//go:noinline
func unfoldKeys[R spill.Record](records []R, values []uint64, c arcCode) {
	lowMask, rowSize, group := uint64(1)<<c.low-1, uint64(1)<<c.tail, uint64(0)
	for i, value := range values[:len(records)] {
		group = max(group, records[i][0])
		within := group | value&lowMask
		tail := 2*(c.first+within) + pack.Unfold(value>>(c.low&63))
		records[i][0] = within*rowSize | tail&(rowSize-1)
	}
}
