package packed

import "golang.org/x/sys/cpu"

var hasKernel = cpu.X86.HasAVX2 && cpu.X86.HasBMI2

// addGapsVector is addGaps on eight gaps at a time.
//
//go:noescape
func addGapsVector(
	dst []uint32, code []byte, table *shuffleTable, least uint32,
) (length int, largest uint32)
