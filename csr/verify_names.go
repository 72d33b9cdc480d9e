package csr

import (
	"bytes"
	"context"
	"encoding/binary"

	"github.com/slm/slm/csr/internal/front"
	"github.com/slm/slm/storage"
)

// namesInChunk is the number of names that a thread verifies at a time: whole blocks, which
// on average fill 64 KiB of their file.
func (v *verifier) namesInChunk() int {
	stored := max(len(v.files.names.Unchecked()), 8*v.info.Nodes, 1)
	return (64<<10*v.info.Nodes/stored/front.BlockNames + 1) * front.BlockNames
}

// A nameVerifier is one thread's part in verifying the names or ids.
type nameVerifier struct {
	// The keys of the chunk that it has last read, and the node after them.
	text []byte
	ends []uint32
	ids  []uint64
	to   uint32
	_    [64]byte // keeps threads off each other's cache lines
}

// verifyNames checks that the names or ids decode and rise, and hashes them.
func (v *verifier) verifyNames(ctx context.Context) error {
	chunk := v.namesInChunk()
	chunks := (v.info.Nodes + chunk - 1) / chunk
	workers := make([]nameVerifier, min(v.threads, chunks))
	var offsets nameOffsets
	hash := func(w *nameVerifier) {
		if v.info.Named {
			offsets.hash(&v.digests, w.text, w.ends)
		} else {
			v.digests.ids.add(storage.Bytes(w.ids))
		}
	}
	hash(&nameVerifier{}) // an empty graph has the arrays too
	return inTurns(ctx, len(workers), chunks,
		func(worker, i int) error {
			from, to := i*chunk, min((i+1)*chunk, v.info.Nodes)
			return workers[worker].verify(v.Graph, uint32(from), uint32(to))
		},
		func(worker int) error {
			hash(&workers[worker])
			v.progress("verifying names", int64(workers[worker].to), int64(v.info.Nodes))
			return nil
		})
}

// verify reads the keys of the nodes [from, to), and compares each with the one before.
func (w *nameVerifier) verify(g *Graph, from, to uint32) (err error) {
	names := g.NameReader()
	w.text, w.ends, w.ids, w.to = w.text[:0], w.ends[:0], w.ids[:0], to
	var before []byte
	if from > 0 {
		if before, err = g.appendKey(nil, from-1); err != nil {
			return err
		}
	}
	for node := from; node < to; node++ {
		start := len(w.text)
		if w.text, err = names.appendKey(w.text, node); err != nil {
			return err
		}
		key := w.text[start:]
		if len(key) > MaxNameLength || node > 0 && bytes.Compare(before, key) >= 0 {
			return g.unsound("the id or name of node %d is too long or out of order", node)
		}
		if before, w.ends = key, append(w.ends, uint32(len(w.text))); !g.info.Named {
			w.ids = append(w.ids, binary.BigEndian.Uint64(key))
		}
	}
	return nil
}

func (v *verifier) verifyIndex(ctx context.Context) error {
	const keysPerReport = 1 << 16
	keys, stride := v.indexKeys(), v.nodesPerKey()
	var next uint32
	var name []byte
	var visitErr error
	err := v.store.ScanIndex(func(key []byte, position uint32) error {
		if next%keysPerReport == 0 {
			v.progress("verifying the index", int64(next), int64(keys))
			visitErr = ctx.Err()
		}
		if visitErr == nil && next < keys {
			name, visitErr = v.appendKey(name[:0], next*stride)
		}
		if visitErr == nil && (position != next || next >= keys || !bytes.Equal(key, name)) {
			visitErr = v.unsound("its index and its names differ at node %d", next*stride)
		}
		next++
		return visitErr
	})
	switch {
	case visitErr != nil:
		return visitErr
	case err == nil && next != keys:
		return v.unsound("its index has %d of %d keys", next, keys)
	}
	return advise(err)
}
