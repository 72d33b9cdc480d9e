package csr

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strconv"

	"github.com/slm/slm/storage"
)

// Name returns a node's name, or its id in decimal. AppendName does so without allocating.
func (g *Graph) Name(node uint32) (string, error) {
	name, err := g.AppendName(nil, node)
	return string(name), err
}

// AppendName appends a node's name, or its id in decimal, to dst.
func (g *Graph) AppendName(dst []byte, node uint32) ([]byte, error) {
	if g.info.Named {
		return g.appendKey(dst, node)
	}
	var key [8]byte
	if _, err := g.appendKey(key[:0], node); err != nil {
		return dst, err
	}
	return strconv.AppendUint(dst, binary.BigEndian.Uint64(key[:]), 10), nil
}

// IDs returns every node's integer id, checked. It fails if the graph is Named.
func (g *Graph) IDs() (ids []uint64, err error) {
	if g.info.Named {
		return nil, fmt.Errorf("%s has names and not integer ids", g.dir)
	}
	ids = checked[uint64](g.files.ids, 0, uint64(g.info.Nodes), &err)
	return ids, advise(err)
}

// Names returns every node's name, checked: that of node i is
// text[offsets[i]:offsets[i+1]]. It fails unless the graph is Named.
func (g *Graph) Names() (text []byte, offsets []uint64, err error) {
	if !g.info.Named {
		return nil, nil, fmt.Errorf("%s has integer ids and not names", g.dir)
	}
	offsets = checked[uint64](g.files.nameOffsets, 0, uint64(g.info.Nodes)+1, &err)
	text = checked[byte](g.files.names, 0, uint64(len(g.files.names.Unchecked())), &err)
	return text, offsets, advise(err)
}

// appendKey appends a node's key in the index: its name, or its id big-endian,
// so that keys sort in node order.
func (g *Graph) appendKey(dst []byte, node uint32) ([]byte, error) {
	if err := g.checkRange(node); err != nil {
		return dst, err
	}
	i := uint64(node)
	err := storage.Guard(func() (err error) {
		if id := checked[uint64](g.files.ids, i, i+1, &err); id != nil {
			dst = binary.BigEndian.AppendUint64(dst, id[0])
		} else if ends := checked[uint64](g.files.nameOffsets, i, i+2, &err); ends != nil {
			dst = append(dst, checked[byte](g.files.names, ends[0], ends[1], &err)...)
		}
		return err
	})
	if err != nil {
		return dst, advise(err)
	}
	return dst, nil
}

func idKey(id uint64) []byte { return binary.BigEndian.AppendUint64(nil, id) }

// parseID accepts only the spelling that AppendName gives, so "07" is not 7.
func parseID(name string) (id uint64, ok bool) {
	id, err := strconv.ParseUint(name, 10, 64)
	return id, err == nil && (name[0] != '0' || name == "0")
}

// search returns the first node whose key is at least key, or the node count.
func (g *Graph) search(key []byte) (uint32, error) {
	var buffer []byte
	var nameErr error
	node, err := g.store.Search(key, uint32(g.info.Nodes), func(node uint32) (_ []byte, err error) {
		if buffer, err = g.appendKey(buffer[:0], node); err != nil {
			nameErr = err
		}
		return buffer, err
	})
	if nameErr != nil {
		return 0, nameErr
	}
	return node, advise(err)
}

// Lookup finds a node by its name, or by its id in decimal, through the index.
func (g *Graph) Lookup(name string) (node uint32, found bool, err error) {
	key := []byte(name)
	if !g.info.Named {
		id, ok := parseID(name)
		if !ok {
			return 0, false, nil
		}
		key = idKey(id)
	}
	err = g.walk(key, func(at uint32, atKey []byte) bool {
		if found = bytes.Equal(atKey, key); found {
			node = at
		}
		return false
	})
	return node, found, err
}

// Prefix visits, in order, the nodes whose name or decimal id starts with
// prefix, until visit returns false.
func (g *Graph) Prefix(prefix string, visit func(node uint32) bool) error {
	if g.info.Named || prefix == "" {
		key := []byte(prefix)
		return g.walk(key, func(node uint32, name []byte) bool {
			return bytes.HasPrefix(name, key) && visit(node)
		})
	}
	// The ids that start with 12 are 12, 120 to 129, 1200 to 1299 and so on.
	low, more := parseID(prefix)
	for span := uint64(1); more; low, span = low*10, span*10 {
		err := g.walk(idKey(low), func(node uint32, key []byte) bool {
			if binary.BigEndian.Uint64(key)-low >= span {
				return false
			}
			more = visit(node)
			return more
		})
		if err != nil || low == 0 || low > math.MaxUint64/10 {
			return err
		}
	}
	return nil
}

// walk visits nodes from the first whose key is at least start, until told to stop.
func (g *Graph) walk(start []byte, visit func(node uint32, key []byte) bool) error {
	node, err := g.search(start)
	for key := []byte(nil); err == nil && int(node) < g.info.Nodes; node++ {
		if key, err = g.appendKey(key[:0], node); err == nil && !visit(node, key) {
			break
		}
	}
	return err
}
