package storage

import (
	"unsafe"
)

// Bytes returns the memory of s as bytes. Files are little-endian, and so is
// every host that slm builds for.
func Bytes[T uint8 | uint32 | uint64 | float64 | bool](s []T) []byte {
	var element T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))),
		len(s)*int(unsafe.Sizeof(element)))
}

// View is the inverse of Bytes. The bytes must be aligned for T.
func View[T uint8 | uint16 | uint32 | uint64 | float32 | float64](b []byte) []T {
	if len(b) == 0 {
		return nil
	}
	var element T
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(b))),
		len(b)/int(unsafe.Sizeof(element)))
}
