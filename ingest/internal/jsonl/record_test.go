package jsonl

import (
	"bytes"
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

// plainValues is what parser finds, in a record that encoding/json has decoded.
func plainValues(t *testing.T, raw json.RawMessage, keys path) (found []string) {
	var (
		items  []json.RawMessage
		fields map[string]json.RawMessage
	)
	switch {
	case raw[0] == '[' && json.Unmarshal(raw, &items) == nil:
		for _, item := range items {
			found = append(found, plainValues(t, item, keys)...)
		}
	case len(keys) == 0 && raw[0] == '"':
		found = []string{""}
		if err := json.Unmarshal(raw, &found[0]); err != nil {
			t.Fatal(err)
		}
	case len(keys) == 0 && raw[0] != 'n':
		found = []string{string(raw)}
	case len(keys) > 0 && json.Unmarshal(raw, &fields) == nil && fields[keys[0]] != nil:
		return plainValues(t, fields[keys[0]], keys[1:])
	}
	return found
}

// differs matches where the two part by design: Python's numbers, deep nesting and a byte-order
// mark.
var differs = regexp.MustCompile(`NaN|Infinity|([\[{].*){64}|^\x{feff}`)

func FuzzAgainstEncodingJSON(f *testing.F) {
	for _, line := range []string{
		`{"a":{"b":"x"}}`, ` { "z" : [1, -0.5e+3, true, false, null, {}, []], "a" : { "b" : 12 } } `,
		`{"a":[{"b":[1,"\u00e9\ud83d\ude00\"\\\/\b\f\n\r\t"]},{"c":1},null,{"b":{"x":1}}]}`,
		`{"\u0061":{"b":"a long string of more than eight bytes, é"}}`, `{"z":"\u12"}`, `{"z":"\x"}`,
		`{"z":01}`, `{"z":1.}`, `{"z":1e}`, `{"z":-}`, `{"z":[1,]}`, `{"z":1,}`, `{"z" 1}`, `{z:1}`,
		`{"z":[1}}`, `{"z":nul}`, "{\"z\":\"a tab\tin a long string\"}", `{"a":{"b":1}}x`, `[1]`,
	} {
		for size := range len(line) + 1 {
			f.Add([]byte(line[:size]))
		}
	}
	f.Fuzz(func(t *testing.T, line []byte) {
		line, _, _ = bytes.Cut(line, []byte("\n"))
		p := &parser{}
		wanted := p.want(path{"a", "b"})
		length, err := p.parse(slices.Concat(line, []byte("\n\"}]}\n")))
		if length != len(line)+1 {
			t.Fatalf("the line has %d bytes, and not %d", len(line)+1, length)
		} else if differs.Match(line) {
			return
		}
		record := bytes.Trim(line, " \t\r")
		if valid := json.Valid(line) && record[0] == '{'; valid != (err == nil) {
			t.Fatalf("valid is %v, but the error is %v", valid, err)
		} else if !valid {
			return
		}
		var got []string
		for _, v := range wanted.values {
			if !v.isNull() {
				got = append(got, string(v.text(new([]byte))))
			}
		}
		// encoding/json replaces what is not UTF-8, and keeps only the last of equal keys.
		if want := plainValues(t, record, wanted.path); utf8.ValidString(strings.Join(got, " ")) &&
			!repeatsKey(json.NewDecoder(bytes.NewReader(line))) && !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}

// repeatsKey reports whether an object in the decoder's next value has a key twice.
func repeatsKey(d *json.Decoder) (repeats bool) {
	d.UseNumber()
	opening, _ := d.Token()
	if _, nested := opening.(json.Delim); !nested {
		return false
	}
	for seen := map[json.Token]bool{}; d.More(); {
		if opening == json.Delim('{') {
			key, _ := d.Token()
			repeats, seen[key] = repeats || seen[key], true
		}
		repeats = repeatsKey(d) || repeats
	}
	d.Token()
	return repeats
}
