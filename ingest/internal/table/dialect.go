// Package table reads text that holds a table: delimited rows, printed records, N-Triples and the
// tables that database shells draw. It finds a file's dialect and header, tells what kind of values
// its columns hold, and splits rows into fields. Edge lists, vertices and partitions share it.
//
// Memory: a sample of a thousand rows for detection, then one record at a time.
package table

import (
	"bytes"
	"fmt"

	"github.com/slm/slm/ingest/internal/text"
)

const (
	// Space as a separator stands for any run of spaces and tabs.
	Space = ' '
	// Whole as a separator makes each line one field.
	Whole = '\n'

	// maxQuoted bounds the search for a closing quote beyond the line of the opening one.
	maxQuoted = 1 << 20
)

// Style is the way in which a row sets its fields apart.
type Style int

// The styles.
const (
	Delimited Style = iota // by a separator
	Records                // as a program prints a tuple or a record
	Triples                // as N-Triples or N-Quads
	Ruled                  // as a database shell draws a table
)

// Dialect is how a file separates and quotes its fields.
type Dialect struct {
	Style     Style
	Separator byte
	Quotes    Quoting
	Escapes   bool // a quoted field stays on its line and has backslash escapes, as in slm
	Verbatim  bool // spaces around a field are part of it
	Limit     int  // if not 0, the field of this number takes the rest of the line
	Columns   int  // the usual number of fields, by which AsNeeded knows a stray quote

	guarded      bool     // the header is one that slm extract writes; see unguard
	quotesCommas bool     // no bare name has a comma, so AsNeeded allows for Excel's quotes
	keyed        bool     // the fields of Records are key=value
	valued       bool     // a tab and a number follow each of the Records
	bare         bareForm // what stands in the place of brackets around the Records
	grid         *grid    // how a Ruled table is drawn
}

// String names the style or the separator.
func (d Dialect) String() string {
	switch d.Style {
	case Records:
		return "printed records"
	case Triples:
		return "N-Triples"
	case Ruled:
		return "a printed table"
	}
	names := map[byte]string{
		'\t':  "tab",
		Space: "space",
		',':   "comma",
		';':   "semicolon",
		'|':   "pipe",
	}
	if name, ok := names[d.Separator]; ok {
		return name + "-separated"
	}
	if d.Separator == Whole {
		return "one per line"
	}
	return fmt.Sprintf("separated by %q", d.Separator)
}

func (d *Dialect) multiline() bool {
	return d.Style == Delimited && d.Separator != Space && d.Separator != Whole && !d.Escapes &&
		d.Quotes != Literal
}

// Cut returns the length of the whole records at the start of data, which more text follows.
func (d *Dialect) Cut(data []byte) int {
	if !d.multiline() || bytes.IndexByte(data, '"') < 0 {
		return bytes.LastIndexByte(data, '\n') + 1
	}
	for end := 0; ; {
		size, _ := d.recordSize(data[end:], false)
		if size == 0 {
			return end
		}
		end += size
	}
}

// Record returns the first record of data without its line end, the text after it, and its lines.
func (d *Dialect) Record(data []byte) (record, rest []byte, lines int64) {
	size, spans := d.recordSize(data, true)
	if record, lines = text.TrimLineEnd(data[:size]), 1; spans {
		lines += int64(bytes.Count(record, []byte("\n")))
	}
	return record, data[size:], lines
}

// recordSize measures the first record, or returns 0 if that takes more text. A line break ends it
// unless well-formed quotes surround the break, so a stray quote spoils only its own line.
func (d *Dialect) recordSize(data []byte, final bool) (size int, spans bool) {
	first := bytes.IndexByte(data, '\n') + 1
	if first == 0 && final {
		return len(data), false
	}
	if first == 0 || !d.multiline() || bytes.Count(data[:first], []byte(`"`))%2 == 0 ||
		bytes.HasPrefix(data, []byte("# ")) {
		return first, false
	}
	window := data[:min(len(data), first+maxQuoted)]
	if size = d.quotedRecordSize(window); size > 0 {
		if size > first && d.Quotes == AsNeeded && d.joinsWholeRows(data[:size]) {
			return first, false
		}
		return size, size > first
	}
	if size < 0 || final || len(window) < len(data) {
		return first, false
	}
	return 0, false
}

// quotedRecordSize walks the fields of a record. It returns 0 if data ends first, and -1 at a
// misplaced quote.
func (d *Dialect) quotedRecordSize(data []byte) int {
	for at := 0; at < len(data); at++ {
		if at = d.skipPadding(data, at); at < len(data) && data[at] == '"' {
			size := quotedSize(data[at:], false)
			if size == 0 {
				return 0
			}
			if at = d.skipPadding(data, at+size); at < len(data) && data[at] != d.Separator &&
				data[at] != '\n' &&
				data[at] != '\r' {
				return -1
			}
		}
		for at < len(data) && data[at] != d.Separator && data[at] != '\n' {
			at++
		}
		if at < len(data) && data[at] == '\n' {
			return at + 1
		}
	}
	return 0
}

func (d *Dialect) skipPadding(data []byte, at int) int {
	for at < len(data) && isBlank(data[at]) && data[at] != d.Separator && !d.Verbatim {
		at++
	}
	return at
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

// quotedSize measures the quoted text at the start of data, or returns 0 if it is not closed. A
// quote inside is doubled, or follows a backslash.
func quotedSize(data []byte, backslash bool) int {
	for at := 1; at < len(data); at++ {
		switch {
		case backslash && data[at] == '\\':
			at++
		case data[at] != '"':
		case !backslash && at+1 < len(data) && data[at+1] == '"':
			at++
		default:
			return at + 1
		}
	}
	return 0
}

// trimBlanks removes spaces, tabs and UTF-8's no-break spaces from both ends.
func trimBlanks(field []byte) []byte {
	for len(field) > 0 {
		last := len(field) - 1
		switch {
		case isBlank(field[0]):
			field = field[1:]
		case isBlank(field[last]):
			field = field[:last]
		case last > 0 && field[0] == 0xc2 && field[1] == 0xa0:
			field = field[2:]
		case last > 0 && field[last] == 0xa0 && field[last-1] == 0xc2:
			field = field[:last-1]
		default:
			return field
		}
	}
	return field
}

// Filled returns the number of fields up to the last that is not empty.
func Filled[T string | []byte](fields []T) int {
	n := len(fields)
	for n > 0 && len(fields[n-1]) == 0 {
		n--
	}
	return n
}
