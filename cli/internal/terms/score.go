package terms

import (
	"cmp"
	"context"
	"encoding/binary"
	"math"

	"github.com/cespare/xxhash/v2"

	"github.com/slm/slm/cli/internal/spool"
)

// A part is the terms whose hashes end in the same bits as hash: a bucket, or some of one.
type part struct {
	hash uint64
	bits int
}

func (p part) holds(term []byte) bool {
	return p.bits == bucketBits || xxhash.Sum64(term)&(1<<p.bits-1) == p.hash
}

// A tally is the counts of one part. A worker uses its tables again, which spares their growing.
type tally struct {
	room    int // bytes
	numbers map[string]uint32
	terms   []tallied // by number
	pairs   map[pair]uint32
}

type tallied struct {
	text   string
	total  int64
	stored spool.Piece // once it is on a shortlist
}

type pair struct{ term, community uint32 }

// scorePart offers the terms of a part to their communities' shortlists. If their counts do not fit
// the tally, it starts again with each half of them.
func (c *Counter) scorePart(ctx context.Context, p part, t *tally) error {
	fits, err := c.count(p, t)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return err
	}
	if !fits {
		if err := c.scorePart(ctx, part{p.hash, p.bits + 1}, t); err != nil {
			return err
		}
		return c.scorePart(ctx, part{p.hash | 1<<p.bits, p.bits + 1}, t)
	}
	for pairs := t.pairs; len(pairs) > 0; { // a level at a time
		above := map[pair]uint32{}
		for at, count := range pairs {
			c.offer(at.community, &t.terms[at.term], count)
			if int(at.community) < len(c.opts.Parents) {
				above[pair{at.term, c.opts.Parents[at.community]}] += count
			}
		}
		pairs = above
	}
	return nil
}

// count gives up if the tally runs out of room, unless it has only a single term.
func (c *Counter) count(p part, t *tally) (fits bool, err error) {
	const termCost, pairCost = 128, 48 // in tables that grow, with those of the levels above
	clear(t.numbers)
	clear(t.pairs)
	t.terms, fits = t.terms[:0], true
	room := t.room
	err = c.eachPair(int(p.hash%buckets), func(term []byte, community uint32) bool {
		if !p.holds(term) {
			return true
		}
		number, ok := t.numbers[string(term)]
		if !ok {
			number, room = uint32(len(t.terms)), room-termCost-len(term)
			t.terms = append(t.terms, tallied{text: string(term)})
			t.numbers[t.terms[number].text] = number
		}
		t.terms[number].total++
		t.pairs[pair{number, community}]++
		fits = pairCost*len(t.pairs) <= room || len(t.terms) == 1 || p.bits == 63
		return fits
	})
	return fits, err
}

// score says how well a term describes a community, or returns 0 if it does not. Of the
// community's labels count have it, and of all labels total.
//
// With p its share inside and q its share outside, the score is p·ln(p/q): the term's part of the
// Kullback-Leibler divergence between the community and the rest.
func (c *Counter) score(count, size uint32, total int64) float32 {
	const (
		// leastRatio keeps out a word that is everywhere, and a little more so here by chance.
		leastRatio = 1.5
		// mostRatio keeps a rare word that is nowhere else from beating the frequent ones.
		mostRatio = 100
		// leastSurprise lets categories go by their frequency where none stands out.
		leastSurprise = 0.01
		// Among more than fewLabels, a domain that occurs once is not a common one.
		fewLabels = 10
	)
	if c.opts.Kind == Domains {
		if count == 1 && size > fewLabels {
			return 0
		}
		return float32(count)
	}
	// Half a label less keeps a term that occurs once from seeming certain.
	p := (float64(count) - 0.5) / float64(size)
	q := float64(total-int64(count))/float64(max(1, c.labels-int64(size))) + p/mostRatio
	switch {
	case c.opts.Kind == Categories:
		return float32(p * max(math.Log(p/q), leastSurprise))
	case count < 2 && size > 1, p < leastRatio*q:
		return 0
	}
	return float32(p * math.Log(p/q))
}

// A shortlist is a community's best terms, best first, and then zeros. It has a few more than are
// shown, since some turn out to repeat others.
type shortlist [8]candidate

type candidate struct {
	score float32
	count uint32
	// order breaks ties: the term's first bytes, and then its hash.
	order uint64
	text  spool.Piece
}

func (a candidate) beats(b candidate) bool {
	return a.score > b.score || a.score == b.score && a.order < b.order
}

func (c *Counter) offer(community uint32, term *tallied, count uint32) {
	index, wanted := c.opts.Wanted.Index(community)
	if !wanted {
		return
	}
	next := candidate{score: c.score(count, c.sizes[community].Load(), term.total), count: count}
	if next.score <= 0 {
		return
	}
	var start [4]byte
	copy(start[:], term.text)
	next.order = uint64(binary.BigEndian.Uint32(start[:]))<<32 | xxhash.Sum64String(term.text)>>32

	lock, list := &c.locks[index%len(c.locks)], &c.best[index]
	lock.Lock()
	defer lock.Unlock()
	at := len(list)
	for at > 0 && next.beats(list[at-1]) {
		at--
	}
	if at == len(list) {
		return
	}
	if term.stored == 0 {
		term.stored = c.texts.Add([]byte(term.text))
	}
	next.text = term.stored
	copy(list[at+1:], list[at:])
	list[at] = next
}
