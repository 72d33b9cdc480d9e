package jsonl

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
)

// Detection looks at the first records, and at so many of their fields. Some objects are maps with
// keys of their own in every record, as OpenAlex's abstracts are.
const (
	sampleRecords = 1000
	sampleBytes   = 1 << 20
	topFields     = 256
	nestedFields  = 256
	fieldsInOne   = 32 // of a nested object
)

// sample is the first records as a table, with a column for each field that holds no others.
type sample struct {
	*table.Table
	paths  []path // by column
	lists  []bool // by column: some record has a list there
	whole  bool   // no records follow
	broken error  // the first line that is no record
}

// sampler gathers a sample.
type sampler struct {
	parser
	options []string // the fields that the user named, which always get a column
	nested  int
	rows    []map[*field]string
	lists   map[*field]bool
}

var errSampled = errors.New("the sample is full")

// takeSample reads the first records of a file that keep, unless it is nil, accepts.
func takeSample(
	ctx context.Context, env *source.Env, f *unpack.File, keep func(line []byte) bool,
) (*sample, error) {
	r, err := text.Peek(env, f)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	s := &sampler{lists: map[*field]bool{}}
	s.options, s.discover = []string{env.Source, env.Target, env.Weight, env.NodeWeight}, s.admit
	var broken error
	size, chunks := 0, text.Chunker{Job: env.Survey(ctx, f.Name), Reader: r, Line: 1}
	for chunk := (text.Chunk{}); err == nil; {
		chunk, err = chunks.Next(chunk.Data)
		for line := range bytes.Lines(chunk.Data) {
			if size >= sampleBytes || len(s.rows) == sampleRecords {
				err = errSampled
				break
			}
			if chunk.Line++; keep != nil && !keep(line) {
				continue
			}
			size += len(line)
			if cause := s.add(line); cause != nil && cause != errBlank && broken == nil {
				broken = &source.Error{File: f.Name, Line: chunk.Line - 1, Cause: cause.Error(),
					Text: source.Quote(text.TrimLineEnd(line))}
			}
		}
	}
	if err != io.EOF && err != errSampled {
		return nil, err
	}
	t := s.table(f.Name)
	t.whole, t.broken = err == io.EOF, broken
	return t, nil
}

func (s *sampler) admit(parent *field, key []byte) *field {
	name := append(slices.Clone(parent.path), string(key)).String()
	named := slices.ContainsFunc(s.options, func(option string) bool {
		return text.HasPrefixFold([]byte(option+"."), name+".")
	})
	switch {
	case named && len(s.root.wanted) < 2*(topFields+nestedFields):
	case parent == &s.root && len(parent.children) < topFields:
	case parent != &s.root && len(parent.children) < fieldsInOne && s.nested < nestedFields:
		s.nested++
	default:
		return nil
	}
	// Each field is wanted only by itself, since any may turn out to hold others.
	child := parent.addChild(string(key))
	child.wanted, s.root.wanted = []*field{child}, append(s.root.wanted, child)
	return child
}

func (s *sampler) add(line []byte) error {
	if _, err := s.parse(line); err != nil {
		return err
	}
	row := map[*field]string{}
	for _, f := range s.root.wanted {
		if s.lists[f] = s.lists[f] || f.listed; len(f.values) > 0 && !f.values[0].isNull() {
			written := f.values[0].text(&s.key)
			row[f] = string(written[:min(len(written), 256)])
		}
	}
	s.rows = append(s.rows, row)
	return nil
}

// table puts the fields of the record itself before those that are nested.
func (s *sampler) table(file string) *sample {
	t := &sample{Table: &table.Table{
		Sample: &text.Sample{File: file}, Dialect: table.Dialect{Separator: '\t'},
		Header: []string{}, Rows: make([]table.Row, len(s.rows)),
	}}
	for queue := slices.Clone(s.root.children); len(queue) > 0; queue = queue[1:] {
		f := queue[0]
		for _, child := range f.children {
			s.lists[child], queue = s.lists[child] || s.lists[f], append(queue, child)
		}
		if len(f.children) > 0 {
			continue
		}
		t.addColumn(f.path, s.lists[f])
		for i, row := range s.rows {
			if t.Rows[i].Fields = append(t.Rows[i].Fields, row[f]); s.lists[f] {
				t.Rows[i].Fields[t.Width-1] = fmt.Sprint("list ", i) // so that it is no weight
			}
		}
	}
	return t
}

func (t *sample) addColumn(p path, list bool) {
	t.Header, t.paths, t.lists = append(t.Header, p.String()), append(t.paths, p), append(t.lists, list)
	t.Width++
}

// pathOf returns nil for a negative column.
func (t *sample) pathOf(column int) path {
	if column < 0 {
		return nil
	}
	return t.paths[column]
}

// expect makes sure that a flag names a column. A field that the first records lack may come later.
func (t *sample) expect(env *source.Env, flag, name string) error {
	if _, err := t.Column(flag, name); err == nil || !source.Chosen(name) {
		return nil
	}
	for _, inner := range t.Header {
		if text.HasPrefixFold([]byte(inner), name+".") {
			return source.Errorf(t.Sample.File, 0, "%s %s holds objects; name a field in them, "+
				"such as %s", flag, source.Quote(name), source.Quote(inner))
		}
	}
	if t.whole {
		return source.Errorf(t.Sample.File, 0, "%s %s names no field; %s", flag,
			source.Quote(name), t.listFields())
	}
	env.Notef("%s: "+flag+" %s names no field of the first records, but later ones may have it; %s",
		t.Sample.File, source.Quote(name), t.listFields())
	t.addColumn(strings.Split(name, "."), false)
	return nil
}

func (t *sample) listFields() string {
	const most = 12
	names := make([]string, min(t.Width, most))
	for i := range names {
		names[i] = source.Quote(t.Header[i])
	}
	if t.Width == 0 {
		return "there are no fields"
	} else if t.Width > most {
		names = append(names, fmt.Sprintf("and %d more", t.Width-most))
	}
	return "the fields are " + strings.Join(names, ", ")
}
