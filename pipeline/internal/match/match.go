// Package match pairs the rows of two partitions by node name, without a graph.
//
// A row is kept as a 96-bit hash of its name and the number of its label, 16
// bytes, in one of 256 buckets that spill to a scratch file when the budget is
// used up. Each bucket is then joined in memory. Among a billion names, two share
// a hash about once in 10^11 runs. A distinct label is held as such a hash too.
package match

import (
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"math"
	"os"

	"github.com/slm/slm/storage"
)

const (
	bucketCount = 256
	rowBytes    = 16
	// leastHeld keeps a tiny budget from spilling a row at a time.
	leastHeld = 16 * bucketCount
	// labelBytes is a distinct label's share of a map that has just grown.
	labelBytes = 40
	// textBytes is what a label takes more if it is kept, with the caller's account of it.
	textBytes   = 160
	leastLabels = 1 << 16 // allowed under any budget
)

// A Matcher takes the rows of two partitions, sides 0 and 1, and pairs them.
type Matcher struct {
	seeds   [2]maphash.Seed
	buckets [2][bucketCount]bucket
	labels  [2]map[key]uint32

	// Texts has each side's labels by their number less 1, and Alone how many of each one's nodes
	// the other side lacks. Both are filled only after KeepTexts.
	Texts      [2][]string
	Alone      [2][]uint32
	keepsTexts bool

	perLabel   int64 // bytes
	mostLabels int   // on both sides together
	refused    int64 // rows whose label found no room

	held, room int64 // rows
	scratch    string
	file       *os.File
	fileSize   int64
}

type bucket struct {
	held    []uint64 // for each row: the hash's high part, then its low part and the label
	spilled []extent
}

type extent struct{ offset, words int64 }

type key struct {
	high uint64
	low  uint32
}

// New returns a Matcher whose rows take at most about half of memory, and its labels the rest.
func New(memory int64, scratch string) *Matcher {
	return &Matcher{
		seeds:      [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()},
		labels:     [2]map[key]uint32{{}, {}},
		perLabel:   labelBytes,
		mostLabels: int(max(memory/2/labelBytes, leastLabels)),
		room:       max(memory/4/rowBytes, leastHeld), // a growing slice may be half empty
		scratch:    scratch,
	}
}

// KeepTexts, called before the first row, makes m fill in Texts and Alone.
func (m *Matcher) KeepTexts() {
	m.keepsTexts, m.perLabel = true, labelBytes+textBytes
	m.mostLabels = max(m.mostLabels/int(m.perLabel/labelBytes), leastLabels)
}

// Close frees the scratch file.
func (m *Matcher) Close() {
	if m.file != nil {
		m.file.Close()
	}
}

func (m *Matcher) keyOf(name []byte) key {
	return key{maphash.Bytes(m.seeds[0], name), uint32(maphash.Bytes(m.seeds[1], name))}
}

// Add takes one row.
func (m *Matcher) Add(side int, name, label []byte) error {
	labelKey := m.keyOf(label)
	number, known := m.labels[side][labelKey]
	if !known {
		if len(m.labels[0])+len(m.labels[1]) >= m.mostLabels {
			m.refused++ // Join fails, and can then name a budget that is enough
			return nil
		}
		if len(m.labels[side]) == math.MaxUint32-1 {
			return errors.New("too many communities")
		}
		number = uint32(len(m.labels[side])) + 1 // 0 is for a node that is not listed
		if m.labels[side][labelKey] = number; m.keepsTexts {
			m.Texts[side] = append(m.Texts[side], string(label))
			m.Alone[side] = append(m.Alone[side], 0)
		}
	}
	k := m.keyOf(name)
	b := &m.buckets[side][k.high%bucketCount]
	b.held = append(b.held, k.high, uint64(k.low)<<32|uint64(number))
	if m.held++; m.held < m.room {
		return nil
	}
	return m.spill()
}

func (m *Matcher) spill() (err error) {
	if m.file == nil {
		if m.file, err = storage.TempFile(m.scratch); err != nil {
			return err
		}
	}
	for i := range 2 * bucketCount {
		b := &m.buckets[i/bucketCount][i%bucketCount]
		if len(b.held) == 0 {
			continue
		}
		data := storage.Bytes(b.held)
		err := storage.WriteAt(m.file, data, m.fileSize, "a scratch file in "+m.scratch)
		if err != nil {
			return err
		}
		storage.WriteBehind(m.file, m.fileSize, m.fileSize+int64(len(data)))
		b.held, b.spilled = nil, append(b.spilled, extent{m.fileSize, int64(len(b.held))})
		m.fileSize += int64(len(data))
	}
	m.held = 0
	return nil
}

// A Conflict is the error for a node that one side puts in two communities.
type Conflict struct {
	Side int
	// Concerns reports whether name is the node's, which was not kept.
	Concerns func(name []byte) bool
}

func (Conflict) Error() string { return "a node is listed in two communities" }

// Join calls pair with the two label numbers, from 1, of each node that both sides
// have, in no fixed order. It returns how many nodes only each side has.
func (m *Matcher) Join(
	ctx context.Context, progress func(done, total int64), pair func(a, b uint32),
) (only [2]int, err error) {
	if m.refused > 0 {
		need := 2 * m.perLabel * (int64(m.mostLabels) + m.refused)
		return only, fmt.Errorf("%w for so many communities; give --memory %dMiB or more",
			storage.ErrMemory, need>>20+1)
	}
	m.labels = [2]map[key]uint32{}
	nodes := map[key][2]uint32{}
	for i := range bucketCount {
		if err := ctx.Err(); err != nil {
			return only, err
		}
		progress(int64(i), bucketCount)
		clear(nodes)
		for side := range m.buckets {
			if err := m.load(side, &m.buckets[side][i], nodes); err != nil {
				return only, err
			}
		}
		for _, labels := range nodes {
			side := 0
			switch {
			case labels[0] == 0:
				side = 1
			case labels[1] != 0:
				pair(labels[0], labels[1])
				continue
			}
			if only[side]++; m.keepsTexts {
				m.Alone[side][labels[side]-1]++
			}
		}
	}
	return only, nil
}

// load empties a bucket into nodes.
func (m *Matcher) load(side int, b *bucket, nodes map[key][2]uint32) error {
	rows := b.held
	for _, e := range b.spilled {
		rows = append(rows, make([]uint64, e.words)...)
		added := storage.Bytes(rows[len(rows)-int(e.words):])
		if _, err := m.file.ReadAt(added, e.offset); err != nil {
			return fmt.Errorf("cannot read a scratch file in %s: %w", m.scratch, err)
		}
	}
	*b = bucket{}
	for ; len(rows) > 0; rows = rows[2:] {
		k, label := key{rows[0], uint32(rows[1] >> 32)}, uint32(rows[1])
		labels := nodes[k]
		if labels[side] != 0 && labels[side] != label {
			return Conflict{side, func(name []byte) bool { return m.keyOf(name) == k }}
		}
		labels[side] = label
		nodes[k] = labels
	}
	return nil
}
