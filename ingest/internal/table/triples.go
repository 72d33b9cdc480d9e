package table

import (
	"bytes"
	"errors"

	"github.com/slm/slm/ingest/internal/text"
)

// This file reads N-Triples and N-Quads. A row's fields are its subject, predicate, object and
// perhaps graph, each as written, so a literal keeps its quotes.

var errNoTriple = errors.New("the row is not a subject, a predicate, an object and a full stop, " +
	"as the others are")

// sniffTriples returns nil unless most rows of the sample are triples.
func sniffTriples(sample *text.Sample) *Table {
	if line := sample.FirstLine("#"); len(line) == 0 || !startsWithAny(line, "<_") {
		return nil
	}
	t := Parse(sample, Dialect{Style: Triples, Separator: Space, Quotes: Literal}, "#")
	if !t.most(func(row Row) bool { return row.Fields != nil }) {
		return nil
	}
	return t
}

func (s *Splitter) splitTriple(record []byte) error {
	const least, most = 3, 4
	rest := trimBlanks(bytes.TrimPrefix(record, []byte(text.BOM)))
	if len(rest) == 0 {
		return nil
	}
	for len(s.fields) < most {
		size := termSize(rest)
		if size == 0 {
			break
		}
		s.fields, rest = append(s.fields, rest[:size]), trimBlanks(rest[size:])
	}
	rest, stopped := bytes.CutPrefix(rest, []byte("."))
	rest = trimBlanks(rest)
	if !stopped || len(s.fields) < least || s.fields[0][0] == '"' ||
		len(rest) > 0 && rest[0] != '#' {
		return errNoTriple
	}
	return nil
}

// termSize measures the <IRI>, _:blank node or "literal" at the start of data, or returns 0.
func termSize(data []byte) int {
	switch {
	case bytes.HasPrefix(data, []byte("<")):
		return bytes.IndexByte(data, '>') + 1
	case bytes.HasPrefix(data, []byte("_:")):
		return tagSize(data)
	case !bytes.HasPrefix(data, []byte(`"`)):
		return 0
	}
	size := quotedSize(data, true)
	switch rest := data[size:]; {
	case bytes.HasPrefix(rest, []byte("^^<")):
		return size + bytes.IndexByte(rest, '>') + 1
	case bytes.HasPrefix(rest, []byte("@")):
		return size + tagSize(rest)
	}
	return size
}

// tagSize measures the label of a blank node or a language, neither of which ends in a full stop.
func tagSize(data []byte) int {
	if end := bytes.IndexAny(data, " \t<"); end >= 0 {
		data = data[:end]
	}
	return len(bytes.TrimRight(data, "."))
}
