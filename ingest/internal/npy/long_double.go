package npy

import (
	"encoding/binary"
	"math"
)

// NumPy saves a long double as the machine holds it, under one code for two layouts. Both have a
// sign and 15 bits of exponent. On x86 they follow 64 bits of mantissa, whose leading 1 is stored,
// and the rest is padding of any content. Elsewhere they top the 112 bits of IEEE 754's quadruple
// precision.

const (
	exponentMask = 1<<15 - 1
	exponentBias = 1<<14 - 1
)

// calibrate tells the two layouts of a long double apart, by values that start every stride bytes.
// It changes no other type.
func (t *Type) calibrate(values []byte, stride int) {
	if t.Kind != Float || t.Size != 16 {
		return
	}
	fits, allZero := !t.BigEndian, true
	for at := 0; at+t.Size <= len(values); at += stride {
		mantissa := binary.LittleEndian.Uint64(values[at:])
		exponent := binary.LittleEndian.Uint16(values[at+8:]) & exponentMask
		fits = fits && (mantissa == 0 && exponent == 0 || mantissa>>63 == 1 && exponent != 0)
		allZero = allZero && mantissa == 0
	}
	t.quad = !fits || allZero // a small integer in quadruple precision ends in many zeros
}

func (t Type) longDouble(value []byte) float64 {
	mantissa, top := binary.LittleEndian.Uint64(value), binary.LittleEndian.Uint16(value[8:])
	if t.quad {
		low, high := mantissa, binary.LittleEndian.Uint64(value[8:])
		if t.BigEndian {
			high, low = binary.BigEndian.Uint64(value), binary.BigEndian.Uint64(value[8:])
		}
		mantissa, top = 1<<63|high<<15|low>>49, uint16(high>>48)
	}
	exponent := int(top & exponentMask)
	number := math.Ldexp(float64(mantissa), exponent-exponentBias-63)
	switch {
	case exponent == exponentMask && mantissa<<1 != 0:
		return math.NaN()
	case top > exponentMask:
		return -number
	}
	return number
}
