package jsonl

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/slm/slm/ingest/internal/source"
)

// These functions check the grammar of RFC 8259 and build nothing. They also accept the NaN and
// Infinity that Python writes, and bytes that are not UTF-8.
//
// Each takes text that ends in a line feed, which no value may hold and so stops every loop. It
// starts at a position and returns the one after the value, or ^p if the text is wrong at p.

func skipSpace(text []byte, at int) int {
	for text[at] <= ' ' && (text[at] == ' ' || text[at] == '\t' || text[at] == '\r') {
		at++
	}
	return at
}

// skipValue takes the number of objects and lists that enclose the value.
func skipValue(text []byte, at, depth int) int {
	switch c := text[at]; c {
	case '"':
		return skipString(text, at)
	case '{', '[':
		if depth == source.MaxNesting {
			return ^at
		}
		closing := c + 2 // in ASCII
		at, more := firstItem(text, at, closing)
		for more {
			if c == '{' {
				if _, at = cutKey(text, at); at < 0 {
					return at
				}
			}
			at, more = nextItem(text, skipValue(text, at, depth+1), closing)
		}
		return at
	case 'n':
		return skipWord(text, at, "null")
	case 't':
		return skipWord(text, at, "true")
	case 'f':
		return skipWord(text, at, "false")
	case 'N':
		return skipWord(text, at, "NaN")
	}
	return skipNumber(text, at)
}

// firstItem moves from an opening bracket to the first item, or past the closing one.
func firstItem(text []byte, at int, closing byte) (next int, more bool) {
	if at = skipSpace(text, at+1); text[at] == closing {
		return at + 1, false
	}
	return at, true
}

// nextItem moves likewise from the end of an item, or hands on its failure.
func nextItem(text []byte, at int, closing byte) (next int, more bool) {
	if at < 0 {
		return at, false
	}
	switch at = skipSpace(text, at); text[at] {
	case ',':
		return skipSpace(text, at+1), true
	case closing:
		return at + 1, false
	}
	return ^at, false
}

// cutKey returns a key as it is written, and where its value starts.
func cutKey(text []byte, at int) (key []byte, next int) {
	if text[at] != '"' {
		return nil, ^at
	}
	end := skipString(text, at)
	if end < 0 {
		return nil, end
	}
	if next = skipSpace(text, end); text[next] != ':' {
		return nil, ^next
	}
	return text[at+1 : end-1], skipSpace(text, next+1)
}

func skipString(text []byte, at int) int {
	for at++; ; {
		switch at = skipPlain(text, at); {
		case text[at] == '"':
			return at + 1
		case text[at] != '\\':
			return ^at
		case unescaped[text[at+1]] != 0:
			at += 2
		case codeUnit(text[at:]) >= 0:
			at += unitSize
		default:
			return ^(at + 1)
		}
	}
}

// skipPlain finds the next quote, backslash or control code, eight bytes at a time. Taking n from
// a byte sets its top bit if the byte is below n, and a byte equals c if its xor with c is below 1.
// A borrow can mark later bytes falsely, but only the first mark is used.
func skipPlain(text []byte, at int) int {
	const each, tops = 0x0101010101010101, 0x8080808080808080
	for ; at+8 <= len(text); at += 8 {
		word := binary.LittleEndian.Uint64(text[at:])
		marks := ((word ^ '"'*each) - each) | ((word ^ '\\'*each) - each) | (word - ' '*each)
		if marks &= tops &^ word; marks != 0 {
			return at + bits.TrailingZeros64(marks)/8
		}
	}
	for text[at] >= ' ' && text[at] != '"' && text[at] != '\\' {
		at++
	}
	return at
}

func skipWord(text []byte, at int, word string) int {
	for i := range len(word) {
		if text[at+i] != word[i] {
			return ^(at + i)
		}
	}
	return at + len(word)
}

func skipNumber(text []byte, at int) int {
	if text[at] == '-' {
		at++
	}
	switch text[at] {
	case 'I':
		return skipWord(text, at, "Infinity")
	case '0':
		at++
	default:
		at = skipDigits(text, at)
	}
	if at >= 0 && text[at] == '.' {
		at = skipDigits(text, at+1)
	}
	if at >= 0 && (text[at] == 'e' || text[at] == 'E') {
		if at++; text[at] == '+' || text[at] == '-' {
			at++
		}
		at = skipDigits(text, at)
	}
	return at
}

func skipDigits(text []byte, at int) int {
	if text[at]-'0' > 9 {
		return ^at
	}
	for text[at]-'0' <= 9 {
		at++
	}
	return at
}

// unescaped gives what a backslash and one more byte stand for.
var unescaped = [256]byte{
	'"': '"', '\\': '\\', '/': '/', 'b': '\b', 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t',
}

const unitSize = len(`\u00e9`)

// codeUnit returns the value of the escape like \u00e9 that text starts with, or -1.
func codeUnit(text []byte) rune {
	if len(text) < unitSize || text[0] != '\\' || text[1] != 'u' {
		return -1
	}
	unit, err := strconv.ParseUint(string(text[2:unitSize]), 16, 16)
	if err != nil {
		return -1
	}
	return rune(unit)
}

// unescape returns what the inside of a valid string stands for: itself, or the content of buffer.
func unescape(text []byte, buffer *[]byte) []byte {
	at := bytes.IndexByte(text, '\\')
	if at < 0 {
		return text
	}
	plain := (*buffer)[:0]
	for ; at >= 0; at = bytes.IndexByte(text, '\\') {
		plain, text = append(plain, text[:at]...), text[at:]
		unit := codeUnit(text)
		if unit < 0 {
			plain, text = append(plain, unescaped[text[1]]), text[2:]
			continue
		}
		text = text[unitSize:]
		switch pair := utf16.DecodeRune(unit, codeUnit(text)); {
		case pair != utf8.RuneError:
			plain, text = utf8.AppendRune(plain, pair), text[unitSize:]
		case utf16.IsSurrogate(unit): // half a pair keeps its number, or two names could become one
			plain = append(plain, 0xed, 0x80|byte(unit>>6&63), 0x80|byte(unit&63))
		default:
			plain = utf8.AppendRune(plain, unit)
		}
	}
	*buffer = append(plain, text...)
	return *buffer
}
