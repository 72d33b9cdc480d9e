package jsonl

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/text"
)

// path is the keys that lead to a field. It passes through any lists on the way.
type path []string

func (p path) String() string { return strings.Join(p, ".") }

// value is a value as it is written, or nil for a field that an item of a list lacks.
type value []byte

func (v value) isNull() bool   { return len(v) == 0 || v[0] == 'n' || v[0] == 'N' }
func (v value) isString() bool { return len(v) > 0 && v[0] == '"' }

// text returns a string's content, valid while buffer is left alone, or any other value as it is.
func (v value) text(buffer *[]byte) []byte {
	if v.isString() {
		return unescape(v[1:len(v)-1], buffer)
	}
	return v
}

// field is a place in the tree of the paths that are read. All else in a record is passed over.
type field struct {
	path     path
	children []*field
	wanted   []*field // itself, or those below it

	// What the current record has for a wanted field:
	values []value
	listed bool // there is a list on the way to it
	visits int  // values and lists
}

func (f *field) child(key []byte) *field {
	for _, child := range f.children {
		if child.path[len(f.path)] == string(key) {
			return child
		}
	}
	return nil
}

func (f *field) addChild(key string) *field {
	child := &field{path: append(slices.Clip(f.path), key)}
	f.children = append(f.children, child)
	return child
}

func (f *field) add(v value) { f.values, f.visits = append(f.values, v), f.visits+1 }

// parser finds the wanted fields in one record after another.
type parser struct {
	root field
	// discover, if set, is offered each key that has no field yet.
	discover func(parent *field, key []byte) *field

	text   []byte
	key    []byte
	visits []int // a stack, of the wanted fields' visits before each open item
}

// want returns the field at which each record's values for a path will be. A nil path gets none.
func (p *parser) want(keys path) *field {
	if keys == nil {
		return &field{}
	}
	way := []*field{&p.root}
	for i, key := range keys {
		child := way[i].child([]byte(key))
		if child == nil {
			child = way[i].addChild(key)
		}
		way = append(way, child)
	}
	end := way[len(keys)]
	if !slices.Contains(p.root.wanted, end) {
		for _, f := range way {
			f.wanted = append(f.wanted, end)
		}
	}
	return end
}

var (
	errBlank = errors.New("the line is blank, or a remark")
	// remark matches a comment or the fence of a Markdown block, but not a record that was cut just
	// before such a mark.
	remark = regexp.MustCompile("^(#|%|//|```)([^\n]*[^\n}\r])?\r?\n")
)

// parse reads the first line of lines, and returns its length with the line feed.
func (p *parser) parse(lines []byte) (length int, err error) {
	for _, f := range p.root.wanted {
		f.values, f.listed, f.visits = f.values[:0], false, 0
	}
	start := 0
	if bytes.HasPrefix(lines, []byte(text.BOM)) { // files that were joined each bring their own
		start = len(text.BOM)
	}
	start = skipSpace(lines, start)
	if lines[start] == '\n' {
		return start + 1, errBlank
	} else if lines[start] != '{' {
		if err = errors.New("the line is not a JSON object"); remark.Match(lines[start:]) {
			err = errBlank
		}
		return bytes.IndexByte(lines, '\n') + 1, err
	}
	p.text, p.visits = lines, p.visits[:0]
	at := p.object(&p.root, start, 0)
	if at < 0 {
		return bytes.IndexByte(lines, '\n') + 1, errSyntax(lines, ^at)
	} else if at = skipSpace(lines, at); lines[at] != '\n' {
		return bytes.IndexByte(lines, '\n') + 1,
			fmt.Errorf("more follows the JSON object, at byte %d; put one object on each line", at+1)
	}
	return at + 1, nil
}

func errSyntax(lines []byte, at int) error {
	rest := text.TrimLineEnd(lines[at : at+bytes.IndexByte(lines[at:], '\n')])
	switch {
	case len(rest) == 0:
		return errors.New("the line ends inside its JSON object, so it was cut short, " +
			"or the object goes on over several lines, which jq -c joins")
	case (rest[0] == '{' || rest[0] == '[') && depthAt(lines, at) >= source.MaxNesting:
		return fmt.Errorf("the JSON is nested more than %d deep, which is the limit",
			source.MaxNesting)
	}
	return fmt.Errorf("the JSON is malformed at byte %d, where it has %s", at+1,
		source.Quote(rest[:min(len(rest), 12)]))
}

// depthAt counts the brackets that are open at a position up to which the text is valid.
func depthAt(text []byte, end int) (depth int) {
	for at := 0; at < end; at++ {
		switch text[at] {
		case '"':
			if at = skipString(text, at) - 1; at < 0 { // the position is inside it
				return 0
			}
		case '{', '[':
			depth++
		case '}', ']':
			depth--
		}
	}
	return depth
}

// value is skipValue for a field of the tree.
func (p *parser) value(f *field, at, depth int) int {
	switch c := p.text[at]; {
	case depth == source.MaxNesting:
	case c == '[':
		return p.list(f, at, depth)
	case c == '{' && (len(f.children) > 0 || p.discover != nil):
		return p.object(f, at, depth)
	}
	end := skipValue(p.text, at, depth)
	if end >= 0 {
		for _, wanted := range f.wanted {
			if v := value(p.text[at:end]); wanted == f || v.isNull() {
				wanted.add(v)
			}
		}
	}
	return end
}

func (p *parser) object(f *field, at, depth int) int {
	at, more := firstItem(p.text, at, '}')
	for more {
		var key []byte
		if key, at = cutKey(p.text, at); at < 0 {
			return at
		}
		key = unescape(key, &p.key)
		child := f.child(key)
		if child == nil && p.discover != nil {
			child = p.discover(f, key)
		}
		if child == nil {
			at = skipValue(p.text, at, depth+1)
		} else {
			at = p.value(child, at, depth+1)
		}
		at, more = nextItem(p.text, at, '}')
	}
	return at
}

// list gives each wanted field a value for each item, so that targets and weights stay in step.
func (p *parser) list(f *field, at, depth int) int {
	wanted, base := f.wanted, len(p.visits)
	for _, w := range wanted {
		w.listed, w.visits = true, w.visits+1
	}
	at, more := firstItem(p.text, at, ']')
	for more {
		for _, w := range wanted {
			p.visits = append(p.visits, w.visits)
		}
		at, more = nextItem(p.text, p.value(f, at, depth+1), ']')
		for i, w := range wanted {
			if w.visits == p.visits[base+i] {
				w.add(nil)
			}
		}
		p.visits = p.visits[:base]
	}
	return at
}
