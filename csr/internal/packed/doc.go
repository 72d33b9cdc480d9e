// Package packed codes sorted rows of neighbours by their gaps, which takes 5 to 20 bits an arc
// where plain rows take 32.
//
// The code is Stream VByte (Lemire, Kurz and Rupp, 2018): each gap takes a whole number of bytes,
// and two bits in a separate run say how many. One shuffle instruction then spreads the bytes of
// four gaps to their places.
//
// A row is cut into pieces of [PieceArcs] targets, of which the last may be shorter. Each piece can
// be decoded alone, so a hub's row can be entered in the middle. A piece of n targets is:
//
//	header     1 byte: bits 0-1 are the bytes of first, less 1; bit 2 is the least gap;
//	           bits 3-4 choose the widths (0 1 2 3), (0 1 2 4) or (1 2 3 4); the rest are 0
//	first      1 to 4 bytes, signed: the first target less the row's node, modulo 2^32
//	controls   (n+2)/4 bytes: for each of the n-1 gaps, from the lowest bits up, which width it has
//	gaps       each target less the one before, less the least gap, in that many bytes
//
// Numbers are little-endian. The least gap is 1, or 0 if a target comes twice in the piece. After
// the pieces comes a u32 for each piece but the first: where in the row it starts. An empty row has
// no bytes. The number of targets is not in the row; [Rows] keeps it beside.
//
// Decoding allocates nothing, and an [Encoder] about 4 KiB.
package packed

const (
	// PieceArcs is the most targets in a piece.
	PieceArcs = 1024
	// MaxArcs is the most targets in a row. It keeps a row's bytes below 2^32.
	MaxArcs = 1<<31 - 1
	// Spare is how many elements of capacity beyond its length a decoded row may overwrite.
	// Without that room decoding is slower.
	Spare = 8
)

// The fields of a piece's header.
const (
	firstBytesMask = 3
	leastGapShift  = 2
	widthsShift    = 3
)

// The choices of widths, by their number in the header.
const (
	upTo3 = iota
	without3
	without0
)

// widths are the bytes of a gap, by choice and control.
var widths = [...][4]uint8{upTo3: {0, 1, 2, 3}, without3: {0, 1, 2, 4}, without0: {1, 2, 3, 4}}

// controlBytes returns the length of the controls of so many gaps.
func controlBytes(gaps int) int { return (gaps + 3) / 4 }

// mostBytes bounds the length of a piece of n targets.
func mostBytes(n int) int { return 1 + controlBytes(n) + 4*n }
