package source

import (
	"bytes"
	"math"
)

// ParseID returns the value of a plain integer: decimal digits with no sign and no leading zero,
// that fit 64 bits. These are the texts that printing the value gives back.
func ParseID(text []byte) (uint64, bool) {
	if len(text) == 0 || len(text) > 1 && text[0] == '0' {
		return 0, false
	}
	return ParseDigits(text)
}

// ParseDigits is ParseID with leading zeros allowed.
func ParseDigits(text []byte) (uint64, bool) {
	var value uint64
	for _, c := range text {
		digit := uint64(c - '0')
		if digit > 9 ||
			value >= math.MaxUint64/10 && (value > math.MaxUint64/10 || digit > math.MaxUint64%10) {
			return 0, false
		}
		value = value*10 + digit
	}
	return value, len(text) > 0
}

// IsMissing reports whether text is what R, pandas, a database or a spreadsheet writes for no
// value.
func IsMissing(text []byte) bool {
	switch string(text) {
	case "", "NA", "N/A", "n/a", "NaN", "nan", "null", "None":
		return true
	}
	return IsNull(text) || len(text) == CellError(text)
}

// NullStarts holds the first byte of each text that IsNull knows.
const NullStarts = "\\N([<#\xe1"

// IsNull reports whether text is a mark for no value that is hardly ever a name. NA, None and null
// are also words, so among names they are not such marks.
func IsNull(text []byte) bool {
	switch string(text) {
	case `\N`, "NULL", "ᴺᵁᴸᴸ", "(null)", "[NULL]", "[null]", "<null>", "<NULL>", "<NA>", "#N/A":
		return true
	}
	return false
}

// CellError returns the length of the spreadsheet's error value, such as #REF!, that text starts
// with, or 0.
func CellError(text []byte) int {
	if len(text) > 0 && text[0] == '#' {
		for _, value := range []string{"#N/A", "#DIV/0!", "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!"} {
			if bytes.HasPrefix(text, []byte(value)) {
				return len(value)
			}
		}
	}
	return 0
}
