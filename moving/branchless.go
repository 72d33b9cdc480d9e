package moving

import "math"

// The loops over a node's arcs and candidates decide things that a processor cannot predict, such
// as whether a neighbour is in the same community. These helpers let them do so without a branch.

// An arcWeight is the weight of an arc, as a network holds it.
type arcWeight interface{ uint32 | float64 }

// oneIf is 1 for true and 0 for false.
func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}

// zeroUnless is x for true and 0 for false.
func zeroUnless(b bool, x float64) float64 { return fromBits(toBits(x) & -int64(oneIf(b))) }

// toBits returns a float's bits as an integer, which Go can compare and select without a branch.
// Positive floats keep their order. Negative ones come out reversed, but stay below zero.
func toBits(x float64) int64 { return int64(math.Float64bits(x)) }

func fromBits(bits int64) float64 { return math.Float64frombits(uint64(bits)) }
