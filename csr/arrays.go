package csr

import (
	"path/filepath"

	"github.com/slm/slm/csr/internal/front"
	"github.com/slm/slm/csr/internal/narrow"
	"github.com/slm/slm/csr/internal/packed"
	"github.com/slm/slm/storage"
)

// The files of a graph directory, which docs/file-formats.md specifies.
const (
	manifestFile    = "manifest.json"
	degreesFile     = "degrees.f64"
	skewsFile       = "skews.f64"
	nodeWeightsFile = "node-weights.f64"
	idsFile         = "ids.u64"
	shortIDsFile    = "ids.u32"
	frontNamesFile  = "names.front"
	nameBlocksFile  = "name-blocks.u64"

	// The plain layout.
	offsetsFile = "offsets.u64"
	targetsFile = "targets.u32"

	// The packed layout.
	lowOffsetsFile = "offsets.u32"
	rowOffsetsFile = "row-offsets.u32"
	rowsFile       = "rows.packed"

	// The names of format 1.
	namesFile       = "names.bytes"
	nameOffsetsFile = "name-offsets.u64"
)

// The arrays whose files end in the name of their narrow.Type.
const (
	weightsArray    = "weights"
	outWeightsArray = "out-weights"
	loopsArray      = "loops"
)

func narrowFile(array string, t narrow.Type) string { return array + "." + t.String() }

func targetsFileOf(layout string) string {
	if layout == packedLayout {
		return rowsFile
	}
	return targetsFile
}

// anySize stands for the size of a file that does not follow from the counts.
const anySize = ^uint64(0)

// A mapper maps the files that a manifest's counts call for, and makes sure that they have the
// sizes that those imply, so that no index below the counts is out of range. Its first error sticks.
type mapper struct {
	store  *storage.Dir
	path   string // of the manifest
	format int
	sizes  map[string]int64
	err    error
}

func (m *mapper) lists(name string) bool {
	_, ok := m.sizes[name]
	return ok
}

func (m *mapper) require(holds bool, name string) {
	if m.err == nil && !holds {
		m.err = damaged(m.path, "its counts do not match %s", name)
	}
}

func (m *mapper) file(name string, size uint64) (file *storage.Mapping) {
	if m.err == nil && !m.lists(name) {
		m.err = damaged(m.path, "it does not list %s", name)
	}
	if m.require(size == anySize || size == uint64(m.sizes[name]), name); m.err == nil {
		file, m.err = m.store.Map(name)
	}
	return file
}

func (m *mapper) floats(name string, count uint64) (*storage.Mapping, []float64) {
	file := m.file(name, 8*count)
	return file, storage.View[float64](file.Unchecked())
}

// values maps an array in the type that it is listed with. Format 1 has only f64.
func (m *mapper) values(array string, count uint64) (*storage.Mapping, narrow.Values) {
	t := narrow.Bit
	for t < narrow.F64 && (m.format == 1 || !m.lists(narrowFile(array, t))) {
		t++
	}
	file := m.file(narrowFile(array, t), t.Bytes(count))
	return file, narrow.Values{Type: t, Data: file.Unchecked()}
}

// offsets maps the low halves of the offsets of so many nodes, which end at last.
func (m *mapper) offsets(
	name string, nodes uint64, carries []uint32, last uint64,
) (*storage.Mapping, packed.Offsets) {
	m.require(uint64(len(carries)) == last>>32, name)
	var before uint32
	for _, carry := range carries {
		m.require(before < carry && uint64(carry) <= nodes, name)
		before = carry
	}
	file := m.file(name, 4*(nodes+1))
	return file, packed.Offsets{Low: storage.View[uint32](file.Unchecked()), Carries: carries}
}

func (g *Graph) mapArrays(from *manifest) error {
	m := &mapper{
		store: g.store, path: filepath.Join(g.dir, manifestFile), format: from.Format,
		sizes: make(map[string]int64, len(from.Files)),
	}
	for _, file := range from.Files {
		m.sizes[file.Name] = file.Bytes
	}
	g.mapArcs(m, from)
	g.mapNodeValues(m)
	g.mapNames(m, from.FirstID)
	return m.err
}

func (g *Graph) mapArcs(m *mapper, from *manifest) {
	f, nodes, arcs := &g.files, uint64(g.info.Nodes), g.info.Arcs
	if g.info.Layout == packedLayout {
		f.targets = m.file(rowsFile, anySize)
		g.rows = &packed.Rows{Data: f.targets.Unchecked()}
		size := uint64(len(g.rows.Data))
		m.require(arcs <= 4*size, rowsFile) // an arc takes two bits at least
		f.offsets, g.rows.Arcs = m.offsets(lowOffsetsFile, nodes, from.OffsetCarries, arcs)
		f.rowOffsets, g.rows.Bytes = m.offsets(rowOffsetsFile, nodes, from.RowOffsetCarries, size)
	} else {
		f.offsets, f.targets = m.file(offsetsFile, 8*(nodes+1)), m.file(targetsFile, 4*arcs)
		g.offsets = storage.View[uint64](f.offsets.Unchecked())
		g.targets = storage.View[uint32](f.targets.Unchecked())
	}
	if g.info.Weighted {
		f.weights, g.weights = m.values(weightsArray, arcs)
	}
	if g.info.Directions {
		f.outWeights, g.outWeights = m.values(outWeightsArray, arcs)
	}
	g.info.ArcBytes = int64(len(f.targets.Unchecked()) + len(g.weights.Data))
}

func (g *Graph) mapNodeValues(m *mapper) {
	f, info, nodes := &g.files, &g.info, uint64(g.info.Nodes)
	if info.Weighted || info.Loops > 0 || info.Format == 1 {
		f.degrees, g.degrees = m.floats(degreesFile, nodes)
	}
	if info.Loops > 0 {
		f.loops, g.loops = m.values(loopsArray, nodes)
	}
	if info.Directed {
		f.skews, g.skews = m.floats(skewsFile, nodes)
	}
	if info.NodeWeights {
		f.nodeWeights, g.nodeWeights = m.floats(nodeWeightsFile, nodes)
	}
}

func (g *Graph) mapNames(m *mapper, firstID *uint64) {
	f, nodes := &g.files, uint64(g.info.Nodes)
	switch {
	case g.frontCoded():
		blocks := (nodes + front.BlockNames - 1) / front.BlockNames
		f.names, f.nameOffsets = m.file(frontNamesFile, anySize), m.file(nameBlocksFile, 8*(blocks+1))
	case g.info.Named:
		f.names, f.nameOffsets = m.file(namesFile, anySize), m.file(nameOffsetsFile, 8*(nodes+1))
	case firstID != nil:
		g.firstID = *firstID
	case g.info.Format > 1 && m.lists(shortIDsFile):
		f.ids = m.file(shortIDsFile, 4*nodes)
	default:
		f.ids, g.wideIDs = m.file(idsFile, 8*nodes), true
	}
}

func (g *Graph) frontCoded() bool { return g.info.Named && g.info.Format > 1 }
