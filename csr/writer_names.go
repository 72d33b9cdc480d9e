package csr

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/slm/slm/storage"
)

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
	ids, text, offsets column
	index              *storage.IndexWriter
	count              uint64
	last               []byte // the last key
	offsetBatch        []uint64
	threads            int
	err                error
}

func newNameWriter(dir *storage.DirWriter) nameWriter {
	return nameWriter{
		ids:         column{dir: dir, name: idsFile},
		text:        column{dir: dir, name: namesFile},
		offsets:     column{dir: dir, name: nameOffsetsFile},
		index:       dir.Index(),
		offsetBatch: []uint64{0},
	}
}

func (w *nameWriter) writeIDs(ids []uint64) error {
	if w.text.started() {
		return errIDsAndNames
	}
	addKeys := func() error {
		key := make([]byte, 8)
		for _, id := range ids {
			binary.BigEndian.PutUint64(key, id)
			if err := w.addKey(key); err != nil {
				return err
			}
		}
		return nil
	}
	data := storage.Bytes(ids)
	return together(w.threads, len(data), addKeys, func() error { return w.ids.write(data) })
}

func (w *nameWriter) writeNames(text []byte, ends []uint32) error {
	if w.ids.started() {
		return errIDsAndNames
	}
	if !slices.IsSorted(ends) || len(ends) > 0 && int(ends[len(ends)-1]) > len(text) {
		return errors.New("the ends of names must rise and lie within their text")
	}
	addKeys := func() error {
		from := uint32(0)
		for _, end := range ends {
			if err := w.addKey(text[from:end]); err != nil {
				return err
			}
			from = end
		}
		return nil
	}
	return together(w.threads, len(text), addKeys, func() error { return w.writeText(text, ends) })
}

// writeText writes the names and their offsets.
func (w *nameWriter) writeText(text []byte, ends []uint32) error {
	last := uint32(0)
	for _, last = range ends {
		w.offsetBatch = append(w.offsetBatch, w.text.size+uint64(last))
		if len(w.offsetBatch) == rowBatch {
			if err := w.flushOffsets(); err != nil {
				return err
			}
		}
	}
	return cmp.Or(w.flushOffsets(), w.text.write(text[:last]))
}

func (w *nameWriter) flushOffsets() error {
	batch := w.offsetBatch
	w.offsetBatch = batch[:0]
	return w.offsets.write(storage.Bytes(batch))
}

// addKey makes the checks that Badger answers by ending the process.
func (w *nameWriter) addKey(key []byte) error {
	if len(key) > MaxNameLength {
		return fmt.Errorf("the name that starts with %q has %d bytes; the limit is %d", key[:40],
			len(key), MaxNameLength)
	}
	if w.count > 0 && bytes.Compare(w.last, key) >= 0 {
		return fmt.Errorf("the id or name of node %d does not sort after that of node %d", w.count,
			w.count-1)
	}
	w.count, w.last = w.count+1, append(w.last[:0], key...)
	return w.index.Add(key)
}

func (w *nameWriter) finish() error {
	if w.err == nil && !w.text.started() {
		w.err = w.writeIDs(nil) // an empty graph has its files too
	}
	if w.err != nil {
		return w.err
	}
	return w.index.Close()
}
