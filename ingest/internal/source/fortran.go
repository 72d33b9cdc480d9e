package source

import "regexp"

// fortranNumber is a number whose exponent follows D or Q, for double or quadruple precision.
// Before an exponent of three digits, Fortran leaves the letter out.
var fortranNumber = regexp.MustCompile(
	`^(?:([-+]?[\d.]+)[dDqQ]([-+]?\d+)|([-+]?\d*\.\d+)([-+]\d{3}))$`)

// parseWeightNumber is ParseNumber with Fortran's exponents too, as in 1.5D+00. They are for
// weights only, since elsewhere 1d5 may be a name.
func parseWeightNumber(text []byte) (float64, bool) {
	if value, ok := ParseNumber(text); ok {
		return value, true
	}
	return ParseNumber(fortranNumber.ReplaceAll(text, []byte("${1}${3}e${2}${4}")))
}
