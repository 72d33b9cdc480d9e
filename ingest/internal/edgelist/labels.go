package edgelist

import (
	"slices"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
)

// This file tells a column of labels, such as the relation of a triple, from an end of the edge.
// Few different values are not proof: in a sorted file the first rows may all share one end. The
// better sign is that the two ends draw on the same names, and the labels on others.

var (
	// relationHeadings name a column of labels.
	relationHeadings = strings.Fields(`relation relationship relationtype relationshiptype reltype
		rel predicate interaction interactiontype edgetype etype metaedge`)
	// sifRelations are the relations that Cytoscape writes and its manual lists.
	sifRelations = strings.Fields("pp pd pr rc cr gl pm mp interactswith")
	// edgeKinds are the labels of Wikipedia's clickstream, of Gephi and of RDF's classes.
	edgeKinds = strings.Fields("link other external redlink directed undirected type rdftype")
)

// isFew reports whether a column keeps repeating a few values.
func isFew(column table.Column) bool {
	return len(column.Values) > 1 && 2*column.Different <= len(column.Values)
}

func holdsOnly(column table.Column, words []string) bool {
	other := func(value string) bool { return !slices.Contains(words, table.Normal(value)) }
	return len(column.Values) > 0 && !slices.ContainsFunc(column.Values, other)
}

func isRelationHeading(heading string) bool {
	return slices.Contains(relationHeadings, plainHeading(heading))
}

// isKnownLabel reports whether a column's heading or its very words show that it holds labels.
func (c *chooser) isKnownLabel(column int) bool {
	if column < len(c.t.Header) && isRelationHeading(c.t.Header[column]) {
		return true
	}
	values := c.profile(column)
	return holdsOnly(values, sifRelations) || holdsOnly(values, edgeKinds)
}

// isLabel reports whether a column that is no end holds labels.
func (c *chooser) isLabel(column int) bool {
	values := c.profile(column)
	return values.Kind == table.Text && (isFew(values) || c.isKnownLabel(column))
}

// verdict says whether a column holds labels.
type verdict int

const (
	isEnd verdict = iota
	isLabels
	isEither
)

// dropLabels removes columns of labels and of row numbers from the start of the candidates, for as
// long as two others remain.
func (c *chooser) dropLabels(candidates []int) ([]int, error) {
	for len(candidates) > 2 {
		first, second, rival := candidates[0], candidates[1], candidates[2]
		at, found := 1, c.judge(second, first, rival)
		// Several columns of labels may stand between the ends.
		later := slices.IndexFunc(candidates[2:], func(i int) bool { return !c.isLabel(i) })
		if later > 0 && c.profile(first).Shared(c.profile(candidates[2+later])) > 1 &&
			c.judge(second, first, candidates[2+later]) == isLabels {
			found = isLabels
		}
		if found == isEnd {
			at, found = 0, c.judgeFirst(first, second, rival)
		}
		switch found {
		case isEnd:
			return candidates, nil
		case isEither:
			return nil, source.Errorf(c.file, 0, "%s has few different values in the first rows, "+
				"so it may hold labels or nodes; pass --source %d --target %d if it holds labels, "+
				"or --source %d --target %d if it holds nodes", c.t.Describe(candidates[at]),
				candidates[1-at]+1, rival+1, first+1, second+1)
		}
		candidates = slices.Delete(candidates, at, at+1)
	}
	return candidates, nil
}

// judge decides whether the column after the source is the target, or labels before the rival.
func (c *chooser) judge(column, from, rival int) verdict {
	values, sources, rivals := c.profile(column), c.profile(from), c.profile(rival)
	switch {
	case c.isKnownLabel(rival) || rivals.Kind == table.Date || hasDictionary(c.t):
		return isEnd
	case values.Numeric() && sources.Numeric():
		return c.judgeNumbers(column, from, rival)
	case values.Numeric(): // perhaps a year or a sign between two names
		return verdictOf(rivals.Kind == table.Text && sources.Shared(rivals) > 0)
	case rivals.Numeric():
		return c.judgeBeforeNumbers(column, from, rival)
	}
	own, theirs := sources.Shared(values), sources.Shared(rivals)
	switch {
	case own > 0 && own >= theirs:
		return isEnd
	case c.isKnownLabel(column) || theirs > 2*own && (theirs > 1 || isFew(values)):
		return isLabels
	case !isFew(values) || rivals.Different <= values.Different && c.t.Entire:
		return isEnd
	case sources.Kind == table.Text && sources.Coded && values.Coded && !rivals.Coded:
		return isEnd // two columns of keys or URLs, and then a text
	case !c.t.Entire && isGrouped(values) && isFew(rivals) && !c.repeatsPairs(from, column):
		return isEither // the file may be sorted by target
	case values.Different <= fewLabels || !isGrouped(values) && !isFew(rivals) &&
		lookAlike(sources, rivals):
		return verdictOf(rivals.Different > values.Different)
	}
	return isEnd
}

// fewLabels is how many different values a column of labels has at most, where nothing else tells.
const fewLabels = 8

