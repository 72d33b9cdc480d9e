package packed

import (
	"encoding/binary"
	"errors"
)

// ErrMalformed means that some bytes are not the code of a row with so many targets, all of them
// nodes of the graph.
var ErrMalformed = errors.New("a packed row does not decode")

// Decode fills dst, which must have the row's length, from the code of a node's row. All targets
// are below nodes, or it fails. It is faster if row has capacity to spare, as a slice of a file
// has; what lies there has no effect.
func Decode(dst []uint32, row []byte, node, nodes uint32) error {
	if len(dst) <= PieceArcs {
		return decodePiece(dst, row, node, nodes)
	}
	for from := 0; from < len(dst); from += PieceArcs {
		if _, err := DecodePiece(dst[from:], row, len(dst), from, node, nodes); err != nil {
			return err
		}
	}
	return nil
}

// DecodePiece decodes one piece of a row of so many arcs into the start of dst, and returns that.
// The piece is the one that starts with target from, a multiple of PieceArcs.
func DecodePiece(
	dst []uint32, row []byte, arcs, from int, node, nodes uint32,
) ([]uint32, error) {
	dst = dst[:min(PieceArcs, arcs-from)]
	piece, pieces := from/PieceArcs, (arcs+PieceArcs-1)/PieceArcs
	table := len(row) - 4*(pieces-1)
	if table < 0 {
		return dst, ErrMalformed
	}
	start, end := 0, table
	if piece > 0 {
		start = int(binary.LittleEndian.Uint32(row[table+4*(piece-1):]))
	}
	if piece < pieces-1 {
		end = int(binary.LittleEndian.Uint32(row[table+4*piece:]))
	}
	if start > end || end > table {
		return dst, ErrMalformed
	}
	return dst, decodePiece(dst, row[start:end], node, nodes)
}

func decodePiece(dst []uint32, piece []byte, node, nodes uint32) error {
	n := len(dst)
	if n == 0 && len(piece) == 0 {
		return nil
	}
	if n == 0 || len(piece) == 0 || int(piece[0]>>widthsShift) >= len(widths) {
		return ErrMalformed
	}
	header := piece[0]
	firstBytes, least := int(header&firstBytesMask)+1, uint32(header>>leastGapShift&1)
	if len(piece) < 1+firstBytes+controlBytes(n-1) {
		return ErrMalformed
	}
	// The kernel reads and writes whole vectors, so it needs room beyond both ends.
	roomy := cap(piece) >= mostBytes(n)+vectorBytes && cap(dst) >= n+Spare
	var first uint32
	if roomy {
		first = binary.LittleEndian.Uint32(piece[1:5])
	} else {
		first = littleEndian(piece[1 : 1+firstBytes])
	}
	unused := uint(32-8*firstBytes) & 31
	dst[0] = node + uint32(int32(first<<unused)>>unused)

	code, choice := piece[1+firstBytes:], header>>widthsShift
	var length int
	var largest uint32
	if roomy && hasKernel {
		length, largest = addGapsVector(dst, code, &shuffles[choice], least)
	} else {
		length, largest = addGaps(dst, code, &widths[choice], least)
	}
	if length != len(code) || largest >= nodes {
		return ErrMalformed
	}
	return nil
}

// addGaps fills dst from its first element on, by the controls and gaps in code. It returns how
// many bytes those should take, and if code has as many, the largest element.
func addGaps(dst []uint32, code []byte, widthOf *[4]uint8, least uint32) (length int, largest uint32) {
	length, largest = controlBytes(len(dst)-1), dst[0]
	for i := range dst[1:] {
		start := length
		length += int(widthOf[code[i/4]>>(2*(i%4))&3])
		if length <= len(code) {
			dst[i+1] = dst[i] + least + littleEndian(code[start:length])
			largest = max(largest, dst[i+1])
		}
	}
	return length, largest
}

// littleEndian reads a number of up to four bytes.
func littleEndian(b []byte) uint32 {
	if cap(b) >= 4 {
		return binary.LittleEndian.Uint32(b[:4]) & uint32(uint64(1)<<(8*len(b)&63)-1)
	}
	var x uint32
	for i, part := range b {
		x |= uint32(part) << (8 * i)
	}
	return x
}
