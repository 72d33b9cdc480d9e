package table

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
)

// Decimal is the decimal mark of a column of weights.
type Decimal byte

// The decimal marks. With Either, the sample showed none, and each value is judged alone.
const (
	Either Decimal = 0
	Point  Decimal = '.'
	Comma  Decimal = ','
)

var (
	groupedBy = map[Decimal]*regexp.Regexp{
		Point: regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([,' \x{a0}\x{202f}]\d{3})+(\.\d*)?$`),
		Comma: regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([.' \x{a0}\x{202f}]\d{3})+(,\d*)?$`),
	}
	// ambiguous matches a number such as 1,234, whose mark may set off thousands or decimals.
	ambiguous = regexp.MustCompile(`^[1-9]\d{0,2}[.,]\d{3}$`)
)

// GivenDecimal returns the mark that the user named, or Either.
func GivenDecimal(env *source.Env) Decimal {
	switch env.Decimal {
	case "point":
		return Point
	case "comma":
		return Comma
	}
	return Either
}

// DecimalOf finds the decimal mark of a column, and notes what it had to assume.
func (t *Table) DecimalOf(env *source.Env, column int) Decimal {
	if given := GivenDecimal(env); given != Either {
		return given
	}
	values := Profile(t.Rows, column).Values
	for _, value := range values {
		at := strings.LastIndexAny(value, ".,")
		if at < 0 || !IsNumber(value) || ambiguous.MatchString(value) {
			continue
		}
		if repeated := strings.Count(value, value[at:at+1]) > 1; (value[at] == ',') != repeated {
			return Comma
		}
		return Point
	}
	if at := slices.IndexFunc(values, ambiguous.MatchString); at >= 0 && t.Separator == ';' {
		if strings.Contains(values[at], ",") {
			return Comma
		}
		env.Notef(
			"%s: took the point in the weight %s for a decimal mark; if it groups thousands, "+
				"pass --decimal comma", t.Sample.File, values[at])
	}
	return Either
}

// Weight reads a weight.
func (d Decimal) Weight(field []byte) (float64, error) {
	if d != Comma || bytes.IndexByte(field, '.') < 0 {
		if weight, err := source.ParseWeight(field); err == nil {
			return weight, nil
		}
	}
	if d == Either {
		if ambiguous.Match(field) {
			return 0, fmt.Errorf(
				"the comma in the weight %s may mark decimals or thousands; pass --decimal comma "+
					"or --decimal point", field)
		}
		if d = Comma; groupedBy[Point].Match(field) {
			d = Point
		}
	} else if d == Comma && bytes.IndexByte(field, '.') >= 0 && !groupedBy[Comma].Match(field) {
		return 0, fmt.Errorf("the weight %s has a point, but the decimal mark here is a comma; see --decimal", source.Quote(field))
	}
	if plain := plainNumber(field, d); len(plain) > 0 {
		if _, ok := source.ParseNumber(plain); ok {
			field = plain
		}
	}
	return source.ParseWeight(field)
}

// ParseGrouped reads an integer with commas, apostrophes or spaces between its thousands.
func ParseGrouped(field []byte) (uint64, bool) {
	if len(field) < len("1,000") || field[0]-'1' > 8 || !groupedBy[Point].Match(field) {
		return 0, false
	}
	return source.ParseID(plainNumber(field, Point))
}

// plainNumber drops the marks between thousands and makes the decimal mark a point.
func plainNumber(field []byte, mark Decimal) []byte {
	grouped := groupedBy[mark].Match(field)
	return bytes.Map(func(r rune) rune {
		switch {
		case r == rune(mark):
			return '.'
		case grouped && (r < '0' || r > '9') && r != '-':
			return -1
		}
		return r
	}, field)
}
