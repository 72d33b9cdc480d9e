package markup

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/text"
)

var (
	graphMLRoot    = regexp.MustCompile(`<(\w+:)?graphml[\s>]`)
	xmlDeclaration = regexp.MustCompile(`^\s*<\?xml\s[^>]*>`)
	xmlVersion     = regexp.MustCompile(`(version=["'])1\.\d+`)
	spacedEquals   = regexp.MustCompile(`[ \t]*=[ \t]*`)
)

// withPlainDeclaration rewrites the XML declaration for Go's decoder, which refuses version 1.1 and
// overlooks an encoding with spaces around its equals sign. Version 1.1 only allows more
// characters.
func withPlainDeclaration(r io.Reader) (io.Reader, error) {
	const longest = 1 << 10
	head, err := io.ReadAll(io.LimitReader(r, longest))
	head = xmlDeclaration.ReplaceAllFunc(head, func(declaration []byte) []byte {
		declaration = spacedEquals.ReplaceAll(declaration, []byte("="))
		return xmlVersion.ReplaceAll(declaration, []byte("${1}1.0"))
	})
	return io.MultiReader(bytes.NewReader(head), r), err
}

// IsGraphML reports whether a file is XML with a graphml element near its start.
func IsGraphML(sample *text.Sample) bool {
	return bytes.HasPrefix(sample.FirstLine(""), []byte("<")) && graphMLRoot.Match(sample.Data)
}

// tokenLimit fails when too much is read for one token, which the XML decoder would hold whole.
type tokenLimit struct {
	io.Reader
	job  *source.Job
	used int
}

func (t *tokenLimit) Read(p []byte) (int, error) {
	if t.used > source.MaxLine {
		return 0, t.job.Errorf(0, "a tag or a value is longer than the limit of %d MiB",
			source.MaxLine>>20)
	}
	if err := t.job.Ctx.Err(); err != nil {
		return 0, err
	}
	n, err := t.Reader.Read(p)
	t.used += n
	return n, err
}

// graphMLKey is a declared attribute.
type graphMLKey struct{ name, domain string }

// graphMLFrame is an open XML element.
type graphMLFrame struct {
	tag        string
	element    *element   // the innermost node or edge
	key        graphMLKey // of a key, default or data element, if it is wanted
	undirected bool       // the default of the innermost graph
}

type graphMLParser struct {
	job      *source.Job
	decoder  *xml.Decoder
	wanted   []string
	visit    func(*element) error
	keys     map[string]graphMLKey
	defaults map[string]map[string]string // by node or edge, then by name
	stack    []graphMLFrame
	value    []byte
	graphs   int
}

func scanGraphML(
	job *source.Job, r *text.Reader, wanted []string, visit func(*element) error,
) error {
	document, err := withPlainDeclaration(r)
	if err != nil {
		return err
	}
	limit := &tokenLimit{Reader: document, job: job}
	p := graphMLParser{
		job:      job,
		decoder:  xml.NewDecoder(limit),
		wanted:   wanted,
		visit:    visit,
		keys:     map[string]graphMLKey{},
		defaults: map[string]map[string]string{"node": {}, "edge": {}},
		stack:    []graphMLFrame{{}},
	}
	p.decoder.CharsetReader = func(name string, input io.Reader) (io.Reader, error) {
		from, err := text.Encoding(name)
		// The text is converted already if it had a mark, and cannot be UTF-16 if its declaration
		// was legible.
		if r.Encoding != "" || text.HasPrefixFold([]byte(name), "utf") || from == nil {
			return input, err
		}
		return from.NewDecoder().Reader(input), nil
	}
	for {
		token, err := p.decoder.Token()
		if err == io.EOF && p.graphs > 0 {
			return nil
		} else if err != nil {
			return p.explain(err)
		}
		if err := p.token(token); err != nil {
			return err
		}
		limit.used = len(p.value)
	}
}

func (p *graphMLParser) line() int64 {
	line, _ := p.decoder.InputPos()
	return int64(line)
}

func (p *graphMLParser) explain(err error) error {
	var syntax *xml.SyntaxError
	switch {
	case errors.Is(err, source.ErrInput) || p.job.Ctx.Err() != nil:
		return err
	case err == io.EOF:
		return p.job.Errorf(0, "there is no graph element, so this is not GraphML")
	case errors.As(err, &syntax) && strings.Contains(syntax.Msg, "EOF"):
		return p.job.Errorf(p.line(), "the file ends inside an element, so it is truncated")
	case syntax != nil && strings.Contains(syntax.Msg, "UTF-8"):
		return p.job.Errorf(p.line(),
			"the text is not the UTF-8 that it should be; pass --encoding, for example "+
				"windows-1252")
	}
	return p.job.Errorf(p.line(), "the XML is malformed: %s", source.Quote(err.Error()))
}

