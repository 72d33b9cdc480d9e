// Package radix sorts records by their first word, looking only at the bits in which the keys
// differ.
//
// Memory: a spare array as long as the input, from the caller, and some tens of KiB of stack.
package radix

import (
	"math/bits"

	"github.com/slm/slm/ingest/internal/spill"
)

const (
	digitBits = 11
	digits    = 1 << digitBits
	// cachedBytes of records and as many spare ones stay in a core's own cache through every pass.
	cachedBytes  = 768 << 10
	splitBits    = 8
	fewestToDeal = 40
)

// Sort sorts fewer than 2^32 records stably. It overwrites as many of spare.
func Sort[R spill.Record](records, spare []R) { sortInto(records, spare[:len(records)], false) }

// sortInto leaves the sorted records in spare if across is set, and else in records.
func sortInto[R spill.Record](records, spare []R, across bool) {
	moved := false
	if len(records) < fewestToDeal {
		insertionSort(records)
	} else if differing := differingBits(records); differing != 0 {
		low, high := bits.TrailingZeros64(differing), bits.Len64(differing)
		if int64(len(records))*spill.RecordSize[R]() > cachedBytes && high-low > digitBits {
			splitByTop(records, spare, high, across)
			return
		}
		moved = sortFromBottom(records, spare, low, high)
	}
	if moved && !across {
		copy(records, spare)
	} else if !moved && across {
		copy(spare, records)
	}
}

func differingBits[R spill.Record](records []R) (differing uint64) {
	first := records[0][0]
	for i := range records {
		differing |= records[i][0] ^ first
	}
	return differing
}

// splitByTop cuts records that overflow the cache into parts by their top digit, and sorts each.
func splitByTop[R spill.Record](records, spare []R, high int, across bool) {
	var ends [digits]uint32
	distribute(records, spare, high-splitBits, splitBits, &ends)
	start := uint32(0)
	for _, end := range ends[:1<<splitBits] {
		sortInto(spare[start:end], records[start:end], !across)
		start = end
	}
}

// sortFromBottom sorts by the bits from low up to high, and reports whether the result is in spare.
func sortFromBottom[R spill.Record](records, spare []R, low, high int) (moved bool) {
	var ends [digits]uint32
	widest := min(digitBits, bits.Len(uint(len(records))))
	for passes := (high - low + widest - 1) / widest; passes > 0; passes-- {
		width := (high - low + passes - 1) / passes
		distribute(records, spare, low, width, &ends)
		records, spare, moved, low = spare, records, !moved, low+width
	}
	return moved
}

// distribute copies from to to in the order of one digit, and leaves where each digit's records
// end.
func distribute[R spill.Record](from, to []R, low, width int, ends *[digits]uint32) {
	shift, mask := uint(low)&63, (uint64(1)<<width-1)&(digits-1)
	clear(ends[:mask+1])
	for i := range from {
		ends[from[i][0]>>shift&mask]++
	}
	sum := uint32(0)
	for digit, count := range ends[:mask+1] {
		ends[digit], sum = sum, sum+count
	}
	for i := range from {
		next := &ends[from[i][0]>>shift&mask]
		to[*next] = from[i]
		*next++
	}
}

func insertionSort[R spill.Record](records []R) {
	for i := 1; i < len(records); i++ {
		record, j := records[i], i
		for ; j > 0 && records[j-1][0] > record[0]; j-- {
			records[j] = records[j-1]
		}
		records[j] = record
	}
}
