// Package terms finds what each community is about: the words, categories or domains that are
// frequent in its members' labels and rare in the others'.
//
// There can be as many different pairs of a term and a community as there are words in all the
// titles, so they cannot be counted in one table. Instead each pair is put in one of 256 buckets by
// the hash of its term, and the buckets go to scratch. All of a term's pairs are then in one
// bucket, which is enough to score them. Those that score go to buckets again, now by community,
// where the best are chosen. Counts are exact and ties go by the alphabet, so the answer does not
// depend on threads, memory or the order of the labels.
//
// Memory: the budget. It takes 8 bytes for each community, 8 and its terms for each that is to be
// described, and about 11 for each word of each title, all in scratch space if need be.
package terms

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"unicode/utf8"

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
	// TellingCategories is Categories for where there are words too, and chooses none unless it
	// stands out.
	TellingCategories
	// Domains takes each label whole, and chooses the commonest.
	Domains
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
	opts    Options
	arena   *storage.Arena
	workers []worker
	// pairs are a term and a community. candidates are a term, the place of a community in its
	// bucket, a score and a count. chosen holds runs of a term and its count.
	pairs, candidates *sorter
	chosen            *spool.Spool

	sizes  []atomic.Uint32 // by community: the number of its labels
	labels int64           // in all
	best   []spool.Piece   // in chosen, by index in Wanted

	counts     []uint32 // by community, for scoreCommon
	countsLock sync.Mutex
}

type worker struct {
	words splitter
	seen  []uint64 // the hashes of the words in this title
	_     [64]byte // keeps workers off each other's cache lines
}

// NewCounter returns a Counter, which must be closed.
func NewCounter(opts Options) (*Counter, error) {
	const slack = 1 << 20 // an arena aligns its slices and rounds itself down
	need := 8*int64(opts.Wanted.size) + 8*int64(opts.Wanted.Len()) + slack
	memory := min(opts.Memory/4, need)
	arena, err := storage.NewArena(memory, 0, memory+need, opts.Scratch)
	if err != nil {
		return nil, err
	}
	c := &Counter{
		opts: opts, arena: arena, workers: make([]worker, opts.Threads),
		pairs: newSorter(1, opts), candidates: newSorter(3, opts),
		chosen: spool.New(opts.Memory/16, opts.Scratch),
	}
	err = storage.Guard(func() error {
		c.sizes = storage.Take[atomic.Uint32](arena, opts.Wanted.size, storage.Random)
		c.best = storage.Take[spool.Piece](arena, opts.Wanted.Len(), storage.Random)
		c.counts = storage.Take[uint32](arena, opts.Wanted.size, storage.Random)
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
	c.pairs.close()
	c.candidates.close()
	c.chosen.Close()
	c.arena.Close()
}

// Add counts the label of a member of a community that has no parts. Calls for different workers,
// which count from 0 to Threads, may be concurrent.
func (c *Counter) Add(worker int, community uint32, label []byte) {
	w := &c.workers[worker]
	c.sizes[community].Add(1)
	if c.opts.Kind != Words {
		label = Cut(label, termBytes)
		c.pairs.add(worker, int(xxhash.Sum64(label)%buckets), label, community)
		return
	}
	w.seen = w.seen[:0]
	w.words.split(label, func(word []byte) {
		if hash := xxhash.Sum64(word); !slices.Contains(w.seen, hash) {
			w.seen = append(w.seen, hash)
			c.pairs.add(worker, int(hash%buckets), word, community)
		}
	})
}

// Cut returns at most so many bytes of text, and no part of a character.
func Cut(text []byte, most int) []byte {
	if len(text) <= most {
		return text
	}
	end := most
	for end > most-(utf8.UTFMax-1) && !utf8.RuneStart(text[end]) {
		end--
	}
	return text[:end]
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
	const leastTable, goodTable = 256 << 10, 16 << 20
	tallies := make([]tally, c.workersFor(goodTable))
	for worker := range tallies {
		tallies[worker] = tally{
			worker: worker, room: max(int(c.opts.Memory)/2/len(tallies), leastTable),
			numbers: map[string]uint32{}, pairs: map[pair]uint32{},
		}
	}
	err := c.eachBucket(ctx, "counting terms", len(tallies), func(worker, bucket int) error {
		return c.scorePart(ctx, part{hash: uint64(bucket), bits: bucketBits}, &tallies[worker])
	})
	if err != nil {
		return err
	}
	c.pairs.close()
	clear(tallies)
	defer c.candidates.close()
	workers := c.workersFor(shortlistBytes * int64(len(c.best)/buckets+1))
	err = c.eachBucket(ctx, "choosing terms", workers, func(_, bucket int) error {
		return c.choose(bucket)
	})
	return cmp.Or(err, c.chosen.Err())
}

// workersFor returns how many workers can have so many bytes each, in half the budget.
func (c *Counter) workersFor(bytes int64) int {
	return int(min(max(c.opts.Memory/2/bytes, 1), int64(c.opts.Threads)))
}

func (c *Counter) eachBucket(
	ctx context.Context, phase string, workers int, do func(worker, bucket int) error,
) error {
	return storage.Parallel(ctx, workers, buckets, func(_ context.Context, worker, bucket int) error {
		if worker == 0 {
			c.opts.Progress(phase, int64(bucket), buckets)
		}
		return do(worker, bucket)
	})
}
