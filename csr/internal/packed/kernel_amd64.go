package packed

import "golang.org/x/sys/cpu"

var hasKernel = cpu.X86.HasAVX2 && cpu.X86.HasBMI2

// lanes[8-n:] masks all but the first n lanes of a vector.
var lanes = [16]int32{-1, -1, -1, -1, -1, -1, -1, -1}

// addGapsVector is addGaps on eight gaps at a time.
//
//go:noescape
func addGapsVector(
	dst []uint32, code []byte, table *shuffleTable, least uint32,
) (length int, largest uint32)
