package table

import (
	"bytes"
	"slices"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/text"
)

// Quoting says what a quote at the start of a field means.
type Quoting int

const (
	// Quoted takes it to enclose the field, as in CSV.
	Quoted Quoting = iota
	// Literal takes it for part of the name.
	Literal
	// AsNeeded takes it to enclose the field only if the field could not have been written bare.
	// That reads both pandas, which quotes no other field, and a file that quotes nothing, so it
	// suits a sample that shows no quotes.
	AsNeeded
)

// ParseBy splits a sample at a separator. Between tabs, and with one name to a line, quotes are
// often just characters, so there the sample decides what they mean unless the user has.
func ParseBy(env *source.Env, sample *text.Sample, separator byte, markers string) *Table {
	dialect := Dialect{Separator: separator}
	if env.Quotes == "no" {
		dialect.Quotes = Literal
	}
	if env.Quotes != "" || separator != '\t' && separator != Whole {
		return Parse(sample, dialect, markers)
	}
	literal := Parse(sample, Dialect{Separator: separator, Quotes: Literal}, markers)
	dialect.Columns = literal.Width
	if !literal.any(func(field string) bool { return strings.Contains(field, `"`) }) {
		dialect.Quotes = AsNeeded
		dialect.quotesCommas = !literal.any(hasComma)
		literal.Dialect = dialect
		return literal
	}
	quoted := Parse(sample, dialect, markers)
	dialect.Columns, dialect.Quotes = quoted.Width, chooseQuoting(literal, quoted)
	if dialect.Quotes == Literal {
		return literal
	}
	dialect.quotesCommas = !quoted.anyBare(hasComma)
	return Parse(sample, dialect, markers)
}

func hasComma(field string) bool { return strings.Contains(field, ",") }

// chooseQuoting compares the two readings of a sample that holds quotes.
func chooseQuoting(literal, quoted *Table) Quoting {
	switch {
	case quoted.misfits() > literal.misfits():
		return Literal
	case quoted.anyBare(func(field string) bool { return strings.Contains(field, `"`) }):
		// A writer that quotes would have enclosed this field.
		if quoted.misfits() < literal.misfits() {
			return AsNeeded
		}
		return Literal
	case quoted.QuotesAllText():
		return Quoted
	case quoted.misfits() == literal.misfits() && len(quoted.Rows) < len(literal.Rows):
		return Literal // two stray quotes, with whole rows between them
	}
	needless := func(field string) bool { return !needsQuotes([]byte(field)) }
	if !quoted.anyEnclosed(needless) {
		return AsNeeded
	}
	// Excel also encloses every name with a comma, and other writers every name with a space.
	for _, marks := range []string{",", ", "} {
		marked := func(field string) bool { return strings.ContainsAny(field, marks) }
		unexplained := func(field string) bool { return needless(field) && !marked(field) }
		if !quoted.anyEnclosed(unexplained) && !quoted.anyBare(marked) {
			return Quoted
		}
	}
	if quoted.quotesWholeColumns() {
		return Quoted
	}
	return Literal
}

// needsQuotes reports whether any writer that quotes would have to enclose a field.
func needsQuotes(field []byte) bool {
	return len(field) == 0 || bytes.ContainsAny(field, "\"\t\r\n")
}

// misfits counts the rows that lack the usual number of fields.
func (t *Table) misfits() int {
	count := 0
	for _, row := range t.Rows {
		if len(row.Fields) != t.Width {
			count++
		}
	}
	return count
}

func (t *Table) any(holds func(field string) bool) bool {
	return t.anyBare(holds) || t.anyEnclosed(holds)
}

func (t *Table) anyBare(holds func(string) bool) bool     { return anyField(t.Rows, false, holds) }
func (t *Table) anyEnclosed(holds func(string) bool) bool { return anyField(t.Rows, true, holds) }

func anyField(rows []Row, enclosed bool, holds func(string) bool) bool {
	for _, row := range rows {
		for i, field := range row.Fields {
			if row.Enclosed.Has(i) == enclosed && holds(field) {
				return true
			}
		}
	}
	return false
}

