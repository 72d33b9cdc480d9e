package partition

import (
	"bytes"
	"cmp"
	"context"
	"hash/maphash"
	"math/bits"
	"runtime"
	"slices"
	"sort"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/text"
)

// index finds nodes by name in the graph's sorted ids or names, since asking its on-disk index for
// every row would take minutes. Its methods read mapped memory, so they must run under
// storage.Guard.
type index struct {
	nodes   int
	ids     []uint64
	text    []byte
	offsets []uint64 // nil unless the nodes have names

	hashed bool // there is room for a table
	seed   maphash.Seed
	slots  []uint32 // open addressing: a node plus one, or 0

	// The workers that need the table build it together, a block of nodes at a time.
	once      sync.Once
	nextBlock atomic.Int64
	unbuilt   sync.WaitGroup // counts blocks
	built     atomic.Bool
}

// cursor is one worker's place in the index.
type cursor struct {
	next   int // the node after the last one found, which in most files is the next one sought
	misses int
	hits   int
	_      [64]byte // keeps workers off each other's cache lines
}

const bytesPerNode = 6 + 4 // in the table, and in the result

func newIndex(ctx context.Context, g *csr.Graph, opts Options) (x *index, err error) {
	if err := checkNames(ctx, g, cmp.Or(opts.Threads, runtime.GOMAXPROCS(0))); err != nil {
		return nil, err
	}
	x = &index{nodes: g.Info().Nodes, seed: maphash.MakeSeed()}
	x.hashed = opts.Memory == 0 || bytesPerNode*int64(x.nodes) <= opts.Memory
	if g.Info().Named {
		x.text, x.offsets, err = g.Names()
	} else {
		x.ids, err = g.IDs()
	}
	return x, err
}

// checkNames reads a sample of the names on all threads. The graph then checksums the blocks that
// hold them, which are nearly all, and leaves little for Names and IDs to check on one thread.
func checkNames(ctx context.Context, g *csr.Graph, threads int) error {
	const stride = 256
	return eachBlock(ctx, threads, g.Info().Nodes, func(_, from, to int) {
		var name []byte
		for node := from; node < to; node += stride {
			name, _ = g.AppendName(name[:0], uint32(node)) // Names or IDs reports any damage
		}
	})
}

// tableBytes is the size of the hash table, if one may be built.
func (x *index) tableBytes() int64 {
	if x.hashed && x.offsets != nil {
		return 6 * int64(x.nodes)
	}
	return 0
}

func (x *index) name(node int) []byte { return x.text[x.offsets[node]:x.offsets[node+1]] }

// find looks for a name as it is written, then as it may have been meant.
func (x *index) find(c *cursor, name []byte) (int, bool) {
	if node, ok := x.findExactly(c, name); ok {
		return node, true
	}
	trimmed := bytes.TrimSpace(bytes.TrimPrefix(name, []byte(text.BOM)))
	if id, spelling := source.ParseFloatID(trimmed); spelling == source.Exact {
		trimmed = strconv.AppendUint(nil, id, 10)
	}
	if bytes.Equal(trimmed, name) {
		return 0, false
	}
	return x.findExactly(c, trimmed)
}

func (x *index) findExactly(c *cursor, name []byte) (node int, ok bool) {
	if x.offsets == nil {
		node, ok = x.findID(c, name)
	} else {
		node, ok = x.findName(c, name)
	}
	if ok {
		c.next = node + 1
	}
	return node, ok
}

func (x *index) findID(c *cursor, name []byte) (int, bool) {
	id, ok := source.ParseID(name)
	if !ok || x.nodes == 0 {
		return 0, false
	}
	if x.ids[x.nodes-1]-x.ids[0] == uint64(x.nodes-1) { // no gaps
		return int(id - x.ids[0]), id-x.ids[0] < uint64(x.nodes)
	}
	if c.next < x.nodes && x.ids[c.next] == id {
		return c.next, true
	}
	return slices.BinarySearch(x.ids, id)
}

func (x *index) findName(c *cursor, name []byte) (int, bool) {
	if c.next < x.nodes && bytes.Equal(x.name(c.next), name) {
		c.hits++
		return c.next, true
	}
	// A binary search misses the cache some fifty times and a hash table three, but has to be
	// built.
	const patience = 1 << 12
	if c.misses++; c.misses < patience+c.hits/8 || !x.hashed {
		return sort.Find(x.nodes, func(node int) int { return bytes.Compare(name, x.name(node)) })
	}
	x.build()
	for slot := x.slot(name); x.slots[slot] != 0; slot = (slot + 1) % len(x.slots) {
		if node := int(x.slots[slot] - 1); bytes.Equal(x.name(node), name) {
			return node, true
		}
	}
	return 0, false
}

func (x *index) slot(name []byte) int {
	slot, _ := bits.Mul64(maphash.Bytes(x.seed, name), uint64(len(x.slots)))
	return int(slot)
}

// build returns once the table is complete.
func (x *index) build() {
	if x.built.Load() {
		return
	}
	blocks := (x.nodes + blockNodes - 1) / blockNodes
	x.once.Do(func() {
		x.slots = make([]uint32, x.nodes+x.nodes/2+1)
		x.unbuilt.Add(blocks)
	})
	for block := int(x.nextBlock.Add(1)); block <= blocks; block = int(x.nextBlock.Add(1)) {
		x.insert((block-1)*blockNodes, min(block*blockNodes, x.nodes))
	}
	x.unbuilt.Wait()
	x.built.Store(true)
}

func (x *index) insert(from, to int) {
	defer x.unbuilt.Done() // also after a fault in the mapped names, or the others would wait on
	for node := from; node < to; node++ {
		slot := x.slot(x.name(node))
		for !atomic.CompareAndSwapUint32(&x.slots[slot], 0, uint32(node+1)) {
			slot = (slot + 1) % len(x.slots)
		}
	}
}
