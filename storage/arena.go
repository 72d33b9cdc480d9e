package storage

import (
	"fmt"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"
)

const (
	arenaAlign  = 64       // a cache line, so that two workers never share one
	largestPage = 64 << 10 // of any supported machine
	smallBuffer = 16 << 10 // Resize never shrinks a slice of up to this many elements
	hugePage    = 2 << 20
	scratchStep = 16 << 20 // the scratch file grows by this much at least
)

// A Use tells an Arena how much an allocation needs to be in memory.
type Use int

const (
	// Random is for arrays that are read and written in any order.
	Random Use = iota
	// Streamed is for data that is visited in long runs, which a disk can serve.
	Streamed
)

// An Arena hands out memory that the garbage collector never sees, and reuses
// what is released without asking the kernel again. It is one range of addresses:
//
//	| memory for Random use only | memory for any use | a mapped scratch file |
//
// Whatever does not fit the memory lands in the file, so callers have one code
// path for every budget. An Arena is safe for concurrent use.
type Arena struct {
	space    []byte
	reserved int // where memory for any use starts
	memory   int // where the scratch file starts
	dir      string

	// mu is held only to search and edit the list, never across a system call of Take or Release.
	mu   sync.Mutex
	free []extent // sorted, and never adjacent within a zone

	// growing is held while the scratch file grows. Only those who need the new part wait for it.
	growing sync.Mutex
	file    *os.File

	// These are read without a lock, since every parallel loop asks for them.
	backed  atomic.Int64    // bytes of the scratch file that are allocated and mapped
	highest [2]atomic.Int64 // the most bytes ever in use in each of the two zones of memory
	err     atomic.Pointer[error]
}

type extent struct{ start, end int }

// NewArena returns an arena that holds up to memory bytes in memory, the first
// reserved of them for Random use only, and up to total bytes in all. The rest
// goes to an unlinked file in the folder scratch, made when first needed.
// Under ulimit -v the part in that file may be smaller than was asked for.
func NewArena(memory, reserved, total int64, scratch string) (*Arena, error) {
	total = min(total, largestArena)
	memory = min(memory, total) &^ (largestPage - 1)
	if l, found := tightestLimit(); found && memory > l.room() {
		return nil, l.refusal("working memory", memory)
	}
	if l, found := addressLimit(); found {
		// Total is a worst case, and must not take the addresses that the heap will need.
		left := max(0, l.room()-memory)
		total = min(total, memory+largestPage+left-min(left/2, memory))
	}
	space, err := reserveSpace(int(memory), roundUp(int(total)+1, largestPage))
	if err != nil {
		return nil, fmt.Errorf("%w: cannot reserve %s of address space: %w",
			ErrMemory, FormatSize(total), err)
	}
	a := &Arena{space: space, memory: int(memory), dir: scratch}
	a.reserved = int(min(reserved, memory)) &^ (arenaAlign - 1)
	a.free = []extent{{0, a.reserved}, {a.reserved, a.memory}, {a.memory, int(total)}}
	return a, nil
}

// Close releases everything. No slice from the arena may be used afterwards.
func (a *Arena) Close() error {
	used := func(start int, size *atomic.Int64) extent {
		return extent{start, start + int(size.Load())}
	}
	err := releaseSpace(a.space,
		used(0, &a.highest[0]), used(a.reserved, &a.highest[1]), used(a.memory, &a.backed))
	if a.file != nil {
		a.file.Close() // the file is thrown away, so an error does not matter
	}
	a.space, a.file = nil, nil
	return err
}

// Err returns the first failure to allocate, such as a full scratch disk.
func (a *Arena) Err() error {
	if err := a.err.Load(); err != nil {
		return *err
	}
	return nil
}

func (a *Arena) fail(err error) { a.err.CompareAndSwap(nil, &err) }

// Peak returns the most memory and scratch space that the arena has held.
func (a *Arena) Peak() (memory, scratch int64) {
	return a.highest[0].Load() + a.highest[1].Load(), a.backed.Load()
}

// Shed returns the free memory to the system, for a caller about to need much elsewhere.
func (a *Arena) Shed() {
	a.mu.Lock()
	defer a.mu.Unlock()
	// Only whole huge pages are returned, and the arena need not start at one.
	skew := int(uintptr(unsafe.Pointer(unsafe.SliceData(a.space))) % hugePage)
	for _, e := range a.free {
		from := roundUp(e.start+skew, hugePage) - skew
		if to := (min(e.end, a.memory)+skew)&^(hugePage-1) - skew; from < to {
			forget(a.space[from:to])
		}
	}
}

// Take returns n elements, which are zero only if the arena has had nothing
// released. T must hold no pointers.
// A failure is kept for Err, as bufio.Writer does, and the slice then comes from
// the heap, so that a caller need only check once per step of its work. If the
// heap has no room either, Take panics, and Guard returns the failure.
func Take[T any](a *Arena, n int, use Use) []T {
	if n == 0 {
		return []T{}
	}
	start, ok := a.take(sizeOf[T](n), use)
	if !ok {
		if !heapHasRoom(int64(sizeOf[T](n))) {
			panic(outOfMemory{a.Err()})
		}
		return make([]T, n)
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&a.space[start])), n)
}

// heapHasRoom reports whether the process would survive a large allocation.
func heapHasRoom(size int64) bool {
	const small = 64 << 10
	if size <= small {
		return true
	}
	l, found := tightestLimit()
	return size <= freeMemory()/2 && (!found || size <= l.room()/2)
}

