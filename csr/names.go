package csr

import (
	"encoding/binary"
	"fmt"
	"strconv"
	"sync"

	"github.com/slm/slm/csr/internal/front"
	"github.com/slm/slm/storage"
)

// Name returns a node's name, or its id in decimal. AppendName does so without allocating.
func (g *Graph) Name(node uint32) (string, error) {
	name, err := g.AppendName(nil, node)
	return string(name), err
}

// AppendName appends a node's name, or its id in decimal, to dst. A [NameReader] is quicker for
// nodes that come in order.
func (g *Graph) AppendName(dst []byte, node uint32) ([]byte, error) {
	if g.info.Named {
		return g.appendKey(dst, node)
	}
	id, err := g.ID(node)
	if err != nil {
		return dst, err
	}
	return strconv.AppendUint(dst, id, 10), nil
}

// ID returns a node's integer id, and allocates nothing. Ids rise with the nodes. It fails if the
// graph is Named.
func (g *Graph) ID(node uint32) (id uint64, err error) {
	if g.info.Named {
		return 0, g.errNamed()
	}
	if err := g.checkRange(node); err != nil {
		return 0, err
	}
	i := uint64(node)
	if g.files.ids == nil {
		return g.firstID + i, nil
	}
	err = storage.Guard(func() (err error) {
		if g.wideIDs {
			if ids := checked[uint64](g.files.ids, i, i+1, &err); err == nil {
				id = ids[0]
			}
		} else if ids := checked[uint32](g.files.ids, i, i+1, &err); err == nil {
			id = uint64(ids[0])
		}
		return err
	})
	return id, advise(err)
}

func (g *Graph) errNamed() error { return fmt.Errorf("%s has names and not integer ids", g.dir) }

// appendKey appends a node's key in the index: its name, or its id big-endian,
// so that keys sort in node order.
func (g *Graph) appendKey(dst []byte, node uint32) ([]byte, error) {
	if !g.info.Named {
		id, err := g.ID(node)
		return binary.BigEndian.AppendUint64(dst, id), err
	}
	if err := g.checkRange(node); err != nil {
		return dst, err
	}
	err := storage.Guard(func() error {
		if !g.frontCoded() {
			name, err := g.nameBytes(node)
			dst = append(dst, name...)
			return err
		}
		block, err := g.nameBytes(node / front.BlockNames)
		if err != nil {
			return err
		}
		if dst, err = front.AppendName(dst, block, int(node%front.BlockNames)); err != nil {
			return g.errName(node)
		}
		return nil
	})
	return dst, advise(err)
}

// nameBytes returns block i of front-coded names, or name i of format 1.
func (g *Graph) nameBytes(i uint32) (_ []byte, err error) {
	ends := checked[uint64](g.files.nameOffsets, uint64(i), uint64(i)+2, &err)
	if err != nil {
		return nil, err
	}
	return g.files.names.Range(ends[0], ends[1])
}

func (g *Graph) errName(node uint32) error {
	return damaged(g.dir, "the name of node %d does not decode", node)
}

// A NameReader reads names in any order, and is quickest when the nodes rise by small steps: it
// goes on from the name before. It serves one goroutine at a time.
type NameReader struct {
	graph *Graph
	// The name of node next-1, and the code of the rest of its block. next is 0 if there is none.
	name, rest []byte
	next       uint32
}

// NameReader returns a new reader of the graph's names, which is valid until the graph is closed.
func (g *Graph) NameReader() *NameReader { return &NameReader{graph: g} }

// AppendName is [Graph.AppendName].
func (r *NameReader) AppendName(dst []byte, node uint32) ([]byte, error) {
	if !r.graph.info.Named {
		return r.graph.AppendName(dst, node)
	}
	return r.appendKey(dst, node)
}

func (r *NameReader) appendKey(dst []byte, node uint32) ([]byte, error) {
	if !r.graph.frontCoded() {
		return r.graph.appendKey(dst, node)
	}
	if err := r.graph.checkRange(node); err != nil {
		return dst, err
	}
	if err := storage.Guard(func() error { return r.moveTo(node) }); err != nil {
		r.next = 0
		return dst, advise(err)
	}
	return append(dst, r.name...), nil
}

func (r *NameReader) moveTo(node uint32) (err error) {
	if first := node - node%front.BlockNames; r.next <= first || r.next > node+1 {
		r.name, r.next = r.name[:0], first
		if r.rest, err = r.graph.nameBytes(node / front.BlockNames); err != nil {
			return err
		}
	}
	for ; r.next <= node; r.next++ {
		if r.name, r.rest, err = front.Next(r.name, r.rest); err != nil {
			return r.graph.errName(r.next)
		}
	}
	return nil
}

// spelt keeps the arrays of IDs and Names, where the files do not hold them in that form.
type spelt struct {
	sync.Mutex
	ids, offsets []uint64
	text         []byte
}

// IDs returns every node's integer id, checked. It fails if the graph is Named.
//
// It may allocate 8 bytes a node, which the graph keeps until Close. [Graph.ID] allocates nothing.
func (g *Graph) IDs() (ids []uint64, err error) {
	switch {
	case g.info.Named:
		return nil, g.errNamed()
	case g.closed:
		return nil, g.errClosed()
	case g.wideIDs:
		ids = checked[uint64](g.files.ids, 0, uint64(g.info.Nodes), &err)
		return ids, advise(err)
	}
	g.spelt.Lock()
	defer g.spelt.Unlock()
	if len(g.spelt.ids) < g.info.Nodes {
		ids = make([]uint64, g.info.Nodes)
		for node := range ids {
			if ids[node], err = g.ID(uint32(node)); err != nil {
				return nil, err
			}
		}
		g.spelt.ids = ids
	}
	return g.spelt.ids, nil
}

// Names returns every node's name, checked: that of node i is
// text[offsets[i]:offsets[i+1]]. It fails unless the graph is Named.
//
// It may allocate both arrays, which the graph keeps until Close. A [NameReader] holds one name.
func (g *Graph) Names() (text []byte, offsets []uint64, err error) {
	switch {
	case !g.info.Named:
		return nil, nil, fmt.Errorf("%s has integer ids and not names", g.dir)
	case g.closed:
		return nil, nil, g.errClosed()
	case !g.frontCoded():
		offsets = checked[uint64](g.files.nameOffsets, 0, uint64(g.info.Nodes)+1, &err)
		text = checked[byte](g.files.names, 0, uint64(len(g.files.names.Unchecked())), &err)
		return text, offsets, advise(err)
	}
	g.spelt.Lock()
	defer g.spelt.Unlock()
	if g.spelt.offsets == nil {
		if g.spelt.text, g.spelt.offsets, err = g.spellNames(); err != nil {
			return nil, nil, err
		}
	}
	return g.spelt.text, g.spelt.offsets, nil
}

// spellNames reads the names twice, since a text that grew as it went would take twice its size.
func (g *Graph) spellNames() (text []byte, offsets []uint64, err error) {
	names, offsets := g.NameReader(), make([]uint64, g.info.Nodes+1)
	for node := range uint32(g.info.Nodes) {
		if text, err = names.AppendName(text[:0], node); err != nil {
			return nil, nil, err
		}
		offsets[node+1] = offsets[node] + uint64(len(text))
	}
	text = make([]byte, 0, offsets[g.info.Nodes])
	for node := range uint32(g.info.Nodes) {
		if text, err = names.AppendName(text, node); err != nil {
			return nil, nil, err
		}
	}
	return text, offsets, nil
}
