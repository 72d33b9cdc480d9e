package build

import (
	"errors"
	"fmt"

	"golang.org/x/sys/unix"

	"github.com/slm/slm/storage"
)

// measure notes how well a block packed.
func (b *Builder) measure(block Block, size int) {
	if block.Kind == edgeKind {
		b.packed.bytes.Add(int64(size))
		b.packed.edges.Add(int64(block.Items))
	}
}

// spoolBytesPerEdge is what an edge has taken in the blocks so far, or little if there are none.
func (b *Builder) spoolBytesPerEdge() float64 {
	if edges := b.packed.edges.Load(); edges > 0 {
		return float64(b.packed.bytes.Load()) / float64(edges)
	}
	return 1
}

// bucketBytes estimates the disk that the buckets of so many edges take. An arc packs about as well
// as its edge did in the spool, unless that was large for the sake of long ids.
func (b *Builder) bucketBytes(edges uint64) int64 {
	record, most := int64(8), 4.0
	if b.hasWeightedRecords() {
		record, most = 16, 12
	}
	if 2*int64(edges)*record <= b.Budget.arcs() {
		return 0
	}
	return int64(2 * float64(edges) * min(b.spoolBytesPerEdge(), most))
}

// scratchStillNeeded estimates by how much the scratch files will yet grow, if the input has so
// many edges in all. It errs on the low side, since input is refused on its word.
func (b *Builder) scratchStillNeeded(edges uint64) int64 {
	perEdge := b.spoolBytesPerEdge()
	onDisk := func(edges int64) int64 {
		return max(0, int64(float64(edges)*perEdge)-b.store.Memory())
	}
	now, spool := onDisk(b.spooled.Load()), onDisk(int64(edges))
	if b.store.Frees() { // the buckets take the place of the blocks
		return max(0, spool-now, b.bucketBytes(edges)-now)
	}
	return max(0, spool-now) + b.bucketBytes(edges)
}

// CheckSpace refuses an input of so many edges if its scratch files alone would overflow their
// disk. The graph's own size is not known until its repeated edges have been merged.
func (b *Builder) CheckSpace(edges uint64) error {
	need := b.scratchStillNeeded(edges)
	free, err := storage.FreeSpace(b.Scratch)
	if err != nil || need <= free {
		return nil // a disk that does not tell its size may still have room
	}
	if storage.InMemory(b.Scratch) {
		return fmt.Errorf("%w: an input of %d edges or more needs %s more of scratch space in %s, "+
			"which is held in memory (tmpfs) and has %s free; choose a disk with --scratch",
			storage.ErrNoSpace, edges, storage.FormatSize(need), b.Scratch,
			storage.FormatSize(free))
	}
	remedy := "free some space or choose another disk with --scratch"
	if sameDisk(b.Scratch, b.Output) {
		remedy = fmt.Sprintf("the graph needs up to %s there too; %s",
			storage.FormatSize(b.arcBytes(edges)), remedy)
	}
	return fmt.Errorf("%w: an input of %d edges or more needs %s more of scratch space in %s, "+
		"which has %s free; %s", storage.ErrNoSpace, edges, storage.FormatSize(need), b.Scratch,
		storage.FormatSize(free), remedy)
}

func (b *Builder) hasArcWeights() bool {
	return b.Layout.Weighted || b.Rule == Sum || b.Rule == Forward
}

func (b *Builder) hasWeightedRecords() bool {
	return b.Layout.Weighted || len(b.stored) > 0 && b.hasArcWeights()
}

func (b *Builder) arcBytes(edges uint64) int64 {
	if b.hasArcWeights() && b.Directed {
		return int64(edges) * 40
	} else if b.hasArcWeights() {
		return int64(edges) * 24
	}
	return int64(edges) * 8
}

// graphBytes bounds the graph's size, as if nothing packed: the arcs, the values by node, and names
// both as an array and in the index.
func (b *Builder) graphBytes(nodes *numbering) int64 {
	return b.arcBytes(b.counts.Lines+b.mergedLines) + int64(nodes.count)*32 + 2*nodes.keyBytes
}

// checkGraphSpace refuses a disk that cannot hold even the nodes, and warns of one that will do
// only if many edges are repeats.
func (b *Builder) checkGraphSpace(nodes *numbering) error {
	free, err := storage.FreeSpace(b.Output)
	if err != nil {
		return nil
	}
	most, least := b.graphBytes(nodes), int64(nodes.count)*4
	if sameDisk(b.Scratch, b.Output) {
		// The files of buckets go, one after another, as the graph grows.
		scratch, buckets := b.scratchStillNeeded(b.counts.Lines), b.bucketBytes(b.counts.Lines)
		freed := buckets - buckets/int64(b.Budget.arcFiles())
		most, least = scratch+max(most-freed, 0), scratch+max(least-freed, 0)
	}
	shortage := fmt.Sprintf("finishing the graph needs up to %s in %s, which has %s free",
		storage.FormatSize(most), b.Output, storage.FormatSize(free))
	if storage.InMemory(b.Output) {
		shortage += " and is held in memory (tmpfs)"
	}
	if least > free {
		return fmt.Errorf("%w: %s; free some space or choose another disk", storage.ErrNoSpace,
			shortage)
	}
	if most > free {
		b.Note(shortage + "; that is enough only if many edges are repeats")
	}
	return nil
}

// explainSpace adds the amounts needed to the error of a disk that filled up.
func (b *Builder) explainSpace(err error, nodes *numbering) error {
	if !errors.Is(err, storage.ErrNoSpace) {
		return err
	}
	scratch := b.store.FileSize() + b.bucketBytes(b.counts.Lines)
	return fmt.Errorf("%w (this ingest needs up to %s for the graph and about %s of scratch "+
		"space)", err,
		storage.FormatSize(b.graphBytes(nodes)), storage.FormatSize(scratch))
}

func sameDisk(a, b string) bool {
	var statA, statB unix.Stat_t
	return unix.Stat(a, &statA) == nil && unix.Stat(b, &statB) == nil && statA.Dev == statB.Dev
}
