package table

import (
	"bytes"
	"io"
	"slices"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/text"
)

const (
	sampleRows   = 1000
	sampleFields = 1 << 16
)

// Row is a record of the sample.
type Row struct {
	Line       int64
	Start, End int // in the text
	Raw        []byte
	Fields     []string // nil if it cannot be split
	Enclosed   FieldSet // the fields that were in quotes
}

// Table is a sample split into rows.
type Table struct {
	Dialect
	Sample   *text.Sample
	Markers  string // the characters that start a comment
	Width    int    // the usual number of fields
	Header   []string
	Rows     []Row // those that are neither blank nor comments; after FindHeader, only data
	Comments []Row
	Start    int   // where the data begins in the text
	Line     int64 // and on which line
	Entire   bool  // Rows reach to the end of the file

	share        float64 // of the rows that have Width fields
	quotedHeader bool
	titles       []Row // the lines above a Ruled table
	refusal      error // why the sample cannot be read at all, as the row refused shows
	refused      Row
}

// Sniff splits a sample by the separator that fits it best, or by the one that the user named.
// Width is 1 if none fits.
func Sniff(env *source.Env, sample *text.Sample) *Table {
	if t := SniffStyle(env, sample); t != nil {
		return t
	}
	markers := Markers(env)
	if env.Separator != "" {
		return ParseBy(env, sample, env.Separator[0], markers)
	}
	var best *Table
	// On a tie the character that is rarer inside values wins: between semicolons, a comma is
	// likely to be a decimal mark.
	for _, separator := range []byte("\t;|,") {
		if bytes.IndexByte(sample.Data, separator) < 0 {
			continue
		}
		if t := ParseBy(env, sample, separator, markers); best == nil || t.share > best.share ||
			t.linksBetter(best) {
			best = t
		}
	}
	if spaced := ParseBy(env, sample, Space, markers); best == nil || spaced.beats(best) ||
		spaced.linksBetter(best) {
		return spaced.orAligned()
	}
	return best
}

// linksBetter reports whether other's separator is part of the names, as the bar is in a|1,a|2.
// The sign is that only t has the same names in its first two columns.
func (t *Table) linksBetter(other *Table) bool {
	if t.share < other.share || other.Separator == '\t' || t.Width >= other.Width {
		return false
	}
	shared := func(t *Table) int { return Profile(t.Rows, 0).Shared(Profile(t.Rows, 1)) }
	return shared(t) > 1 && shared(other) == 0
}

// SniffStyle splits a sample whose rows are in any style but Delimited, and otherwise returns nil.
// A separator from the user rules out the styles that do not use it.
func SniffStyle(env *source.Env, sample *text.Sample) *Table {
	t := sniffTriples(sample)
	if t == nil {
		t = sniffRuled(env, sample, Markers(env))
	}
	if t == nil {
		t = sniffRecords(env, sample, Dialect{Style: Records, Separator: ','})
	}
	if t == nil {
		t = sniffBare(env, sample)
	}
	if t != nil && env.Separator != "" && env.Separator[0] != t.Separator {
		return nil
	}
	return t
}

// Markers returns the characters that start a comment.
func Markers(env *source.Env) string {
	switch env.Comments {
	case "":
		return "#%"
	case source.None:
		return ""
	}
	return env.Comments
}

// beats reports whether t, split at spaces, is a better reading than other. Names often hold
// spaces, so it is not enough that t's rows are as regular as the other's.
func (t *Table) beats(other *Table) bool {
	switch {
	case other.share < 0.5 || t.share < other.share:
		return t.share > other.share
	case t.Width == 2 && t.share > other.share:
		return true
	}
	integers := func(r Row) bool { return len(r.Fields) >= 2 && isDigits(r.Fields[0]) && isDigits(r.Fields[1]) }
	if t.most(integers) {
		return t.share > other.share || !other.most(integers)
	}
	// The other separator may belong to a decimal number or a dictionary of attributes.
	return t.most(func(r Row) bool {
		return len(r.Fields) == 3 &&
			!strings.Contains(r.Fields[0]+r.Fields[1], string(other.Separator)) &&
			(other.Separator == ',' && IsNumber(r.Fields[2]) || other.Separator != '\t' && strings.HasPrefix(r.Fields[2], "{"))
	})
}

func (t *Table) most(holds func(Row) bool) bool {
	count := 0
	for _, row := range t.Rows {
		if holds(row) {
			count++
		}
	}
	return 2*count > len(t.Rows)
}

// Parse splits a sample in a given dialect.
func Parse(sample *text.Sample, dialect Dialect, markers string) *Table {
	return parseFrom(sample, dialect, markers, Row{Line: 1})
}

