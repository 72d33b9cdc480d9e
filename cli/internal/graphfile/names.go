package graphfile

import (
	"bytes"
	"math"
	"regexp"
	"strconv"
	"unicode/utf8"

	"github.com/slm/slm/cli/internal/text"
)

// A trait is something about a name that some format must take care of.
type trait int

const (
	// breaksRow is a name that tab-separated text must quote, as pandas and R do.
	breaksRow trait = iota
	// passesForSyntax is a name that a reader trims, or takes for a comment or a missing value,
	// unless it is in quotes.
	passesForSyntax
	// passesForNumber is a name such as 7.0 or NA, which among integers is read as 7 or as a gap.
	passesForNumber
	integer
	formula
	notXML
	traitCount
)

type traits uint8

func (t traits) has(one trait) bool { return t>>one&1 != 0 }

func (t traits) count(names *[traitCount]int) {
	for one := range traitCount {
		if t.has(one) {
			names[one]++
		}
	}
}

var (
	nullMark  = regexp.MustCompile(`(?i)^(\\N|NULL|[(\[<](null|NA)[)\]>]|ᴺᵁᴸᴸ)$`)
	missing   = regexp.MustCompile(`(?i)^(n/?a|nan|none|null)$`)
	numberish = regexp.MustCompile(`^[-+.]?[0-9][-+.,' 0-9eE]*$`)
)

func traitsOf(name []byte) (t traits) {
	set := func(one trait, is bool) {
		if is {
			t |= 1 << one
		}
	}
	short := len(name) <= len("ᴺᵁᴸᴸ") // spares most names the patterns
	set(breaksRow, bytes.ContainsAny(name, "\"\t\r\n"))
	set(passesForSyntax, isPadded(name) || startsComment(name) || short && nullMark.Match(name) ||
		bytes.ContainsAny(name, "\t\r\n"))
	set(integer, name[0] <= '9' && len(bytes.Trim(name, "0123456789")) == 0)
	set(passesForNumber, short && missing.Match(name) ||
		name[0] <= '9' && !t.has(integer) && numberish.Match(name))
	set(formula, text.IsFormula(name))
	set(notXML, !utf8.Valid(name) || bytes.ContainsFunc(name, isNotXML))
	return t
}

func isPadded(name []byte) bool {
	return len(bytes.TrimSpace(name)) != len(name) || bytes.HasPrefix(name, []byte("\ufeff"))
}

// startsComment leaves out names such as #tag and %41, which ingest knows from comments.
func startsComment(name []byte) bool {
	return (name[0] == '#' || name[0] == '%') &&
		(len(name) == 1 || name[1] < '0' || name[1] == '=' || bytes.ContainsAny(name, "!?/"))
}

// A speller appends a name as a field of a row.
type speller = func(dst, name []byte) []byte

func appendExact(dst, name []byte) []byte { return append(dst, name...) }

// speller returns how to write names in a dialect, and how many of them that changes.
//
// Unlike a partition, an edge list is read by the rules for other people's files. They know the
// quotes of RFC 4180 between tabs too, but only where a name needs them or where all have them.
func (e *export) speller(dialect text.Dialect) (spell speller, changed int) {
	switch {
	case !e.info.Named:
		return appendExact, 0
	case dialect == text.Terminal:
		return dialect.AppendField, 0
	case dialect == text.CSV && e.traits[passesForSyntax] > 0:
		return appendQuotedGuarded, e.traits[formula]
	case dialect == text.CSV:
		return appendCSV, e.traits[formula]
	case e.traits[passesForSyntax] > 0:
		return appendQuoted, e.info.Nodes
	case e.traits[breaksRow] > 0:
		return appendQuotedIfNeeded, e.traits[breaksRow]
	}
	return appendExact, 0
}

func appendQuoted(dst, name []byte) []byte { return appendInQuotes(append(dst, '"'), name) }

// appendInQuotes follows the opening quote.
func appendInQuotes(dst, name []byte) []byte {
	for _, c := range name {
		if dst = append(dst, c); c == '"' {
			dst = append(dst, '"')
		}
	}
	return append(dst, '"')
}

func appendQuotedIfNeeded(dst, name []byte) []byte {
	if bytes.IndexByte(name, '"') >= 0 {
		return appendQuoted(dst, name)
	}
	return append(dst, name...)
}

// appendCSV quotes a name that has the guard against formulas. That is how ingest tells the guard
// from an apostrophe in other people's files.
func appendCSV(dst, name []byte) []byte {
	if text.IsFormula(name) {
		return appendQuotedGuarded(dst, name)
	}
	return text.CSV.AppendField(dst, name)
}

func appendQuotedGuarded(dst, name []byte) []byte {
	if dst = append(dst, '"'); text.IsFormula(name) {
		dst = append(dst, '\'')
	}
	return appendInQuotes(dst, name)
}

// isNotXML reports whether XML 1.0 has no way to write a character.
func isNotXML(r rune) bool {
	return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xfffe || r == 0xffff
}

// spellOut writes what XML cannot hold as escapes such as \x1b.
func spellOut(name []byte) (spelt []byte) {
	for len(name) > 0 {
		r, size := utf8.DecodeRune(name)
		if char := name[:size]; isNotXML(r) || !utf8.Valid(char) {
			quoted := strconv.QuoteToASCII(string(char))
			spelt = append(spelt, quoted[1:len(quoted)-1]...)
		} else {
			spelt = append(spelt, char...)
		}
		name = name[size:]
	}
	return spelt
}

var xmlEscapes = [256]string{
	'<': "&lt;", '>': "&gt;", '&': "&amp;", '"': "&quot;", '\t': "&#9;", '\n': "&#10;", '\r': "&#13;",
}

// appendXML appends a name that XML can hold.
func appendXML(dst, name []byte) []byte {
	for _, c := range name {
		if escape := xmlEscapes[c]; escape != "" {
			dst = append(dst, escape...)
		} else {
			dst = append(dst, c)
		}
	}
	return dst
}

// appendWeight writes the fewest digits that give the weight back exactly.
func appendWeight(dst []byte, weight float64) []byte {
	if weight < 1e15 && weight == math.Trunc(weight) {
		return strconv.AppendInt(dst, int64(weight), 10)
	}
	return strconv.AppendFloat(dst, weight, 'g', -1, 64)
}
