//go:build !amd64

package cpu

// HasVectors reports whether Separate may be called.
const HasVectors = false

// Separate exists only on amd64.
func Separate(_, _, _ []uint32, _, _, _ uint32) int { panic("no vector instructions") }
