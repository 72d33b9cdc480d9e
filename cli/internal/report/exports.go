package report

import (
	"bufio"
	"cmp"
	"context"
	"encoding/binary"
	"io"
	"math"

	"github.com/slm/slm/cli/internal/spool"
)

// exports holds the rows of the table and the network from when they are scored until they can be
// described. A record is a run of 64-bit words.
type exports struct {
	r           *Reporter
	rows, links *spool.Spool
	record      []byte
	kept        int
}

const (
	rowWords  = 10 + memberColumns
	linkWords = 3
)

func newExports(r *Reporter) *exports {
	memory, scratch := r.Options.Memory/32, r.Options.Scratch
	return &exports{r: r, rows: spool.New(memory, scratch), links: spool.New(memory, scratch)}
}

func (e *exports) close() {
	e.rows.Close()
	e.links.Close()
}

// keep reports whether a community is exported.
func (e *exports) keep(c Community) bool {
	if c.level > 0 || c.Label >= e.r.Top || e.r.Table == nil && e.r.Network == nil {
		return false
	}
	var hubs [memberColumns]uint32
	copy(hubs[:], c.Hubs)
	bits := math.Float64bits
	e.put(e.rows, uint64(c.Label), uint64(c.Nodes), uint64(c.Pieces),
		bits(c.Internal), bits(c.Cut), bits(c.InternalShare), bits(c.Conductance),
		bits(c.Confidence.sum), uint64(c.Confidence.nodes), uint64(c.Confidence.unsure),
		uint64(hubs[0]), uint64(hubs[1]), uint64(hubs[2]))
	e.kept++
	return true
}

// communityOf undoes keep.
func communityOf(w []uint64) (c Community) {
	float := math.Float64frombits
	c.Label, c.Nodes, c.Pieces = uint32(w[0]), int(w[1]), int(w[2])
	c.Internal, c.Cut = float(w[3]), float(w[4])
	c.InternalShare, c.Conductance = float(w[5]), float(w[6])
	c.Confidence = Confidence{float(w[7]), uint32(w[8]), uint32(w[9])}
	for _, hub := range w[10:][:min(c.Nodes, memberColumns)] {
		c.Hubs = append(c.Hubs, uint32(hub))
	}
	return c
}

func (e *exports) keepLink(a, b uint32, weight float64) error {
	e.put(e.links, uint64(a), uint64(b), math.Float64bits(weight))
	return e.links.Err()
}

func (e *exports) put(to *spool.Spool, words ...uint64) {
	e.record = e.record[:0]
	for _, word := range words {
		e.record = binary.LittleEndian.AppendUint64(e.record, word)
	}
	to.Add(e.record)
}

// eachRecord visits the records of a spool, which have so many words each.
func eachRecord(
	ctx context.Context, from *spool.Spool, count int, visit func(words []uint64) error,
) error {
	in, record, words := bufio.NewReader(from.All()), make([]byte, 8*count), make([]uint64, count)
	for {
		if _, err := io.ReadFull(in, record); err == io.EOF {
			return from.Err()
		} else if err != nil {
			return err
		}
		for i := range words {
			words[i] = binary.LittleEndian.Uint64(record[8*i:])
		}
		if err := cmp.Or(visit(words), ctx.Err()); err != nil {
			return err
		}
	}
}

// write fills and closes the table and the network.
func (e *exports) write(ctx context.Context) error {
	r := e.r
	var outputs []Table
	if r.Table != nil {
		outputs = append(outputs, r.Table)
	}
	if r.Network != nil {
		outputs = append(outputs, r.Network)
	}
	err := eachRecord(ctx, e.rows, rowWords, func(words []uint64) error {
		c := communityOf(words)
		if c.Label%1024 == 0 {
			r.Options.Progress("writing communities", int64(c.Label), int64(e.kept))
		}
		err := r.complete(&c)
		for i := 0; i < len(outputs) && err == nil; i++ {
			err = outputs[i].Add(c)
		}
		return err
	})
	if err != nil {
		return err
	}
	err = eachRecord(ctx, e.links, linkWords, func(w []uint64) error {
		return r.Network.Link(uint32(w[0]), uint32(w[1]), math.Float64frombits(w[2]))
	})
	for i := 0; i < len(outputs) && err == nil; i++ {
		err = outputs[i].Close()
	}
	return err
}
