package csr

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"sort"
	"strconv"

	"github.com/slm/slm/csr/internal/front"
)

// The index has the key of one node in so many. The nodes between two keys are searched in the
// names or ids themselves, of which they fill a page or two.
const (
	namesPerKey = 4 * front.BlockNames
	idsPerKey   = 1024
)

func (g *Graph) nodesPerKey() uint32 {
	switch {
	case g.info.Format == 1:
		return 1
	case g.info.Named:
		return namesPerKey
	}
	return idsPerKey
}

func (g *Graph) indexKeys() uint32 {
	stride := int(g.nodesPerKey())
	return uint32((g.info.Nodes + stride - 1) / stride)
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

func idKey(id uint64) []byte { return binary.BigEndian.AppendUint64(nil, id) }

// parseID accepts only the spelling that AppendName gives, so "07" is not 7.
func parseID(name string) (id uint64, ok bool) {
	id, err := strconv.ParseUint(name, 10, 64)
	return id, err == nil && (name[0] != '0' || name == "0")
}

// walk visits nodes from the first whose key is at least start, until told to stop.
func (g *Graph) walk(start []byte, visit func(node uint32, key []byte) bool) error {
	node, err := g.search(start)
	names, reached := g.NameReader(), false
	for key := make([]byte, 0, 64); err == nil && int(node) < g.info.Nodes; node++ {
		if key, err = names.appendKey(key[:0], node); err != nil {
			break
		}
		if reached = reached || bytes.Compare(key, start) >= 0; reached && !visit(node, key) {
			break
		}
	}
	return err
}

// search returns the first node whose key is at least key, or a node shortly before it.
func (g *Graph) search(key []byte) (uint32, error) {
	if g.closed {
		return 0, g.errClosed()
	}
	var nameErr error
	buffer, stride := make([]byte, 0, 64), g.nodesPerKey()
	keyOf := func(node uint32) (_ []byte, err error) {
		buffer, err = g.appendKey(buffer[:0], node)
		nameErr = cmp.Or(nameErr, err)
		return buffer, err
	}
	next, err := g.store.Search(key, g.indexKeys(), func(position uint32) ([]byte, error) {
		return keyOf(position * stride)
	})
	if err != nil || next == 0 {
		return 0, cmp.Or(nameErr, advise(err))
	}
	// Halve the nodes between two keys, as far as they can be read without those before them.
	below, step := (next-1)*stride, uint32(1)
	if g.frontCoded() {
		step = front.BlockNames
	}
	steps := (min(stride, uint32(g.info.Nodes)-below) - 1) / step
	stepsBelow := sort.Search(int(steps), func(i int) bool {
		found, _ := keyOf(below + uint32(i+1)*step)
		return bytes.Compare(found, key) >= 0
	})
	return below + uint32(stepsBelow)*step, nameErr
}
