package cpu

import "golang.org/x/sys/cpu"

// HasVectors reports whether Separate may be called.
var HasVectors = cpu.X86.HasAVX512F && cpu.X86.HasBMI2 && cpu.X86.HasPOPCNT

// Separate is span.separatePlain of package network, on 16 arcs at a time. To and positions must
// be at least as long as row.
//
//go:noescape
func Separate(to, row, positions []uint32, first, start, size uint32) (inner int)
