package packed

// Every arm64 processor has these vector instructions.
const hasKernel = true

// addGapsVector is addGaps on four gaps at a time.
//
//go:noescape
func addGapsVector(
	dst []uint32, code []byte, table *shuffleTable, least uint32,
) (length int, largest uint32)
