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
	count(records, digitAt(high-splitBits, splitBits), &ends)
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
// Each pass counts the next digit while it waits for its own counters, at next to no cost.
func sortFromBottom[R spill.Record](records, spare []R, low, high int) (moved bool) {
	var tables [2][digits]uint32
	counts, nextCounts := &tables[0], &tables[1]
	widest := min(digitBits, bits.Len(uint(len(records))))
	passes := max((high-low+widest-1)/widest, 1)
	take := func() digit {
		width := (high - low + passes - 1) / passes
		low, passes = low+width, passes-1
		return digitAt(low-width, width)
	}
	d := take()
	count(records, d, counts)
	for passes > 0 {
		next := take()
		distributeAndCount(records, spare, d, next, counts, nextCounts)
		records, spare, moved, d, counts, nextCounts = spare, records, !moved, next, nextCounts, counts
	}
	distribute(records, spare, d, counts)
	return !moved
}

func count[R spill.Record](records []R, d digit, counts *[digits]uint32) {
	for i := range records {
		counts[d.of(records[i][0])]++
	}
}

// toStarts replaces each count by the sum of those before it.
func toStarts(counts []uint32) {
	sum := uint32(0)
	for i, count := range counts {
		counts[i], sum = sum, sum+count
	}
}

// distribute copies from to to in the order of one digit. It takes how many records have each
// value, and leaves where those records end.
func distribute[R spill.Record](from, to []R, d digit, counts *[digits]uint32) {
	toStarts(counts[:d.mask+1])
	for _, record := range from {
		at := counts[d.of(record[0])]
		to[at], counts[d.of(record[0])] = record, at+1
	}
}

func distributeAndCount[R spill.Record](
	from, to []R, d, next digit, counts, nextCounts *[digits]uint32,
) {
	toStarts(counts[:d.mask+1])
	clear(nextCounts[:next.mask+1])
	for _, record := range from {
		at := counts[d.of(record[0])]
		to[at], counts[d.of(record[0])] = record, at+1
		nextCounts[next.of(record[0])]++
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