func (p *graphMLParser) token(token xml.Token) error {
	top := p.stack[len(p.stack)-1]
	switch token := token.(type) {
	case xml.StartElement:
		return p.start(token, top)
	case xml.CharData:
		if top.key.name != "" && top.tag != "key" {
			p.value = append(p.value, token...)
		}
	case xml.EndElement:
		p.stack = p.stack[:len(p.stack)-1]
		return p.end(top)
	}
	return nil
}

func attribute(tag xml.StartElement, name string) string {
	if i := slices.IndexFunc(tag.Attr, func(a xml.Attr) bool { return a.Name.Local == name }); i >= 0 {
		return tag.Attr[i].Value
	}
	return ""
}

func (p *graphMLParser) start(tag xml.StartElement, parent graphMLFrame) error {
	if len(p.stack) > source.MaxNesting {
		return tooDeep(p.job, p.line())
	}
	frame := graphMLFrame{
		tag:        tag.Name.Local,
		element:    parent.element,
		undirected: parent.undirected,
	}
	switch parent.tag + "/" + frame.tag {
	case "graphml/key":
		frame.key = p.declareKey(tag)
	case "key/default":
		frame.key = parent.key
	case "graphml/graph", "node/graph", "edge/graph": // nested graphs are flattened
		if parent.tag == "graphml" {
			if p.graphs++; p.graphs > 1 {
				return secondGraph(p.job, p.line())
			}
		}
		frame.undirected = attribute(tag, "edgedefault") != "directed"
	case "graph/node", "graph/edge":
		frame.element = p.newElement(tag, frame.undirected)
	case "node/data", "edge/data":
		frame.key = p.keyOf(attribute(tag, "key"))
	case "graph/hyperedge":
		return p.job.Errorf(p.line(), "slm does not read hyperedges; save them as plain edges")
	case "/graphml":
	default:
		frame.tag = "other" // such as a drawing program's, whose content may use any tag
	}
	p.stack = append(p.stack, frame)
	return nil
}

func (p *graphMLParser) declareKey(tag xml.StartElement) graphMLKey {
	id := attribute(tag, "id")
	key := graphMLKey{strings.ToLower(attribute(tag, "attr.name")), attribute(tag, "for")}
	if key.name == "" {
		key.name = strings.ToLower(id)
	}
	if !slices.Contains(p.wanted, key.name) {
		key = graphMLKey{}
	}
	if len(p.keys) < source.MaxColumns && len(id) < 256 {
		p.keys[id] = key
	}
	return key
}

// keyOf takes an undeclared key for its own name, as files written by hand mean it.
func (p *graphMLParser) keyOf(id string) graphMLKey {
	key, declared := p.keys[id]
	if name := strings.ToLower(id); !declared && slices.Contains(p.wanted, name) {
		key.name = name
	}
	return key
}

func (p *graphMLParser) newElement(tag xml.StartElement, undirected bool) *element {
	e := &element{
		line:       p.line(),
		attributes: maps.Clone(p.defaults[tag.Name.Local]),
		ids:        [2]string{attribute(tag, "id")},
	}
	if e.isEdge = tag.Name.Local == "edge"; e.isEdge {
		e.ids = [2]string{attribute(tag, "source"), attribute(tag, "target")}
		if directed := attribute(tag, "directed"); directed != "" {
			undirected = directed == "false" || directed == "0"
		}
		e.undirected = undirected
	}
	return e
}

func (p *graphMLParser) end(frame graphMLFrame) error {
	switch {
	case frame.tag == "node" || frame.tag == "edge":
		return p.visit(frame.element)
	case frame.key.name == "" || frame.tag == "key":
		return nil
	case frame.tag == "data":
		frame.element.attributes[frame.key.name] = string(p.value)
	default:
		for domain, defaults := range p.defaults {
			if frame.key.domain == domain || frame.key.domain == "all" || frame.key.domain == "" {
				defaults[frame.key.name] = string(p.value)
			}
		}
	}
	p.value = p.value[:0]
	return nil
}
