//go:build !amd64 && !arm64

package names

func prefetch(*byte, []uint32) {}
