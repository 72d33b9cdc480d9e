// Package text keeps names as text: in a table's rows, on a terminal and in a shell command.
package text

import (
	"bytes"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Dialect is a way to write rows. The partition readers undo its escaping.
type Dialect int

const (
	// TSV writes raw bytes, but quotes a name that would break its row, look quoted or lose its start.
	TSV Dialect = iota
	// CSV follows RFC 4180 and puts an apostrophe before what a spreadsheet would run as a formula.
	CSV
	// Terminal is TSV that also quotes a name holding control codes.
	Terminal
)

// Separator returns the byte between fields.
func (d Dialect) Separator() byte {
	if d == CSV {
		return ','
	}
	return '\t'
}

// AppendField appends name, escaped as the dialect demands.
func (d Dialect) AppendField(dst, name []byte) []byte {
	if d == CSV {
		return appendCSV(dst, name)
	}
	if len(name) > 0 && name[0] == '"' || holds(name, breaksRow) || bytes.HasPrefix(name, byteOrderMark) ||
		d == Terminal && !harmless(string(name)) {
		return strconv.AppendQuote(dst, string(name))
	}
	return append(dst, name...)
}

// Readers drop a byteOrderMark from the start of a file.
var byteOrderMark = []byte("\ufeff")

const (
	breaksRow = 1 << iota
	breaksCSV
	startsFormula
)

var classes = [256]uint8{
	'\t': breaksRow | breaksCSV | startsFormula,
	'\r': breaksRow | breaksCSV | startsFormula,
	'\n': breaksRow | breaksCSV,
	',':  breaksCSV, '"': breaksCSV, ';': breaksCSV,
	'=': startsFormula, '+': startsFormula, '-': startsFormula, '@': startsFormula,
}

func holds(name []byte, class uint8) bool {
	var seen uint8
	for _, b := range name {
		seen |= classes[b]
	}
	return seen&class != 0
}

func appendCSV(dst, name []byte) []byte {
	// Readers trim bare padding and skip comment lines.
	quoted := len(name) == 0 || holds(name, breaksCSV) || name[0] == '#' || name[0] == '%' ||
		name[0] == ' ' || name[len(name)-1] == ' '
	if quoted {
		dst = append(dst, '"')
	}
	if IsFormula(name) {
		dst = append(dst, '\'')
	}
	if !quoted {
		return append(dst, name...)
	}
	for _, b := range name {
		if dst = append(dst, b); b == '"' {
			dst = append(dst, '"')
		}
	}
	return append(dst, '"')
}

var plainNumber = regexp.MustCompile(`^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?$`)

// IsFormula reports whether CSV puts an apostrophe before a name. It looks past apostrophes so that
// adding one can always be undone.
func IsFormula(name []byte) bool {
	for _, b := range name {
		if b != '\'' {
			return classes[b]&startsFormula != 0 && !plainNumber.Match(name)
		}
	}
	return false
}

// controls reports whether a terminal would act on r instead of showing it.
func controls(r rune) bool {
	return unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) || r == '\u2028' ||
		r == '\u2029'
}

func harmless(s string) bool {
	return utf8.ValidString(s) && !strings.ContainsFunc(s, controls)
}

// Safe returns s with control codes and invalid UTF-8 spelled as escapes.
func Safe(s string) string {
	if harmless(s) {
		return s
	}
	var b strings.Builder
	for len(s) > 0 {
		_, size := utf8.DecodeRuneInString(s)
		if char := s[:size]; harmless(char) {
			b.WriteString(char)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteToASCII(char), `"`))
		}
		s = s[size:]
	}
	return b.String()
}

// SafeLines is Safe for a message that may have several lines.
func SafeLines(s string) string {
	lines := strings.Split(s, "\n")
	for i, line := range lines {
		lines[i] = Safe(line)
	}
	return strings.Join(lines, "\n")
}

// SafeJSON escapes the control codes that encoding/json leaves as they are.
func SafeJSON(encoded []byte) []byte {
	safe := make([]byte, 0, len(encoded))
	for _, r := range string(encoded) {
		if r >= 0x7f && controls(r) {
			safe = fmt.Appendf(safe, `\u%04x`, r)
		} else {
			safe = utf8.AppendRune(safe, r)
		}
	}
	return safe
}

var shellWord = regexp.MustCompile(`^[A-Za-z0-9_@%+:,./-][A-Za-z0-9_@%+=:,./-]*$`)

// Shell joins words into a command that a POSIX shell splits into the same words.
func Shell(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		if quoted[i] = word; !shellWord.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
