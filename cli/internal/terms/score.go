package terms

import (
	"cmp"
	"context"
	"math"

	"github.com/cespare/xxhash/v2"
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
	worker  int
	room    int // bytes
	numbers map[string]uint32
	terms   []tallied // by number
	pairs   map[pair]uint32
}

type tallied struct {
	text  string
	total int64
}

type pair struct{ term, community uint32 }

// scorePart offers the terms of a part to their communities. If their counts do not fit the tally,
// it starts again with each half of them, until a term is alone.
func (c *Counter) scorePart(ctx context.Context, p part, t *tally) error {
	full, err := c.count(p, t)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return err
	}
	if full && len(t.terms) == 1 {
		return c.scoreCommon(p, t.worker, &t.terms[0])
	}
	if full {
		if err := c.scorePart(ctx, part{p.hash, p.bits + 1}, t); err != nil {
			return err
		}
		return c.scorePart(ctx, part{p.hash | 1<<p.bits, p.bits + 1}, t)
	}
	for pairs := t.pairs; len(pairs) > 0; { // a level at a time
		above := map[pair]uint32{}
		for at, count := range pairs {
			c.offer(t.worker, at.community, &t.terms[at.term], count)
			if int(at.community) < len(c.opts.Parents) {
				above[pair{at.term, c.opts.Parents[at.community]}] += count
			}
		}
		pairs = above
	}
	return nil
}

// scoreCommon is scorePart for the only term of a part, which is in more communities than a tally
// has room for. It counts in an array by community, which may lie in scratch space.
func (c *Counter) scoreCommon(p part, worker int, term *tallied) error {
	c.countsLock.Lock()
	defer c.countsLock.Unlock()
	clear(c.counts)
	err := c.pairs.each(int(p.hash%buckets), func(text []byte, community []uint32) bool {
		if string(text) == term.text {
			c.counts[community[0]]++
		}
		return true
	})
	for community, count := range c.counts { // a parent comes after its parts
		if count == 0 {
			continue
		}
		c.offer(worker, uint32(community), term, count)
		if community < len(c.opts.Parents) {
			c.counts[c.opts.Parents[community]] += count
		}
	}
	return err
}

// count gives up if the tally runs out of room. If the part has only one term, its total is right
// even then.
func (c *Counter) count(p part, t *tally) (full bool, err error) {
	const termCost, pairCost = 128, 48 // in tables that grow, with those of the levels above
	clear(t.numbers)
	clear(t.pairs)
	t.terms = t.terms[:0]
	room := t.room
	err = c.pairs.each(int(p.hash%buckets), func(term []byte, community []uint32) bool {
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
		if full = pairCost*len(t.pairs) > room && p.bits < 63; !full {
			t.pairs[pair{number, community[0]}]++
		}
		return !full || len(t.terms) == 1
	})
	return full, err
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
		// leastTelling keeps a category that few members have from coming before the words.
		leastTelling = 0.1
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
	case count < 2 && size > 1, p < leastRatio*q,
		c.opts.Kind == TellingCategories && p*math.Log(p/q) < leastTelling:
		return 0
	}
	return float32(p * math.Log(p/q))
}

// offer makes a term a candidate to describe a community, if that is wanted and the term scores.
func (c *Counter) offer(worker int, community uint32, term *tallied, count uint32) {
	index, wanted := c.opts.Wanted.Index(community)
	if !wanted {
		return
	}
	if score := c.score(count, c.sizes[community].Load(), term.total); score > 0 {
		c.candidates.add(worker, index%buckets, []byte(term.text),
			uint32(index/buckets), math.Float32bits(score), count)
	}
}
