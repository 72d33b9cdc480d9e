package source

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
)

// ParseNumber reads a decimal number with a point, or a spelling of NaN or infinity.
func ParseNumber(text []byte) (float64, bool) {
	// ParseFloat also takes Go's own literals, such as 0x1p4, which in a data file are names.
	if bytes.ContainsAny(text, "xX_") {
		return 0, false
	}
	value, err := strconv.ParseFloat(string(text), 64)
	return value, err == nil || errors.Is(err, strconv.ErrRange)
}

// ParseWeight reads a weight with a decimal point.
func ParseWeight(text []byte) (float64, error) {
	if value, ok := parseShort(text); ok {
		return value, nil
	}
	if len(text) == 0 {
		return 0, errors.New("the weight is missing; --weight none ignores weights")
	}
	value, ok := parseWeightNumber(text)
	if !ok {
		return 0, fmt.Errorf("the weight %s is not a number; --weight none ignores weights",
			Quote(text))
	}
	return math.Abs(value), CheckWeight(value) // Abs turns -0 into 0
}

// parseShort reads up to 15 digits with at most one point. Both the digits and the power of ten are
// then exact in a float64, so one division rounds correctly.
func parseShort(text []byte) (float64, bool) {
	if len(text) > 15 {
		return 0, false
	}
	digits, point := uint64(0), -1
	for i, c := range text {
		switch {
		case c-'0' <= 9:
			digits = digits*10 + uint64(c-'0')
		case c == '.' && point < 0 && len(text) > 1:
			point = i
		default:
			return 0, false
		}
	}
	if point < 0 {
		return float64(digits), len(text) > 0
	}
	return float64(digits) / math.Pow10(len(text)-1-point), true
}

// CheckWeight refuses a weight for which quality is not defined.
func CheckWeight(weight float64) error {
	switch {
	case math.IsNaN(weight):
		return errors.New("the weight is NaN; --weight none ignores weights")
	case weight < 0:
		return fmt.Errorf(
			"negative weight %v: weights must be zero or more; --weight none ignores them", weight)
	case math.IsInf(weight, 1):
		return errors.New("the weight is infinite; --weight none ignores weights")
	}
	return nil
}

// Spelling is how a text stands for an integer.
type Spelling int

// The ways in which programs that hold ids as floating-point numbers write them.
const (
	NotInteger Spelling = iota
	Exact               // such as 7.0, 1e+05 or 7.000000000000000000e+00
	Rounded             // such as 1.23457E+15: digits have been lost
)

// ParseFloatID reads an integer that was written as a floating-point number.
func ParseFloatID(text []byte) (uint64, Spelling) {
	mantissa, exponent, upper, ok := cutExponent(text)
	if !ok {
		return 0, NotInteger
	}
	whole, fraction := mantissa, []byte(nil)
	if mark := bytes.IndexAny(mantissa, ".,"); mark >= 0 {
		whole, fraction = mantissa[:mark], mantissa[mark+1:]
	}
	grouped := exponent < 0 && len(fraction) == 3 // 1,000 and 1.000 may be a thousand
	if _, ok := ParseID(whole); !ok || len(whole) == len(text) || grouped ||
		len(bytes.Trim(fraction, "0123456789")) > 0 {
		return 0, NotInteger
	}
	shift := min(max(exponent, 0), len(fraction))
	if len(bytes.Trim(fraction[shift:], "0")) > 0 {
		return 0, NotInteger
	}
	var buffer [32]byte
	digits := append(append(buffer[:0], whole...), fraction[:shift]...)
	significant, padding := len(bytes.TrimRight(digits, "0")), max(exponent, 0)-shift
	digits = append(digits, bytes.Repeat([]byte("0"), padding)...)
	value, ok := ParseDigits(digits)
	if !ok || value >= 1<<53 ||
		padding > 0 && !paddedExactly(len(text), len(digits), significant, upper) {
		return 0, Rounded
	}
	return value, Exact
}

// paddedExactly reports whether the zeros that an exponent adds can be trusted. R uses an exponent
// only where that is exact and shorter; printf's %g rounds to six digits; a spreadsheet, which
// writes a capital E, rounds what has twelve digits or more.
func paddedExactly(written, digits, significant int, upper bool) bool {
	if upper {
		return digits < 12 && significant == 1
	}
	return significant == 1 || written < digits && significant < 6
}

// cutExponent splits 1.5e+07 in two. The exponent is -1 if there is none.
func cutExponent(text []byte) (mantissa []byte, exponent int, upper, ok bool) {
	at := bytes.IndexAny(text, "eE")
	if at < 0 {
		return text, -1, false, true
	}
	digits, signed := bytes.CutPrefix(text[at+1:], []byte("+"))
	value, ok := ParseDigits(digits)
	return text[:at], int(value), text[at] == 'E', ok && signed && len(digits) <= 3
}

// ParseCount reads a number that a header declares, and refuses one above most.
func ParseCount(text []byte, things string, most uint64) (int64, error) {
	count, ok := ParseDigits(text)
	if !ok && (len(text) == 0 || len(bytes.Trim(text, "0123456789")) > 0) {
		return 0, fmt.Errorf("the number of %s, %s, is not a whole number", things, Quote(text))
	}
	if !ok || count > most {
		return 0, fmt.Errorf("the header declares %s %s, over the limit of %d", Quote(text), things,
			most)
	}
	return int64(count), nil
}

// MaxRecords is the most edges that a header may declare.
const MaxRecords = 1 << 48

// CheckIsolated refuses a declared node count that the rest of the file comes nowhere near, before
// those nodes cost time and disk.
func CheckIsolated(nodes, records int64) error {
	const free, perRecord = 1 << 24, 1 << 10
	if nodes > free && nodes/perRecord > records {
		return fmt.Errorf(
			"the header declares %d nodes for only %d records; past %d nodes the limit is %d for "+
				"each record, so correct the header", nodes, records, free, perRecord)
	}
	return nil
}

// ParseNode reads the id of one of count nodes that are numbered from first on.
func ParseNode(word []byte, first uint64, count int64) (uint64, error) {
	id, ok := ParseDigits(word)
	if !ok || id-first >= uint64(count) {
		return 0, fmt.Errorf("%s is not a node: the header declares ids from %d to %d", Quote(word),
			first, int64(first)+count-1)
	}
	return id, nil
}
