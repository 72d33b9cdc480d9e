package pack

import (
	"encoding/binary"
	"slices"
	"unsafe"
)

const (
	// widest is the most bits of a value that lie within eight bytes, wherever in a byte it starts.
	widest = 56
	// slack is the bytes after a column, which let its last values be read as whole words.
	slack = 8
)

// word is the eight bytes at an offset. Its callers check the bounds once for all their values.
func word(base unsafe.Pointer, offset uint) []byte {
	return (*[8]byte)(unsafe.Add(base, offset))[:]
}

// appendBits appends the low bits of each value, the least significant first, and fills up the last
// byte.
func appendBits(dst []byte, values []uint64, width uint) []byte {
	size := (len(values)*int(width) + 7) / 8
	if size == 0 {
		return dst
	}
	dst = slices.Grow(dst, size+slack)
	base, mask := unsafe.Pointer(&dst[:cap(dst)][len(dst)]), uint64(1)<<width-1
	var pending uint64
	var offset, used uint
	put := func(value uint64, width uint) {
		pending |= value << (used & 63)
		binary.LittleEndian.PutUint64(word(base, offset), pending)
		used += width
		offset, pending, used = offset+used/8, pending>>(used&56), used%8
	}
	// Each put waits for the one before, so narrow values are joined first.
	scale := mask + 1
	for ; 4*width <= widest && len(values) >= 4; values = values[4:] {
		put(values[0]&mask+scale*(values[1]&mask+scale*(values[2]&mask+scale*(values[3]&mask))), 4*width)
	}
	for ; 2*width <= widest && len(values) >= 2; values = values[2:] {
		put(values[0]&mask+scale*(values[1]&mask), 2*width)
	}
	for _, value := range values {
		put(value&mask, width)
	}
	return dst[:len(dst)+size]
}

// readBits is the inverse of appendBits, and returns the rest of data.
func readBits(data []byte, values []uint64, width uint) []byte {
	size := (len(values)*int(width) + 7) / 8
	if size == 0 {
		clear(values)
		return data
	}
	_ = data[size+slack-1]
	base, mask, bit := unsafe.Pointer(&data[0]), uint64(1)<<width-1, uint(0)
	for i := range values {
		values[i] = binary.LittleEndian.Uint64(word(base, bit/8)) >> (bit % 8) & mask
		bit += width
	}
	return data[size:]
}
