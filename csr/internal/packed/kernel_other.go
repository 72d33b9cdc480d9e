//go:build !amd64 && !arm64

package packed

const hasKernel = false

func addGapsVector([]uint32, []byte, *shuffleTable, uint32) (length int, largest uint32) {
	panic("packed: no vector kernel on this processor")
}
