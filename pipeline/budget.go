package pipeline

import (
	"fmt"
	"runtime"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

const (
	// baseMemory is for the program itself and the buffers of its files.
	baseMemory = 8 << 20
	// laneCost is the largest network on which starts and children run side by side.
	laneCost = 1 << 24
)

// Needs is what a run takes, in bytes.
type Needs struct {
	// LeastMemory is the smallest budget that is accepted. Arcs are then read from
	// disk, and the machine needs some page cache beside the budget.
	LeastMemory int64 `json:"least_memory_bytes"`
	// ComfortableMemory holds the graph too, and a reduced network with half its arcs.
	ComfortableMemory int64 `json:"comfortable_memory_bytes"`
	// Scratch is the disk space for a run in the least memory on such a graph.
	Scratch int64 `json:"scratch_bytes"`
}

// Estimate returns what a run with these options needs on a graph.
func Estimate(info csr.Info, opts Options) Needs {
	nodes, arcs := int64(info.Nodes), int64(info.Arcs)
	least := heapMemory(info, &opts) + randomMemory(info)
	// Drafts and rows of the first reduced network, and the members of a population with their children.
	streamed := arcs/2*16 + 4*nodes*int64(len(opts.Combine))
	if opts.Evolve || opts.Combine != nil {
		streamed += 8 * nodes * int64(max(opts.Starts, defaultPopulation(info)))
	}
	return Needs{
		LeastMemory:       least,
		ComfortableMemory: least + info.ArcBytes + streamed + int64(threadsOf(&opts))*workerMemory(info),
		Scratch:           info.ArcBytes + 8*nodes + streamed,
	}
}

func threadsOf(opts *Options) int {
	if opts.Threads > 0 {
		return opts.Threads
	}
	return runtime.GOMAXPROCS(0)
}

// heapMemory is what is not in the arena: the result, and the caller's partitions.
func heapMemory(info csr.Info, opts *Options) int64 {
	arrays := 1 + len(opts.Coarser) + len(opts.seeds())
	if opts.Fixed != nil {
		arrays++
	}
	return baseMemory + 4*int64(info.Nodes)*int64(arrays)
}

// randomMemory is the arrays by node that one climb reads in any order. It peaks
// while the nodes are sorted by community: two partitions and the best start's
// take 12 bytes, and the sort 16 and up to 12 for its communities.
func randomMemory(info csr.Info) int64 {
	const perNode = 40
	return perNode * int64(info.Nodes)
}

// workerMemory is a usual size for one thread's subnetwork and drafts.
func workerMemory(info csr.Info) int64 { return min(1<<20+int64(info.Arcs)/4, 64<<20) }

// A budget is how a run divides its memory.
type budget struct {
	arena    int64 // in memory
	reserved int64 // of that, for arrays by node and for the stage
	stage    int64
	lanes    int
	onDisk   bool
}

func plan(info csr.Info, opts *Options) (b budget, err error) {
	needs, limit := Estimate(info, *opts), storage.MemoryLimit()
	memory, source := opts.Memory, "the memory budget is"
	if memory == 0 {
		memory, source = storage.DefaultBudget(), "the default budget, a share of this machine's or cgroup's memory, is"
	}
	if memory < needs.LeastMemory {
		return b, fmt.Errorf("%w: clustering this graph takes at least %s, and %s %s",
			storage.ErrMemory, storage.FormatSize(needs.LeastMemory+needs.LeastMemory/16), source, storage.FormatSize(memory))
	}
	// Whatever was asked for, the page cache must keep a share.
	memory = max(needs.LeastMemory, min(memory, limit/4*3))
	b.onDisk = needs.LeastMemory+info.ArcBytes > memory
	if !b.onDisk {
		memory = max(needs.LeastMemory, min(memory, limit/10*9-info.ArcBytes))
	}
	spare := memory - needs.LeastMemory
	random := randomMemory(info)
	workers := int64(opts.Threads) * workerMemory(info)
	b.arena, b.lanes = random+spare, 1
	if int64(info.Arcs)+8*int64(info.Nodes) <= laneCost && !b.onDisk {
		b.lanes = int(max(1, min(int64(opts.Threads), spare/needs.ComfortableMemory)))
	}
	// The stage borrows what the sort by community has given back.
	b.stage = 8*int64(info.Nodes) + min(spare/8, 1<<30)
	b.reserved = int64(b.lanes)*random + min(workers, spare/2)
	if b.onDisk {
		b.reserved += b.stage - 8*int64(info.Nodes)
	}
	// Where nothing will spill, one zone is smaller than two: all that is released is reused.
	if spare > 4*int64(b.lanes)*needs.ComfortableMemory {
		b.reserved = 0
	}
	return b, nil
}

// newArena reserves addresses for the worst case, or for as much as the system allows.
func (b budget) newArena(info csr.Info, opts *Options, partitions int) (*storage.Arena, error) {
	nodes, arcs := int64(info.Nodes), int64(info.Arcs)
	total := b.reserved + int64(b.lanes)*(128*arcs+1024*nodes) + (4*nodes+64)*int64(partitions) + int64(opts.Threads+1)*(1<<20+8*workerMemory(info))
	for {
		arena, err := storage.NewArena(b.arena, b.reserved, total, opts.Scratch)
		if total /= 2; err == nil || total < b.reserved {
			return arena, err
		}
	}
}
