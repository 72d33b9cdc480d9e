package build

import (
	"cmp"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/spill"
)

func byWords(a, b [2]uint64) int { return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1])) }

func TestPackedArcsComeBackUpToTheLargestGraph(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	var coder arcCoder[[2]uint64]
	for _, nodes := range []uint64{1, 2, 1000, 120_000_000, csr.MaxNodes} {
		for _, buckets := range []int{1, 7, mostBuckets} {
			for _, count := range []int{1, 70, 5000} {
				layout := newArcLayout(nodes, buckets)
				bucket := uint64(layout.buckets() - 1)
				first, records := bucket<<layout.nodeBits, make([][2]uint64, count)
				for i := range records {
					node, target := first+r.Uint64N(nodes-first), r.Uint64N(nodes)
					if r.IntN(5) > 0 {
						target = (node + r.Uint64N(9)) % nodes
					}
					_, records[i][0] = layout.pack(uint32(node), uint32(target), r.Uint64N(2))
					records[i][1] = math.Float64bits(r.Float64())
				}
				got := make([][2]uint64, count+1)
				got = got[:coder.decode(got, layout, bucket, coder.encode(nil, layout, bucket, records))]
				slices.SortFunc(got, byWords)
				if slices.SortFunc(records, byWords); !slices.Equal(got, records) {
					t.Errorf("%d arcs of %d nodes in %d buckets came back changed", count, nodes, buckets)
				}
			}
		}
	}
}

// Random pairs are the worst case: the release took 8 bytes in the spool and 16 in the buckets.
func TestRandomEdgesOfALargeGraphPackIntoHalf(t *testing.T) {
	const nodes, edges, chunk = 4_000_000, 32 << 10, 4 << 10
	r := rand.New(rand.NewPCG(2, 1))
	it := items{kind: edgeKind}
	for range 2 * edges {
		it.ids = append(it.ids, r.Uint64N(nodes))
	}
	block, _, _ := new(encoder).encode(&it)
	layout, records := newArcLayout(nodes, usualBuckets), make([][1]uint64, chunk)
	for i := range records {
		_, records[i][0] = layout.pack(r.Uint32N(1<<layout.nodeBits), r.Uint32N(nodes), r.Uint64N(2))
	}
	arcs := new(arcCoder[[1]uint64]).encode(nil, layout, 0, records)
	if spool, buckets := float64(len(block))/edges, 2*float64(len(arcs))/chunk; spool+buckets > 12 {
		t.Errorf("an edge takes %.2f bytes in the spool and %.2f in the buckets", spool, buckets)
	}
}

func TestBlocksComeBackWithIDsOfAnyWidth(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 1))
	store, err := spill.NewStore(t.TempDir(), 1<<20, 1<<30)
	if err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	edgesOf := func(it *items) map[[2]uint64]float64 {
		sums := map[[2]uint64]float64{}
		for i, weight := range it.weights {
			sums[[2]uint64(it.ids[2*i:])] += weight
		}
		return sums
	}
	var e encoder
	var d decoder
	for width := range 65 {
		it, least := items{kind: edgeKind}, ^uint64(0)>>width<<width
		for range 1 + r.IntN(2500) {
			it.ids = append(it.ids, least+r.Uint64()>>(64-width), least+r.Uint64()>>(64-width))
			it.weights = append(it.weights, float64(r.IntN(100)))
		}
		data, block, _ := e.encode(&it)
		if block.Chunk, err = store.Put(data); err != nil {
			t.Fatal(err)
		}
		got, err := d.decode(store, block)
		if err != nil || !maps.Equal(edgesOf(got), edgesOf(&it)) {
			t.Errorf("edges between ids of %d bits came back changed, or with %v", width, err)
		}
	}
}

func TestTheLayoutGoesByDistinctEdges(t *testing.T) {
	const batch = 1 << 16
	for edges, want := range map[uint32]string{PackedEdges * 9 / 10: "plain", PackedEdges * 11 / 10: "packed"} {
		c, nodes := edgeCounter{sample: map[uint64]bool{}}, make([]uint32, 2*batch)
		for first := uint32(0); first < edges; first += batch {
			for i := range uint32(batch) {
				nodes[2*i], nodes[2*i+1] = (first+i)/8, (first+i)/8+1+i%8
			}
			c.add(nodes, nil)
			slices.Reverse(nodes)
			c.add(nodes, nil)
		}
		if got := new(Builder).rowLayout(c.edges()); got != want {
			t.Errorf("%d edges, listed both ways, were taken for %d and are %s", edges, c.edges(), got)
		}
	}
}

func TestAFileOfArcsGoesWithItsLastBucket(t *testing.T) {
	const buckets, files = 7, 4
	b := testBuilder(t, Budget{Working: files << 27, Workers: 1})
	store, err := b.newArcStore(newArcLayout(800, buckets), 0)
	if err != nil {
		t.Fatal(err)
	}
	defer store.close()
	file, chunks := arcFile[[1]uint64]{arcStore: store}, make([]spill.Chunk, store.layout.buckets())
	for i := range chunks {
		if chunks[i], err = file.put(uint64(i), [][1]uint64{{uint64(i)}}); err != nil {
			t.Fatal(err)
		}
	}
	var readable []bool
	for i := range 3 { // the files hold buckets 0 and 1, 2 and 3, and so on
		store.release(uint64(i))
	}
	for i, chunk := range chunks {
		got, err := file.load(make([][1]uint64, 1), uint64(i), chunk)
		readable = append(readable, err == nil && got[0][0] == uint64(i))
	}
	if !slices.Equal(readable, []bool{false, false, true, true, true, true, true}) {
		t.Errorf("the buckets can be read: %v", readable)
	}
}
