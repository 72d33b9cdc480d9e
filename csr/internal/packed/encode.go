package packed

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// AppendRow appends the code of a node's whole row to dst. The targets must not fall, and there
// must be at most MaxArcs.
func AppendRow(dst []byte, node uint32, targets []uint32) []byte {
	if len(targets) <= PieceArcs {
		return appendPiece(dst, node, targets)
	}
	var e Encoder
	return e.End(e.Add(dst, node, targets), node)
}

// An Encoder codes a row that comes in parts, to the same bytes as AppendRow. The zero value is
// ready, and after End it is ready for another row.
type Encoder struct {
	pending []uint32 // less than a piece
	starts  []uint32 // of the pieces so far, within the row
	size    uint32   // of the row so far
}

// Add takes the next targets of the row, and appends to dst the pieces that they complete.
func (e *Encoder) Add(dst []byte, node uint32, targets []uint32) []byte {
	for len(e.pending)+len(targets) >= PieceArcs {
		piece := targets[:PieceArcs-len(e.pending)]
		targets = targets[len(piece):]
		if len(e.pending) > 0 {
			piece = append(e.pending, piece...)
			e.pending = piece[:0]
		}
		dst = e.addPiece(dst, node, piece)
	}
	e.pending = append(e.pending, targets...)
	return dst
}

// End appends the rest of the row to dst.
func (e *Encoder) End(dst []byte, node uint32) []byte {
	if len(e.pending) > 0 {
		dst = e.addPiece(dst, node, e.pending)
	}
	for _, start := range e.starts[min(1, len(e.starts)):] {
		dst = binary.LittleEndian.AppendUint32(dst, start)
	}
	e.pending, e.starts, e.size = e.pending[:0], e.starts[:0], 0
	return dst
}

func (e *Encoder) addPiece(dst []byte, node uint32, targets []uint32) []byte {
	before := len(dst)
	dst = appendPiece(dst, node, targets)
	e.starts = append(e.starts, e.size)
	e.size += uint32(len(dst) - before)
	return dst
}

// controlFor is the control of a gap, by choice of widths and the bytes that the gap needs.
var controlFor = [...][8]uint8{
	upTo3: {0, 1, 2, 3}, without3: {0, 1, 2, 3, 3}, without0: {0, 0, 1, 2, 3},
}

func appendPiece(dst []byte, node uint32, targets []uint32) []byte {
	if len(targets) == 0 {
		return dst
	}
	least, choice := chooseCode(targets)
	first := int32(targets[0] - node)
	firstBytes := bits.Len32(uint32(first^first>>31))/8 + 1

	// Each number is written as four bytes, of which the next overwrites those not needed.
	dst = slices.Grow(dst, mostBytes(len(targets)))
	piece := dst[len(dst):cap(dst)]
	piece[0] = byte(firstBytes-1) | byte(least)<<leastGapShift | byte(choice)<<widthsShift
	binary.LittleEndian.PutUint32(piece[1:], uint32(first))
	controls := piece[1+firstBytes:][:controlBytes(len(targets)-1)]
	at, previous := 1+firstBytes+len(controls), targets[0]
	controlOf, widthOf := &controlFor[choice], &widths[choice]
	var four uint8 // the controls of the current byte
	for i, target := range targets[1:] {
		gap := target - previous - least
		control := controlOf[bytesOf(gap)%8]
		binary.LittleEndian.PutUint32(piece[at:], gap)
		at, previous = at+int(widthOf[control%4]), target
		if four |= control << (2 * (i & 3)); i&3 == 3 {
			controls[i/4], four = four, 0
		}
	}
	if (len(targets)-1)%4 > 0 {
		controls[len(controls)-1] = four
	}
	return dst[:len(dst)+at]
}

// chooseCode returns the least gap and the choice of widths that make a piece shortest.
func chooseCode(targets []uint32) (least uint32, choice int) {
	least = 1
	var largest uint32
	for i, target := range targets[1:] {
		least, largest = min(least, target-targets[i]), max(largest, target-targets[i])
	}
	if largest < 1<<24+least {
		return least, upTo3
	}
	var needing [8]int
	for i, target := range targets[1:] {
		needing[bytesOf(target-targets[i]-least)%8]++
	}
	if needing[0] > needing[3] {
		return least, without3
	}
	return least, without0
}

func bytesOf(gap uint32) uint { return uint(bits.Len32(gap)+7) / 8 }
