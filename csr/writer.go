package csr

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"

	"github.com/slm/slm/storage"
)

// WriterMemory is about what a Writer allocates, whatever the graph's size.
const WriterMemory = 24 << 20

// A Writer streams a graph into a new directory, which appears whole on Commit
// or not at all. Package ingest is the easy way to make a graph.
//
// Rows, ids or names, and node weights are three streams in node order. Each may
// be written by a goroutine of its own, and none keeps the slices it is given.
// An error in any of them also fails Commit.
type Writer struct {
	path        string
	dir         *storage.DirWriter
	digests     digests
	rows        rowWriter
	names       nameWriter
	nodeWeights column
}

// Origin is what a Writer cannot tell from the rows.
type Origin struct {
	// DirectedEdges counts the ordered pairs of a directed graph. It is needed
	// only with weights, in which the two directions are added together, and is ignored if the
	// rows have OutWeights, which tell.
	DirectedEdges uint64
	// Options records how the input was read. It is not part of the fingerprint.
	Options map[string]string
}

// Create starts a graph directory. It fails with [fs.ErrExist] unless dir is
// absent or empty, and with [storage.ErrLocked] if another run is writing it.
func Create(dir string, directed bool) (*Writer, error) {
	if IsGraph(dir) {
		return nil, existsError(dir)
	}
	store, err := storage.CreateDir(dir)
	if err != nil {
		return nil, err
	}
	w := &Writer{path: dir, dir: store}
	w.rows, w.names = newRowWriter(store, directed, &w.digests), newNameWriter(store, &w.digests)
	w.nodeWeights = column{dir: store, name: nodeWeightsFile}
	return w, nil
}

// SetThreads lets each call of WriteRows, WriteIDs and WriteNames use so many threads, and not one.
// Call it before them. It changes no byte that is written.
func (w *Writer) SetThreads(threads int) { w.rows.threads, w.names.threads = threads, threads }

// SetLayout chooses how rows are stored: "plain", the default, or "packed". Call it before
// WriteRows; ids or names may be under way. It does not change the fingerprint.
func (w *Writer) SetLayout(layout string) error {
	if layout != plainLayout && layout != packedLayout {
		return fmt.Errorf("there is no layout %q; choose packed or plain", layout)
	}
	if w.rows.offsets.started() {
		return errors.New("the layout must be chosen before any rows are written")
	}
	w.rows.setPacked(layout == packedLayout)
	return nil
}

type existsError string

func (dir existsError) Error() string {
	return string(dir) + " already holds a graph; remove it or choose another name"
}

func (existsError) Unwrap() error { return fs.ErrExist }

// WriteNodeWeights gives the next nodes' weights. It is optional.
func (w *Writer) WriteNodeWeights(weights []float64) error {
	for _, weight := range weights {
		if !isWeight(weight) {
			return w.nodeWeights.fail(
				fmt.Errorf("a node weighs %v; weights must be finite and not negative", weight))
		}
	}
	if len(weights) == 0 {
		return w.nodeWeights.err
	}
	w.digests.nodeWeights.add(storage.Bytes(weights))
	return w.nodeWeights.write(storage.Bytes(weights))
}

// Commit checks that the streams agree, syncs the files and publishes the
// directory. If it fails, nothing is left.
func (w *Writer) Commit(origin Origin) (Info, error) {
	defer w.Abort()
	if err := cmp.Or(w.rows.finish(), w.names.finish(), w.nodeWeights.err); err != nil {
		return Info{}, err
	}
	m := w.describe(origin)
	if err := w.checkStreams(m.Info); err != nil {
		return Info{}, fmt.Errorf("cannot write %s: %w", w.path, err)
	}
	size, err := w.dir.Commit(manifestFile, func(files []storage.Entry) ([]byte, error) {
		m.Files = files
		return m.encode()
	})
	if err != nil {
		return Info{}, err
	}
	m.Bytes = size
	return m.Info, nil
}

// Abort discards the graph. After Commit it does nothing, so it can be deferred.
func (w *Writer) Abort() { w.dir.Abort() }

func (w *Writer) describe(origin Origin) manifest {
	r := &w.rows
	loops, outgoing, _ := r.totals()
	info := Info{
		Format: formatVersion, Layout: plainLayout, Nodes: int(r.nodes), Edges: r.arcs / 2,
		Loops: loops, Arcs: r.arcs, TotalWeight: r.degreeSum / 2,
		Weighted: r.weights.started(), Directed: r.directed, Directions: r.hasDirections(),
		NodeWeights: w.nodeWeights.started(), Named: w.names.named(),
		Fingerprint: w.digests.fingerprint(), Options: origin.Options,
		ArcBytes: int64(r.targets.size + r.weights.size),
	}
	if r.packed {
		info.Layout = packedLayout
	}
	if info.Directions {
		info.Edges = outgoing
	} else if r.directed && origin.DirectedEdges > 0 {
		info.Edges = origin.DirectedEdges
	}
	return manifest{
		Info: info, FirstID: w.names.consecutiveFrom(),
		OffsetCarries: r.offsets.carries, RowOffsetCarries: r.rowOffsets.carries,
	}
}

func (w *Writer) checkStreams(info Info) error {
	nodes := uint64(info.Nodes)
	_, _, nodesNamed := w.rows.totals()
	switch {
	case w.names.count != nodes:
		return fmt.Errorf("it has %d rows but %d names", nodes, w.names.count)
	case info.NodeWeights && w.nodeWeights.size != 8*nodes:
		return fmt.Errorf("it has %d rows but %d node weights", nodes, w.nodeWeights.size/8)
	case nodesNamed > nodes:
		return fmt.Errorf("an arc leads to node %d of %d", nodesNamed-1, nodes)
	case info.Arcs%2 != 0:
		return fmt.Errorf("its %d arcs are not two for each edge", info.Arcs)
	case math.IsInf(info.TotalWeight, 0):
		return fmt.Errorf("its weights add up to more than %g; scale them down", math.MaxFloat64/2)
	}
	return nil
}
