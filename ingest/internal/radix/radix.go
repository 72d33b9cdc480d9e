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

// SortByBits is Sort by the bits from low up to high alone, for records that fit in the cache.
func SortByBits[R spill.Record](records, spare []R, low, high int) {
	if sortFromBottom(records, spare[:len(records)], low, high) {
		copy(records, spare)
	}
}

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
	distribute(records, spare, digitAt(high-splitBits, splitBits), &ends)
	start := uint32(0)
	for _, end := range ends[:1<<splitBits] {
		sortInto(spare[start:end], records[start:end], !across)
		start = end
	}
}

// digit is some consecutive bits of a key.
type digit struct{ shift, mask uint64 }

func digitAt(low, width int) digit { return digit{uint64(low), 1<<width - 1} }

// of masks twice over, which lets the compiler leave out its own checks.
func (d digit) of(key uint64) uint64 { return key >> (d.shift & 63) & d.mask & (digits - 1) }

// sortFromBottom sorts by the bits from low up to high, and reports whether the result is in spare.
func sortFromBottom[R spill.Record](records, spare []R, low, high int) (moved bool) {
	var ends [digits]uint32
	widest := min(digitBits, bits.Len(uint(len(records))))
	for passes := (high - low + widest - 1) / widest; passes > 0; passes-- {
		width := (high - low + passes - 1) / passes
		distribute(records, spare, digitAt(low, width), &ends)
		records, spare, moved, low = spare, records, !moved, low+width
	}
	return moved
}

// distribute copies from to to in the order of one digit, and leaves where each digit's records
// end.
func distribute[R spill.Record](from, to []R, d digit, ends *[digits]uint32) {
	clear(ends[:d.mask+1])
	for i := range from {
		ends[d.of(from[i][0])]++
	}
	sum := uint32(0)
	for value, count := range ends[:d.mask+1] {
		ends[value], sum = sum, sum+count
	}
	place := func(record R) uint32 {
		next := &ends[d.of(record[0])]
		*next++
		return *next - 1
	}
	// Four places are found before any is written. Where keys repeat, as in a crawl, the processor
	// otherwise holds each counter back until it knows where the last record went.
	for ; len(from) >= 4; from = from[4:] {
		a, b, c, d := place(from[0]), place(from[1]), place(from[2]), place(from[3])
		to[a], to[b], to[c], to[d] = from[0], from[1], from[2], from[3]
	}
	for _, record := range from {
		to[place(record)] = record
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
