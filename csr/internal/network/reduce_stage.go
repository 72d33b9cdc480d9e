package network

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"sync/atomic"

	"github.com/slm/slm/csr/internal/narrow"
	"github.com/slm/slm/csr/internal/packed"
	"github.com/slm/slm/storage"
)

// This file sorts rows by batch through a scratch file; reduce_disk.go says when and why.
//
// A row is a record there: its node and degree, its node weight and skew if the network holds them,
// and then each piece of the row. A piece has its targets, packed if they are sorted, and its
// weights in their narrowest type.

// A rowFile is the scratch file and what each range of nodes has put in it for each batch.
type rowFile struct {
	file     *os.File
	segments [][]segment
}

// A segment is the records of one range of nodes and one batch.
type segment struct {
	offset      int64
	bytes, rows int
	words       int // that the rows take on the stage
}

// recordBytes bounds the size of a record, and of the padding that may follow it.
func (net *Network) recordBytes(degree int) int {
	const perRecord, perPiece = 48, 32
	perArc := 5 + 8*oneIf(net.Weighted())
	return perRecord + perPiece*ceilDiv(degree, packed.PieceArcs) + perArc*degree
}

// distributeRows writes every row to the scratch file. Each range of nodes is sorted in memory
// and appended in one piece.
func (r *reduction) distributeRows(ctx context.Context, d *rowFile, batches []batch) error {
	n := r.net.Nodes()
	rangeBytes := min(uint64(r.space.limits.Stage)/uint64(4*r.space.Threads()), 16<<20)
	size := max(64, n/int(r.net.Cost()*r.bytesPerCost()/max(rangeBytes, 1)+1))
	d.segments = make([][]segment, ceilDiv(n, size))
	var end atomic.Int64
	return r.space.For(len(d.segments), func(worker, k int) error {
		lo, hi := k*size, min(n, (k+1)*size)
		r.net.prefetchRange(lo, hi)
		records, segments := r.sortRows(r.space.workers[worker], batches, lo, hi)
		at := end.Add(int64(len(records))) - int64(len(records))
		for i := range segments {
			segments[i].offset += at
		}
		d.segments[k] = segments
		name := "scratch space in " + r.space.limits.Scratch
		if err := storage.WriteAt(d.file, records, at, name); err != nil {
			return err
		}
		storage.WriteBehind(d.file, at, at+int64(len(records)))
		return ctx.Err()
	})
}

// sortRows returns the records of nodes lo to hi-1, by batch. They are valid until w is next used.
func (r *reduction) sortRows(w *reducer, batches []batch, lo, hi int) ([]byte, []segment) {
	w.division.slots = storage.Resize(r.arena, w.division.slots, hi-lo)
	w.division.order = storage.Resize(r.arena, w.division.order, hi-lo)
	batchOf, order := w.division.slots, w.division.order
	next, room := make([]uint32, len(batches)+1), 0 // the last batch is the frozen nodes
	for u, b := lo, 0; u < hi; u++ {
		b = r.batchOf(batches, u, b)
		batchOf[u-lo] = uint32(b)
		next[b]++
		room += oneIf(b < len(batches)) * r.net.recordBytes(r.net.Degree(uint32(u)))
	}
	prefixSums(next)
	for i, b := range batchOf {
		order[next[b]] = uint32(lo + i)
		next[b]++
	}
	w.rows = storage.Resize(r.arena, w.rows, room/8+1)
	records, segments := viewAs[byte](w.rows)[:0], make([]segment, len(batches))
	var row Row
	var first uint32
	for b := range segments {
		s := segment{offset: int64(len(records)), rows: int(next[b] - first)}
		for _, u := range order[first:next[b]] {
			records = r.net.appendRecord(records, &row, u)
			s.words += r.net.kind.words(r.net.Degree(u))
		}
		records, first = alignRecords(records), next[b]
		s.bytes = len(records) - int(s.offset)
		segments[b] = s
	}
	return records, segments
}

// alignRecords pads to a multiple of 8 bytes, so that weights can be read where they lie.
func alignRecords(records []byte) []byte { return records[:(len(records)+7)&^7] }

func (net *Network) appendRecord(records []byte, row *Row, u uint32) []byte {
	degree := net.Degree(u)
	records = binary.AppendUvarint(binary.LittleEndian.AppendUint32(records, u), uint64(degree))
	for _, values := range [...][]float64{net.nodeWeights, net.Skews} {
		if values != nil {
			records = binary.LittleEndian.AppendUint64(records, math.Float64bits(values[u]))
		}
	}
	for targets, weights := range row.Of(net, u) {
		at := len(records)
		switch records = append(records, 0, 0); {
		case net.packed != nil && len(targets) == degree:
			records = append(records, net.packed.Code(u)...)
		case net.stored:
			records = packed.AppendRow(records, u, targets)
		default:
			records = append(records, storage.Bytes(targets)...)
		}
		binary.LittleEndian.PutUint16(records[at:], uint16(len(records)-at-2))
		if weights != nil {
			var demands narrow.Range
			demands.Add(weights)
			t := demands.Type()
			records = alignRecords(append(records, byte(t)))
			at, size := len(records), int(t.Bytes(uint64(len(weights))))
			records = records[:at+size]
			narrow.Values{Type: t, Data: records[at:]}.Write(weights, 0)
		}
	}
	return records
}