// isText reports whether R, which quotes all text and nothing else, would have quoted a value.
func isText(value string) bool {
	return !IsNumber(value) && !source.IsMissing([]byte(value)) && !date.MatchString(value) &&
		!strings.EqualFold(value, "true") && !strings.EqualFold(value, "false")
}

// QuotesAllText reports whether the rows have quoted fields and no bare text. The first row may be
// a header, which some writers leave bare.
func (t *Table) QuotesAllText() bool {
	rows := t.Rows
	if len(rows) > 2 && rows[0].Enclosed == 0 {
		rows = rows[1:]
	}
	return anyField(rows, true, func(string) bool { return true }) && !anyField(rows, false, isText)
}

// quotesWholeColumns reports whether quotes follow a writer's choice of the header or of columns,
// and not the names in them.
func (t *Table) quotesWholeColumns() bool {
	first, rows := t.Rows[0], t.Rows[min(1, len(t.Rows)-1):]
	var quoted, bare []Column
	for index := range min(t.Width, maxFieldSet) {
		enclosed, open := false, false
		for _, row := range rows {
			if index < len(row.Fields) {
				enclosed = enclosed || row.Enclosed.Has(index)
				open = open || !row.Enclosed.Has(index) && isText(row.Fields[index])
			}
		}
		switch {
		case enclosed && open:
			return false
		case enclosed:
			quoted = append(quoted, Profile(rows, index))
		case open:
			bare = append(bare, Profile(rows, index))
		}
	}
	if len(quoted) == 0 {
		filled := func(field string) bool { return field != "" }
		return !anyField(t.Rows[:1], false, filled) && !Recurs(first.Fields, rows)
	}
	// A sorted list of titles starts with those that start with a quote, so one quoted column of
	// names counts only if the same names stand bare in another.
	sameNames := func(c Column) bool { return 2*c.Shared(quoted[0]) > max(quoted[0].Different, 3) }
	return len(quoted) > 1 || quoted[0].Numeric() || slices.ContainsFunc(bare, sameNames)
}

// encloses reports whether the quotes around inner, a field as written, were put there by a writer.
func (s *Splitter) encloses(inner []byte) bool {
	switch {
	case s.Quotes != AsNeeded:
		return true
	case bytes.IndexByte(inner, s.Separator) >= 0:
		return !s.isWholeRow(s.record) // else two stray quotes stand in different fields
	case s.Escapes && bytes.IndexByte(inner, '\\') >= 0:
		return true
	case s.quotesCommas && s.Separator == Whole && bytes.IndexByte(inner, ',') >= 0:
		return true
	}
	return needsQuotes(inner) || s.quotesCommas && bytes.Contains(inner, []byte(", "))
}

// isWholeRow reports whether a line has a row's fields when quotes are taken for characters.
func (d *Dialect) isWholeRow(line []byte) bool {
	return bytes.Count(line, []byte{d.Separator}) == d.Columns-1
}

// joinsWholeRows reports whether the lines that a pair of quotes would join are rows themselves.
func (d *Dialect) joinsWholeRows(record []byte) bool {
	record = text.TrimLineEnd(record)
	first, _, _ := bytes.Cut(record, []byte("\n"))
	return d.isWholeRow(first) && d.isWholeRow(record[bytes.LastIndexByte(record, '\n')+1:])
}

// DescribeQuotes words the choice for the input line.
func (t *Table) DescribeQuotes() string {
	switch {
	case t.Quotes == Literal:
		return "quotes: no"
	case t.Quotes == Quoted || t.ShowsQuotes():
		return "quotes: yes"
	}
	return "quotes: none seen"
}

// ShowsQuotes reports whether the sample has a field that quotes enclose.
func (t *Table) ShowsQuotes() bool {
	return t.quotedHeader || t.anyEnclosed(func(string) bool { return true })
}

// FieldSet is a set of the first fields of a row, by their index.
type FieldSet uint64

const maxFieldSet = 64

// Has reports whether a field is in the set.
func (f FieldSet) Has(index int) bool { return f>>uint(index)&1 != 0 }

func (f *FieldSet) add(index int) { *f |= 1 << uint(index) }
