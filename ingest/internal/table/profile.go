package table

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/slm/slm/ingest/internal/source"
)

// Kind is what most values of a column are.
type Kind int

// The kinds of column.
const (
	Empty   Kind = iota
	Integer      // whole numbers, however they are written
	Number       // numbers, some with a fraction or a sign
	Date         // dates or times of day, written out
	Text
)

// Column describes the sampled values of a column.
type Column struct {
	Kind      Kind
	Values    []string // those that are not empty
	Uniform   bool     // nearly all are numbers or dates
	Worded    bool     // none is a number
	Coded     bool     // all hold a digit or one of . : / @, as keys do and headings do not
	Pointed   bool     // all hold a decimal point
	Distinct  bool     // no value repeats
	Different int      // how many different values there are
	Rising    bool     // integers, each above the last
	Sequence  bool     // 0, 1, 2, ... or 1, 2, 3, ...

	seen map[string]bool
}

var date = regexp.MustCompile(
	`^(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d|\d\d?:\d\d:\d\d)($|[ T])`,
)

// Profile describes a column of the rows.
func Profile(rows []Row, index int) Column {
	c := Column{Coded: true, Pointed: true, Rising: true, Sequence: true}
	seen := map[string]bool{}
	var integers, numbers, dates int
	var last uint64
	for _, row := range rows {
		if index >= len(row.Fields) || row.Fields[index] == "" {
			continue
		}
		value := row.Fields[index]
		id, whole := integerOf(value)
		switch {
		case whole:
			integers++
		case IsNumber(value):
			numbers++
		case isDigits(value[:1]) && date.MatchString(value):
			dates++
		}
		first := len(c.Values) == 0
		c.Rising = c.Rising && whole && (first || id > last)
		c.Sequence = c.Sequence && whole && (first && id <= 1 || !first && id == last+1)
		c.Coded = c.Coded && isCoded(value)
		c.Pointed = c.Pointed && strings.Contains(value, ".")
		c.Values, last, seen[value] = append(c.Values, value), id, true
	}
	total := len(c.Values)
	switch {
	case total == 0:
		return Column{}
	case 2*(integers+numbers) < total && 2*dates > total:
		c.Kind = Date
	case 2*(integers+numbers) < total:
		c.Kind = Text
	case numbers > 0:
		c.Kind = Number
	default:
		c.Kind = Integer
	}
	c.Uniform, c.Worded, c.Distinct = 10*(integers+numbers+dates) >= 9*total, integers+numbers == 0, len(
		seen) == total
	c.Different, c.seen = len(seen), seen
	return c
}

// Shared counts the different values that are also in another column.
func (c Column) Shared(other Column) int {
	count := 0
	for value := range c.seen {
		if other.seen[value] && !source.IsMissing([]byte(value)) {
			count++
		}
	}
	return count
}

// Numeric reports whether the column holds numbers.
func (c Column) Numeric() bool { return c.Kind == Integer || c.Kind == Number }

// Integers counts the values that are integers, however written.
func (c Column) Integers() int {
	count := 0
	for _, value := range c.Values {
		if _, whole := integerOf(value); whole {
			count++
		}
	}
	return count
}

// Fractions counts the values that are numbers with a fractional part.
func (c Column) Fractions() int {
	count := 0
	for _, value := range c.Values {
		if _, whole := integerOf(value); !whole && strings.ContainsAny(value, ".,") &&
			IsNumber(value) {
			if _, grouped := ParseGrouped([]byte(value)); !grouped {
				count++
			}
		}
	}
	return count
}

func integerOf(value string) (uint64, bool) {
	if id, ok := source.ParseDigits([]byte(value)); ok {
		return id, true
	}
	id, spelling := source.ParseFloatID([]byte(value))
	return id, spelling != source.NotInteger
}

func isDigits(value string) bool { return value != "" && strings.Trim(value, "0123456789") == "" }

func isCoded(value string) bool { return strings.ContainsAny(value, "0123456789.:/@") }

// IsNumber reports whether a value is a number with either decimal mark.
func IsNumber(value string) bool {
	if value == "" || strings.IndexByte("0123456789+-.,nNiI", value[0]) < 0 {
		return false
	}
	_, ok := source.ParseNumber([]byte(value))
	if !ok {
		_, ok = source.ParseNumber(plainNumber([]byte(value), Comma))
	}
	if !ok {
		_, ok = source.ParseNumber(plainNumber([]byte(value), Point))
	}
	return ok
}

// Timestamps reports whether the column holds dates, or numbers that look like them: Unix times
// from 1980 to 2040 in seconds down to nanoseconds, or days as 20240131.
func (c Column) Timestamps() bool {
	if !c.Numeric() {
		return c.Kind == Date
	}
	for _, unit := range []float64{1, 1e3, 1e6, 1e9} {
		// Weights that were scaled into this range are round in base 10 or 2, and times are not.
		round := func(v float64) bool {
			return math.Mod(v, 1e5*unit) == 0 || math.Mod(v, 1<<20*math.Exp2(math.Log10(unit))) == 0
		}
		if c.all(func(v float64) bool { return v >= 3.15e8*unit && v <= 2.21e9*unit }) &&
			!c.all(round) {
			return true
		}
	}
	return !slices.ContainsFunc(c.Values, func(value string) bool {
		day, err := time.Parse("20060102", value)
		return err != nil || day.Year() < 1900 || day.Year() > 2100
	})
}

// Years reports whether the column holds several different integers that could all be recent years.
func (c Column) Years() bool {
	return c.Kind == Integer && slices.Min(c.Values) != slices.Max(c.Values) &&
		c.all(func(v float64) bool { return v >= 1800 && v <= 2050 })
}

func (c Column) all(holds func(float64) bool) bool {
	return !slices.ContainsFunc(c.Values, func(value string) bool {
		number, ok := source.ParseNumber([]byte(value))
		return !ok || !holds(number)
	})
}
