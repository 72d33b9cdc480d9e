// Package front codes sorted names by what each adds to the one before. Sorted host names and URLs
// share most of their bytes with their neighbours.
//
// Names are coded in blocks of [BlockNames], each of which can be decoded alone. A name is:
//
//	shared     a varint: how many bytes it has in common with the name before; 0 for a block's first
//	length     a varint: how many bytes follow those
//	suffix     these bytes
//
// A varint is seven bits to a byte, lowest first, with the top bit set in all bytes but the last.
//
// It allocates nothing but what it appends.
package front

import (
	"encoding/binary"
	"errors"
	"math/bits"
	"slices"
)

// BlockNames is the number of names in every block but the last.
const BlockNames = 16

// ErrMalformed means that some bytes are not a block with so many names.
var ErrMalformed = errors.New("a block of names does not decode")

// Append appends the code of a name to dst. The name before is empty at the start of a block.
func Append(dst, before, name []byte) []byte {
	shared := sharedLength(before, name)
	dst = binary.AppendUvarint(dst, uint64(shared))
	dst = binary.AppendUvarint(dst, uint64(len(name)-shared))
	return append(dst, name[shared:]...)
}

func sharedLength(a, b []byte) (n int) {
	most := min(len(a), len(b))
	for ; n+8 <= most; n += 8 {
		differ := binary.LittleEndian.Uint64(a[n:]) ^ binary.LittleEndian.Uint64(b[n:])
		if differ != 0 {
			return n + bits.TrailingZeros64(differ)/8
		}
	}
	for n < most && a[n] == b[n] {
		n++
	}
	return n
}

// Next turns name, which is empty at the start of a block, into the one that code starts with.
// It returns that, in the same memory if it fits, and the rest of the code.
func Next(name, code []byte) (next, rest []byte, err error) {
	e, ok := parse(code, 0, len(name))
	if !ok {
		return name, code, ErrMalformed
	}
	return append(name[:e.shared], code[e.start:e.end]...), code[e.end:], nil
}

// AppendName appends name i of a block to dst. It is quicker than as many calls of Next, as it
// copies only the bytes that end up in the name.
func AppendName(dst, block []byte, i int) ([]byte, error) {
	var entries [BlockNames]entry
	at, length := 0, 0
	for j := range entries[:i+1] {
		e, ok := parse(block, at, length)
		if !ok {
			return dst, ErrMalformed
		}
		entries[j], at, length = e, e.end, e.shared+e.end-e.start
	}
	dst = slices.Grow(dst, length)[:len(dst)+length]
	for missing := dst[len(dst)-length:]; len(missing) > 0; i-- {
		if e := &entries[i]; e.shared < len(missing) {
			copy(missing[e.shared:], block[e.start:e.end])
			missing = missing[:e.shared]
		}
	}
	return dst, nil
}

// An entry is a name's shared length, and where its suffix lies in the code.
type entry struct{ shared, start, end int }

// parse reads the entry at a place in the code, given the length of the name before.
func parse(code []byte, at, before int) (_ entry, ok bool) {
	var shared, length uint64
	if at+1 < len(code) && code[at]|code[at+1] < 0x80 { // nearly all names are short
		shared, length, at = uint64(code[at]), uint64(code[at+1]), at+2
	} else {
		for _, number := range []*uint64{&shared, &length} {
			var size int
			if *number, size = binary.Uvarint(code[at:]); size <= 0 {
				return entry{}, false
			}
			at += size
		}
	}
	return entry{int(shared), at, at + int(length)},
		shared <= uint64(before) && length <= uint64(len(code)-at)
}
