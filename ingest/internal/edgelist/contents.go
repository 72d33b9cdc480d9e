package edgelist

import (
	"slices"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
)

// Contents is what the start of a file shows of whether it holds edges, nodes or neither.
type Contents struct {
	Table     bool // it has rows of two or more columns
	Header    []string
	NamesEnds bool    // the header names the ends of an edge
	NamesID   bool    // it names instead a column of ids, none of which repeats
	Numeric   [2]bool // by column, of the first two
	Distinct  bool    // no value of the first column repeats
	// RowPerNode says that the values are distinct, and not just because the sample is small.
	RowPerNode bool
}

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
	c.Table = t.Regular() || c.NamesEnds || c.Numeric == [2]bool{true, true}
	return c
}

// TableContents looks at a table whose header has been found.
func TableContents(env *source.Env, t *table.Table) Contents {
	const leastRows = 3
	first := table.Profile(t.Rows, 0)
	c := Contents{Table: t.Width > 1, Header: t.Header, Distinct: first.Distinct}
	c.Numeric = [2]bool{first.Numeric(), table.Profile(t.Rows, 1).Numeric()}
	c.RowPerNode = first.Distinct && len(t.Rows) >= leastRows && (first.Rising || t.Sample.Complete)
	_, _, c.NamesEnds = namedEnds(t)
	c.NamesEnds = c.NamesEnds || table.HasNames(t.Header, env.Source, env.Target)
	if id := t.Named(idNames...); id >= 0 && !c.NamesEnds {
		c.NamesID = table.Profile(t.Rows, id).Distinct
	}
	return c
}

// Like reports whether two tables could be parts of one, of which only the first has the header.
func (c Contents) Like(other Contents) bool {
	if c.Header != nil && other.Header != nil {
		return slices.Equal(c.Header, other.Header)
	}
	return c.Numeric == other.Numeric
}
