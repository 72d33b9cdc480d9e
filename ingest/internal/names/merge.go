package names

import (
	"bytes"
	"context"

	"github.com/slm/slm/ingest/internal/spill"
)

// Merge visits the entries of sorted runs in key order; repeat says that the key equals the one
// before. If memory cannot hold a chunk of every run, some are first merged into longer ones.
func Merge(
	ctx context.Context, store *spill.Store, runs []Run, memory int64,
	visit func(key []byte, value uint64, repeat bool) error,
) error {
	for most := fanIn(memory); len(runs) > most; {
		take := min(most, len(runs)-most+1)
		w := NewWriter(store)
		if err := merge(ctx, store, runs[:take], w.Add); err != nil {
			return err
		}
		longer, err := w.Close()
		if err != nil {
			return err
		}
		runs = append(runs[take:len(runs):len(runs)], longer)
	}
	var previous []byte
	return merge(ctx, store, runs, func(key []byte, value uint64) error {
		repeat := previous != nil && bytes.Equal(key, previous)
		if !repeat {
			previous = append(previous[:0], key...)
		}
		return visit(key, value, repeat)
	})
}

// fanIn is how many runs can be read at one time.
func fanIn(memory int64) int { return int(max(2, memory/(2*runChunk))) }

func merge(
	ctx context.Context, store *spill.Store, runs []Run, visit func(key []byte, value uint64) error,
) error {
	if len(runs) == 0 {
		return nil
	}
	t := tournament{readers: make([]Reader, len(runs)), losers: make([]int, len(runs))}
	for i, run := range runs {
		t.readers[i] = *NewReader(store, run)
		t.readers[i].ahead = 1
		if err := t.advance(i); err != nil {
			return err
		}
	}
	for winner, step := t.play(1), 0; t.readers[winner].Key != nil; step++ {
		if step%(1<<16) == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if err := visit(t.readers[winner].Key, t.readers[winner].Value); err != nil {
			return err
		}
		if err := t.advance(winner); err != nil {
			return err
		}
		winner = t.replay(winner)
	}
	return nil
}

// tournament merges runs by a tree in which each node holds the reader that lost the comparison
// there, so that one comparison per level finds the next least key. Reader i is leaf
// len(readers)+i, and has a nil Key once it is exhausted.
type tournament struct {
	readers []Reader
	losers  []int
}

func (t *tournament) advance(i int) error {
	r := &t.readers[i]
	if !r.Next() {
		r.Key = nil
	}
	return r.err
}

func (t *tournament) beats(i, j int) bool {
	a, b := t.readers[i].Key, t.readers[j].Key
	return a != nil && (b == nil || bytes.Compare(a, b) < 0)
}

// play fills the subtree under a node and returns its winner.
func (t *tournament) play(node int) int {
	if node >= len(t.readers) {
		return node - len(t.readers)
	}
	winner, loser := t.play(2*node), t.play(2*node+1)
	if t.beats(loser, winner) {
		winner, loser = loser, winner
	}
	t.losers[node] = loser
	return winner
}

// replay returns the winner after the last one has advanced.
func (t *tournament) replay(winner int) int {
	for node := (len(t.readers) + winner) / 2; node > 0; node /= 2 {
		if t.beats(t.losers[node], winner) {
			winner, t.losers[node] = t.losers[node], winner
		}
	}
	return winner
}
