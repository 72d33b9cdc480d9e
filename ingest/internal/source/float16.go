package source

import "math"

// Float16 converts IEEE 754's half precision: a sign, 5 bits of exponent and 10 of fraction.
func Float16(half uint16) float64 {
	exponent, fraction := int(half>>10&31), float64(half&1023)
	value := math.Ldexp(1024+fraction, exponent-25)
	switch {
	case exponent == 0:
		value = math.Ldexp(fraction, -24)
	case exponent == 31 && fraction == 0:
		value = math.Inf(1)
	case exponent == 31:
		value = math.NaN()
	}
	if half>>15 == 1 {
		return -value
	}
	return value
}
