package npy

import (
	"strings"

	"github.com/slm/slm/ingest/internal/source"
)

// literal is as much of Python as a header uses: a string, a bare word such as 7 or True, or
// items in brackets. The items of a dictionary are keys and values in turn.
type literal struct {
	text    string
	opening byte // the bracket, or 0
	items   []literal
}

const blanks = " \t\r\n"

func parseLiteral(text string) (literal, bool) {
	value, rest, ok := cutLiteral(text, 0)
	return value, ok && strings.Trim(rest, blanks) == ""
}

func cutLiteral(text string, depth int) (value literal, rest string, ok bool) {
	if text = strings.TrimLeft(text, blanks); text == "" || depth > source.MaxNesting {
		return value, "", false
	}
	if bracket := strings.IndexByte("([{", text[0]); bracket >= 0 {
		return cutItems(text, ")]}"[bracket:bracket+1], depth)
	}
	if quoted := strings.TrimPrefix(text, "u"); strings.IndexAny(quoted, `'"`) == 0 {
		return cutString(quoted)
	}
	end := strings.IndexAny(text, ",:)]}"+blanks)
	if end <= 0 {
		return value, "", false
	}
	return literal{text: text[:end]}, text[end:], true
}

func cutItems(text, closing string, depth int) (value literal, rest string, ok bool) {
	value.opening, rest = text[0], text[1:]
	for {
		if rest, ok = strings.CutPrefix(strings.TrimLeft(rest, blanks), closing); ok {
			return value, rest, true
		}
		var item literal
		if item, rest, ok = cutLiteral(rest, depth+1); !ok {
			return value, "", false
		}
		value.items = append(value.items, item)
		separator := ","
		if value.opening == '{' && len(value.items)%2 == 1 {
			separator = ":"
		}
		rest, ok = strings.CutPrefix(strings.TrimLeft(rest, blanks), separator)
		if !ok && !strings.HasPrefix(rest, closing) {
			return value, "", false
		}
	}
}

// cutString leaves escapes as they are written. Only the name of a field can hold one.
func cutString(text string) (value literal, rest string, ok bool) {
	for i := 1; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case text[0]:
			return literal{text: text[1:i]}, text[i+1:], true
		}
	}
	return value, "", false
}