// Release gives back a slice from Take, which may have been shortened. A slice
// from elsewhere is left alone.
func Release[T any](a *Arena, s []T) {
	if start, ok := offsetOf(a, s); ok {
		a.release(extent{start, start + sizeOf[T](cap(s))})
	}
}

// Resize returns a slice of n elements for Random use: s itself if it is large enough
// and not far too large, and otherwise a new one with arbitrary contents, releasing s.
func Resize[T any](a *Arena, s []T, n int) []T {
	if n <= cap(s) && (cap(s) <= 4*n || cap(s) <= smallBuffer) {
		return s[:n]
	}
	Release(a, s)
	return Take[T](a, n+min(n/4, smallBuffer/4)+arenaAlign, Random)[:n]
}

// Locate returns the offset in Space of a slice from the arena, and whether it is in the
// scratch file.
func Locate[T any](a *Arena, s []T) (offset int, spilled bool) {
	offset, ok := offsetOf(a, s)
	return offset, ok && offset >= a.memory
}

func offsetOf[T any](a *Arena, s []T) (offset int, ok bool) {
	at := uintptr(unsafe.Pointer(unsafe.SliceData(s))) -
		uintptr(unsafe.Pointer(unsafe.SliceData(a.space)))
	if cap(s) == 0 || at >= uintptr(len(a.space)) {
		return 0, false
	}
	return int(at), true
}

// Space returns the arena's whole range, so that separate allocations can be
// addressed from one base. Only what was taken may be touched.
func (a *Arena) Space() []byte { return a.space }

func sizeOf[T any](n int) int {
	var element T
	return roundUp(n*int(unsafe.Sizeof(element)), arenaAlign)
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

func (a *Arena) take(size int, use Use) (start int, ok bool) {
	if a.Err() != nil {
		return 0, false
	}
	if start, ok = a.reserve(size, use); !ok {
		a.fail(fmt.Errorf("%w: the work outgrew the %s of memory and scratch space "+
			"set aside for it", ErrMemory, FormatSize(int64(len(a.space)))))
		return 0, false
	}
	if inFile := start + size - a.memory; int64(inFile) > a.backed.Load() {
		if err := a.growScratch(inFile); err != nil {
			a.fail(err)
			return 0, false
		}
	}
	return start, true
}

// reserve uses the lowest free extent that is large enough. Pages that were touched before
// are thus reused before new ones, which keeps the resident size small.
func (a *Arena) reserve(size int, use Use) (start int, ok bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	i := slices.IndexFunc(a.free, func(e extent) bool {
		return e.end-e.start >= size && (use == Random || e.start >= a.reserved)
	})
	if i < 0 {
		return 0, false
	}
	start = a.free[i].start
	end := start + size
	switch {
	case start < a.reserved:
		a.highest[0].Store(max(a.highest[0].Load(), int64(end)))
	case start < a.memory:
		a.highest[1].Store(max(a.highest[1].Load(), int64(end-a.reserved)))
	}
	if a.free[i].start = end; end == a.free[i].end {
		a.free = slices.Delete(a.free, i, i+1)
	}
	return start, true
}

func (a *Arena) release(e extent) {
	if e.start >= a.memory {
		// This may wait for the disk, so it is outside the lock. It must come before the
		// extent is listed as free, or it could erase the next owner's data.
		discard(a.file, e.start-a.memory, e.end-a.memory)
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	i, _ := slices.BinarySearchFunc(a.free, e.start, func(f extent, start int) int {
		return f.end - start
	})
	for i < len(a.free) && a.free[i].end <= e.start {
		i++
	}
	a.free = slices.Insert(a.free, i, e)
	a.join(i)
	a.join(i - 1)
}

// join merges free extents i and i+1 if they touch within one zone.
func (a *Arena) join(i int) {
	if i < 0 || i+1 >= len(a.free) {
		return
	}
	if at := a.free[i].end; at == a.free[i+1].start && at != a.reserved && at != a.memory {
		a.free[i].end = a.free[i+1].end
		a.free = slices.Delete(a.free, i+1, i+2)
	}
}

// growScratch extends the scratch file to size bytes. Its blocks are allocated at once,
// because writing through a mapping to a full disk gives a signal and not an error.
func (a *Arena) growScratch(size int) (err error) {
	a.growing.Lock()
	defer a.growing.Unlock()
	touched, held := a.Peak()
	backed := int(held)
	if size <= backed {
		return nil
	}
	if a.file == nil {
		if a.file, err = TempFile(a.dir); err != nil {
			return err
		}
	}
	size = min(roundUp(size, scratchStep), len(a.space)-a.memory)
	// A file on tmpfs must also leave room for the arena's memory that is not touched yet.
	untouched := a.memory - int(touched)
	err = checkGrowth(a.file, int64(size-backed+untouched), "a scratch file in "+a.dir)
	if err != nil {
		return err
	}
	if err := allocateBlocks(a.file, backed, size); err != nil {
		return fmt.Errorf("%w: scratch space in %s cannot grow to %s: %w",
			ErrNoSpace, a.dir, FormatSize(int64(size)), err)
	}
	if err := mapScratch(a.space[a.memory+backed:a.memory+size], a.file, backed); err != nil {
		return fmt.Errorf("mapping scratch space in %s: %w", a.dir, err)
	}
	a.backed.Store(int64(size))
	return nil
}

// writeZeros allocates blocks where the file system has no call for it.
func writeZeros(file *os.File, from, to int) error {
	zeros := make([]byte, 1<<20)
	for ; from < to; from += len(zeros) {
		if _, err := file.WriteAt(zeros[:min(len(zeros), to-from)], int64(from)); err != nil {
			return err
		}
	}
	return nil
}
