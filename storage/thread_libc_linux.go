//go:build cgo

package storage

// What one more thread maps. Where a C compiler is installed, "go install" links the C
// library for Go's own net package. That gives each thread a stack and a malloc arena.
const (
	threadData      = 9 << 20
	threadAddresses = threadData + 64<<20
)
