package terms

import (
	"math"
	"slices"
)

const (
	// shortlisted is a few more terms than are shown, since some turn out to repeat others.
	shortlisted = 8
	// shortlistBytes is about what a shortlist takes with its texts.
	shortlistBytes = 400
)

type candidate struct {
	text  string
	score float32
	count uint32
}

// choose keeps the best candidates of each community in a bucket.
func (c *Counter) choose(bucket int) error {
	lists := make([][]candidate, (len(c.best)+buckets-1-bucket)/buckets) // best first
	err := c.candidates.each(bucket, func(term []byte, numbers []uint32) bool {
		list, score := &lists[numbers[0]], math.Float32frombits(numbers[1])
		at := len(*list)
		for ; at > 0; at-- {
			if above := (*list)[at-1]; above.score > score ||
				above.score == score && above.text < string(term) {
				break
			}
		}
		if at < shortlisted {
			kept := (*list)[:min(len(*list), shortlisted-1)]
			*list = slices.Insert(kept, at, candidate{string(term), score, numbers[2]})
		}
		return true
	})
	// A term that scores far below the best would only distract from it.
	const leastPart = 0.05
	var records []byte
	for i, list := range lists {
		records = records[:0]
		for _, next := range list {
			if c.opts.Kind == Domains || next.score >= leastPart*list[0].score {
				records = appendRecord(records, []byte(next.text), next.count)
			}
		}
		if len(records) > 0 {
			c.best[i*buckets+bucket] = c.chosen.Add(records)
		}
	}
	return err
}
