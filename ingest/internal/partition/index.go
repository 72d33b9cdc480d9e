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
// every row would take minutes. Whatever rests on its answers must end with explain.
type index struct {
	graph  *csr.Graph
	nodes  int
	named  bool
	damage atomic.Pointer[error]

	lastID uint64
	marks  []uint64 // the id of one node in nodesPerMark, or only the first if there are no gaps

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
	names  *csr.NameReader
	name   []byte
	_      [64]byte // keeps workers off each other's cache lines
}

const bytesPerNode = 6 + 4 // in the table, and in the result

// nodesPerMark keeps the marks in the cache, and the ids between two of them in a few lines.
const nodesPerMark = 32

func newIndex(ctx context.Context, g *csr.Graph, opts Options) (*index, error) {
	info := g.Info()
	x := &index{graph: g, nodes: info.Nodes, named: info.Named, seed: maphash.MakeSeed()}
	x.hashed = opts.Memory == 0 || bytesPerNode*int64(x.nodes) <= opts.Memory
	if x.named || x.nodes == 0 {
		return x, nil
	}
	if x.marks, x.lastID = []uint64{x.id(0)}, x.id(x.nodes-1); !x.hasGaps() {
		return x, x.explain(nil)
	}
	x.marks = make([]uint64, (x.nodes+nodesPerMark-1)/nodesPerMark)
	threads := cmp.Or(opts.Threads, runtime.GOMAXPROCS(0))
	err := eachBlock(ctx, threads, len(x.marks), func(_, from, to int) {
		for mark := from; mark < to; mark++ {
			x.marks[mark] = x.id(mark * nodesPerMark)
		}
	})
	return x, x.explain(err)
}

func (x *index) hasGaps() bool { return x.lastID-x.marks[0] != uint64(x.nodes-1) }

// tableBytes is the size of the hash table, if one may be built.
func (x *index) tableBytes() int64 {
	if x.hashed && x.named {
		return 6 * int64(x.nodes)
	}
	return 0
}

func (x *index) id(node int) uint64 {
	id, err := x.graph.ID(uint32(node))
	if err != nil {
		x.fail(err)
	}
	return id
}

// name returns a node's name, which is valid until the cursor reads another.
func (x *index) name(c *cursor, node int) []byte {
	if c.names == nil {
		c.names = x.graph.NameReader()
	}
	var err error
	if c.name, err = c.names.AppendName(c.name[:0], uint32(node)); err != nil {
		x.fail(err)
	}
	return c.name
}

func (x *index) fail(err error) { x.damage.CompareAndSwap(nil, &err) }

// explain returns the first failure to read the graph if there was one, since it may have caused
// err or hidden a node, and otherwise err.
func (x *index) explain(err error) error {
	if damage := x.damage.Load(); damage != nil {
		return *damage
	}
	return err
}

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
	if !x.named {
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
	if !x.hasGaps() {
		return int(id - x.marks[0]), id-x.marks[0] < uint64(x.nodes)
	}
	if c.next < x.nodes && x.id(c.next) == id {
		return c.next, true
	}
	mark, found := slices.BinarySearch(x.marks, id)
	if found || mark == 0 {
		return mark * nodesPerMark, found
	}
	from, to := (mark-1)*nodesPerMark+1, min(mark*nodesPerMark, x.nodes)
	i, found := sort.Find(to-from, func(i int) int { return cmp.Compare(id, x.id(from+i)) })
	return from + i, found
}

func (x *index) findName(c *cursor, name []byte) (int, bool) {
	if c.next < x.nodes && bytes.Equal(x.name(c, c.next), name) {
		c.hits++
		return c.next, true
	}
	// A binary search misses the cache some fifty times and a hash table three, but has to be
	// built.
	const patience = 1 << 12
	if c.misses++; c.misses < patience+c.hits/8 || !x.hashed {
		return sort.Find(x.nodes, func(node int) int { return bytes.Compare(name, x.name(c, node)) })
	}
	x.build()
	for slot := x.slot(name); x.slots[slot] != 0; slot = (slot + 1) % len(x.slots) {
		if node := int(x.slots[slot] - 1); bytes.Equal(x.name(c, node), name) {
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
	defer x.unbuilt.Done()
	c := &cursor{}
	for node := from; node < to; node++ {
		slot := x.slot(x.name(c, node))
		for !atomic.CompareAndSwapUint32(&x.slots[slot], 0, uint32(node+1)) {
			slot = (slot + 1) % len(x.slots)
		}
	}
}
