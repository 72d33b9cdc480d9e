package table

import (
	"bytes"
	"errors"
	"regexp"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/text"
)

// This file reads records that no brackets enclose: 'a','b',2 from SQLite's quote mode, and
// (0, 0) (0, 1) {} from networkx when nodes are tuples.

// bareForm says which of the two the rows are.
type bareForm int

const (
	notBare bareForm = iota
	sqlValues
	tuplePairs
)

const sqlValue = `(?:'(?:[^']|'')*'|X'[0-9a-fA-F]*'|NULL|-?\d[-+.\de]*)`

var (
	sqlRow    = regexp.MustCompile(`^` + sqlValue + `(?:,` + sqlValue + `)+$`)
	tuplePair = regexp.MustCompile(`^(\([^()]*, [^()]*\)) (\([^()]*\))(?: (\{.*\}|[^ ]+))?$`)

	errOpenString = errors.New("a quote is not closed, or text follows it; " +
		"if a name holds a line break, export the table as CSV")
)

// sniffBare returns nil unless the first row and most others have one of the forms.
func sniffBare(env *source.Env, sample *text.Sample) *Table {
	lines := &Table{Rows: firstLines(sample, 2*maxTitles)}
	if len(lines.Rows) == 0 {
		return nil
	}
	fits := func(form *regexp.Regexp) bool {
		return form.Match(lines.Rows[0].Raw) &&
			lines.most(func(row Row) bool { return form.Match(row.Raw) })
	}
	dialect := Dialect{Style: Records, Separator: ','}
	switch {
	case env.Quotes != "no" && fits(sqlRow) && bytes.IndexByte(lines.Rows[0].Raw, '\'') >= 0:
		dialect.bare = sqlValues
	case fits(tuplePair):
		dialect.bare = tuplePairs
	default:
		return nil
	}
	return Parse(sample, dialect, Markers(env))
}

func (s *Splitter) splitTuplePair(record []byte) error {
	match := tuplePair.FindSubmatch(record)
	if match == nil {
		return errors.New("the row is not two tuples, as the others are")
	}
	s.fields = append(s.fields, match[1:Filled(match)]...)
	return nil
}

func (s *Splitter) splitSQLValues(record []byte) error {
	for more := true; more; {
		if len(s.fields) == source.MaxColumns {
			return errColumns
		}
		var field []byte
		if !bytes.HasPrefix(record, []byte("'")) {
			field, record, more = bytes.Cut(record, []byte(","))
		} else if field, record, more = s.cutSQLString(record[1:]); !more {
			return errOpenString
		} else if record, more = bytes.CutPrefix(record, []byte(",")); !more && len(record) > 0 {
			return errOpenString
		}
		s.fields = append(s.fields, field)
	}
	return nil
}

// cutSQLString reads up to the quote that closes a string. A quote inside it is doubled.
func (s *Splitter) cutSQLString(data []byte) (field, rest []byte, closed bool) {
	s.Enclosed.add(len(s.fields))
	start := len(s.unquoted)
	for {
		part, rest, closed := bytes.Cut(data, []byte("'"))
		s.unquoted = append(s.unquoted, part...)
		if !bytes.HasPrefix(rest, []byte("'")) {
			return s.unquoted[start:], rest, closed
		}
		s.unquoted, data = append(s.unquoted, '\''), rest[1:]
	}
}
