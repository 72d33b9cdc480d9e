package table

import (
	"bytes"
	"errors"
	"regexp"
	"slices"

	"github.com/slm/slm/ingest/internal/source"
)

// This file knows what a shell prints around a table, and the signs that it left something out.

// ErrPartial marks a table that a shell shortened to fit the screen.
var ErrPartial = errors.New("this is a display that leaves out rows or columns, or cuts names " +
	"short; export the whole table, for example as CSV")

// ErrWrapped marks a table in which a name spans lines.
var ErrWrapped = errors.New("the shell wrapped long cells onto further lines; " +
	"export the table as CSV")

var (
	// rowCount matches (7 rows), 7 rows in set, 7 rows selected and DuckDB's 7 rows 2 columns.
	rowCount = regexp.MustCompile(`^(?:\((\d{1,18}) (?:rows?|tuples?)(?: affected)?\)$|` +
		`(\d{1,18}) rows?(?:$| in set| selected| available| +\d+ columns?$))`)
	// chatter is what else shells print after a table.
	chatter = regexp.MustCompile(`^((Time( taken)?|Run Time|Elapsed|Query id): |` +
		`\(\d+ columns?\)$|\d+ columns$|ready to start consuming query|Bye$|\\\.$)`)
	// omission matches the lines by which Spark, ClickHouse, DuckDB, pandas and SciPy say that they
	// left rows out.
	omission = regexp.MustCompile(`^(:\t:$|only showing top \d+ rows?$|Showed (first )?\d+|` +
		`\[\d+ rows x \d+ columns\]$|` +
		`(\? rows|\d+ rows|\d+ columns|\().*\b\d+ shown\)|\(\d+ tuples, \d+ shown)`)
)

// footerText strips the border that DuckDB draws around its footer.
func footerText(line []byte) []byte { return bytes.Trim(line, " \t│") }

// IsFooter reports whether a line is one that a shell prints below a table.
func IsFooter(line []byte) bool {
	line = footerText(line)
	return rowCount.Match(line) || chatter.Match(line) || omission.Match(line)
}

// FooterCount returns the number of rows that a footer states.
func FooterCount(line []byte) (rows int64, ok bool) {
	match := rowCount.FindSubmatch(footerText(line))
	if match == nil {
		return 0, false
	}
	count, ok := source.ParseDigits(slices.Concat(match[1], match[2]))
	return int64(count), ok
}

// Omits reports whether a line stands in the place of rows, or says that some are not shown.
func (d *Dialect) Omits(line []byte) bool {
	if omission.Match(footerText(line)) {
		return true
	}
	return d.Style == Ruled && isEllipsis(line)
}

// isEllipsis reports whether a line holds nothing but dots, and perhaps bars and rules.
func isEllipsis(line []byte) bool {
	return len(bytes.Trim(line, " |.·…⋮─"+boxBars+boxCorners+"┤┼")) == 0 &&
		bytes.ContainsAny(line, ".·…⋮")
}

// MayBeFooter reports, cheaply, whether a line with so many fields needs a look from IsFooter and
// Omits before it is taken for a row.
func (t *Table) MayBeFooter(line []byte, fields int) bool {
	switch {
	case len(line) == 0:
		return false
	case t.Style == Ruled:
		return fields == 0 || t.grid.bars == "" || isEllipsis(line)
	}
	return fields < min(2, t.Width) || t.Separator == Space && (line[0] == '(' || line[0] == '[')
}

// Shortened reports whether a shell cut the name in a cell short. Such a name ends in dots and
// fills its column. Spark, which writes three full stops, leaves no padding.
func (d *Dialect) Shortened(column int, cell []byte) bool {
	if d.Style != Ruled || column >= len(d.grid.widths) {
		return false
	}
	const padding = 2
	ellipsis := bytes.HasSuffix(cell, []byte("…")) || bytes.HasSuffix(cell, []byte("⋯"))
	if !ellipsis && !bytes.HasSuffix(cell, []byte("...")) {
		return false
	}
	spare := d.grid.widths[column] - roomOf(cell)
	return ellipsis && spare <= padding || spare <= 0 && d.grid.bars != ""
}

// Continues reports whether psql marked a cell as going on in the next line. The mark takes the
// place of the space after the cell, which no name reaches.
func (d *Dialect) Continues(column int, cell []byte) bool {
	return d.Style == Ruled && d.grid.marksBreaks && column < len(d.grid.widths) &&
		(bytes.HasSuffix(cell, []byte("+")) || bytes.HasSuffix(cell, []byte("↵"))) &&
		roomOf(cell) == d.grid.widths[column]-1
}

// CheckDisplay refuses a sample that is not the whole of a table, or whose records hold lists.
func (t *Table) CheckDisplay() error {
	refuse := func(row Row, cause error) error {
		return &source.Error{File: t.Sample.File, Line: row.Line, Cause: cause.Error(),
			Text: source.Quote(row.Raw)}
	}
	if t.refusal != nil {
		return refuse(t.refused, t.refusal)
	}
	if t.Style == Ruled && slices.Contains(t.Header, "…") {
		return source.Errorf(t.Sample.File, 0, "%v", ErrPartial)
	}
	if row, ok := t.wrappedRow(); ok {
		return refuse(row, ErrWrapped)
	}
	return nil
}

// wrappedRow finds a line that continues the cells above it. When SQLite wraps a cell, it sets
// every row apart by a rule or a blank line, so two lines that touch are one row.
func (t *Table) wrappedRow() (row Row, ok bool) {
	if t.Style != Ruled {
		return row, false
	}
	apart, touching := 0, 0
	for i := len(t.Rows) - 1; i > 0; i-- {
		switch t.Rows[i].Line - t.Rows[i-1].Line {
		case 1:
			row = t.Rows[i]
			touching++
		case 2:
			apart++
		}
	}
	return row, touching > 0 && apart > 0 && 4*apart >= touching
}
