// Package table reads delimited text: it finds a file's separator and header, tells what kind of values
// its columns hold, and splits records into fields. Edge lists, files of vertices and partitions share it.
//
// Memory: a sample of a thousand rows for detection, then one record at a time.
package table

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"unicode/utf8"

	"github.com/slm/slm/ingest/internal/source"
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

// Dialect is how a file separates and quotes its fields.
type Dialect struct {
	Separator byte
	Escapes   bool // a quoted field may hold backslash escapes, and stays on its line, as in slm's own output
	Verbatim  bool // spaces around a field are part of it
	Literal   bool // quotes are characters like any other
	Limit     int  // if not 0, the field of this number takes the rest of the line
}

// String names the separator.
func (d Dialect) String() string {
	names := map[byte]string{'\t': "tab", Space: "space", ',': "comma", ';': "semicolon", '|': "pipe"}
	if name, ok := names[d.Separator]; ok {
		return name + "-separated"
	}
	if d.Separator == Whole {
		return "one per line"
	}
	return fmt.Sprintf("separated by %q", d.Separator)
}

func (d Dialect) multiline() bool {
	return d.Separator != Space && d.Separator != Whole && !d.Escapes && !d.Literal
}

// Cut returns the length of the whole records at the start of data, which more text follows.
func (d Dialect) Cut(data []byte) int {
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
func (d Dialect) Record(data []byte) (record, rest []byte, lines int64) {
	size, spans := d.recordSize(data, true)
	if record, lines = text.TrimLineEnd(data[:size]), 1; spans {
		lines += int64(bytes.Count(record, []byte("\n")))
	}
	return record, data[size:], lines
}

// recordSize measures the first record, or returns 0 if that takes more text. A line break ends it
// unless well-formed quotes surround the break, so a stray quote spoils only its own line.
func (d Dialect) recordSize(data []byte, final bool) (size int, spans bool) {
	first := bytes.IndexByte(data, '\n') + 1
	if first == 0 && final {
		return len(data), false
	}
	if first == 0 || !d.multiline() || bytes.Count(data[:first], []byte(`"`))%2 == 0 || bytes.HasPrefix(data, []byte("# ")) {
		return first, false
	}
	window := data[:min(len(data), first+maxQuoted)]
	if size = d.quotedRecordSize(window); size > 0 {
		return size, size > first
	}
	if size < 0 || final || len(window) < len(data) {
		return first, false
	}
	return 0, false
}

// quotedRecordSize walks the fields of a record. It returns 0 if data ends first, and -1 at a misplaced quote.
func (d Dialect) quotedRecordSize(data []byte) int {
	for at := 0; at < len(data); at++ {
		if at = d.skipPadding(data, at); at < len(data) && data[at] == '"' {
			size := quotedSize(data[at:], false)
			if size == 0 {
				return 0
			}
			if at = d.skipPadding(data, at+size); at < len(data) && data[at] != d.Separator && data[at] != '\n' && data[at] != '\r' {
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

func (d Dialect) skipPadding(data []byte, at int) int {
	for at < len(data) && isBlank(data[at]) && data[at] != d.Separator && !d.Verbatim {
		at++
	}
	return at
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

// quotedSize measures the quoted text at the start of data, or returns 0 if it is not closed. A quote
// inside is doubled, or follows a backslash.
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

// Splitter splits records into fields, reusing its memory.
type Splitter struct {
	Dialect
	fields   [][]byte
	unquoted []byte
}

var (
	errOpenQuote = errors.New("a quote is not closed")
	errColumns   = fmt.Errorf("the row has more than %d fields, which is the limit", source.MaxColumns)
	errStrayCR   = errors.New("a carriage return stands inside the row; make the file's line ends all of one kind")
)

// Split returns the fields of a record, valid until the next call. From the third field on, a Python
// dictionary that ends the record is one field, and between spaces a # starts a comment.
func (s *Splitter) Split(record []byte) ([][]byte, error) {
	s.fields, s.unquoted = s.fields[:0], s.unquoted[:0]
	if !s.Verbatim { // a mark in mid-file is where files were joined
		record = bytes.TrimPrefix(record, []byte(text.BOM))
	}
	for more := true; more; {
		if s.Separator == Space {
			if record = trimBlanks(record); len(record) == 0 || len(s.fields) >= 2 && record[0] == '#' {
				break
			}
		}
		if len(s.fields) == source.MaxColumns {
			return nil, errColumns
		}
		field, size, err := s.field(record)
		if err != nil {
			return nil, err
		}
		s.fields = append(s.fields, field)
		if more = size < len(record); more {
			record = record[size+1:]
		}
	}
	return s.fields, nil
}

// field returns the first field of record, and where its separator stands.
func (s *Splitter) field(record []byte) (field []byte, size int, err error) {
	start := s.skipPadding(record, 0)
	if start < len(record) && record[start] == '"' && !s.Literal {
		if field, size, ok := s.quoted(record, start); ok {
			return field, size, nil
		}
		// Text such as "Weird Al" Yankovic is a name, and between tabs quotes need not be special at all.
		if s.Separator != '\t' && s.Separator != Whole && quotedSize(record[start:], false) == 0 {
			return nil, 0, errOpenQuote
		}
	}
	dictionary := len(s.fields) >= 2 && start < len(record) && record[start] == '{' && record[len(record)-1] == '}'
	if size = len(record); !dictionary && len(s.fields)+1 != s.Limit {
		size = s.separatorIndex(record)
	}
	if field = record[:size]; !s.Verbatim {
		field = trimBlanks(field)
	}
	if bytes.IndexByte(field, '\r') >= 0 {
		return nil, 0, errStrayCR
	}
	return field, size, nil
}

func (s *Splitter) separatorIndex(record []byte) int {
	if s.Separator == Space {
		for i, c := range record {
			if isBlank(c) {
				return i
			}
		}
	} else if i := bytes.IndexByte(record, s.Separator); i >= 0 {
		return i
	}
	return len(record)
}

// quoted reads a quoted field by whichever way of escaping ends it at a separator: RFC 4180's doubled
// quotes, or the backslashes of R's write.table and of slm.
func (s *Splitter) quoted(record []byte, start int) (field []byte, size int, ok bool) {
	for _, backslash := range []bool{s.Escapes, !s.Escapes} {
		length := quotedSize(record[start:], backslash)
		end := start + length
		if s.Separator != Space {
			end = s.skipPadding(record, end)
		}
		if length > 0 && (end == len(record) || record[end] == s.Separator || s.Separator == Space && isBlank(record[end])) {
			return s.unquote(record[start+1:start+length-1], backslash), end, true
		}
	}
	return nil, 0, false
}

func (s *Splitter) unquote(inner []byte, backslash bool) []byte {
	escape := byte('"')
	if backslash {
		escape = '\\'
	}
	if bytes.IndexByte(inner, escape) < 0 {
		return inner
	}
	start := len(s.unquoted)
	for at := 0; at < len(inner); at++ {
		switch {
		case inner[at] != escape:
			s.unquoted = append(s.unquoted, inner[at])
		case !backslash:
			s.unquoted = append(s.unquoted, '"')
			at++
		default:
			at += s.unescape(inner[at:]) - 1
		}
	}
	return s.unquoted[start:]
}

// unescape decodes the backslash escape at the start of data and returns its length.
func (s *Splitter) unescape(data []byte) int {
	escape := string(data[:min(len(data), len(`\U0010ffff`))])
	value, wide, tail, err := strconv.UnquoteChar(escape, '"')
	switch {
	case err != nil:
		s.unquoted = append(s.unquoted, '\\')
		return 1
	case wide:
		s.unquoted = utf8.AppendRune(s.unquoted, value)
	default:
		s.unquoted = append(s.unquoted, byte(value))
	}
	return len(escape) - len(tail)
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
