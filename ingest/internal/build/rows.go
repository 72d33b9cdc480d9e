package build

import (
	"cmp"
	"math"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/rowcopy"
	"github.com/slm/slm/ingest/internal/spill"
)

// arcsPerRow sizes a rowBuilder's per-node arrays against its per-arc ones.
const arcsPerRow = 4

func rowBytesPerArc(weighted, directed bool) int64 {
	size := int64(4 + (4+8+8)/arcsPerRow)
	for _, hasColumn := range []bool{weighted, directed} {
		if hasColumn {
			size += 8
		}
	}
	return size
}

// rowBuilder turns a bucket's sorted arcs into rows.
type rowBuilder struct {
	layout   arcLayout
	directed bool
	weighted bool
	repeats  repeats

	rows       csr.Rows
	write      func(csr.Rows) error
	err        error
	first      uint64 // the bucket's first node
	node       uint64 // whose row is open
	loop, skew float64
	linked     bool // whether the open row has an arc or a loop

	// Distinct arcs that are not loops, with their direction and without it.
	keys, pairs     uint64
	isolated, loops uint64
	roundedPairs    bool // see Facts
}

func newRowBuilder(b *Builder, layout arcLayout, region *spill.Region, arcs int) rowBuilder {
	r := rowBuilder{layout: layout, directed: b.Directed, weighted: b.hasArcWeights()}
	r.repeats = repeats{rule: b.Rule, joint: b.Rule == Sum && !b.Directed}
	rows := arcs / arcsPerRow
	r.rows = csr.Rows{
		Targets: spill.Take[uint32](region, arcs)[:0],
		Ends:    spill.Take[uint32](region, rows)[:0],
		Loops:   spill.Take[float64](region, rows)[:0],
	}
	if r.weighted {
		r.rows.Weights = spill.Take[float64](region, arcs)[:0]
	}
	if r.directed {
		r.rows.OutWeights = spill.Take[float64](region, arcs)[:0]
		r.rows.Skews = spill.Take[float64](region, rows)[:0]
	}
	return r
}

func (r *rowBuilder) start(bucket uint64, write func(csr.Rows) error) {
	r.first, r.write = bucket<<r.layout.nodeBits, write
	r.node = r.first
}

// addSorted adds records in key order. No pair of nodes may continue in a later call.
func addSorted[R spill.Record](r *rowBuilder, records []R) {
	plain := !r.weighted && !r.directed
	for len(records) > 0 {
		if plain && r.linked {
			if records = extendRow(r, records); len(records) == 0 {
				break
			}
		}
		pair, same := records[0][0]>>1, 1
		for same < len(records) && records[same][0]>>1 == pair {
			same++
		}
		if same == 1 {
			var listed [2]float64
			weight := math.Abs(signedWeightOf(records[0]))
			listed[records[0][0]&1] = weight
			r.add(pair, listed, weight)
		} else {
			tally(&r.repeats, records[:same])
			r.addRepeats(pair)
		}
		records = records[same:]
	}
}

// extendRow is the fast path for arcs without weights or direction. It adds arcs to the open row
// until the row ends or a loop comes, and returns the rest. It drops repeated arcs without a
// branch, since in a crawl half of them are repeats and the processor would guess wrong.
func extendRow[R spill.Record](r *rowBuilder, records []R) []R {
	row := (r.node - r.first) << r.layout.targetBits
	stop := row + r.layout.nodes
	if loop := row + r.node; records[0][0]>>1 <= loop {
		stop = loop
	}
	targets := r.rows.Targets[len(r.rows.Targets):cap(r.rows.Targets)]
	previous, keys, pairs, i := ^records[0][0], uint64(0), uint64(0), 0
	for ; i < len(records) && records[i][0]>>1 < stop; i++ {
		key := records[i][0]
		targets[pairs] = uint32(key>>1 - row)
		keys += min(key^previous, 1)
		pairs += min((key^previous)>>1, 1)
		previous = key
	}
	r.rows.Targets = r.rows.Targets[:len(r.rows.Targets)+int(pairs)]
	r.keys, r.pairs = r.keys+keys, r.pairs+pairs
	return records[i:]
}

// addRepeats adds the pair whose weights have been tallied.
func (r *rowBuilder) addRepeats(pair uint64) {
	listed, weight := r.repeats.settle(cmp.Compare(r.unpack(pair)))
	if r.repeats.unknown && r.err == nil {
		node, target := r.unpack(pair)
		r.err = doubtError{uint32(node), uint32(target)}
	}
	r.add(pair, listed, weight)
}

func (r *rowBuilder) unpack(pair uint64) (node, target uint64) {
	return r.first + pair>>r.layout.targetBits, pair & (1<<r.layout.targetBits - 1)
}

// add adds a pair, given its weights out of and into the row's node, and its weight if undirected.
func (r *rowBuilder) add(pair uint64, listed [2]float64, weight float64) {
	node, target := r.unpack(pair)
	for r.node < node {
		r.endRow()
	}
	if r.linked = true; node == target {
		r.loop, r.loops = weight, r.loops+1
		return
	}
	r.keys, r.pairs = r.keys+1, r.pairs+1
	if listed[0] > 0 && listed[1] > 0 {
		r.keys++
	}
	if r.directed {
		r.skew += listed[0] - listed[1]
		// Two arcs of weight 1 are not merged into one of weight 2, so that a graph in which every
		// weight is 1 need not store any.
		if listed == [2]float64{1, 1} {
			r.addArc(target, 1)
			r.rows.OutWeights, listed[0] = append(r.rows.OutWeights, 1), 0
		}
		weight, r.rows.OutWeights = listed[0]+listed[1], append(r.rows.OutWeights, listed[0])
		r.roundedPairs = r.roundedPairs || weight-listed[0] != listed[1]
	}
	r.addArc(target, weight)
}

func (r *rowBuilder) addArc(target uint64, weight float64) {
	if r.rows.Targets = append(r.rows.Targets, uint32(target)); r.weighted {
		r.rows.Weights = append(r.rows.Weights, weight)
	}
}

func (r *rowBuilder) endRow() {
	rows := &r.rows
	rows.Ends, rows.Loops = append(rows.Ends, uint32(len(rows.Targets))), append(rows.Loops, r.loop)
	if r.directed {
		rows.Skews = append(rows.Skews, r.skew)
	}
	if !r.linked {
		r.isolated++
	}
	r.node, r.loop, r.skew, r.linked = r.node+1, 0, 0, false
	if len(rows.Ends) == cap(rows.Ends) {
		r.flush()
	}
}

func (r *rowBuilder) flush() {
	if r.err == nil {
		r.err = r.write(r.rows)
	}
	rowcopy.Empty(&r.rows)
}

// makeRoom makes room for so many arcs, at most as many as a sorter holds.
func (r *rowBuilder) makeRoom(arcs int) {
	if cap(r.rows.Targets)-len(r.rows.Targets) < arcs {
		r.flush()
	}
}

// finish writes the rest of the bucket's rows.
func (r *rowBuilder) finish() error {
	for end := min(r.first+1<<r.layout.nodeBits, r.layout.nodes); r.node < end; {
		r.endRow()
	}
	r.flush()
	return r.err
}
