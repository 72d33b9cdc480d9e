// Package terms finds what each community is about: the words, categories or domains that are
// frequent in its members' labels and rare in the others'.
//
// There can be as many different pairs of a term and a community as there are words in all the
// titles, so they cannot be counted in one table. Instead each pair is put in one of 256 buckets by
// the hash of its term, and the buckets go to scratch. All of a term's pairs are then in one
// bucket, which is enough to score them. Counts are exact and ties are broken by the terms alone,
// so the answer does not depend on threads, memory or the order of the labels.
//
// Memory: the budget. It takes 4 bytes for each community, 192 more for each that is to be
// described, and about 11 for each word of each title, all in scratch space if need be.
package terms

import (
	"context"
	"encoding/binary"
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/cespare/xxhash/v2"

	"github.com/slm/slm/cli/internal/spool"
	"github.com/slm/slm/storage"
)

// A Kind says how labels give terms, and which terms describe a community.
type Kind int

const (
	// Words takes the words of titles, and chooses the most telling.
	Words Kind = iota
	// Categories takes each label whole, and chooses the most telling.
	Categories
	// Domains takes each label whole, and chooses the commonest.
	Domains
)

const (
	bucketBits = 8
	buckets    = 1 << bucketBits
	// termBytes cuts a term, so that its length fits in a byte.
	termBytes = 255
	// A block is part of a bucket. It starts with the spool.Piece of the block before it.
	linkBytes             = 8
	leastBlock, mostBlock = 256, 32 << 10
)

// Options say what a Counter counts, and with what. All but Parents must be set.
type Options struct {
	Kind Kind
	// Wanted holds the communities to describe, and its size is the number of all of them.
	Wanted *Subset
	// Parents gives the community that each is part of, which has a higher number. Those past its
	// end are part of none.
	Parents []uint32

	Threads  int
	Memory   int64
	Scratch  string
	Progress func(phase string, done, total int64)
}

// A Counter takes labels through Add, scores their terms in Finish, and then answers Describe.
type Counter struct {
	opts         Options
	arena        *storage.Arena
	pairs, texts *spool.Spool
	workers      []worker
	blockBytes   int

	sizes  []atomic.Uint32 // by community: the number of its labels
	labels int64           // in all
	best   []shortlist     // by index in Wanted
	locks  [1024]sync.Mutex
}

// A worker has a chain of blocks in each bucket, of which it holds the last.
type worker struct {
	blocks [buckets][]byte
	words  splitter
	seen   []uint64 // the hashes of the words in this title
}

// NewCounter returns a Counter, which must be closed.
func NewCounter(opts Options) (*Counter, error) {
	const slack = 1 << 20 // an arena aligns its slices and rounds itself down
	need := 4*int64(opts.Wanted.size) + slack +
		int64(opts.Wanted.Len())*int64(unsafe.Sizeof(shortlist{}))
	memory := min(opts.Memory/4, need)
	arena, err := storage.NewArena(memory, 0, memory+need, opts.Scratch)
	if err != nil {
		return nil, err
	}
	block := opts.Memory / 8 / buckets / int64(opts.Threads)
	c := &Counter{
		opts: opts, arena: arena, workers: make([]worker, opts.Threads),
		pairs:      spool.New(opts.Memory/16, opts.Scratch),
		texts:      spool.New(opts.Memory/16, opts.Scratch),
		blockBytes: int(min(max(block, leastBlock), mostBlock)),
	}
	err = storage.Guard(func() error {
		c.sizes = storage.Take[atomic.Uint32](arena, opts.Wanted.size, storage.Random)
		c.best = storage.Take[shortlist](arena, opts.Wanted.Len(), storage.Random)
		return arena.Err()
	})
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// Close releases the Counter's memory and scratch space.
func (c *Counter) Close() {
	c.pairs.Close()
	c.texts.Close()
	c.arena.Close()
}

// Add counts the label of a member of a community that has no parts. Calls for different workers,
// which count from 0 to Threads, may be concurrent.
func (c *Counter) Add(worker int, community uint32, label []byte) {
	w := &c.workers[worker]
	c.sizes[community].Add(1)
	if c.opts.Kind != Words {
		label = label[:min(len(label), termBytes)]
		c.addPair(w, xxhash.Sum64(label), label, community)
		return
	}
	w.seen = w.seen[:0]
	w.words.split(label, func(word []byte) {
		if hash := xxhash.Sum64(word); !slices.Contains(w.seen, hash) {
			w.seen = append(w.seen, hash)
			c.addPair(w, hash, word, community)
		}
	})
}

// addPair writes the term's length, the term and the community as a varint.
func (c *Counter) addPair(w *worker, hash uint64, term []byte, community uint32) {
	block := w.blocks[hash%buckets]
	if block == nil {
		block = make([]byte, linkBytes, leastBlock)
	} else if len(block)+1+len(term)+binary.MaxVarintLen32 > c.blockBytes {
		block = binary.LittleEndian.AppendUint64(block[:0], uint64(c.pairs.Add(block)))
	}
	block = append(append(block, byte(len(term))), term...)
	w.blocks[hash%buckets] = binary.AppendUvarint(block, uint64(community))
}

// eachPair visits the pairs of a bucket until visit returns false.
func (c *Counter) eachPair(bucket int, visit func(term []byte, community uint32) bool) (err error) {
	var buffer []byte
	for i := range c.workers {
		for block := c.workers[i].blocks[bucket]; len(block) > 0; block = buffer {
			for rest := block[linkBytes:]; len(rest) > 0; {
				end := 1 + int(rest[0])
				community, width := binary.Uvarint(rest[end:])
				if !visit(rest[1:end], uint32(community)) {
					return nil
				}
				rest = rest[end+width:]
			}
			before := spool.Piece(binary.LittleEndian.Uint64(block))
			if buffer, err = c.pairs.Read(buffer, before); err != nil {
				return err
			}
		}
	}
	return nil
}

// Finish scores the terms, after the last Add.
func (c *Counter) Finish(ctx context.Context) error {
	for community := range c.sizes {
		if size := c.sizes[community].Load(); community < len(c.opts.Parents) {
			c.sizes[c.opts.Parents[community]].Add(size)
		} else {
			c.labels += int64(size)
		}
	}
	// A table that is too small is filled many times over, so a small budget gets few workers.
	const leastTable = 256 << 10
	tallies := make([]tally, min(max(c.opts.Memory/2/(16<<20), 1), int64(c.opts.Threads)))
	for i := range tallies {
		room := max(int(c.opts.Memory)/2/len(tallies), leastTable)
		tallies[i] = tally{room: room, numbers: map[string]uint32{}, pairs: map[pair]uint32{}}
	}
	var (
		mu   sync.Mutex
		done int64
	)
	score := func(ctx context.Context, worker, bucket int) error {
		err := c.scorePart(ctx, part{hash: uint64(bucket), bits: bucketBits}, &tallies[worker])
		mu.Lock()
		defer mu.Unlock()
		done++
		c.opts.Progress("describing communities", done, buckets)
		return err
	}
	if err := storage.Parallel(ctx, len(tallies), buckets, score); err != nil {
		return err
	}
	c.workers = nil
	c.pairs.Close()
	return c.texts.Err()
}
