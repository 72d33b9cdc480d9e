package pipeline

import (
	"fmt"
	"runtime"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/pipeline/internal/inertia"
	"github.com/slm/slm/storage"
)

const (
	// baseMemory is for the program itself, the buffers of its files, and baseThreads threads.
	baseMemory, baseThreads = 8 << 20, 4
	// Each further thread takes threadHeap outside the arena, for its stacks and its proposals.
	// It is started only if it can also have leastWorkerMemory inside.
	threadHeap, leastWorkerMemory = 256 << 10, 8 << 20
	// sideBySideCost is the largest graph on which starts and children run side by side.
	sideBySideCost = 1 << 24
	// Annealing keeps only one thread busy. So children also run side by side on graphs of up to
	// breedingCost, beyond which annealing is a small part of them, with threadsPerChild each.
	breedingCost, threadsPerChild = 1 << 31, 4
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
	least := heapMemory(info, &opts) + randomAccessMemory(info)
	// The first reduced network, raw and finished, and a population with its children.
	streamed := arcs/2*8 + 4*nodes*int64(len(opts.Combine))
	if info.Weighted {
		streamed += arcs / 2 * 16
	}
	if opts.breeds() {
		streamed += 8 * nodes * int64(max(opts.Starts, defaultPopulation(info)))
	}
	if len(opts.Previous) > 0 { // a copy and the homes for each level, and two arrays to settle one
		streamed += 8 * nodes * int64(1+len(opts.Previous))
		streamed += nodes / 10 * inertia.BytesPerAway // more are away only after a poor partition
	}
	streamed += votingMemory(info, opts.Consensus)
	workers := int64(threadsOf(&opts)) * workerMemory(info)
	return Needs{
		LeastMemory:       least,
		ComfortableMemory: least + graphMemory(info) + streamed + workers,
		Scratch:           graphMemory(info) + streamed,
	}
}

func (opts *Options) breeds() bool { return opts.Evolve || opts.Combine != nil }

// graphMemory is the part of the graph's files that clustering reads: the arcs and their offsets.
func graphMemory(info csr.Info) int64 { return info.ArcBytes + 8*int64(info.Nodes) }

func threadsOf(opts *Options) int {
	if opts.Threads > 0 {
		return opts.Threads
	}
	return runtime.GOMAXPROCS(0)
}

// heapMemory is what is not in the arena: the result, and the caller's partitions.
func heapMemory(info csr.Info, opts *Options) int64 {
	arrays := 1 + len(opts.Coarser) + len(opts.initialPartitions())
	if opts.Fixed != nil {
		arrays++
	}
	if opts.Confidence {
		arrays++
	}
	return baseMemory + 4*int64(info.Nodes)*int64(arrays) + previousMemory(opts.Previous)
}

// randomAccessMemory is the arrays by node that one start reads in any order. It peaks
// while the nodes are sorted by community: two partitions take 8 bytes, the sort 12, and its
// communities about 4. A graph that needs more has the rest in the scratch file.
func randomAccessMemory(info csr.Info) int64 {
	perNode := int64(24)
	if info.Directed {
		perNode += 4 // local moving, with its totals of skews, is then the peak
	}
	return perNode * int64(info.Nodes)
}

// workerMemory is a usual size for one thread's subnetwork and raw rows.
func workerMemory(info csr.Info) int64 { return min(1<<20+int64(info.Arcs)/4, 64<<20) }

// defaultPopulation is larger where a member is cheap: it converges later and higher.
func defaultPopulation(info csr.Info) int {
	switch cost := costOf(info); {
	case cost < 1<<20:
		return 48
	case cost < 1<<22:
		return 16
	default:
		return 8
	}
}

// costOf is the work of one pass over the graph, as csr.Network.Cost counts it.
func costOf(info csr.Info) uint64 { return info.Arcs + 8*uint64(info.Nodes) }

// A budget is how a run divides its memory.
type budget struct {
	arena    int64 // the part of the arena that is in memory
	reserved int64 // of that, for arrays by node and for the stage
	stage    int64 // for arcs gathered from disk; see csr.Limits
	threads  int
	atOnce   int // how many starts or children may run side by side
	onDisk   bool
}

func newBudget(info csr.Info, opts *Options) (b budget, err error) {
	needs, limit := Estimate(info, *opts), storage.MemoryLimit()
	least, memory, source := needs.LeastMemory, storage.Budget(opts.Memory), "the memory budget is"
	if opts.Memory == 0 {
		source = "the default budget, a share of this machine's or cgroup's memory, is"
	}
	if memory < least {
		return b, fmt.Errorf("%w: clustering this graph takes at least %s, and %s %s",
			storage.ErrMemory, storage.FormatSize(least+least/16),
			source, storage.FormatSize(memory))
	}
	// Whatever was asked for, the page cache must keep a share.
	memory = max(least, min(memory, limit/4*3))
	if b.onDisk = least+graphMemory(info) > memory; !b.onDisk {
		memory = max(least, min(memory, limit/10*9-graphMemory(info)))
	}
	spare, random := memory-least, randomAccessMemory(info)

	// The threads get at most half of what is spare.
	perThread := threadHeap + min(workerMemory(info), leastWorkerMemory)
	b.threads = int(min(int64(threadsOf(opts)), baseThreads+spare/2/perThread))
	spare -= threadHeap * int64(max(0, b.threads-baseThreads))

	b.arena, b.atOnce = random+spare, 1
	if !b.onDisk {
		b.atOnce = max(1, min(sideBySide(info, opts, b.threads), int(spare/needs.ComfortableMemory)))
	}
	// The stage also has the 4 bytes a node that the sort by community has given back by then.
	ownStage := min(spare/8, 1<<30)
	b.stage = 4*int64(info.Nodes) + ownStage
	b.reserved = int64(b.atOnce)*random + min(int64(b.threads)*workerMemory(info), spare/2)
	if b.onDisk {
		b.reserved += ownStage
	}
	// Where nothing will go to scratch, reserving would only keep released memory from being
	// reused.
	if spare > 4*int64(b.atOnce)*needs.ComfortableMemory {
		b.reserved = 0
	}
	return b, nil
}

// sideBySide returns how many starts or children it takes to keep the threads busy.
func sideBySide(info csr.Info, opts *Options, threads int) int {
	switch cost := costOf(info); {
	case cost <= sideBySideCost:
		return threads
	case cost <= breedingCost && opts.breeds():
		return min(threads/threadsPerChild, defaultPopulation(info))
	}
	return 1
}

// newArena reserves addresses for the worst case, or for as much as the system allows.
func (b budget) newArena(info csr.Info, opts *Options) (*storage.Arena, error) {
	nodes, arcs := int64(info.Nodes), int64(info.Arcs)
	starts := max(opts.Starts, defaultPopulation(info), len(opts.Combine))
	partitions := int64(16 + 4*starts*len(opts.levels()) + 6*opts.Consensus)
	total := b.reserved + int64(b.atOnce)*(128*arcs+1024*nodes) + (4*nodes+64)*partitions +
		int64(b.threads+1)*(1<<20+8*workerMemory(info))
	for {
		arena, err := storage.NewArena(b.arena, b.reserved, total, opts.Scratch)
		if total /= 2; err == nil || total < b.reserved {
			return arena, err
		}
	}
}
