package columnar

import (
	"encoding/binary"
	"math"
)

// bitsAt returns width bits from a position in data, where the low bits of a byte come first.
func bitsAt(data []byte, position, width uint64) (value uint64, ok bool) {
	if position+width > 8*uint64(len(data)) {
		return 0, false
	}
	data, shift := data[position/8:], position%8
	if len(data) < 9 {
		var padded [9]byte
		copy(padded[:], data)
		data = padded[:]
	}
	value = binary.LittleEndian.Uint64(data)>>shift | uint64(data[8])<<(64-shift)
	return value & (1<<width - 1), true
}

// cut splits so many bytes, or all if there are fewer, off the start of data.
func cut(data *[]byte, size uint64) (start []byte, whole bool) {
	end := min(size, uint64(len(*data)))
	start, *data = (*data)[:end], (*data)[end:]
	return start, end == size
}

// cutSized splits off bytes that follow their own length.
func cutSized(data *[]byte) ([]byte, bool) {
	length, ok := cut(data, 4)
	if !ok {
		return nil, false
	}
	return cut(data, uint64(binary.LittleEndian.Uint32(length)))
}

func cutUvarint(data *[]byte) (uint64, bool) {
	value, length := binary.Uvarint(*data)
	*data = (*data)[max(length, 0):]
	return value, length > 0
}

// cutVarint returns a signed number as its two's complement, so that sums of them wrap around.
func cutVarint(data *[]byte) (uint64, bool) {
	zigzag, ok := cutUvarint(data)
	return zigzag>>1 ^ -(zigzag & 1), ok
}

// runs decodes Parquet's RLE, in which runs of one number alternate with runs of bit-packed ones.
type runs struct {
	data  []byte
	width uint64 // bits in a number

	run            []byte
	left           uint64 // numbers in the run
	position, step uint64 // in bits; the step is 0 if one number repeats
}

func (r *runs) next() (uint64, bool) {
	for r.left == 0 {
		header, ok := cutUvarint(&r.data)
		if !ok || header > math.MaxUint32 || r.width > 32 {
			return 0, false
		}
		size := (r.width + 7) / 8
		r.left, r.position, r.step = header>>1, 0, 0
		if header&1 == 1 { // it counts groups of eight
			size, r.left, r.step = r.left*r.width, r.left*8, r.width
		}
		r.run, _ = cut(&r.data, size) // some writers leave out the last group's padding
	}
	value, ok := bitsAt(r.run, r.position, r.width)
	r.left, r.position = r.left-1, r.position+r.step
	return value, ok
}

// deltas decodes DELTA_BINARY_PACKED: a first number, and then blocks of differences, each block
// cut into miniblocks that have their own width in bits.
//
// It adds in 64 bits whatever the column's type. The low 32 bits are then right both for writers
// whose differences wrap around and for DuckDB, which widens unsigned numbers first.
type deltas struct {
	data                     []byte
	miniblocks, perMiniblock uint64
	unpacked                 uint64 // differences in the miniblocks that are still in data
	last                     uint64
	hasFirst                 bool

	least           uint64 // the block's least difference
	widths          []byte // of the block's later miniblocks
	miniblock       []byte
	left            uint64
	position, width uint64
}

// newDeltas returns a decoder with no numbers if the header is damaged.
func newDeltas(data []byte) *deltas {
	perBlock, _ := cutUvarint(&data)
	miniblocks, _ := cutUvarint(&data)
	count, _ := cutUvarint(&data)
	first, ok := cutVarint(&data)
	if !ok || miniblocks == 0 || perBlock < miniblocks || perBlock > math.MaxInt32 || count == 0 {
		return &deltas{}
	}
	return &deltas{data: data, miniblocks: miniblocks, perMiniblock: perBlock / miniblocks,
		unpacked: count - 1, last: first, hasFirst: true}
}

func (d *deltas) next() (uint64, bool) {
	if d.hasFirst {
		d.hasFirst = false
		return d.last, true
	}
	if d.left == 0 && !d.nextMiniblock() {
		return 0, false
	}
	difference, ok := bitsAt(d.miniblock, d.position, d.width)
	d.left, d.position, d.last = d.left-1, d.position+d.width, d.last+d.least+difference
	return d.last, ok
}

func (d *deltas) nextMiniblock() (ok bool) {
	if d.unpacked == 0 {
		return false
	}
	if len(d.widths) == 0 {
		if d.least, ok = cutVarint(&d.data); !ok {
			return false
		}
		if d.widths, ok = cut(&d.data, d.miniblocks); !ok {
			return false
		}
	}
	d.width, d.widths, d.position = uint64(d.widths[0]), d.widths[1:], 0
	d.miniblock, _ = cut(&d.data, d.perMiniblock*d.width/8)
	d.left = min(d.perMiniblock, d.unpacked)
	d.unpacked -= d.left
	return d.width <= 64
}

// cutDeltas splits delta-coded numbers off the start of data.
func cutDeltas(data *[]byte) *deltas {
	d := newDeltas(*data)
	end := *d
	for end.nextMiniblock() {
	}
	*data = end.data
	return d
}
