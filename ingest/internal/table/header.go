package table

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/text"
)

// maxTitles is how many rows may stand above a header.
const maxTitles = 20

// FindHeader takes the header, and any titles above it, out of Rows. Known says whether a row's own
// words make it the header of the rows below it; otherwise it must contrast with them.
func (t *Table) FindHeader(env *source.Env, known func(fields []string, below []Row) bool) {
	if len(t.titles) > 0 {
		t.noteTitle(env, t.titles[0])
	}
	if env.Header == "no" || len(t.Rows) == 0 || t.Header != nil || t.Style == Triples {
		return
	}
	if len(t.Rows) > 1 && t.wide(t.Rows[0]) && isProse(t.Rows[0]) &&
		isUnderline(t.Rows[1], t.Rows[2:]) {
		underline := t.Rows[1]
		t.Rows = slices.Delete(t.Rows, 1, 2)
		t.TakeHeader()
		t.StartAfter(underline)
		return
	}
	at := t.headerIndex(known)
	if at < 0 && env.Header == "yes" {
		at = max(0, slices.IndexFunc(t.Rows, t.wide))
	}
	if at >= 0 {
		t.skipTitles(env, at)
		t.TakeHeader()
		return
	}
	titles := 0
	for titles < min(len(t.Rows)-1, maxTitles) && !t.fits(t.Rows[titles]) && isProse(t.Rows[titles]) {
		titles++
	}
	// Above names, a row that does not fit may as well be a damaged one.
	if titles > 0 && Profile(t.Rows[titles:], 0).Numeric() {
		t.skipTitles(env, titles)
	}
}

// isUnderline reports whether a row has only dashes in each field, as sqlcmd prints below a header.
// A single dash can be a name, unless numbers follow.
func isUnderline(row Row, below []Row) bool {
	other := func(field string) bool { return field == "" || strings.Trim(field, "-") != "" }
	return len(row.Fields) > 1 && !slices.ContainsFunc(row.Fields, other) &&
		(bytes.Contains(row.Raw, []byte("--")) || Profile(below, 0).Numeric())
}

func (t *Table) headerIndex(known func([]string, []Row) bool) int {
	candidates := t.Rows[:min(len(t.Rows), maxTitles+1)]
	fitting := 0
	for i, row := range candidates {
		if t.wide(row) && known(row.Fields, t.Rows[i+1:]) {
			return i
		}
		// A title may have as many fields as the table by chance, but more such rows are data.
		if t.fits(row) {
			if fitting++; fitting > 1 || !isTitle(row, t.Rows[i+1:]) {
				break
			}
		}
	}
	found := -1
	for i, row := range candidates {
		if t.wide(row) && t.contrasts(row.Fields, t.Rows[i+1:]) && (found < 0 || t.fits(row)) {
			found = i
		} else if t.fits(row) || !isProse(row) {
			break
		}
	}
	if found >= 0 && len(t.Rows[found].Fields) > t.Width {
		return -1 // a sentence
	}
	return found
}

// wide reports whether a row has the fields to be a header. R writes none above its row names.
func (t *Table) wide(row Row) bool {
	return len(row.Fields) >= t.Width-1 && Filled(row.Fields) >= min(t.Width, 2)
}

func (t *Table) fits(row Row) bool { return len(row.Fields) == t.Width && t.wide(row) }

func isProse(row Row) bool {
	return len(row.Fields) == 0 ||
		!IsNumber(row.Fields[0]) && strings.IndexFunc(string(row.Raw), unicode.IsLetter) >= 0 ||
		len(bytes.Trim(row.Raw, "-=_* ")) == 0
}

// isTitle reports whether a row that splits like data is more likely a title.
func isTitle(row Row, below []Row) bool {
	return isProse(row) && !Recurs(row.Fields, below) &&
		(strings.Contains(string(row.Raw), " ") || Filled(row.Fields) < len(row.Fields))
}

// contrasts reports whether fields are words above values of another kind.
func (t *Table) contrasts(fields []string, below []Row) bool {
	if len(below) == 0 {
		return false
	}
	if len(fields) > 2 && fields[0] == "" && Profile(below, 0).Numeric() &&
		!Recurs(words(fields), below) {
		return fields[1] == "0" && fields[2] == "1" ||
			!slices.ContainsFunc(fields, IsNumber) // the index of a data frame
	}
	if len(fields) > 3 && fields[0] == "" && len(below) > 1 &&
		slices.Equal(Profile(below[:2], 0).Values, fields[1:3]) {
		return true // of a matrix
	}
	if IsGeneric(fields) && fields[0] == "0" { // what pandas calls unnamed columns
		return len(below) > 1 && Profile(below, 0).Worded && Profile(below, 1).Worded ||
			len(fields) == 3 && t.Separator == ',' && len(below) > 2 && Profile(below, 2).Pointed
	}
	if slices.ContainsFunc(fields, IsNumber) || Recurs(fields, below) {
		return false
	}
	shift, contrast := max(0, t.Width-len(fields)), false
	coded := slices.ContainsFunc(fields, isCoded)
	for i, field := range fields {
		column := Profile(below, i+shift)
		switch {
		case field == "":
		case source.IsMissing([]byte(field)),
			column.Kind == Text && column.Coded && strings.ContainsAny(field, ":/@"):
			return false // a row of data with a gap in it
		case column.Uniform, column.Coded && len(below) > 2 && !coded:
			contrast = true
		}
	}
	return contrast
}

func words(fields []string) []string { return slices.DeleteFunc(slices.Clone(fields), IsNumber) }

