package names

import (
	"bytes"
	"hash/maphash"
	"unsafe"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/spill"
	"github.com/slm/slm/storage"
)

const firstSlots = 1 << 10

// A group is consecutive keys on their way through Intern.
type group struct {
	count int
	// keys has nil for a source that repeats the last one, as most do in a sorted list.
	keys   [lookAhead][]byte
	hashes [lookAhead]uint32 // of the keys that are not nil
	hashed int
}

// Intern appends to ids the numbers of keys from to to-1, counting from 0 in order of first
// appearance. It stops early, but only after an even number of keys, if the table is Full.
//
// A lookup can miss the cache twice, at the key's slot and then at its entry. So three groups of
// keys are under way at once: one's slots are being fetched, another's entries, and the third is
// looked up.
func (t *Table) Intern(ids []uint64, keys *source.Names, from, to int) []uint64 {
	var groups [3]group
	var sender []byte
	ready, middle, newest := &groups[0], &groups[1], &groups[2]
	for ; from < to || ready.count+middle.count > 0; from += lookAhead {
		t.reserve(lookAhead)
		sender = t.hashGroup(newest, keys, from, min(from+lookAhead, to), sender)
		t.fetchEntries(middle)
		hashes := ready.hashes[:]
		for i, key := range ready.keys[:ready.count] {
			if i%2 == 0 && t.Full() {
				return ids
			} else if key == nil {
				ids = append(ids, ids[len(ids)-2])
			} else {
				ids, hashes = append(ids, t.intern(key, hashes[0])), hashes[1:]
			}
		}
		ready, middle, newest = middle, newest, ready
	}
	return ids
}

// hashGroup fills g and starts fetching its slots. It takes and returns the last source so far.
func (t *Table) hashGroup(g *group, keys *source.Names, from, to int, sender []byte) []byte {
	var offsets [lookAhead]uint32
	count, hashed := max(to-from, 0), 0
	for i := range count {
		key := keys.At(from + i)
		if i%2 == 0 {
			if bytes.Equal(key, sender) {
				g.keys[i] = nil
				continue
			}
			sender = key
		}
		hash := t.hash(key)
		g.keys[i], g.hashes[hashed], offsets[hashed] = key, hash, uint32(8*t.home(hash))
		hashed++
	}
	g.count, g.hashed = count, hashed
	prefetch(&storage.Bytes(t.slots)[0], offsets[:hashed])
	return sender
}

// fetchEntries starts fetching the two cache lines that hold most of each key's entry, if that is
// in its home slot. For any other key it names the first entry, which saves a branch.
func (t *Table) fetchEntries(g *group) {
	var offsets [2 * lookAhead]uint32
	for i, hash := range g.hashes[:g.hashed] {
		slot, offset := t.slots[t.home(hash)], uint32(0)
		if uint32(slot>>32) == hash {
			offset = uint32(slot)
		}
		offsets[2*i], offsets[2*i+1] = offset, offset+63
	}
	prefetch(unsafe.SliceData(t.text), offsets[:2*g.hashed])
}

func (t *Table) hash(key []byte) uint32 { return uint32(maphash.Bytes(t.seed, key) >> 32) }

// home returns the first slot to try.
func (t *Table) home(hash uint32) int { return int(uint64(hash) * uint64(len(t.slots)) >> 32) }

// intern returns a key's number, and adds the key if it is new.
func (t *Table) intern(key []byte, hash uint32) uint64 {
	for i := t.home(hash); ; i++ {
		if i == len(t.slots) {
			i = 0
		}
		slot := t.slots[i]
		if slot == 0 {
			t.slots[i] = uint64(hash)<<32 | uint64(len(t.text)+1)
			t.Add(key, uint64(t.entries))
			return uint64(t.entries - 1)
		}
		offset := uint64(uint32(slot) - 1)
		if uint32(slot>>32) == hash && bytes.Equal(t.key(offset), key) {
			return t.value(offset)
		}
	}
}

// reserve keeps the slots under half full. They grow with the entries, so that a small input stays
// in the cache.
func (t *Table) reserve(more int) {
	words := storage.View[uint64](spill.Bytes(t.index))
	most := len(words) * 3 / 4
	if 2*(t.entries+more) <= len(t.slots) || len(t.slots) == most {
		return
	}
	t.slots = words[:min(max(4*len(t.slots), firstSlots), most)]
	clear(t.slots)
	for offset := uint64(0); offset < uint64(len(t.text)); {
		key := t.key(offset)
		hash := t.hash(key)
		i := t.home(hash)
		for t.slots[i] != 0 {
			i = (i + 1) % len(t.slots)
		}
		t.slots[i] = uint64(hash)<<32 | (offset + 1)
		offset += uint64(entryHeader + len(key))
	}
}
