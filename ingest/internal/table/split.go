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

// Splitter splits records into fields, reusing its memory.
type Splitter struct {
	Dialect
	// Enclosed holds the fields of the last record that were in quotes, and Stray says that one
	// starts with a quote that encloses nothing.
	Enclosed FieldSet
	Stray    bool

	record   []byte
	fields   [][]byte
	unquoted []byte
}

var (
	errOpenQuote = errors.New("a quote is not closed; if quotes are part of names, " +
		"pass --quotes no")
	errColumns = fmt.Errorf("the row has more than %d fields, which is the limit",
		source.MaxColumns)
	errStrayCR = errors.New("a carriage return stands inside the row; " +
		"make the file's line ends all of one kind")
)

// Split returns the fields of a record, valid until the next call.
func (s *Splitter) Split(record []byte) ([][]byte, error) {
	s.fields, s.unquoted = s.fields[:0], s.unquoted[:0]
	s.record, s.Enclosed, s.Stray = record, 0, false
	var err error
	switch s.Style {
	case Records:
		err = s.splitRecord(record)
	case Triples:
		err = s.splitTriple(record)
	case Ruled:
		err = s.splitRuled(record)
	default:
		err = s.splitDelimited(record)
	}
	if err != nil {
		return nil, err
	}
	return s.fields, nil
}

// splitDelimited splits at the separator. From the third field on, a Python dictionary that ends
// the record is one field, and between spaces a # starts a comment.
func (s *Splitter) splitDelimited(record []byte) error {
	if !s.Verbatim { // a byte-order mark stays in mid-file where files were joined
		record = bytes.TrimPrefix(record, []byte(text.BOM))
	}
	for more := true; more; {
		if s.Separator == Space {
			if record = trimBlanks(record); len(record) == 0 ||
				len(s.fields) >= 2 && record[0] == '#' {
				break
			}
		}
		if len(s.fields) == source.MaxColumns {
			return errColumns
		}
		field, size, err := s.field(record)
		if err != nil {
			return err
		}
		s.fields = append(s.fields, field)
		if more = size < len(record); more {
			record = record[size+1:]
		}
	}
	return nil
}

// field returns the first field of record, and where its separator stands.
func (s *Splitter) field(record []byte) (field []byte, size int, err error) {
	start := s.skipPadding(record, 0)
	if start < len(record) && record[start] == '"' && s.Quotes != Literal {
		if field, size, ok := s.quoted(record, start); ok {
			s.Enclosed.add(len(s.fields))
			return s.unguard(field), size, nil
		}
		s.Stray = true
		// Text such as "Weird Al" Yankovic is a name, and between tabs quotes need not be special
		// at all.
		if s.Separator != '\t' && s.Separator != Whole && quotedSize(record[start:], false) == 0 {
			return nil, 0, errOpenQuote
		}
	}
	dictionary := len(s.fields) >= 2 && start < len(record) && record[start] == '{' &&
		record[len(record)-1] == '}'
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

// quoted reads a quoted field by whichever way of escaping ends it at a separator: RFC 4180's
// doubled quotes, or the backslashes of R's write.table and of slm.
func (s *Splitter) quoted(record []byte, start int) (field []byte, size int, ok bool) {
	for _, backslash := range []bool{s.Escapes, !s.Escapes} {
		length := quotedSize(record[start:], backslash)
		end := start + length
		if s.Separator != Space {
			end = s.skipPadding(record, end)
		}
		if length > 0 && (end == len(record) || record[end] == s.Separator ||
			s.Separator == Space && isBlank(record[end])) {
			inner := record[start+1 : start+length-1]
			return s.unquote(inner, backslash), end, s.encloses(inner)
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
			at += s.unescape(inner[at:], false) - 1
		}
	}
	return s.unquoted[start:]
}

// unescape decodes the backslash escape at the start of data and returns its length. With
// characters, \xe9 stands for a character and not for a byte.
func (s *Splitter) unescape(data []byte, characters bool) int {
	escape := string(data[:min(len(data), len(`\U0010ffff`))])
	value, wide, tail, err := strconv.UnquoteChar(escape, '"')
	switch {
	case err != nil:
		s.unquoted = append(s.unquoted, '\\')
		return 1
	case wide || characters:
		s.unquoted = utf8.AppendRune(s.unquoted, value)
	default:
		s.unquoted = append(s.unquoted, byte(value))
	}
	return len(escape) - len(tail)
}
