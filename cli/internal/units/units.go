// Package units reads and writes sizes, durations and counts as people type them.
package units

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"
)

var sizePattern = regexp.MustCompile(`^([0-9]+\.?[0-9]*|\.[0-9]+) *(?:([kmgt])(i?b?)|b?)$`)

// ParseSize reads a size in bytes. K, M, G and T count in 1024s, as they do for Slurm, and so do
// KiB, MiB and so on; KB, MB and so on count in 1000s. humanize.ParseBytes is not used because it
// reads 4G as 4,000,000,000.
func ParseSize(s string) (int64, error) {
	parts := sizePattern.FindStringSubmatch(strings.ToLower(strings.TrimSpace(s)))
	if parts == nil {
		return 0, errors.New("expected a size such as 512MiB or 4G")
	}
	size, _ := strconv.ParseFloat(parts[1], 64) // too many digits give +Inf, refused below
	if parts[2] != "" {
		base := 1024.0
		if parts[3] == "b" {
			base = 1000
		}
		size *= math.Pow(base, float64(1+strings.Index("kmgt", parts[2])))
	}
	if size < 1 || size > 1<<60 {
		return 0, errors.New("expected a size from 1 byte to 1048576T")
	}
	return int64(size), nil
}

var (
	clockPattern = regexp.MustCompile(`^(?:([0-9]+)-)?([0-9]+):([0-9]{2}):([0-9]{2})$`)
	daysPattern  = regexp.MustCompile(`^([0-9]+\.?[0-9]*)d(.*)$`)
)

// ParseDuration reads a positive duration: 90s, 1h30m, 2d or Slurm's [D-]HH:MM:SS.
// A bare number is refused, since it means seconds to some tools and minutes to others.
func ParseDuration(s string) (time.Duration, error) {
	s = clockPattern.ReplaceAllString(strings.TrimSpace(s), "0${1}d${2}h${3}m${4}s")
	var days float64
	if parts := daysPattern.FindStringSubmatch(s); parts != nil {
		days, _ = strconv.ParseFloat(parts[1], 64)
		s = "0s" + parts[2]
	}
	rest, err := time.ParseDuration(s)
	const mostDays = 36500
	if total := days + rest.Hours()/24; err != nil || total <= 0 || total > mostDays {
		return 0, errors.New("expected a duration above zero with its unit, such as 90s, 5m, " +
			"1h30m, 2d or 08:00:00")
	}
	return time.Duration(days*24*float64(time.Hour)) + rest, nil
}

// Duration writes d with no more digits than a person needs.
func Duration(d time.Duration) string {
	whole := int64(d.Round(time.Second).Seconds())
	switch {
	case d < time.Second:
		return fmt.Sprintf("%.2fs", d.Seconds())
	case whole < 10:
		return fmt.Sprintf("%.1fs", d.Seconds())
	case whole < 60:
		return fmt.Sprintf("%ds", whole)
	case whole < 3600:
		return fmt.Sprintf("%dm%02ds", whole/60, whole%60)
	}
	return fmt.Sprintf("%dh%02dm", whole/3600, whole/60%60)
}

// Seconds is Duration for a number of seconds.
func Seconds(seconds float64) string {
	return Duration(time.Duration(seconds * float64(time.Second)))
}

// An Integer is any type in which slm counts.
type Integer interface {
	~int | ~int64 | ~uint32 | ~uint64
}

// Count writes n with commas between thousands.
func Count[T Integer](n T) string { return humanize.Comma(int64(n)) }

// Plural writes a count with its noun: "1 node", "2,000 communities".
func Plural[T Integer](n T, noun string) string {
	return Count(n) + " " + english.PluralWord(int(n), noun, "")
}

// RoundedUp raises a least amount of memory so that it is still enough when printed to two digits.
func RoundedUp(bytes int64) int64 { return bytes + bytes/16 }

// Short writes x in about three digits: 950, 12.3k, 800M.
func Short(x float64) string {
	suffixes := []string{"", "k", "M", "G", "T"}
	for x >= 999.5 && len(suffixes) > 1 {
		x, suffixes = x/1000, suffixes[1:]
	}
	return strconv.FormatFloat(x, 'g', 3, 64) + suffixes[0]
}
