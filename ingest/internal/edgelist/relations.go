package edgelist

import (
	"slices"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
)

// This file knows the triples of a knowledge graph whose entities and relations are all numbered.
// Relations count up from 0 or 1 and are few, while both ends spread over one far wider range.

// topRating is the largest value that a column of ratings is expected to hold.
const topRating = 10

// judgeNumbered decides whether the middle of three columns of integers numbers relations. It
// returns isEnd if it finds no sign of that.
func (c *chooser) judgeNumbered(column, from, rival int) verdict {
	values, sources, rivals := c.profile(column), c.profile(from), c.profile(rival)
	relation, subject, object := spreadOf(values), spreadOf(sources), spreadOf(rivals)
	if values.Kind != table.Integer || rivals.Kind != table.Integer || !isFew(values) ||
		relation.top > 3*float64(values.Different) || rivals.Timestamps() ||
		object.top <= max(topRating, 4*relation.top) {
		return isEnd
	}
	shared := sources.Shared(rivals)
	sameIDs := 2*shared >= max(sources.Different, rivals.Different)
	switch {
	case len(c.t.Rows) < enoughRows:
		return verdictOf(sameIDs && values.Different > 1 && sources.Shared(values) == 0)
	case isGrouped(values) && !c.t.Entire && values.Different > 1: // perhaps sorted by target
		return isEnd
	case subject.resembles(object) && !sources.Distinct && (sameIDs || !isFew(rivals)):
		return isLabels
	case !c.t.Entire && isGrouped(sources) && !isFew(rivals) &&
		c.repeatsPairs(from, column) && !c.repeatsPairs(from, rival):
		// Sorted by subject, so the first rows do not show the subjects' range.
		if 2*shared >= sources.Different {
			return isLabels
		}
		return isEither
	}
	return isEnd
}

// spread is the median and the largest of a column's numbers.
type spread struct{ median, top float64 }

func spreadOf(column table.Column) spread {
	numbers := []float64{0}
	for _, value := range column.Values {
		if number, ok := source.ParseNumber([]byte(value)); ok {
			numbers = append(numbers, number)
		}
	}
	slices.Sort(numbers)
	return spread{numbers[len(numbers)/2], numbers[len(numbers)-1]}
}

// resembles reports whether two columns could be drawn from one set of ids. Counts may reach as
// high as ids do, but most of them are small.
func (s spread) resembles(other spread) bool {
	within := func(factor, a, b float64) bool { return max(a, b) <= factor*min(a, b) }
	return within(1.25, s.top, other.top) && within(4, s.median, other.median)
}
