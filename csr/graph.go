package csr

import (
	"context"
	"maps"
	"path/filepath"
	"runtime"
	"unsafe"

	"github.com/slm/slm/storage"
)

// A Graph is an open graph directory. It is safe for concurrent use.
//
// The slices that its methods return are read-only views of its files, valid
// until Close. Read them under [storage.Guard] to survive a file that is
// truncated in the meantime.
type Graph struct {
	dir   string
	info  Info
	store *storage.Dir
	// remove deletes a temporary graph's directory. It is nil for any other graph.
	remove func()
	// entries lists every file, also those that this version does not use.
	entries []storage.Entry
	// files are for checked reads. Those that the graph does not have are nil.
	files struct {
		offsets, targets, weights, degrees, loops, skews, nodeWeights *storage.Mapping
		ids, names, nameOffsets, outWeights                           *storage.Mapping
	}

	// The same memory for the kernels, which get it checked from Workspace.Network.
	offsets     []uint64  // n+1
	targets     []uint32  // symmetric, sorted in each row, without loops
	weights     []float64 // nil if all are 1
	degrees     []float64 // a loop counts twice, so they sum to 2m
	loops       []float64 // nil if there are none
	skews       []float64 // out-degree minus in-degree; nil unless directed
	nodeWeights []float64 // nil unless given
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
	if err := g.mapArrays(); err != nil {
		store.Close()
		return nil, advise(err)
	}
	return g, nil
}

func (g *Graph) mapArrays() (err error) {
	f, used := &g.files, g.info.fileSizes()
	for name, file := range map[string]**storage.Mapping{
		offsetsFile: &f.offsets, targetsFile: &f.targets, weightsFile: &f.weights,
		degreesFile: &f.degrees, loopsFile: &f.loops, skewsFile: &f.skews,
		nodeWeightsFile: &f.nodeWeights, idsFile: &f.ids, namesFile: &f.names,
		nameOffsetsFile: &f.nameOffsets, outWeightsFile: &f.outWeights,
	} {
		if _, ok := used[name]; !ok && name != namesFile {
			continue
		}
		if *file, err = g.store.Map(name); err != nil {
			return err
		}
	}
	g.offsets = storage.View[uint64](f.offsets.Unchecked())
	g.targets = storage.View[uint32](f.targets.Unchecked())
	g.weights = storage.View[float64](f.weights.Unchecked())
	g.degrees = storage.View[float64](f.degrees.Unchecked())
	g.loops = storage.View[float64](f.loops.Unchecked())
	g.skews = storage.View[float64](f.skews.Unchecked())
	g.nodeWeights = storage.View[float64](f.nodeWeights.Unchecked())
	return nil
}

// Close unmaps the graph, and deletes it if it came from ingest.OpenEdges. No other call may be
// under way, and later reads fail.
func (g *Graph) Close() error {
	err := g.store.Close()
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
