package edgelist

import (
	"regexp"
	"slices"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
)

// Contents is what the start of a file shows of whether it holds edges, nodes or neither.
type Contents struct {
	Table     bool // it has rows of two or more columns
	Width     int
	Header    []string
	NoRows    bool    // it is a header alone, as Neo4j writes for the files beside it
	NamesEnds bool    // the header names the ends of an edge
	NamesID   bool    // it names instead a column of ids or names, none of which repeats
	NumericID bool    // that column holds numbers
	Numeric   [2]bool // by column, of the first two

	// Of the first column:
	Distinct   bool // no value repeats
	Repeats    bool // many do
	RowPerNode bool // none does, and that is not just because a sample seldom has a value twice
}

// idHeading ends in the word id, as user_id, userId, node idx and Neo4j's user:ID(User) do.
var idHeading = regexp.MustCompile(`([^A-Za-z](?i:idx?)|[a-z]I[Dd])(\(.*\))?$`)

// TextContents looks at delimited text. It makes no notes, since the file may not be read.
func TextContents(env *source.Env, sample *text.Sample) Contents {
	quiet := &source.Env{Options: env.Options}
	quiet.Note = nil
	t := table.Sniff(quiet, sample)
	if t.Width < 2 {
		return Contents{}
	}
	known := func(fields []string, below []table.Row) bool {
		return isHeader(quiet, fields, below) || isNodeHeader(quiet, fields, below)
	}
	t.FindHeader(quiet, known)
	t.FindCommentHeader(quiet, known)
	c := TableContents(env, t)
	// Prose has lines of any length, and so have edges of which only some have weights.
	c.Table = t.Regular() || c.NamesEnds || c.Numeric == [2]bool{true, true} ||
		sniffSIF(quiet, sample) != nil
	return c
}

// TableContents looks at a table whose header has been found.
func TableContents(env *source.Env, t *table.Table) Contents {
	const leastRows = 3
	first := table.Profile(t.Rows, 0)
	c := Contents{Table: t.Width > 1, Width: t.Width, Header: t.Header, Distinct: first.Distinct}
	c.Numeric = [2]bool{first.Numeric(), table.Profile(t.Rows, 1).Numeric()}
	c.NoRows = len(t.Rows) == 0
	c.Repeats = 10*countDistinct(first.Values) < 9*len(first.Values)
	c.RowPerNode = c.Distinct && len(t.Rows) >= leastRows && (first.Rising || t.Sample.Complete)
	_, _, c.NamesEnds = namedEnds(t)
	c.NamesEnds = c.NamesEnds || table.HasNames(t.Header, env.Source, env.Target)
	if column := idColumn(t); column != none && !c.NamesEnds {
		ids := table.Profile(t.Rows, column)
		c.NamesID, c.NumericID = ids.Distinct, ids.Numeric()
	}
	return c
}

// idColumn returns the column whose heading says that it identifies the rows, or none.
func idColumn(t *table.Table) int {
	if column := t.Named(idNames...); column != none || len(t.Header) < 2 {
		return column
	}
	identifies := func(heading string) bool {
		return idHeading.MatchString(heading) || table.Normal(heading) == "name"
	}
	if identifies(t.Header[0]) && !idHeading.MatchString(t.Header[1]) {
		return 0
	}
	return none
}

func countDistinct(values []string) int {
	return len(slices.Compact(slices.Sorted(slices.Values(values))))
}

// Like reports whether two tables could be parts of one, of which only the first has the header.
func (c Contents) Like(other Contents) bool {
	if c.Header != nil && other.Header != nil {
		return slices.Equal(c.Header, other.Header)
	}
	return (c.Numeric == other.Numeric || c.NoRows || other.NoRows) && c.Width == other.Width
}