// judgeBeforeNumbers decides whether text before a column of numbers is the target before the
// weight, or labels before the target.
func (c *chooser) judgeBeforeNumbers(column, from, rival int) verdict {
	values, sources, rivals := c.profile(column), c.profile(from), c.profile(rival)
	switch {
	case rivals.Kind != table.Integer || sources.Shared(values) > 0:
		return isEnd
	case c.isKnownLabel(column):
		return isLabels
	case !isFew(values): // ids recur in both ends, and are longer than ratings and most counts
		return verdictOf(sources.Numeric() && usualLength(rivals) >= 4 &&
			sources.Shared(rivals) > 1 && 2*sources.Shared(rivals) >= rivals.Different)
	case sources.Numeric() && (areAlike(sources, rivals) ||
		values.Different == 1 && rivals.Different > 1):
		return isLabels
	case !c.repeatsPairs(from, column) || c.repeatsPairs(from, rival):
		return isEnd
	case values.Different == 1:
		return isLabels
	case values.Different <= fewLabels && len(c.t.Rows) >= enoughRows:
		return isEither
	}
	return isEnd
}

// judgeFirst decides whether the first column is the source, or labels or keys before both ends.
// Files are often sorted by source, so a few values alone show nothing here.
func (c *chooser) judgeFirst(column, next, rival int) verdict {
	values, from, to := c.profile(column), c.profile(next), c.profile(rival)
	names := from.Kind == table.Text && to.Kind == table.Text
	constant := values.Different == 1 && isFew(values)
	switch {
	case c.isKnownLabel(rival) || hasDictionary(c.t):
		return isEnd
	case values.Numeric() && names:
		// Both ends are usually of one kind.
		return verdictOf(!c.isLabel(rival) || from.Shared(to) > 0)
	case !names && (from.Kind != table.Integer || to.Kind != table.Integer):
		return isEnd
	case values.Numeric():
		return verdictOf(constant && c.judgeNumbers(column, next, rival) == isLabels)
	case values.Shared(from)+values.Shared(to) > 0:
		return isEnd
	case c.isKnownLabel(column):
		return isLabels
	case constant && c.repeatsPairs(column, next) && !c.repeatsPairs(next, rival):
		return isLabels
	case !names: // ratings also share values with ids, but have few
		return verdictOf(isFew(values) && areAlike(from, to) && !isGrouped(values) &&
			(!isFew(to) || to.Different > topRating))
	case from.Shared(to) > 1:
		return verdictOf(isFew(values) || values.Distinct)
	case values.Different > fewLabels || !isFew(values) || isFew(to) || values.Coded && from.Coded:
		return isEnd
	case constant && !c.t.Entire:
		return isEither
	}
	return verdictOf(constant || !isGrouped(values) && len(c.t.Rows) >= enoughRows)
}

// enoughRows is how many rows it takes for the spread of a column's values to mean something.
const enoughRows = 20

// judgeNumbers decides whether three columns of numbers are a triple with its relation in the
// middle, and not an edge and its weight.
func (c *chooser) judgeNumbers(column, from, rival int) verdict {
	values, sources, rivals := c.profile(column), c.profile(from), c.profile(rival)
	if c.isKnownLabel(column) {
		return isLabels
	}
	if found := c.judgeNumbered(column, from, rival); found != isEnd {
		return found
	}
	if rivals.Kind != table.Integer || !isFew(values) || !areAlike(sources, rivals) ||
		min(sources.Different, rivals.Different) <= 2*values.Different {
		return isEnd
	}
	sameIDs := 2*sources.Shared(rivals) >= sources.Different
	switch {
	case sameIDs && c.repeatsPairs(from, column) && !c.repeatsPairs(from, rival):
		return isLabels
	case len(c.t.Rows) < enoughRows || isFew(rivals) && !sameIDs:
		return isEnd
	case isGrouped(values) && values.Different > 1: // sorted by target
		return isEnd
	}
	return isEither
}

func verdictOf(labels bool) verdict {
	if labels {
		return isLabels
	}
	return isEnd
}

// repeatsPairs reports whether a fifth of the rows repeat an earlier one in two columns. An edge
// list seldom repeats a pair, but a subject has the same relation to many objects.
func (c *chooser) repeatsPairs(a, b int) bool {
	seen := map[[2]string]bool{}
	for _, row := range c.t.Rows {
		if max(a, b) < len(row.Fields) {
			seen[[2]string{row.Fields[a], row.Fields[b]}] = true
		}
	}
	return 5*len(seen) <= 4*len(c.t.Rows)
}

// isGrouped reports whether equal values stand together, as in the column that a file is sorted by.
func isGrouped(column table.Column) bool {
	return len(slices.Compact(slices.Clone(column.Values))) == column.Different
}

// areAlike reports whether two columns of integers could both hold ids of one set of nodes: the
// second reaches most values of the first, or has numbers of the same length.
func areAlike(a, b table.Column) bool {
	return 2*a.Shared(b) >= a.Different || !isFew(b) && usualLength(a) == usualLength(b)
}

// lookAlike reports whether two columns of text could hold names of one kind, unlike keys and
// prose.
func lookAlike(a, b table.Column) bool {
	spaced := func(value string) bool { return strings.Contains(value, " ") }
	return a.Coded == b.Coded &&
		slices.ContainsFunc(a.Values, spaced) == slices.ContainsFunc(b.Values, spaced)
}

func usualLength(column table.Column) int {
	lengths := []int{0}
	for _, value := range column.Values {
		lengths = append(lengths, len(value))
	}
	slices.Sort(lengths)
	return lengths[len(lengths)/2]
}