// parseFrom splits a sample from the start of a row on.
func parseFrom(sample *text.Sample, dialect Dialect, markers string, first Row) *Table {
	t := &Table{Dialect: dialect, Sample: sample, Markers: markers, Start: first.Start,
		Line: first.Line}
	splitter := Splitter{Dialect: dialect}
	line, budget := first.Line, sampleFields
	for data := sample.Data[first.Start:]; len(data) > 0 && len(t.Rows) < sampleRows &&
		budget > 0; {
		record, rest, lines := dialect.Record(data)
		row := Row{
			Line:  line,
			Start: len(sample.Data) - len(data),
			End:   len(sample.Data) - len(rest),
			Raw:   record,
		}
		data, line, t.Entire = rest, line+lines, sample.Complete && len(rest) == 0
		marked := t.Marked(record)
		if marked && len(t.Comments) >= sampleRows {
			continue
		}
		fields, err := splitter.Split(record)
		row.Enclosed = splitter.Enclosed
		if !marked && t.setAside(row, len(fields), err) {
			continue
		}
		if err == nil && (Filled(fields) == 0 || IsDirective(row.Line, record)) {
			continue
		}
		for _, field := range fields {
			row.Fields = append(row.Fields, string(field))
		}
		if !marked {
			t.Rows, budget = append(t.Rows, row), budget-len(fields)
		} else if len(fields) <= sampleFields/sampleRows {
			t.Comments = append(t.Comments, row)
		}
	}
	if t.measure(t.Rows); len(t.Rows) == 0 { // every name may start with a marker, as hashtags do
		t.measure(
			slices.DeleteFunc(slices.Clone(t.Comments), func(r Row) bool { return !Tight(r.Raw) }))
	}
	return t
}

// setAside reports whether a line is a shell's footer or shows that the sample cannot be read, and
// remembers the first of the latter.
func (t *Table) setAside(row Row, fields int, err error) bool {
	if t.Style == Delimited && fields > 1 && t.Separator != Space {
		return false
	}
	if t.Omits(row.Raw) {
		err = ErrPartial
	}
	if err != ErrPartial && err != ErrList {
		return IsFooter(row.Raw)
	}
	if t.refusal == nil {
		t.refused, t.refusal = row, err
	}
	return true
}

// IsDirective knows the lines that are meant for programs: Excel's sep=; and the end-of-file mark
// of DOS.
func IsDirective(line int64, record []byte) bool {
	return line == 1 && len(record) <= len(`"sep=;"`) &&
		text.HasPrefixFold(bytes.Trim(record, `"`), "sep=") ||
		string(record) == "\x1a"
}

// measure finds the most common width above 1, and of equally common ones the first.
func (t *Table) measure(rows []Row) {
	counts := map[int]int{}
	for _, row := range rows {
		counts[len(row.Fields)]++
	}
	t.Width, t.share = 1, 0
	for _, row := range rows {
		width := len(row.Fields)
		if share := float64(counts[width]) / float64(len(rows)); width > 1 &&
			Filled(row.Fields) > 1 &&
			share > t.share {
			t.Width, t.share = width, share
		}
	}
}

// Regular reports whether nearly all rows have the same number of fields, and more than one.
func (t *Table) Regular() bool {
	return t.share >= 0.9 || t.share > 0.5 && (1-t.share)*float64(len(t.Rows)) < 2.5
}

// Marked reports whether a record starts like a comment.
func (t *Table) Marked(record []byte) bool {
	record = bytes.TrimPrefix(trimBlanks(record), []byte(text.BOM))
	return len(record) > 0 && strings.IndexByte(t.Markers, record[0]) >= 0 &&
		source.CellError(record) == 0
}

// Tight reports whether a marked record could be a name such as #tag or %41, unlike "# text" and
// "####".
func Tight(record []byte) bool {
	record = trimBlanks(record)
	return len(record) > 1 && !isBlank(record[1]) && !bytes.ContainsAny(record[1:2], "#%!-=*")
}

// Admit moves the comments for which isRow is true among the rows.
func (t *Table) Admit(isRow func(Row) bool) {
	t.Comments = slices.DeleteFunc(t.Comments, func(row Row) bool {
		admitted := row.Start >= t.Start && isRow(row)
		if admitted {
			t.Rows = append(t.Rows, row)
		}
		return admitted
	})
	slices.SortFunc(t.Rows, func(a, b Row) int { return a.Start - b.Start })
}

// Chunks cuts the data rows out of the file's text.
func (t *Table) Chunks(job *source.Job, r io.Reader) (*text.Chunker, error) {
	if _, err := io.CopyN(io.Discard, r, int64(t.Start)); err == io.EOF {
		return nil, job.Errorf(0, "the file changed while it was being read")
	} else if err != nil {
		return nil, err
	}
	return &text.Chunker{Job: job, Reader: r, Line: t.Line, Cut: t.Cut}, nil
}