// splitStaged reads batch i back, as a network of its nodes by position, and splits it.
func (r *reduction) splitStaged(ctx context.Context, d *rowFile, i int, b batch) error {
	starts := make([]uint64, len(d.segments))
	for k, segments := range d.segments {
		starts[k] = uint64(segments[i].words)
	}
	words := storage.Take[uint64](r.arena, int(prefixSums(starts)), storage.Random)
	rows := storage.Take[uint32](r.arena, b.hi-b.lo, storage.Random)
	defer storage.Release(r.arena, rows)
	stage := &Network{
		begin:       storage.Take[uint64](r.arena, len(rows), storage.Random),
		end:         storage.Take[uint64](r.arena, len(rows), storage.Random),
		allocations: [][]uint64{words},
	}
	defer r.space.Release(stage)
	stage.interleave(words, r.net.kind)
	stage.nodeWeights = resizeOptional[float64](r.arena, nil, len(rows), r.net.nodeWeights != nil)
	stage.Skews = resizeOptional[float64](r.arena, nil, len(rows), r.net.Skews != nil)
	stage.Pinned = resizeOptional[bool](r.arena, nil, len(rows), r.net.Pinned != nil)
	stage.unitNodes = r.net.unitNodes
	err := r.space.For(len(d.segments), func(worker, k int) error {
		s, w := d.segments[k][i], r.space.workers[worker]
		w.rows = storage.Resize(r.arena, w.rows, s.bytes/8)
		in := recordReader{records: viewAs[byte](w.rows)}
		if _, err := d.file.ReadAt(in.records, s.offset); err != nil {
			return fmt.Errorf("reading scratch space in %s: %w", r.space.limits.Scratch, err)
		}
		freeBlocks(d.file, s.offset, s.offset+int64(s.bytes))
		for at := starts[k]; s.rows > 0; s.rows-- {
			node, degree := in.header()
			u := r.groups.position[node] - uint32(b.lo)
			rows[u], stage.begin[u], stage.end[u] = u, 2*at, 2*at+uint64(degree)
			if stage.Pinned != nil {
				stage.Pinned[u] = r.net.Pinned[node]
			}
			in.row(stage, u, r.net, node)
			at += uint64(stage.kind.words(degree))
		}
		return ctx.Err()
	})
	if err != nil {
		return err
	}
	return r.splitAll(ctx, b.tasks, source{net: stage, rows: rows, offset: b.lo})
}

// A recordReader reads what appendRecord wrote.
type recordReader struct {
	records []byte
	at      int
	room    Row
}

func (in *recordReader) take(n int) []byte {
	in.at += n
	return in.records[in.at-n : in.at]
}

func (in *recordReader) header() (node uint32, degree int) {
	node = binary.LittleEndian.Uint32(in.take(4))
	arcs, n := binary.Uvarint(in.records[in.at:])
	in.at += n
	return node, int(arcs)
}

// row reads the rest of the record of a node of net, as node u of the stage.
func (in *recordReader) row(stage *Network, u uint32, net *Network, node uint32) {
	for _, values := range [...][]float64{stage.nodeWeights, stage.Skews} {
		if values != nil {
			values[u] = math.Float64frombits(binary.LittleEndian.Uint64(in.take(8)))
		}
	}
	for from, degree := 0, stage.Degree(u); from < degree; from += packed.PieceArcs {
		n := min(packed.PieceArcs, degree-from)
		targets := stage.Targets(u)[from:][:n]
		if code := in.take(int(binary.LittleEndian.Uint16(in.take(2)))); net.stored {
			// The decoder may write beyond its row, where another worker's can lie.
			net.decode(in.room.targets[:n], code, node)
			copy(targets, in.room.targets[:n])
		} else {
			copy(storage.Bytes(targets), code)
		}
		if stage.kind == noWeights {
			continue
		}
		t := narrow.Type(in.take(1)[0])
		in.at = (in.at + 7) &^ 7
		weights := in.room.weights[:n]
		narrow.Values{Type: t, Data: in.take(int(t.Bytes(uint64(n))))}.Read(weights, 0)
		if stage.kind == floatWeights {
			copy(stage.Weights(u)[from:], weights)
			continue
		}
		for i, weight := range weights {
			stage.Counts(u)[from+i] = uint32(weight)
		}
	}
}
