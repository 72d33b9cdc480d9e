package edgelist

import (
	"regexp"
	"slices"

	"github.com/slm/slm/ingest/internal/table"
)

// leastRising is how many rows it takes to suspect row numbers in values that rise with gaps.
const leastRising = 20

var (
	// rereadIndex is what pandas calls an index that it wrote and read back, once or more.
	rereadIndex = regexp.MustCompile(`^Unnamed(: |\.\.)0(\.\d+)*$`)
	// likelyIndex is what R, readr and reset_index call one. Other columns can have these names
	// too.
	likelyIndex = regexp.MustCompile(`^(X(\.\d+)?|\.\.\.\d+|level_0)$`)
	// keyName matches a heading that ends in a word for an id, a position or a time.
	keyName = regexp.MustCompile(
		`(?i:(^|[^a-z])(id|idx|index|key|year|yr|month|day|date|time|datetime|timestamp|ts|epoch|at)\d*$)|[a-z](I[Dd]|Index|Year|Date|Time|At)$`,
	)
)

// headsIndex reports whether a column's heading marks it as row numbers, which sorting may have
// shuffled.
func (c *chooser) headsIndex(column int, values table.Column) bool {
	if column >= len(c.t.Header) {
		return false
	}
	name, unique := c.t.Header[column], values.Kind == table.Integer && values.Distinct
	if slices.Contains(indexNames, table.Normal(name)) && (column == 0 || unique) {
		return true
	}
	return rereadIndex.MatchString(name) ||
		unique && likelyIndex.MatchString(name) && c.t.Named("y") == none
}

// mayBeFiltered reports whether the column taken for sources could as well be the index of a
// filtered data frame. Nothing tells that from a weighted list with one edge for each source.
func (c *chooser) mayBeFiltered() bool {
	if c.t.Header != nil || c.Source != 0 || c.Target != 1 || c.t.Width < 3 || c.used(2) {
		return false
	}
	first, second, third := c.profile(0), c.profile(1), c.profile(2)
	repeats := func(values table.Column) bool {
		return values.Kind == table.Integer && !values.Distinct && varies(values)
	}
	return first.Rising && len(first.Values) >= leastRising && repeats(second) && repeats(third) &&
		!third.Timestamps()
}

// isKey reports whether a column of a table with a header identifies or dates its rows, and so is
// no weight.
func (c *chooser) isKey(column int) bool {
	return column < len(c.t.Header) && keyName.MatchString(c.t.Header[column]) ||
		c.profile(column).Years()
}
