package storage

import (
	"fmt"
	"os"
	"path/filepath"
	"unsafe"

	"golang.org/x/sys/unix"
)

// By default a page lies on the memory node of the core that first touches it. An arena's pages
// are reused by all threads, so one node could end up serving them all, at its own bandwidth.

// A nodeSet has a bit for each memory node, laid out as a set of CPUs is.
type nodeSet = unix.CPUSet

// nodeSetBits is the size of a nodeSet as the system calls want it, which is one too many.
const nodeSetBits = 8*unsafe.Sizeof(nodeSet{}) + 1

// A placement is where the process has been told to run and to keep its memory.
type placement struct {
	policy int32
	nodes  nodeSet // those that its cpuset allows
	cpus   unix.CPUSet
}

// readPlacement allows no nodes where the system will not say, as in many containers.
func readPlacement() (p placement) {
	policy, _, err := memoryPolicy(nil, 0)
	_, nodes, errNodes := memoryPolicy(nil, unix.MPOL_F_MEMS_ALLOWED)
	if err != nil || errNodes != nil || unix.SchedGetaffinity(0, &p.cpus) != nil {
		return placement{}
	}
	p.policy, p.nodes = policy, nodes
	return p
}

// nodesToSpreadOver returns the allowed nodes that have a CPU on which the process may run, as
// sysfs lists them in dir. It returns none if the user has set a policy, as numactl does.
func (p placement) nodesToSpreadOver(dir string) (nodes nodeSet) {
	if p.policy != unix.MPOL_DEFAULT || p.nodes.Count() < 2 {
		return nodes
	}
	for node := range int(nodeSetBits) - 1 {
		if !p.nodes.IsSet(node) {
			continue
		}
		entries, _ := os.ReadDir(filepath.Join(dir, fmt.Sprint("node", node)))
		for _, entry := range entries {
			var cpu int
			if _, err := fmt.Sscanf(entry.Name(), "cpu%d", &cpu); err == nil && p.cpus.IsSet(cpu) {
				nodes.Set(node)
			}
		}
	}
	return nodes
}

// memoryPolicy is get_mempolicy(2).
func memoryPolicy(address *byte, flags uintptr) (policy int32, nodes nodeSet, err error) {
	_, _, errno := unix.Syscall6(unix.SYS_GET_MEMPOLICY, uintptr(unsafe.Pointer(&policy)),
		uintptr(unsafe.Pointer(&nodes)), nodeSetBits, uintptr(unsafe.Pointer(address)), flags, 0)
	if errno != 0 {
		err = errno
	}
	return policy, nodes, err
}

// interleave puts the pages of memory on the nodes in turn, as they are first touched.
func interleave(memory []byte, nodes *nodeSet) {
	unix.Syscall6(unix.SYS_MBIND, uintptr(unsafe.Pointer(&memory[0])), uintptr(len(memory)),
		unix.MPOL_INTERLEAVE, uintptr(unsafe.Pointer(nodes)), nodeSetBits, 0)
}
