package csr

import (
	"context"
	"maps"
	"path/filepath"
	"runtime"
	"sync"
	"unsafe"

	"github.com/slm/slm/csr/internal/narrow"
	"github.com/slm/slm/csr/internal/packed"
	"github.com/slm/slm/storage"
)

// A Graph is an open graph directory. It is safe for concurrent use.
//
// The slices that its methods return are read-only, and valid until Close. They may be views of
// its files, so read them under [storage.Guard] to survive a file that is truncated in the meantime.
type Graph struct {
	dir   string
	info  Info
	store *storage.Dir
	// remove deletes a temporary graph's directory. It is nil for any other graph.
	remove func()
	// entries lists every file, also those that this version does not use.
	entries []storage.Entry
	closed  bool
	// files are for checked reads. Those that the graph does not have are nil.
	files struct {
		// If the layout is packed, targets has the rows and rowOffsets says where each starts.
		offsets, rowOffsets, targets, weights, outWeights *storage.Mapping
		degrees, loops, skews, nodeWeights                *storage.Mapping
		// If the names are front-coded, nameOffsets has an entry for each block and not each name.
		ids, names, nameOffsets *storage.Mapping
	}

	// The same memory, to be trusted only once it has been checked, as by Workspace.Network.
	rows        *packed.Rows  // nil unless packed
	offsets     []uint64      // n+1; nil if packed
	targets     []uint32      // symmetric, sorted in each row, without loops; nil if packed
	weights     narrow.Values // without Data if all are 1
	outWeights  narrow.Values // without Data unless Info.Directions
	loops       narrow.Values // without Data if there are none
	degrees     []float64     // a loop counts twice; may be nil if each is its row's length
	skews       []float64     // out-degree minus in-degree; nil unless directed
	nodeWeights []float64     // nil unless given

	firstID uint64 // if the ids are consecutive
	wideIDs bool   // the stored ids are u64 and not u32
	spelt   spelt
	// rowMemory keeps a *rowMemory from one Stream to the next.
	rowMemory sync.Pool
}

// Open opens a graph directory. It checks the manifest and the files' sizes,
// and reads no arcs or names. A bad graph gives [ErrNotGraph],
// [storage.ErrDamaged], [storage.ErrTruncated] or [storage.ErrNewerFormat].
func Open(dir string) (*Graph, error) {
	m, err := readManifest(dir)
	if err != nil {
		return nil, advise(err)
	}
	// Index tables are mapped later, perhaps from another working directory.
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	store, err := storage.OpenDir(absolute, m.Files)
	if err != nil {
		return nil, advise(err)
	}
	g := &Graph{dir: dir, info: m.Info, store: store, entries: m.Files}
	g.info.Bytes += store.Size()
	if err := g.mapArrays(&m); err != nil {
		store.Close()
		return nil, advise(err)
	}
	return g, nil
}

// Close unmaps the graph, and deletes it if it came from ingest.OpenEdges. No other call may be
// under way, and later reads fail.
func (g *Graph) Close() error {
	err := g.store.Close()
	g.closed, g.spelt = true, spelt{}
	if g.remove != nil {
		g.remove()
		g.remove = nil
	}
	return err
}

// Dir returns the directory as it was given to Open.
func (g *Graph) Dir() string { return g.dir }

// Info returns the graph's counts and properties.
func (g *Graph) Info() Info {
	info := g.info
	info.Options = maps.Clone(info.Options)
	return info
}

// check reads the files in order. Zero threads means all, and progress may be nil.
func check(
	ctx context.Context, threads int, phase string, progress func(string, int64, int64),
	files ...*storage.Mapping,
) error {
	var report func(done, total int64)
	if progress != nil {
		report = func(done, total int64) { progress(phase, done, total) }
	}
	return advise(storage.Check(ctx, threadCount(threads), report, files...))
}

func threadCount(threads int) int {
	if threads <= 0 {
		return runtime.GOMAXPROCS(0)
	}
	return threads
}

// checked returns the elements [from, to) of an array, or nil if there is no
// such array. It does nothing once *failure is set, so that calls can be chained.
func checked[T uint8 | uint32 | uint64 | float64](
	m *storage.Mapping, from, to uint64, failure *error,
) []T {
	if m == nil || *failure != nil {
		return nil
	}
	size := uint64(unsafe.Sizeof(T(0)))
	data, err := m.Range(from*size, to*size)
	*failure = err
	return storage.View[T](data)
}

// checkValues is checked for the numbers [from, to) of a narrow array, and returns nothing.
func checkValues(m *storage.Mapping, t narrow.Type, from, to uint64, failure *error) {
	start := t.Bytes(from)
	if t == narrow.Bit {
		start = from / 8
	}
	checked[byte](m, start, t.Bytes(to), failure)
}

// resized returns a slice of n elements with any content, in the memory of s if they fit there.
func resized[T any](s []T, n int) []T {
	if n > cap(s) {
		return make([]T, n, max(n, cap(s)+cap(s)/4))
	}
	return s[:n]
}
