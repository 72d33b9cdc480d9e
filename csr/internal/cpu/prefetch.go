//go:build amd64 || arm64

// Package cpu has what Go has no portable way to ask of the processor: loading memory ahead of
// its use, and one vector kernel. It takes no memory.
package cpu

import "unsafe"

// Prefetch starts loading the cache line at base + i<<shift for each index i. It never faults.
//
//go:noescape
func Prefetch(base unsafe.Pointer, indices []uint32, shift uint64)

// PrefetchRows starts loading two cache lines at base + offset<<shift for each offset.
//
//go:noescape
func PrefetchRows(base unsafe.Pointer, offsets []uint64, shift uint64)
