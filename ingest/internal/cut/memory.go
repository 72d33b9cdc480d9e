package cut

import (
	"unsafe"

	"github.com/slm/slm/ingest/internal/spill"
)

// What each step holds for a node while it runs, beside the bits of a Selection.
const (
	ComponentBytes  = 4
	CoreBytes       = 8
	MergeBytes      = 4
	NodeWeightBytes = 8
)

// WorkerMemory is the least that a worker's buffers take.
const WorkerMemory = 1 << 20

// MemoryFor returns the least Resources.Memory for one worker and a step with so many bytes a node.
func MemoryFor(nodes, bytesPerNode int) int64 {
	return int64(nodes)*int64(bytesPerNode) + int64(nodes)*3/8 + WorkerMemory
}

// spare returns the memory that a step with so many bytes a node leaves.
func (s *Selection) spare(bytesPerNode int) int64 {
	return s.Memory - MemoryFor(s.info.Nodes, bytesPerNode)
}

// nodeArray returns a zero for each node of the graph.
func nodeArray[T uint32 | float64](s *Selection) (_ []T, free func(), err error) {
	return array[T](s.info.Nodes)
}

// array returns zeros outside the garbage collector, so that the next step has the memory at once.
func array[T uint32 | float64](count int) (_ []T, free func(), err error) {
	region, err := spill.NewRegion(int64(count) * int64(unsafe.Sizeof(T(0))))
	if err != nil {
		return nil, nil, err
	}
	return spill.Take[T](region, count), region.Free, nil
}
