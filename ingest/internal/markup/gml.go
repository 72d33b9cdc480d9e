package markup

import (
	"bufio"
	"bytes"
	"html"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/text"
)

var (
	// gmlStart is any comments and simple pairs, such as Creator "...", and then the graph's list.
	gmlStart = regexp.MustCompile(
		`(?i)^(\s*(#[^\n]*\n|\w+\s+("[^"]*"|[-+.\w]+\s))){0,20}\s*graph\s*\[`,
	)
	// entity insists on the semicolon, since a URL may hold &copy=1.
	entity = regexp.MustCompile(`&#?\w+;`)
)

// IsGML reports whether a file starts as GML does.
func IsGML(sample *text.Sample) bool {
	head := sample.Data[:min(len(sample.Data), 16<<10)]
	return bytes.IndexByte(head, '[') >= 0 && gmlStart.Match(head)
}

// gmlLexer splits GML into brackets, quoted strings and words.
type gmlLexer struct {
	job    *source.Job
	r      *bufio.Reader
	line   int64
	token  []byte
	quoted bool
}

func (l *gmlLexer) is(bracket string) bool { return !l.quoted && string(l.token) == bracket }

// next reads a token. It returns io.EOF if there is none.
func (l *gmlLexer) next() error {
	l.token, l.quoted = l.token[:0], false
	for comment := false; ; {
		c, err := l.r.ReadByte()
		switch {
		case err != nil:
			return err
		case c == '\n':
			l.line, comment = l.line+1, false
		case comment || c <= ' ':
		case c == '#':
			comment = true
		case c == '"':
			l.quoted = true
			return l.rest()
		default:
			if l.token = append(l.token, c); c == '[' || c == ']' {
				return nil
			}
			return l.rest()
		}
	}
}

// rest reads to the end of a word or a string.
func (l *gmlLexer) rest() error {
	for start := l.line; len(l.token) < source.MaxLine; {
		c, err := l.r.ReadByte()
		switch {
		case err == io.EOF && l.quoted:
			return l.job.Errorf(start,
				"a quote is not closed, so the file is truncated or a string holds a bare quote")
		case err == io.EOF || l.quoted && c == '"':
			return nil
		case err != nil:
			return err
		case !l.quoted && (c <= ' ' || c == '[' || c == ']' || c == '"'):
			return l.r.UnreadByte()
		case c == '\n':
			l.line++
		}
		l.token = append(l.token, c)
	}
	return l.job.Errorf(l.line, "a value is longer than the limit of %d MiB", source.MaxLine>>20)
}

func (l *gmlLexer) value() string {
	if l.quoted && bytes.IndexByte(l.token, '&') >= 0 {
		return entity.ReplaceAllStringFunc(string(l.token), html.UnescapeString)
	}
	return string(l.token)
}

// id returns the value with one spelling for each integer: in GML +2, 02 and 2.0 are all 2.
func (l *gmlLexer) id() string {
	digits, sign := bytes.TrimPrefix(l.token, []byte("+")), ""
	if bytes.HasPrefix(l.token, []byte("-")) {
		digits, sign = l.token[1:], "-"
	}
	if whole, fraction, _ := bytes.Cut(digits, []byte(".")); len(bytes.Trim(fraction, "0")) == 0 {
		digits = whole
	}
	number, ok := source.ParseDigits(digits)
	switch {
	case l.quoted || !ok:
		return l.value()
	case number == 0:
		return "0"
	}
	return sign + strconv.FormatUint(number, 10)
}

// gmlParser follows the nesting of key-value lists.
type gmlParser struct {
	gmlLexer
	wanted   []string
	visit    func(*element) error
	path     []string // the keys of the open lists
	current  element
	graphs   int
	directed bool
}

func scanGML(job *source.Job, r *text.Reader, wanted []string, visit func(*element) error) error {
	p := gmlParser{
		gmlLexer: gmlLexer{job: job, r: bufio.NewReader(r), line: 1},
		wanted:   wanted,
		visit:    visit,
	}
	p.current.attributes = map[string]string{}
	for {
		err := p.next()
		if err == io.EOF && len(p.path) == 0 && p.graphs > 0 {
			return nil
		}
		if err == nil {
			err = p.entry()
		}
		if err == io.EOF {
			return job.Errorf(p.line,
				"the file ends before its graph does, so it is truncated or is not GML")
		} else if err != nil {
			return err
		}
	}
}

// entry reads what the current token starts: the end of a list, or a key and its value.
func (p *gmlParser) entry() error {
	if p.is("]") && len(p.path) > 0 {
		closesElement := p.inElement()
		if p.path = p.path[:len(p.path)-1]; closesElement {
			return p.visit(&p.current)
		}
		return p.job.Ctx.Err()
	}
	if p.quoted || p.is("[") || p.is("]") || p.token[0] < 'A' || len(p.token) > source.MaxName {
		return p.job.Errorf(p.line, "a key was expected, not %s", source.Quote(p.token))
	}
	key := strings.ToLower(string(p.token))
	switch err := p.next(); {
	case err != nil:
		return err
	case p.is("]"):
		return p.job.Errorf(p.line, "the key %s has no value", source.Quote(key))
	case p.is("["):
		return p.open(key)
	}
	return p.assign(key)
}

func (p *gmlParser) inElement() bool {
	return len(p.path) == 2 && p.path[0] == "graph" && (p.path[1] == "node" || p.path[1] == "edge")
}

func (p *gmlParser) open(key string) error {
	p.path = append(p.path, key)
	switch {
	case len(p.path) > source.MaxNesting:
		return tooDeep(p.job, p.line)
	case len(p.path) == 1 && key == "graph":
		if p.graphs++; p.graphs > 1 {
			return secondGraph(p.job, p.line)
		}
	case p.inElement():
		clear(p.current.attributes)
		p.current = element{
			line:       p.line,
			isEdge:     key == "edge",
			undirected: !p.directed,
			attributes: p.current.attributes,
		}
	}
	return nil
}

func (p *gmlParser) assign(key string) error {
	if key == "directed" && len(p.path) == 1 {
		// The edges read so far were taken for undirected, which matters only if direction is kept.
		if p.directed = p.id() != "0"; p.directed && p.current.isEdge && p.job.Directed {
			return p.job.Errorf(p.line,
				"the graph says that it is directed only after its edges; move this line above "+
					"them")
		}
	}
	if !p.inElement() {
		return nil
	}
	switch isEdge := p.current.isEdge; {
	case key == "id" && !isEdge, key == "source" && isEdge:
		p.current.ids[0] = p.id()
	case key == "target" && isEdge:
		p.current.ids[1] = p.id()
	case slices.Contains(p.wanted, key):
		p.current.attributes[key] = p.value()
	}
	return nil
}
