// Package jsonl reads edges and vertices from JSON Lines, an object on each line, on all cores.
// Fields are chosen as the columns of a table are, and a nested one is named with dots.
//
// Every line is checked to its end, but only the chosen fields are decoded. That is several times
// as fast as encoding/json, to which a fuzz test holds the results.
//
// Memory: a sample for detection, then two chunks and a batch per worker.
package jsonl

import (
	"bytes"
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/slm/slm/ingest/internal/edgelist"
	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
)

var objectStart = regexp.MustCompile(`^\{[ \t]*"`)

// Is reports whether the first line of a file starts a JSON object and has its first key. Below a
// line that does not, such as a title or the end of a record that was cut, most must be objects.
func Is(sample *text.Sample) bool {
	if line := sample.FirstLine("#%"); objectStart.Match(line[:min(len(line), 64)]) {
		return true
	}
	const enough = 8
	p, objects, others := &parser{}, 0, 0
	for line := range bytes.Lines(sample.Data) {
		if _, err := p.parse(append(slices.Clip(line), '\n')); err == nil {
			objects++
		} else if err != errBlank {
			others++
		}
		if objects+others == enough {
			break
		}
	}
	return objects > others
}

// OtherJSON says how to make JSON Lines of a file that is JSON in another form, and is otherwise "".
func OtherJSON(sample *text.Sample) string {
	switch line := sample.FirstLine("#%"); {
	case bytes.HasPrefix(line, []byte("[{")) || string(line) == "[":
		return "this is a JSON array, and slm reads one object on each line: jq -c '.[]'"
	case string(line) == "{":
		return "this is JSON over many lines, and slm reads one object on each: jq -c . joins " +
			"them, and jq -c '.links[]' takes them from a list"
	}
	return ""
}

// Edges is an input of JSON Lines with an edge, or a node and its targets, on each.
type Edges struct {
	source, target, weight path
	// optional says that a record with no target is a node: one with no list of references, or a
	// citation of a paper that the publisher could not identify.
	optional, list bool
	// In an export of APOC, kind tells nodes from relationships, and node is the id of the former.
	kind, node path

	shape source.Shape
}

// HoldsEdges reports whether the first records of a file name the ends of an edge.
func HoldsEdges(ctx context.Context, env *source.Env, f *unpack.File) bool {
	t, err := takeSample(ctx, env, f, nil)
	return err == nil && (t.isAPOC(env) || t.namesEnds(env))
}

func (t *sample) namesEnds(env *source.Env) bool {
	return edgelist.TableContents(env, t.Table).NamesEnds || edgelist.IsOpenAlex(t.Table)
}

// Detect chooses the fields by the first of the files.
func Detect(ctx context.Context, env *source.Env, files []*unpack.File) (*Edges, error) {
	t, err := takeSample(ctx, env, files[0], nil)
	if err != nil {
		return nil, err
	} else if len(t.Rows) == 0 && t.broken != nil {
		return nil, t.broken
	}
	t.whole = t.whole && len(files) == 1
	e, publisher := &Edges{}, ""
	e.shape.Format = source.JSONLines
	if t.isAPOC(env) {
		publisher, err = "Neo4j's APOC export", e.chooseForAPOC(ctx, env, t, files)
	} else {
		publisher, err = e.choose(env, t)
	}
	e.describe(publisher)
	if e.weight == nil && env.Weight == "" { // it is watched for, in case later records have it
		if e.weight = (path{"weight"}); e.kind != nil {
			e.weight = apocWeight
		}
	}
	return e, err
}

func (e *Edges) choose(env *source.Env, t *sample) (publisher string, err error) {
	if err := t.expectAll(env); err != nil {
		return "", err
	}
	citing, cited := t.Named("citingcorpusid"), t.Named("citedcorpusid")
	c := edgelist.Columns{Source: citing, Target: cited, Weight: -1}
	if min(citing, cited) < 0 || env.Source != "" || env.Target != "" || source.Chosen(env.Weight) {
		if c, err = t.chooseColumns(env); err != nil {
			return "", err
		}
	}
	e.source, e.target, e.weight = t.paths[c.Source], t.paths[c.Target], t.pathOf(c.Weight)
	targets := table.Profile(t.Rows, c.Target)
	// Where the first records show no target at all, they may be those with no list.
	e.list = t.lists[c.Target] || targets.Kind == table.Empty && c.Target != cited
	e.optional = e.list || c.Target == cited
	e.shape.Names = !table.Profile(t.Rows, c.Source).Numeric() || !e.optional && !targets.Numeric()
	switch {
	case c.Target == cited:
		publisher = "Semantic Scholar citations"
	case e.list && e.target.String() == "referenced_works":
		publisher = "OpenAlex works"
	}
	return publisher, nil
}

func (t *sample) expectAll(env *source.Env) error {
	flags := []string{"--source", "--target", "--weight"}
	for i, name := range []string{env.Source, env.Target, env.Weight} {
		if err := t.expect(env, flags[i], name); err != nil {
			return err
		}
	}
	return nil
}

// chooseColumns does not guess among more than two fields, whose order seldom means anything.
func (t *sample) chooseColumns(env *source.Env) (c edgelist.Columns, err error) {
	file := t.Sample.File
	named := env.Target != "" && (env.Source != "" || t.Named("id") >= 0)
	if !named && t.Width != 2 && !t.namesEnds(&source.Env{}) {
		return c, source.Errorf(file, 0, "no fields of the JSON are known as the ends of an edge; "+
			"name them with --source and --target; %s", t.listFields())
	}
	if !named && t.isKeyedByRow() {
		return c, source.Errorf(file, 0, "this is one JSON object, and not one for each edge; "+
			`from pandas, save with df.to_json(path, orient="records", lines=True)`)
	}
	isList := func(column int) bool { return t.lists[column] }
	if c, err = edgelist.ChooseAmongLists(env, t.Table, isList); err != nil {
		return c, err
	}
	switch from := t.paths[c.Source]; {
	case t.lists[c.Source] && len(from) > 1:
		err = source.Errorf(file, 0, "%s lies in a list, and only the target may; put each edge "+
			"on a line of its own: jq -c '.[%s][]'", source.Quote(from.String()), source.Quote(from[0]))
	case t.lists[c.Source]:
		err = source.Errorf(file, 0, "%s holds lists, and only the target may; choose the fields "+
			"with --source and --target", source.Quote(from.String()))
	}
	return c, err
}

// isKeyedByRow knows what pandas writes by default, {"source":{"0":1,"1":2},"target":{...}}, whose
// first row would pass for a record.
func (t *sample) isKeyedByRow() bool {
	return len(t.Rows) == 1 && t.whole && !slices.Contains(t.lists, true) &&
		!slices.ContainsFunc(t.paths, func(p path) bool { return len(p) != 2 || p[1] == "id" })
}

func (e *Edges) describe(publisher string) {
	parts := []string{
		"JSON Lines", publisher, "source " + source.Quote(e.source.String()),
		"target " + source.Quote(e.target.String()), "unweighted",
	}
	if e.list {
		parts[3] = "targets in the list " + source.Quote(e.target.String())
	}
	if e.shape.Weighted = e.weight != nil; e.shape.Weighted {
		parts[4] = "weight " + source.Quote(e.weight.String())
	}
	parts = slices.DeleteFunc(parts, func(part string) bool { return part == "" })
	e.shape.Description = strings.Join(parts, ", ")
}

// Shape describes the input.
func (e *Edges) Shape() source.Shape { return e.shape }
