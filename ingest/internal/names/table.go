package names

import (
	"encoding/binary"
	"hash/maphash"
	"unsafe"

	"github.com/slm/slm/ingest/internal/radix"
	"github.com/slm/slm/ingest/internal/spill"
)

const (
	entryHeader = 10 // a value and a length
	// textSlack lets a full table take both ends of one more edge, and a word be read past any key.
	textSlack = 2*(entryHeader+1<<16) + 8
	// sortBytes is an entry's share of the index: a sort record and a spare one. Until the sort it
	// holds the hash slots.
	sortBytes    = 32
	mostBytes    = 1 << 30
	leastEntries = 64
	// lookAhead is how many keys are fetched into the cache at a time, ahead of their use.
	lookAhead = 32
)

// Table holds keys of 1 to 65,535 bytes with a value each. It is filled either by Intern or by Add.
type Table struct {
	region  *spill.Region
	text    []byte // entries: value, length, key
	limit   int    // of text
	index   [][2]uint64
	slots   []uint64 // the top of a key's hash, then its entry's offset plus one
	entries int
	seed    maphash.Seed
}

// NewTable returns a Table of about memory bytes.
func NewTable(memory int64) (*Table, error) {
	memory = min(memory, mostBytes)
	limit, most := int(memory*3/5), int(max(memory*2/5/sortBytes, leastEntries))+2
	region, err := spill.NewRegion(int64(limit + textSlack + most*sortBytes))
	if err != nil {
		return nil, err
	}
	t := &Table{region: region, limit: limit, seed: maphash.MakeSeed()}
	t.text = spill.Take[byte](region, limit+textSlack)[:0]
	t.index = spill.Take[[2]uint64](region, 2*most)
	return t, nil
}

// Free releases the table's memory.
func (t *Table) Free() { t.region.Free() }

// Len returns the number of entries.
func (t *Table) Len() int { return t.entries }

// Full reports whether the table must be flushed before it takes more.
func (t *Table) Full() bool { return len(t.text) >= t.limit || t.entries+2 >= len(t.index)/2 }

// Add appends an entry to a table that is not Full.
func (t *Table) Add(key []byte, value uint64) {
	t.text = binary.LittleEndian.AppendUint64(t.text, value)
	t.text = append(binary.LittleEndian.AppendUint16(t.text, uint16(len(key))), key...)
	t.entries++
}

func (t *Table) key(offset uint64) []byte {
	entry := t.text[offset:]
	return entry[entryHeader : entryHeader+int(binary.LittleEndian.Uint16(entry[8:]))]
}

func (t *Table) value(offset uint64) uint64 { return binary.LittleEndian.Uint64(t.text[offset:]) }

// Flush writes the entries as a sorted Run and empties the table.
func (t *Table) Flush(store *spill.Store) (Run, error) {
	order, spare := t.index[:t.entries], t.index[t.entries:2*t.entries]
	offset := uint64(0)
	for i := range order {
		order[i][1] = offset
		offset += uint64(entryHeader + len(t.key(offset)))
	}
	if len(order) > 1 {
		t.sort(order, spare, 0)
	}
	w := NewWriter(store)
	for i, entry := range order {
		if i%lookAhead == 0 {
			t.fetch(order[min(i+lookAhead, len(order)):])
		}
		if err := w.Add(t.key(entry[1]), t.value(entry[1])); err != nil {
			return Run{}, err
		}
	}
	if t.Full() { // the next run will probably need as many slots
		clear(t.slots)
	} else {
		t.slots = nil
	}
	t.text, t.entries = t.text[:0], 0
	return w.Close()
}

// sort orders entries whose keys share their first depth bytes. It radix-sorts the next seven that
// differ, with the number of bytes left as an eighth, so that a key comes before any that extends
// it.
func (t *Table) sort(order, spare [][2]uint64, depth int) {
	const step = 7
	shared := t.key(order[0][1])[depth:]
	for i := 1; i < len(order) && len(shared) > 0; i++ {
		shared = shared[:sharedPrefix(shared, t.key(order[i][1])[depth:])]
	}
	depth += len(shared)
	for i := range order {
		rest := t.key(order[i][1])[depth:]
		word := binary.BigEndian.Uint64(rest[:8])
		past := uint(64 - 8*min(len(rest), step))
		order[i][0] = word>>past<<past | uint64(min(len(rest), step+1))
	}
	radix.Sort(order, spare)
	for len(order) > 0 {
		same := 1
		for same < len(order) && order[same][0] == order[0][0] {
			same++
		}
		if same > 1 && order[0][0]&0xff > step {
			t.fetch(order[same:])
			t.sort(order[:same], spare, depth+step)
		}
		order = order[same:]
	}
}

// fetch starts loading the two cache lines that hold most of each of the first lookAhead entries.
func (t *Table) fetch(order [][2]uint64) {
	var offsets [2 * lookAhead]uint32
	next := order[:min(lookAhead, len(order))]
	for j, entry := range next {
		offsets[2*j], offsets[2*j+1] = uint32(entry[1]), uint32(entry[1])+63
	}
	prefetch(unsafe.SliceData(t.text), offsets[:2*len(next)])
}
