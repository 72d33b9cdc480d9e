package storage

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"golang.org/x/sys/unix"
)

func setOf(members ...int) (set unix.CPUSet) {
	for _, member := range members {
		set.Set(member)
	}
	return set
}

func TestPagesAreSpreadOverTheNodesThatTheProcessRunsOn(t *testing.T) {
	dir := t.TempDir()
	for _, entry := range []string{
		"node0/cpu0", "node0/cpu1", "node0/cpulist", "node1/cpu2", "node2/cpumap", "node70/cpu100",
	} {
		must(t, os.MkdirAll(filepath.Join(dir, entry), 0o777))
	}
	nodes, cpus := setOf(0, 1, 2, 70), setOf(0, 1, 2, 100)
	for name, c := range map[string]struct {
		placement
		want nodeSet
	}{
		"a node without CPUs is left out": {placement{0, nodes, cpus}, setOf(0, 1, 70)},
		"pinned to some CPUs":             {placement{0, nodes, setOf(1, 100)}, setOf(0, 70)},
		"in a cpuset":                     {placement{0, setOf(1, 70), cpus}, setOf(1, 70)},
		"numactl --localalloc":            {placement{unix.MPOL_LOCAL, nodes, cpus}, setOf()},
		"numactl --membind":               {placement{unix.MPOL_BIND, nodes, cpus}, setOf()},
	} {
		if got := c.nodesToSpreadOver(dir); got != c.want {
			t.Errorf("%s: got %x, want %x", name, got, c.want)
		}
	}
}

func TestTheKernelTakesAndTellsMemoryPolicies(t *testing.T) {
	if _, _, err := memoryPolicy(nil, 0); err == unix.ENOSYS || err == unix.EPERM {
		t.Skip("this system has no memory policies:", err)
	}
	p := readPlacement()
	memory, err := unix.Mmap(-1, 0, hugePage, unix.PROT_READ, unix.MAP_PRIVATE|unix.MAP_ANON)
	must(t, err)
	defer unix.Munmap(memory)
	interleave(memory, &p.nodes)
	policy, nodes, err := memoryPolicy(&memory[hugePage-1], unix.MPOL_F_ADDR)
	if err != nil || policy != unix.MPOL_INTERLEAVE || nodes != p.nodes || p.cpus.Count() == 0 {
		t.Errorf("policy %d on nodes %x, error %v; the process has %x", policy, nodes, err, p)
	}

	runtime.LockOSThread() // never unlocked, so the thread and its policy end with the test
	must(t, unix.SetMemPolicy(unix.MPOL_BIND, &p.nodes))
	if got := readPlacement().policy; got != unix.MPOL_BIND {
		t.Errorf("a user's policy was read as %d", got)
	}
}
