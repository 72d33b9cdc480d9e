package build

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/spill"
	"github.com/slm/slm/storage"
)

func testBuilder(t *testing.T, budget Budget) *Builder {
	t.Helper()
	dir := t.TempDir()
	return New(Config{Budget: budget, Scratch: dir, Output: dir,
		Progress: func(string, int64, int64) {}}, nil)
}

func TestKeysHoldTheLargestGraph(t *testing.T) {
	for _, buckets := range []int{1, 2, mostBuckets} {
		layout := newArcLayout(csr.MaxNodes, buckets)
		for _, arc := range [][2]uint32{{0, csr.MaxNodes - 1}, {csr.MaxNodes - 1, csr.MaxNodes - 2},
			{1<<31 - 1, 1 << 31}} {
			bucket, key := layout.pack(arc[0], arc[1], 1)
			rows := rowBuilder{layout: layout}
			rows.start(bucket, nil)
			if node, target := rows.unpack(key >> 1); node != uint64(arc[0]) ||
				target != uint64(arc[1]) || key&1 != 1 || int(bucket) >= layout.buckets() {
				t.Errorf("with %d buckets, %v came back as %d, %d", buckets, arc, node, target)
			}
		}
	}
}

func TestPlansStayWithinTheBudgetPast32Bits(t *testing.T) {
	for _, memory := range []int64{LeastMemory, 192 << 20, 4 << 30, 1 << 40} {
		for _, threads := range []int{1, 2, 128} {
			budget, err := NewBudget(memory, threads)
			if err != nil {
				t.Fatal(err)
			}
			b := testBuilder(t, budget)
			b.counts.Lines = 6_319_465_199
			s := planSort[[1]uint64](b, 247_316_865, budget.arcs())
			scatter := int64(s.chunk*s.layout.buckets()*s.scatterers) * 8
			sort := int64(s.capacity*s.sorters) * s.bytesPerRecord()
			if max(scatter, sort) > budget.buffers()+budget.arcs()-s.kept ||
				s.chunk*8 < leastChunk || s.chunk > s.capacity || s.capacity > math.MaxUint32 {
				t.Errorf("%d bytes, %d threads: scatters in %d and sorts in %d, chunks of %d",
					memory, threads, scatter, sort, s.chunk)
			}
		}
	}
}

func TestAHubLargerThanASorter(t *testing.T) {
	const neighbours, copies = 300_000, 3
	b := testBuilder(t, Budget{Working: 256 << 10, Workers: 1})
	s := planSort[[1]uint64](b, neighbours+1, 0)
	s.layout = newArcLayout(neighbours+1, 1)
	var err error
	if s.arcs, err = b.newArcStore(s.layout, 0); err != nil {
		t.Fatal(err)
	}
	defer s.arcs.close()
	file := arcFile[[1]uint64]{arcStore: s.arcs}
	writer := spill.NewBuckets(1, make([][1]uint64, s.capacity), file.put)
	for i := range uint32(neighbours) {
		bucket, key := s.layout.pack(0, 1+i*7%neighbours, 0)
		writer.Add(bucket, [1]uint64{key})
	}
	filled, err := writer.Close()
	if err != nil {
		t.Fatal(err)
	}
	var hub spill.Bucket
	for range copies {
		hub.Absorb(filled[0])
	}
	var last uint32
	var rows int
	err = s.sortBuckets(t.Context(), []spill.Bucket{hub}, func(r csr.Rows) error {
		for _, target := range r.Targets {
			if last++; target != last || rows > 0 {
				t.Fatalf("neighbour %d is %d, after %d rows", last, target, rows)
			}
		}
		if rows += len(r.Ends); len(r.Targets) > s.capacity {
			t.Fatalf("%d arcs were held at once", len(r.Targets))
		}
		return nil
	})
	if err != nil || last != neighbours || rows != neighbours+1 {
		t.Errorf("%d neighbours in %d rows, %v", last, rows, err)
	}
}

func TestTooSmallADiskIsRefusedWithTheAmount(t *testing.T) {
	b := testBuilder(t, Budget{Working: 1 << 20, Workers: 1})
	b.store = new(spill.Store)
	b.measure(Block{Items: 100}, 300) // three bytes in the spool, and as many for each arc
	if err := b.CheckSpace(1000); err != nil {
		t.Error(err)
	}
	if err := b.CheckSpace(1 << 50); !errors.Is(err, storage.ErrNoSpace) ||
		!strings.Contains(err.Error(), "9.0 PiB") {
		t.Errorf("got %v", err)
	}
}

func TestTheMemoryAskedForIsEnough(t *testing.T) {
	for _, working := range []int64{8 << 20, 16 * 247_316_865} {
		if budget, err := NewBudget(memoryFor(working), 1); err != nil || budget.Working < working {
			t.Errorf("asked for room for %d and got %d, %v", working, budget.Working, err)
		}
	}
}

// A journal keeps every block in its file, so none of them can be counted as held in memory.
func TestTheDiskEstimateKnowsThatAJournalHoldsNothingInMemory(t *testing.T) {
	const edges, blocks = 1000, 1000 * 3
	b := testBuilder(t, Budget{Working: 1 << 20, Workers: 1})
	b.measure(Block{Items: edges}, blocks)
	inMemory, err := spill.NewStore(b.Scratch, b.Budget.Store(), 0)
	if err != nil {
		t.Fatal(err)
	}
	defer inMemory.Close()
	journalled := spill.FileStore(nil, b.Scratch, 0, 0)
	for store, want := range map[*spill.Store]int64{inMemory: 0, journalled: blocks} {
		if b.store = store; b.scratchStillNeeded(edges) != want {
			t.Errorf("with %d bytes in memory, %d edges need %d bytes of disk, want %d",
				store.Memory(), edges, b.scratchStillNeeded(edges), want)
		}
	}
}

func TestDecodingAndTheStoreNeverCountTheSameMemory(t *testing.T) {
	for _, decoding := range []int64{1, 64 << 20, 3 << 30} {
		memory := MemoryForDecoding(decoding)
		b, err := NewBudget(memory, 256)
		if err != nil || b.Decoding() < decoding {
			t.Fatalf("asked for %d and got %d, %v", decoding, b.Decoding(), err)
		}
		store := b.WithDecoding(decoding).Store()
		if spool := store + decoding + b.Reader()/2 + b.tables(); store < 0 || spool > memory {
			t.Errorf("decoding in %d takes %d of %d, with a store of %d", decoding, spool, memory,
				store)
		}
	}
}
