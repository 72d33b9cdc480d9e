package edgelist

import (
	"errors"
	"fmt"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
)

// findings is what the rows of a file show about the file as a whole, beyond what the sample did.
// Each worker keeps its own, and they are judged together, so the outcome does not depend on
// timing.
type findings struct {
	enclosed, stray int64 // the first line with quotes around a field, and with quotes in a name
	footers         int64 // how many footers count the rows
	counted         int64 // and their sum
}

func earlier(a, b int64) int64 {
	if a == 0 || b != 0 && b < a {
		return b
	}
	return a
}

func (f *findings) add(other findings) {
	f.enclosed, f.stray = earlier(f.enclosed, other.enclosed), earlier(f.stray, other.stray)
	f.footers += other.footers
	f.counted += other.counted
}

// check fails if the file uses quotes in two ways, or has other rows than its footers count.
func (p *plan) check(job *source.Job, f findings) error {
	if p.Separator == '\t' && job.Quotes == "" && f.stray > 0 && f.enclosed > 0 {
		return job.Errorf(max(f.stray, f.enclosed),
			"quotes enclose a field on line %d but seem part of a name "+
				"on line %d; pass --quotes yes if they enclose fields, "+
				"or --quotes no if they belong to names",
			f.enclosed, f.stray)
	}
	if stats := job.Stats(); f.footers > 0 {
		return job.CheckCount("rows", f.counted, stats.Records+stats.BadLines)
	}
	return nil
}

// watchQuotes records how the row just split uses quotes, and says so if the sample showed none.
func (p *parser) watchQuotes(line int64) {
	if p.splitter.Enclosed != 0 && p.found.enclosed == 0 {
		p.found.enclosed = line
		if p.Quotes == table.AsNeeded && !p.ShowsQuotes() {
			p.job.Notef("%s: quotes beyond the first rows enclose fields; "+
				"if they are part of names, pass --quotes no", p.job.File)
		}
	}
	if p.splitter.Stray && p.found.stray == 0 {
		p.found.stray = line
		if p.Quotes == table.AsNeeded && !p.ShowsQuotes() {
			p.job.Notef("%s: quotes beyond the first rows are kept in the names; "+
				"if they enclose fields, pass --quotes yes", p.job.File)
		}
	}
}

// footer reports whether a line is one that a shell printed below its table.
func (p *parser) footer(record []byte) (bool, error) {
	if p.Omits(record) {
		return true, table.ErrPartial
	}
	if rows, ok := table.FooterCount(record); ok {
		p.found.footers++
		p.found.counted += rows
	}
	return table.IsFooter(record), nil
}

// spoilsFile reports whether an error in one row means that skipping the row would give a wrong
// graph.
func spoilsFile(err error) bool {
	return errors.Is(err, table.ErrPartial) || errors.Is(err, table.ErrList) ||
		errors.Is(err, table.ErrWrapped)
}

// checkEnd refuses a field that stands for no node or for only part of a name.
func (p *parser) checkEnd(column int, field []byte) error {
	if p.splitter.Enclosed.Has(column) {
		return nil
	}
	if p.Shortened(column, field) {
		return table.ErrPartial
	}
	if p.Continues(column, field) {
		return table.ErrWrapped
	}
	if p.job.IDs != "name" && (source.IsNull(field) || p.nulls[string(field)]) {
		return fmt.Errorf("%s is a missing value, so the edge lacks an end; if it is a name, "+
			"pass --ids name", field)
	}
	return nil
}

// nullsOf returns the words that mean no value in this table, though elsewhere they can be names.
func nullsOf(t *table.Table) map[string]bool {
	nulls := map[string]bool{}
	quoted := t.Quotes == table.Quoted && t.QuotesAllText()
	if quoted || t.Style == table.Records || t.Style == table.Ruled {
		nulls["None"], nulls["null"], nulls["nan"], nulls["NaN"] = true, true, true, true
	}
	if quoted {
		nulls["NA"] = true
	}
	return nulls
}
