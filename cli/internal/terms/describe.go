package terms

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// A Term is a word, a category or a domain.
type Term struct {
	Text string
	// Share is the part of the community's labels that have it.
	Share float64
}

// Describe returns the terms that describe a wanted community, best first. There may be none.
// It must run under storage.Guard.
func (c *Counter) Describe(community uint32) (terms []Term, err error) {
	index, _ := c.opts.Wanted.Index(community)
	records, err := c.chosen.Read(nil, c.best[index])
	if err != nil {
		return nil, err
	}
	for size := float64(c.sizes[community].Load()); len(records) > 0; {
		var text []byte
		var count [1]uint32
		text, records = cutRecord(records, count[:])
		terms = append(terms, Term{string(text), float64(count[0]) / size})
	}
	if c.opts.Kind != Words {
		return terms[:min(len(terms), 3)], nil
	}
	terms = dropPlurals(joinPairs(terms))
	return terms[:min(len(terms), 5)], nil
}

// dropPlurals keeps the better of two words such as network and networks.
func dropPlurals(terms []Term) (kept []Term) {
	for _, t := range terms {
		same := func(k Term) bool {
			return strings.TrimSuffix(k.Text, "s") == strings.TrimSuffix(t.Text, "s")
		}
		if !slices.ContainsFunc(kept, same) {
			kept = append(kept, t)
		}
	}
	return kept
}

// joinPairs puts Chinese and Japanese words together again. Pairs of characters that overlap, and
// are about as frequent, most likely come from one word.
func joinPairs(terms []Term) []Term {
	for i, a := range terms {
		last, width := utf8.DecodeLastRuneInString(a.Text)
		if last < utf8.RuneSelf || classOf(last) != ideograph {
			continue
		}
		for j, b := range terms {
			if i != j && strings.HasPrefix(b.Text, string(last)) &&
				min(a.Share, b.Share) >= 0.8*max(a.Share, b.Share) {
				terms[min(i, j)] = Term{a.Text + b.Text[width:], min(a.Share, b.Share)}
				return joinPairs(slices.Delete(terms, max(i, j), max(i, j)+1))
			}
		}
	}
	return terms
}
