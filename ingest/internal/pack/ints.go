// Package pack codes columns of integers and of weights in few bits, for scratch files.
//
// A column of integers keeps the low bits of every value at one width. The few values that need
// more are marked in a bitmap, and keep their high bits at a second width. That is the patched frame
// of reference of Zukowski and others, "Super-scalar RAM-CPU cache compression" (2006). It suits
// edges, most of which join near nodes while some go anywhere.
//
// A column does not hold its length, and the readers trust their input: a store checks each chunk
// against its checksum first.
//
// Memory: nothing but the caller's slices, and a few KiB of stack.
package pack

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// group is the number of values that share one word of the bitmap.
const group = 64

// AppendInts appends a column of values to dst.
func AppendInts(dst []byte, values []uint64) []byte {
	low, high := chooseWidths(values)
	dst = appendBits(append(dst, byte(low), byte(high)), values, low)
	if high > 0 {
		var highs [group]uint64
		for part := range slices.Chunk(values, group) {
			marks, count := gatherHighs(&highs, part, low)
			dst = appendBits(binary.LittleEndian.AppendUint64(dst, marks), highs[:count], high)
		}
	}
	return append(dst, make([]byte, slack)...)
}

// Ints fills values from the column at the start of data, and returns what follows it.
func Ints(data []byte, values []uint64) (rest []byte) {
	low, high := uint(data[0]), uint(data[1])
	data = readBits(data[2:], values, low)
	if high > 0 {
		var highs [group]uint64
		for part := range slices.Chunk(values, group) {
			marks := binary.LittleEndian.Uint64(data)
			data = readBits(data[8:], highs[:bits.OnesCount64(marks)], high)
			for i := 0; marks != 0; i, marks = i+1, marks&(marks-1) {
				part[bits.TrailingZeros64(marks)] |= highs[i%group] << (low & 63)
			}
		}
	}
	return data[slack:]
}

// chooseWidths returns the widths that make a sample of the values smallest.
func chooseWidths(values []uint64) (low, high uint) {
	var lengths [65]uint
	var sampled uint
	for i, step := 0, min(len(values)/64, 60)|1; i < len(values); i += step {
		lengths[bits.Len64(values[i])]++
		sampled++
	}
	width := uint(bits.Len64(union(values)))
	low, least, longer := width, width*sampled, uint(0)
	for try := int(width) - 1; try >= 0 && width-uint(try) <= widest; try-- {
		longer += lengths[try+1]
		// The bitmap takes one bit for each value, and a second is the price of the time it takes.
		size := (uint(try)+2)*sampled + longer*(width-uint(try))
		if size < least || low > widest {
			low, least = uint(try), size
		}
	}
	return low, width - low
}

// union returns the bits that any value has.
func union(values []uint64) (all uint64) {
	for ; len(values) >= 4; values = values[4:] {
		all |= values[0] | values[1] | values[2] | values[3]
	}
	for _, value := range values {
		all |= value
	}
	return all
}

// gatherHighs copies the high bits of the values that have any, and marks which those are. Inlined,
// its loop would lose its registers to the caller.
//
//go:noinline
func gatherHighs(highs *[group]uint64, values []uint64, low uint) (marks, count uint64) {
	for _, value := range values {
		high := value >> (low & 63)
		highs[count%group] = high
		mark := -high & (1 << 63) // set unless high is 0, without a branch
		marks, count = marks>>1|mark, count+mark>>63
	}
	return marks >> (group - len(values)), count
}

// Fold maps a difference between two numbers of so many bits to a number of as many bits, which is
// small if they are near: 0, -1, 1, -2 become 0, 1, 2, 3.
func Fold(difference uint64, width uint) uint64 {
	top := difference << ((64 - width) & 63)
	return (top<<1 ^ uint64(int64(top)>>63)) >> ((64 - width) & 63)
}

// Unfold is the inverse of Fold. Only the low bits of its result count.
func Unfold(folded uint64) uint64 { return folded>>1 ^ -(folded & 1) }
