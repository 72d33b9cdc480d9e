package bvgraph

import (
	"errors"
	"io"
	"math/bits"
)

// maxWidth bounds a code's binary part. No gap, even with its sign, needs more than 34 bits.
const maxWidth = 48

var errLongCode = errors.New("a code is longer than any graph needs")

// bitReader reads instantaneous codes, most significant bit first. After a failure it gives zeros.
type bitReader struct {
	r       io.ByteReader
	word    uint64 // the next bits, from the top; the rest are zero
	count   uint
	readErr error // met while filling, and a failure only once the bits run out
	err     error
}

func (b *bitReader) fill() {
	for b.count <= 56 && b.readErr == nil {
		var c byte
		if c, b.readErr = b.r.ReadByte(); b.readErr == nil {
			b.word |= uint64(c) << (56 - b.count)
			b.count += 8
		}
	}
}

func (b *bitReader) fail(err error) uint64 {
	if b.err == nil {
		b.err = err
	}
	return 0
}

func (b *bitReader) bits(width uint64) uint64 {
	if width > maxWidth {
		return b.fail(errLongCode)
	}
	if b.count < uint(width) {
		if b.fill(); b.count < uint(width) {
			return b.fail(b.readErr)
		}
	}
	value := b.word >> (64 - width)
	b.word, b.count = b.word<<width, b.count-uint(width)
	return value
}

// unary counts the zeros before a one.
func (b *bitReader) unary() uint64 {
	var zeros uint64
	for b.word == 0 {
		zeros, b.count = zeros+uint64(b.count), 0
		if b.fill(); b.count == 0 {
			return b.fail(b.readErr)
		}
	}
	leading := uint(bits.LeadingZeros64(b.word))
	b.word, b.count = b.word<<(leading+1), b.count-leading-1
	return zeros + uint64(leading)
}

// withTopBit reads the bits below a number's highest, and returns the number less one.
func (b *bitReader) withTopBit(width uint64) uint64 {
	if low := b.bits(width); b.err == nil {
		return (1<<width | low) - 1
	}
	return 0
}

func (b *bitReader) gamma() uint64 { return b.withTopBit(b.unary()) }

func (b *bitReader) delta() uint64 { return b.withTopBit(b.gamma()) }

// zeta reads Boldi and Vigna's code: h in unary, then a number in [2^hk, 2^(h+1)k) in minimal
// binary.
func (b *bitReader) zeta(k uint64) uint64 {
	h := min(b.unary(), maxWidth+1)
	value := b.bits(h*k + k - 1)
	if b.err != nil {
		return 0
	}
	if least := uint64(1) << (h * k); value < least {
		return value + least - 1
	}
	return value<<1 + b.bits(1) - 1
}

// signed undoes the mapping of 0, -1, 1, -2, ... to 0, 1, 2, 3, ...
func signed(value uint64) int64 { return int64(value>>1) ^ -int64(value&1) }
