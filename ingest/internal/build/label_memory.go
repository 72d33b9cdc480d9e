package build

// MemoryForLabels returns the least memory with which a Builder can name so many nodes.
func MemoryForLabels(nodes int) int64 {
	// The new numbers take four bytes a node from the share for arcs, which is a quarter.
	return max(LeastMemory, memoryFor(16*int64(nodes)+4))
}