// Recurs reports whether any of the fields is also a value in a row that is not a copy of them.
func Recurs(fields []string, rows []Row) bool {
	set := map[string]bool{}
	for _, field := range fields {
		set[field] = field != ""
	}
	return slices.ContainsFunc(rows, func(row Row) bool {
		return !slices.Equal(row.Fields, fields) &&
			slices.ContainsFunc(row.Fields, func(value string) bool { return set[value] })
	})
}

// IsGeneric reports whether a header only numbers its columns, as pandas (0, 1), R (V1, V2) and
// Spark (_c0, _c1) do when they have no names.
func IsGeneric(header []string) bool {
	for _, scheme := range []struct {
		prefix string
		first  int
	}{
		{"", 0}, {"V", 1}, {"X", 1}, {"_c", 0}, {"_", 1},
		{"Column", 1}, {"column_", 1}, {"column", 0},
	} {
		matches := len(header) > 1
		for i, name := range header {
			matches = matches && name == scheme.prefix+strconv.Itoa(scheme.first+i)
		}
		if matches {
			return true
		}
	}
	return false
}

func (t *Table) skipTitles(env *source.Env, count int) {
	if count == 0 {
		return
	}
	t.noteTitle(env, t.Rows[0])
	t.StartAfter(t.Rows[count-1])
	t.Rows = t.Rows[count:]
}

func (t *Table) noteTitle(env *source.Env, row Row) {
	env.Notef("%s:%d: skipped %s as a title above the table", t.Sample.File, row.Line,
		source.Quote(row.Raw))
}

// StartAfter makes the data begin below a row.
func (t *Table) StartAfter(row Row) {
	t.Start, t.Line = row.End, row.Line+1+int64(bytes.Count(row.Raw, []byte("\n")))
}

// TakeHeader makes the first row the header.
func (t *Table) TakeHeader() {
	header := t.Rows[0]
	t.StartAfter(header)
	t.Header, t.quotedHeader = header.Fields, header.Enclosed != 0
	t.guarded = ownHeader.Match(header.Raw)
	t.Rows = slices.DeleteFunc(t.Rows[1:],
		func(row Row) bool { return slices.Equal(row.Fields, header.Fields) })
	longer := func(row Row) bool { return Filled(row.Fields) == len(header.Fields)+1 }
	if t.most(longer) && Profile(t.Rows, 0).Distinct &&
		(t.Rows[0].Raw[0] == '"' || Profile(t.Rows, 0).Rising) {
		t.Header = append([]string{""}, t.Header...)
	}
	t.Width = len(t.Header)
}

// FindCommentHeader finds a header written as a comment above the rows, as SNAP and NumPy write it.
func (t *Table) FindCommentHeader(env *source.Env, known func(fields []string, below []Row) bool) {
	for i, row := range t.Comments {
		if t.Header != nil || env.Header == "no" || len(t.Rows) == 0 ||
			row.Start > t.Rows[0].Start ||
			t.Width < 2 {
			return
		}
		bare := &text.Sample{Data: bytes.TrimLeft(row.Raw, t.Markers+" ")}
		for _, dialect := range []Dialect{t.Dialect, {Separator: Space}, {Separator: ','}} {
			if rows := Parse(bare, dialect, "").Rows; len(rows) == 1 &&
				len(rows[0].Fields) == t.Width &&
				known(rows[0].Fields, t.Rows) {
				t.Header, t.Comments = rows[0].Fields, t.Comments[i+1:]
				if row.End > t.Start {
					t.StartAfter(row)
				}
				return
			}
		}
	}
}

// IsHeader reports whether a row repeats the header, as where shards have been joined.
func (t *Table) IsHeader(fields [][]byte) bool {
	header := t.Header
	if len(header) == len(fields)+1 && header[0] == "" {
		header = header[1:]
	}
	return len(header) > 0 &&
		slices.EqualFunc(fields, header,
			func(field []byte, name string) bool { return string(field) == name })
}

// Normal reduces a column's name to its letters and digits, in lower case.
func Normal(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// Named returns the column of the earliest of the names that the header has, or -1.
func (t *Table) Named(names ...string) int {
	for _, name := range names {
		if i := slices.IndexFunc(t.Header, func(h string) bool { return Normal(h) == name }); i >= 0 {
			return i
		}
	}
	return -1
}

// Column resolves the value of a flag: a header name in any letter case, or a number from 1.
func (t *Table) Column(flag, value string) (int, error) {
	number, err := strconv.Atoi(value)
	if err == nil && number >= 1 && number <= t.Width {
		return number - 1, nil
	}
	if i := slices.Index(t.Header, value); i >= 0 {
		return i, nil
	}
	if i := slices.IndexFunc(t.Header, func(name string) bool { return strings.EqualFold(name, value) }); i >= 0 {
		return i, nil
	}
	has := fmt.Sprintf("it has %d columns, counted from 1, and no header", t.Width)
	if t.Header != nil {
		has = "its columns are " + source.Quote(strings.Join(t.Header, ", "))
	}
	return 0, source.Errorf(t.Sample.File, 0, "%s %s names no column; %s", flag,
		source.Quote(value), has)
}

// Describe names a column for the user.
func (t *Table) Describe(column int) string {
	if column < len(t.Header) && t.Header[column] != "" {
		return fmt.Sprintf("column %d (%s)", column+1, source.Quote(t.Header[column]))
	}
	return fmt.Sprintf("column %d", column+1)
}

// HasNames reports whether a row holds one of the given values, which are columns that the user
// named.
func HasNames(fields []string, values ...string) bool {
	return slices.ContainsFunc(values, func(value string) bool {
		return source.Chosen(value) && !isDigits(value) &&
			slices.ContainsFunc(fields, func(f string) bool { return strings.EqualFold(f, value) })
	})
}
