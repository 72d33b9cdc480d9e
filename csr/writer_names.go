package csr

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/slm/slm/csr/internal/front"
	"github.com/slm/slm/storage"
)

// nameBatch is the number of ids or names that are converted before they are written.
const nameBatch = 1 << 13

// WriteIDs gives the next nodes' integer ids, which must rise.
func (w *Writer) WriteIDs(ids []uint64) error {
	if w.names.err == nil {
		w.names.err = w.names.writeIDs(ids)
	}
	return w.names.err
}

// WriteNames gives the next nodes' names, which must rise in byte order. Name i
// is text[ends[i-1]:ends[i]]. A graph has ids or names, not both.
func (w *Writer) WriteNames(text []byte, ends []uint32) error {
	if w.names.err == nil {
		w.names.err = w.names.writeNames(text, ends)
	}
	return w.names.err
}

var errIDsAndNames = errors.New("a graph cannot have both integer ids and names")

type nameWriter struct {
	digests *digests
	index   *storage.IndexWriter
	count   uint64
	threads int
	err     error

	// ids has no file while they are consecutive.
	ids             column
	hasIDs          bool
	firstID, lastID uint64
	shortIDs        []uint32

	text, blocks   column
	lastName, code []byte
	mark           [1]uint64
	offsets        nameOffsets
}

func newNameWriter(dir *storage.DirWriter, d *digests) nameWriter {
	return nameWriter{
		digests: d, index: dir.Index(),
		ids:    column{dir: dir, name: shortIDsFile},
		text:   column{dir: dir, name: frontNamesFile},
		blocks: column{dir: dir, name: nameBlocksFile},
	}
}

func (w *nameWriter) named() bool { return w.text.started() }

func (w *nameWriter) errOrder() error {
	return fmt.Errorf("the id or name of node %d does not sort after that of node %d", w.count,
		w.count-1)
}

func (w *nameWriter) writeIDs(ids []uint64) error {
	if w.named() {
		return errIDsAndNames
	}
	w.hasIDs = true
	w.digests.ids.add(storage.Bytes(ids))
	before := w.count
	for _, id := range ids {
		if w.count == 0 {
			w.firstID = id
		} else if id <= w.lastID {
			return w.errOrder()
		}
		if w.count%idsPerKey == 0 {
			if err := w.index.Add(idKey(id)); err != nil {
				return err
			}
		}
		w.count, w.lastID = w.count+1, id
	}
	if w.count == 0 || w.lastID-w.firstID == w.count-1 {
		return nil
	}
	return w.storeIDs(before, ids)
}

// storeIDs stores the ids that come after so many others, now that there has been a gap.
func (w *nameWriter) storeIDs(before uint64, ids []uint64) error {
	var long []uint64
	if w.lastID > math.MaxUint32 && w.ids.name != idsFile {
		_ = w.ids.rewrite(idsFile, func(block []byte) []byte { // the error sticks
			long = long[:0]
			for _, id := range storage.View[uint32](block) {
				long = append(long, uint64(id))
			}
			return storage.Bytes(long)
		})
	}
	if !w.ids.started() {
		for from := uint64(0); from < before; from += nameBatch {
			long = resized(long, int(min(nameBatch, before-from)))
			for i := range long {
				long[i] = w.firstID + from + uint64(i)
			}
			w.appendIDs(long)
		}
	}
	for batch := range slices.Chunk(ids, nameBatch) {
		w.appendIDs(batch)
	}
	return w.ids.err
}

// appendIDs leaves any error in the column.
func (w *nameWriter) appendIDs(ids []uint64) {
	data := storage.Bytes(ids)
	if w.ids.name == shortIDsFile {
		w.shortIDs = resized(w.shortIDs, len(ids))
		for i, id := range ids {
			w.shortIDs[i] = uint32(id)
		}
		data = storage.Bytes(w.shortIDs)
	}
	_ = w.ids.write(data)
}

func (w *nameWriter) writeNames(text []byte, ends []uint32) error {
	if w.hasIDs {
		return errIDsAndNames
	}
	if !slices.IsSorted(ends) || len(ends) > 0 && int(ends[len(ends)-1]) > len(text) {
		return errors.New("the ends of names must rise and lie within their text")
	}
	hash := func() error {
		w.offsets.hash(w.digests, text, ends)
		return nil
	}
	return together(w.threads, len(text), func() error { return w.codeNames(text, ends) }, hash)
}

func (w *nameWriter) codeNames(text []byte, ends []uint32) error {
	const flushBytes = 64 << 10
	from, before, code := uint32(0), w.lastName, w.code[:0]
	for _, end := range ends {
		name := text[from:end]
		if err := w.checkName(before, name); err != nil {
			return err
		}
		if w.count%front.BlockNames == 0 {
			if err := w.startBlock(name, len(code)); err != nil {
				return err
			}
			before = nil
		}
		if code = front.Append(code, before, name); len(code) >= flushBytes {
			if err := w.text.write(code); err != nil {
				return err
			}
			code = code[:0]
		}
		w.count, from, before = w.count+1, end, name
	}
	w.lastName, w.code = append(w.lastName[:0], before...), code
	return w.text.write(code)
}

// checkName makes the checks that Badger answers by ending the process.
func (w *nameWriter) checkName(before, name []byte) error {
	if len(name) > MaxNameLength {
		return fmt.Errorf("the name that starts with %q has %d bytes; the limit is %d", name[:40],
			len(name), MaxNameLength)
	}
	if w.count > 0 && bytes.Compare(before, name) >= 0 {
		return w.errOrder()
	}
	return nil
}

// startBlock notes a block that starts after so many bytes that are not yet written.
func (w *nameWriter) startBlock(name []byte, unwritten int) error {
	if w.count%namesPerKey == 0 {
		if err := w.index.Add(name); err != nil {
			return err
		}
	}
	return w.markBlock(w.text.size + uint64(unwritten))
}

func (w *nameWriter) markBlock(offset uint64) error {
	w.mark[0] = offset
	return w.blocks.write(storage.Bytes(w.mark[:]))
}

// consecutiveFrom returns the first id if the ids are not stored, and otherwise nil.
func (w *nameWriter) consecutiveFrom() *uint64 {
	if w.named() || w.ids.started() {
		return nil
	}
	return &w.firstID
}

func (w *nameWriter) finish() error {
	switch {
	case w.err != nil:
		return w.err
	case w.named():
		w.err = w.markBlock(w.text.size)
	default:
		w.err = w.writeIDs(nil) // an empty graph has ids too
	}
	return cmp.Or(w.err, w.index.Close())
}
