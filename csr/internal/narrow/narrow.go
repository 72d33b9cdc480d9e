// Package narrow reads and writes arrays of numbers that are held in the narrowest type that keeps
// them exact. Most weights are small counts, which take a byte where a float64 takes eight.
//
// It allocates nothing.
package narrow

import (
	"math"

	"github.com/slm/slm/storage"
)

// A Type is how an array holds its numbers. A later one is never narrower.
type Type uint8

const (
	// Bit holds 0 or 1, eight to a byte, from the lowest bit up.
	Bit Type = iota
	U8
	U16
	U32
	F32
	F64
)

// String returns the type's name, such as "u8".
func (t Type) String() string { return [...]string{"bit", "u8", "u16", "u32", "f32", "f64"}[t] }

// Bytes returns the size of an array of n numbers.
func (t Type) Bytes(n uint64) uint64 {
	return (n*[...]uint64{1, 8, 16, 32, 32, 64}[t] + 7) / 8
}

// Whole reports whether the type holds only whole numbers.
func (t Type) Whole() bool { return t <= U32 }

// Values are an array. Data is nil if there is none, and must be aligned for the type.
type Values struct {
	Type Type
	Data []byte
}

// At returns number i.
func (v Values) At(i uint64) float64 {
	var one [1]float64
	v.Read(one[:], i)
	return one[0]
}

// Read fills dst with the numbers from index from on.
func (v Values) Read(dst []float64, from uint64) {
	switch v.Type {
	case Bit:
		for i := range dst {
			at := from + uint64(i)
			dst[i] = float64(v.Data[at/8] >> (at % 8) & 1)
		}
	case U8:
		convert(dst, v.Data[from:])
	case U16:
		convert(dst, storage.View[uint16](v.Data)[from:])
	case U32:
		convert(dst, storage.View[uint32](v.Data)[from:])
	case F32:
		convert(dst, storage.View[float32](v.Data)[from:])
	case F64:
		copy(dst, storage.View[float64](v.Data)[from:][:len(dst)])
	}
}

// Write puts the numbers, which the type must hold, at index from on.
func (v Values) Write(src []float64, from uint64) {
	n := uint64(len(src))
	switch v.Type {
	case Bit:
		writeBits(v.Data, src, from)
	case U8:
		convert(v.Data[from:][:n], src)
	case U16:
		convert(storage.View[uint16](v.Data)[from:][:n], src)
	case U32:
		convert(storage.View[uint32](v.Data)[from:][:n], src)
	case F32:
		convert(storage.View[float32](v.Data)[from:][:n], src)
	case F64:
		copy(storage.View[float64](v.Data)[from:][:n], src)
	}
}

func writeBits(dst []byte, src []float64, at uint64) {
	for len(src) > 0 {
		n, bits := min(len(src), 8-int(at%8)), uint8(0) // those that go to one byte
		for i, x := range src[:n] {
			bits |= uint8(x) << (i & 7)
		}
		mask := uint8(1<<n-1) << (at % 8)
		dst[at/8] = dst[at/8]&^mask | bits<<(at%8)
		src, at = src[n:], at+uint64(n)
	}
}

type number interface {
	uint8 | uint16 | uint32 | float32 | float64
}

func convert[To, From number](dst []To, src []From) {
	for i, x := range src[:len(dst)] {
		dst[i] = To(x)
	}
}

// A Range is what some numbers demand of a type. The zero value is that of no numbers.
type Range struct {
	largest         float64 // or a number that needs the same type
	broken, precise bool    // some number is not whole; some number is not a float32
}

// Add widens r to hold the numbers, which must be finite and not negative.
func (r *Range) Add(numbers []float64) {
	// Small whole numbers are the usual ones, and are recognised without a branch. All their bits
	// together need the same type as the largest of them.
	var bits, changed uint64
	for _, x := range numbers {
		whole := int64(x)
		bits |= uint64(whole)
		changed |= math.Float64bits(float64(whole)) ^ math.Float64bits(x)
	}
	if changed == 0 && bits < 1<<24 {
		r.largest = max(r.largest, float64(bits))
		return
	}
	for _, x := range numbers {
		if x > r.largest {
			r.largest = x
		}
		r.broken = r.broken || x != math.Floor(x)
		r.precise = r.precise || x != float64(float32(x))
	}
}

// Join widens r to hold the numbers of another Range too.
func (r *Range) Join(other Range) {
	r.largest = max(r.largest, other.largest)
	r.broken, r.precise = r.broken || other.broken, r.precise || other.precise
}

// Type returns the narrowest type that holds all the numbers exactly.
func (r Range) Type() Type {
	for t, most := range [...]float64{1, math.MaxUint8, math.MaxUint16, math.MaxUint32} {
		if !r.broken && r.largest <= most {
			return Type(t)
		}
	}
	if r.precise {
		return F64
	}
	return F32
}
