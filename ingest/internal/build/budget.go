package build

import (
	"fmt"
	"runtime/debug"
	"sort"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

const (
	// LeastMemory is the smallest budget: the graph's writer, and a little to sort in.
	LeastMemory = csr.WriterMemory + 8<<20
	// workerMemory is the least that makes another worker worth its buffers.
	workerMemory = 8 << 20
	smallReserve = 32 << 20
)

// Budget shares memory among the phases, in eighths of Working:
//
//	           store  reader  tables  numbers  buffers  arcs
//	spool        3      1       4
//	number       3              4        1
//	scatter      3                       1        2      2
//	sort         3                       1        2      2
//
// Arcs that do not all fit in their share go to disk, and leave it to the buffers. A graph with
// labels takes four bytes per node from the tables, and then from the arcs, as a stored graph may.
// Decompression windows and Parquet pages may take the store's share, whose blocks then go to disk.
type Budget struct {
	Working int64
	Workers int
	lent    int64 // by the store, for decoding
}

// NewBudget divides what the writer leaves of memory. It keeps an eighth, or of a small budget a
// quarter, for the runtime, garbage and lists of chunks.
func NewBudget(memory int64, threads int) (Budget, error) {
	if memory < LeastMemory {
		return Budget{}, memoryError("ingest", LeastMemory)
	}
	left := memory - csr.WriterMemory
	working := left - max(left/8, min(left/4, smallReserve))
	return Budget{Working: working, Workers: min(threads, max(2, int(working/workerMemory)))}, nil
}

// memoryFor is the inverse of NewBudget.
func memoryFor(working int64) int64 {
	return csr.WriterMemory + working + max(working/7, min(working/3, smallReserve)) + 8
}

func memoryError(what string, need int64) error {
	mebibytes := (need + 1<<20 - 1) >> 20
	return fmt.Errorf("%w: %s needs at least %d MiB; run it with --memory %dMiB or more",
		storage.ErrMemory, what, mebibytes, mebibytes)
}

// Store is the memory for blocks and runs.
func (b Budget) Store() int64 { return b.Working/8*3 - b.lent }

// Decoding is the most memory for decompression windows and Parquet pages.
func (b Budget) Decoding() int64 { return b.spare() + b.Working/8*3 }

// spare is what decoding can have at no cost: half of the reader's share, and most of the writer's,
// which has nothing to write until the input has been read.
func (b Budget) spare() int64 { return b.Reader()/2 + csr.WriterMemory/3*2 }

// WithDecoding returns the budget that is left when decoding takes so much, up to Decoding.
func (b Budget) WithDecoding(memory int64) Budget {
	b.lent = max(0, memory-b.spare())
	return b
}

// MemoryForDecoding returns the least memory, in whole MiB, of which Decoding is at least so much.
func MemoryForDecoding(decoding int64) int64 {
	const mostMebibytes = 1 << 30
	return int64(sort.Search(mostMebibytes, func(mebibytes int) bool {
		b, err := NewBudget(int64(mebibytes)<<20, 1)
		return err == nil && b.Decoding() >= decoding
	})) << 20
}

// Reader is the memory for parsing.
func (b Budget) Reader() int64 { return max(b.Working/8, 1<<20) }

// Dirty is how much of a scratch file may wait in the page cache before it is pushed to the disk.
func (b Budget) Dirty() int64 { return min(b.Working/16, 256<<20) }

// arcFiles is the number of files for arcs. Each may have 16 MiB more waiting in the page cache.
func (b Budget) arcFiles() int { return int(min(max(b.Working>>27, 1), 16)) }

func (b Budget) tables() int64  { return b.Working / 2 }
func (b Budget) numbers() int64 { return b.Working / 8 }
func (b Budget) buffers() int64 { return b.Working / 4 }
func (b Budget) arcs() int64    { return b.Working / 4 }

// groupEntries is the most entries in a table from numbers to nodes, which should stay in the last
// cache.
func (b Budget) groupEntries() int { return int(min(b.numbers()/4, 4<<20)) }

// collect returns the last phase's garbage to the system if the budget is small enough to miss it.
// The collector would not do so by itself, since it does not see the memory that is held outside
// the heap.
func (b Budget) collect() {
	if b.Working < 4<<30 {
		debug.FreeOSMemory()
	}
}

// blockItems is the number of edges or nodes in a block.
func (b Budget) blockItems() int {
	return int(min(max(b.Working/int64(b.Workers)>>12, 256), 32<<10))
}
