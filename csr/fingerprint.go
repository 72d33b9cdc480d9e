package csr

import (
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/slm/slm/storage"
)

// A digest is the XXH64 of an array. The array exists from its first add on, even an empty one.
type digest struct{ state *xxhash.Digest }

func (d *digest) add(data []byte) {
	if d.state == nil {
		d.state = xxhash.New()
	}
	_, _ = d.state.Write(data) // a hash cannot fail
}

// adding returns add as a step for together.
func (d *digest) adding(data []byte) func() error {
	return func() error {
		d.add(data)
		return nil
	}
}

// digests are those of the arrays that format 1 holds for a graph, however it is really stored. So
// a graph has one fingerprint in every format and layout.
type digests struct {
	ids, nameOffsets, names, offsets, targets, weights, loops, skews, nodeWeights digest
}

func (d *digests) fingerprint() string {
	var text []byte
	for _, array := range []struct {
		file string
		digest
	}{
		{"ids.u64", d.ids}, {"name-offsets.u64", d.nameOffsets}, {"names.bytes", d.names},
		{"offsets.u64", d.offsets}, {"targets.u32", d.targets}, {"weights.f64", d.weights},
		{"loops.f64", d.loops}, {"skews.f64", d.skews}, {"node-weights.f64", d.nodeWeights},
	} {
		if array.state != nil {
			text = fmt.Appendf(text, "%s %016x\n", array.file, array.state.Sum64())
		}
	}
	sum := sha256.Sum256(text)
	return fmt.Sprintf("%x", sum[:16])
}

// nameOffsets follows the names that have been hashed, to hash the offsets that format 1 gives them.
type nameOffsets struct {
	size  uint64
	batch []uint64
}

// hash adds the next names to the digests. Name i is text[ends[i-1]:ends[i]].
func (o *nameOffsets) hash(d *digests, text []byte, ends []uint32) {
	if d.nameOffsets.state == nil {
		d.nameOffsets.add(storage.Bytes([]uint64{0}))
	}
	var last uint32
	for some := range slices.Chunk(ends, nameBatch) {
		o.batch = o.batch[:0]
		for _, last = range some {
			o.batch = append(o.batch, o.size+uint64(last))
		}
		d.nameOffsets.add(storage.Bytes(o.batch))
	}
	d.names.add(text[:last])
	o.size += uint64(last)
}
