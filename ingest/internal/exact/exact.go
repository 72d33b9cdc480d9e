// Package exact adds floats without rounding on the way, so that a sum does not depend on the order
// of its terms. It keeps an expansion of non-overlapping parts, after Shewchuk, "Adaptive precision
// floating-point arithmetic and fast robust geometric predicates" (1997).
//
// Memory: at most about 40 floats, usually one or two.
package exact

import "math"

// Sum is a sum of finite floats that are not negative. The zero value is 0.
type Sum struct {
	parts []float64 // by rising magnitude
}

// Reset makes the sum 0.
func (s *Sum) Reset() { s.parts = s.parts[:0] }

// Add adds x.
func (s *Sum) Add(x float64) {
	kept := s.parts[:0]
	for _, part := range s.parts {
		var lost float64
		if x, lost = twoSum(x, part); math.IsInf(x, 1) {
			kept = kept[:0]
			break
		} else if lost != 0 {
			kept = append(kept, lost)
		}
	}
	s.parts = append(kept, x)
}

// AddRounded adds terms that may each have been rounded to the nearest float. It reports whether
// Value is the same whatever they were before.
func (s *Sum) AddRounded(terms []float64) (certain bool) {
	alone := len(s.parts) == 0 && len(terms) == 1
	var lowParts, highParts [8]float64
	low, high := Sum{append(lowParts[:0], s.parts...)}, Sum{append(highParts[:0], s.parts...)}
	for _, x := range terms {
		below, above := math.Nextafter(x, 0), math.Nextafter(x, math.MaxFloat64)
		low.Add(below)
		low.Add((x - below) / 2)
		high.Add(x)
		high.Add((above - x) / 2)
		s.Add(x)
	}
	return alone || low.Value() == high.Value()
}

// Value returns the float nearest to the sum, or +Inf if it is too large.
func (s *Sum) Value() float64 {
	value, _ := s.Rounded()
	return value
}

// Rounded returns Value, and whether that differs from the sum.
func (s *Sum) Rounded() (value float64, rounded bool) {
	sum := 0.0
	for i := len(s.parts) - 1; i >= 0; i-- {
		var lost float64
		if sum, lost = twoSum(sum, s.parts[i]); lost == 0 || math.IsInf(sum, 1) {
			continue
		}
		// If that rounding was a tie, the smaller parts say which way it should have gone.
		if other := sum + 2*lost; i > 0 && (lost < 0) == (s.parts[i-1] < 0) && other-sum == 2*lost {
			return other, true
		}
		return sum, true
	}
	return sum, false
}

// twoSum returns a+b rounded, and what the rounding lost.
func twoSum(a, b float64) (sum, lost float64) {
	sum = a + b
	fromB := sum - a
	return sum, (a - (sum - fromB)) + (b - fromB)
}
