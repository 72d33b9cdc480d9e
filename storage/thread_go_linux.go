//go:build !cgo

package storage

// What one more thread maps, with a worker's small buffers.
const (
	threadData      = 1 << 20
	threadAddresses = threadData
)
