package front

import (
	"bytes"
	"slices"
	"strings"
	"testing"
)

func code(names []string) (block []byte) {
	before := ""
	for _, name := range names {
		block, before = Append(block, []byte(before), []byte(name)), name
	}
	return block
}

// decodeBothWays returns the names of a block up to the first that does not decode.
func decodeBothWays(t *testing.T, block []byte) (names []string) {
	t.Helper()
	var name []byte
	var err error
	for i, rest := 0, block; i < BlockNames && err == nil; i++ {
		name, rest, err = Next(name, rest)
		buffer := bytes.Repeat([]byte{'>'}, 300)
		alone, aloneErr := AppendName(buffer[:1], block, i)
		if aloneErr != err || err == nil && string(alone) != ">"+string(name) {
			t.Fatalf("name %d of % x is %q (%v) alone, and %q (%v) in turn", i, block, alone, aloneErr,
				name, err)
		}
		if beyond := buffer[min(len(alone), len(buffer)):]; len(bytes.Trim(beyond, ">")) > 0 {
			t.Fatalf("name %d of % x wrote beyond its end", i, block)
		}
		if err == nil {
			names = append(names, string(name))
		}
	}
	return names
}

var long = strings.Repeat("x", 200)

var blocks = [][]string{
	{"com.example", "com.example.www", "com.exotic"},
	{"", "\x00", "a", "abcdefghij", "abcdefghijk", "abcdefghik", "b", long, long + "y", "y"},
	strings.Split("a b c d e f g h i j k l m n o p", " "),
}

func TestTheCodeOfABlock(t *testing.T) {
	if got, want := string(code(blocks[0])), "\x00\x0bcom.example\x0b\x04.www\x06\x04otic"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	for _, names := range blocks {
		block := code(names)
		if got := decodeBothWays(t, block); !slices.Equal(got, names) {
			t.Errorf("%q came back as %q", names, got)
		}
		if got := decodeBothWays(t, block[:len(block)-1]); len(got) != len(names)-1 {
			t.Errorf("%q without its last byte gave %q", names, got)
		}
	}
}

func TestMalformedBlocks(t *testing.T) {
	huge := strings.Repeat("\xff", 9) + "\x01"
	for _, block := range []string{"", "\x00", "\x01\x01a", "\x00\x80", "\x00" + huge, huge + "\x00"} {
		if got := decodeBothWays(t, []byte(block)); got != nil {
			t.Errorf("%q gave %q", block, got)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, names := range blocks {
		f.Add(code(names))
	}
	f.Fuzz(func(t *testing.T, block []byte) {
		names := decodeBothWays(t, block)
		if again := decodeBothWays(t, code(names)); !slices.Equal(again, names) {
			t.Fatalf("%q came back as %q", names, again)
		}
	})
}
