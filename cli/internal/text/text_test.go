package text

import "testing"

func TestFields(t *testing.T) {
	for _, c := range []struct{ name, tsv, csv string }{
		{"com.example", "com.example", "com.example"},
		{"caf\xe9 au lait", "caf\xe9 au lait", "caf\xe9 au lait"},
		{"a\tb\n", `"a\tb\n"`, "\"a\tb\n\""},
		{`"a"`, `"\"a\""`, `"""a"""`},
		{"\ufeffa", `"\ufeffa"`, "\ufeffa"},
		{"a,b", "a,b", `"a,b"`},
		{"=1+1", "=1+1", "'=1+1"},
		{"'@x", "'@x", "''@x"},
		{"-5", "-5", "-5"},
		{"-5-3", "-5-3", "'-5-3"},
		{"'tis", "'tis", "'tis"},
	} {
		if got := string(TSV.AppendField(nil, []byte(c.name))); got != c.tsv {
			t.Errorf("TSV of %q is %q, want %q", c.name, got, c.tsv)
		}
		if got := string(CSV.AppendField(nil, []byte(c.name))); got != c.csv {
			t.Errorf("CSV of %q is %q, want %q", c.name, got, c.csv)
		}
	}
}

func TestNoControlCodesReachATerminal(t *testing.T) {
	const name = "é\x1b[2J\u009b\x9b\u202e"
	for _, c := range [][2]string{
		{Safe(name), `é\x1b[2J\u009b\x9b\u202e`},
		{string(Terminal.AppendField(nil, []byte(name))), `"é\x1b[2J\u009b\x9b\u202e"`},
		{SafeLines("a\r\nb"), "a\\r\nb"},
		{string(SafeJSON([]byte("\"é\u009b\"\n"))), "\"é\\u009b\"\n"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
