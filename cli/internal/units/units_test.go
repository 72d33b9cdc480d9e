package units

import (
	"testing"
	"time"
)

func TestParseSize(t *testing.T) {
	for s, want := range map[string]int64{
		"4G": 4 << 30, "512MiB": 512 << 20, "1.5 gi": 3 << 29, "2MB": 2e6, "100": 100, "7b": 7,
		"": 0, "0": 0, "-1G": 0, "G": 0, "4X": 0, "1e9": 0, "99999999999T": 0,
	} {
		if got, err := ParseSize(s); got != want || (err != nil) != (want == 0) {
			t.Errorf("%q: got %d, %v; want %d", s, got, err, want)
		}
	}
}

func TestParseDuration(t *testing.T) {
	for s, want := range map[string]time.Duration{
		"90s": 90 * time.Second, "1h30m": 90 * time.Minute, "2d": 48 * time.Hour,
		"1.5d1h":   37 * time.Hour,
		"08:00:00": 8 * time.Hour, "1-02:00:00": 26 * time.Hour, "5ms": 5 * time.Millisecond,
		"": 0, "60": 0, "0s": 0, "-5m": 0, "10:00": 0, "1d5": 0, "9999999d": 0,
	} {
		if got, err := ParseDuration(s); got != want || (err != nil) != (want == 0) {
			t.Errorf("%q: got %v, %v; want %v", s, got, err, want)
		}
	}
}

func TestWriting(t *testing.T) {
	for _, c := range [][2]string{
		{Count(999), "999"}, {Count(1234567), "1,234,567"}, {Count(-123456), "-123,456"},
		{Plural(1, "community"), "1 community"}, {Plural(2000, "community"), "2,000 communities"},
		{Plural(0, "node"), "0 nodes"},
		{Short(950), "950"}, {Short(999.9), "1k"}, {Short(12345678), "12.3M"},
		{Seconds(0.25), "0.25s"}, {Seconds(59.7), "1m00s"}, {Seconds(7380), "2h03m"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}
