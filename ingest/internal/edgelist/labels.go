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
	// edgeKinds are the labels of Wikipedia's clickstream and of Gephi.
	edgeKinds = strings.Fields("link other external redlink directed undirected")
)

// isFew reports whether a column keeps repeating a few values.
func isFew(column table.Column) bool {
	return len(column.Values) > 1 && 2*column.Different <= len(column.Values)
}

func holdsOnly(column table.Column, words []string) bool {
	other := func(value string) bool { return !slices.Contains(words, table.Normal(value)) }
	return len(column.Values) > 0 && !slices.ContainsFunc(column.Values, other)
}

// isKnownLabel reports whether a column's heading or its very words show that it holds labels.
func (c *chooser) isKnownLabel(column int) bool {
	if column < len(c.t.Header) && slices.Contains(relationHeadings, plainHeading(c.t.Header[column])) {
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
		first, second := c.profile(candidates[0]), c.profile(candidates[1])
		at, rival, found := 1, 0, isEnd
		for _, rival = range candidates[2:] {
			if found = c.judge(candidates[1], candidates[0], rival); found != isEnd || !c.isLabel(rival) {
				break
			}
		}
		if found == isEnd {
			at, rival = 0, candidates[2]
			if first.Numeric() && second.Kind == table.Text && c.profile(rival).Kind == table.Text && !c.isLabel(rival) {
				found = isLabels // both ends are usually of one kind
			} else if first.Kind == table.Text {
				found = c.judgeFirst(candidates[0], candidates[1], rival)
			}
		}
		switch found {
		case isEnd:
			return candidates, nil
		case isEither:
			return nil, source.Errorf(c.file, 0, "%s has few different values in the first rows, so it may "+
				"hold labels or the nodes by which the file is sorted; pass --source %d --target %d if it "+
				"holds labels, or --source %d --target %d if nodes", c.t.Describe(candidates[at]),
				candidates[1-at]+1, rival+1, candidates[0]+1, candidates[1]+1)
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
	case values.Numeric(): // a year or a sign between two names
		return verdictOf(rivals.Kind == table.Text && (sources.Shared(rivals) > 0 || isFew(values) && !isFew(rivals)))
	case rivals.Numeric():
		return verdictOf(sources.Numeric() && rivals.Kind == table.Integer &&
			(c.isKnownLabel(column) || values.Different == 1 && rivals.Different > 1 || isFew(values) && areAlike(sources, rivals)))
	}
	own, theirs := sources.Shared(values), sources.Shared(rivals)
	switch {
	case own > 0 && own >= theirs:
		return isEnd
	case c.isKnownLabel(column) || theirs > 2*own && (theirs > 1 || isFew(values)):
		return isLabels
	case !isFew(values) || sources.Coded && values.Coded && !rivals.Coded && !sources.Numeric():
		return isEnd
	case !c.t.Sample.Complete && values.Different <= 2 && rivals.Different <= fewLabels:
		return isEither
	}
	return verdictOf(rivals.Different > values.Different && (values.Different == 1 || !isFew(rivals) || rivals.Different > 2*values.Different))
}

// fewLabels is how many different values a column of labels has at most, where nothing else tells.
const fewLabels = 8

// judgeFirst decides whether a first column of text is the source, or labels before both ends.
func (c *chooser) judgeFirst(column, next, rival int) verdict {
	values, from, to := c.profile(column), c.profile(next), c.profile(rival)
	sameKind := from.Kind == table.Text && to.Kind == table.Text ||
		from.Kind == table.Integer && to.Kind == table.Integer && areAlike(from, to)
	switch {
	case !sameKind || c.isKnownLabel(rival) || hasDictionary(c.t) || values.Shared(from)+values.Shared(to) > 0:
		return isEnd
	case c.isKnownLabel(column):
		return isLabels
	case !isFew(values): // perhaps a key for each edge
		return verdictOf(from.Kind == table.Text && values.Distinct && from.Shared(to) > 1)
	case from.Shared(to) > 0:
		return isLabels
	case isFew(to) || from.Different <= values.Different:
		return isEnd
	case !c.t.Sample.Complete && isGrouped(values):
		return isEither
	}
	return isLabels
}

// judgeNumbers decides whether three columns of numbers are a triple with its relation in the middle,
// and not an edge and its weight.
func (c *chooser) judgeNumbers(column, from, rival int) verdict {
	values, sources, rivals := c.profile(column), c.profile(from), c.profile(rival)
	if c.isKnownLabel(column) {
		return isLabels
	}
	if rivals.Kind != table.Integer || !isFew(values) || !areAlike(sources, rivals) ||
		min(sources.Different, rivals.Different) <= 2*values.Different {
		return isEnd
	}
	// An edge list seldom repeats a pair, but a subject has the same relation to many objects.
	const enough = 20
	switch rows := len(c.t.Rows); {
	case 5*c.pairs(from, column) <= 4*rows && 10*c.pairs(from, rival) >= 9*rows && 2*sources.Shared(rivals) >= sources.Different:
		return isLabels
	case rows < enough || isFew(rivals) && 2*sources.Shared(rivals) < sources.Different:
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

// pairs counts the different pairs of values in two columns.
func (c *chooser) pairs(a, b int) int {
	seen := map[[2]string]bool{}
	for _, row := range c.t.Rows {
		if max(a, b) < len(row.Fields) {
			seen[[2]string{row.Fields[a], row.Fields[b]}] = true
		}
	}
	return len(seen)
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

func usualLength(column table.Column) int {
	lengths := []int{0}
	for _, value := range column.Values {
		lengths = append(lengths, len(value))
	}
	slices.Sort(lengths)
	return lengths[len(lengths)/2]
}
