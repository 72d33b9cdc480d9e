package jsonl

import (
	"bytes"
	"context"
	"slices"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/unpack"
)

var apocWeight = path{"properties", "weight"}

// isAPOC knows an export of Neo4j's APOC, whose records are
//
//	{"type":"node","id":"0","labels":[...],"properties":{...}}
//	{"type":"relationship","id":"0","properties":{...},"start":{"id":"0",...},"end":{"id":"1",...}}
func (t *sample) isAPOC(env *source.Env) bool {
	kinds := slices.Index(t.Header, "type")
	if kinds < 0 || len(t.Rows) == 0 {
		return false
	}
	isNode := func(row table.Row) bool { return row.Fields[kinds] == "node" }
	hasEnds := slices.Contains(t.Header, "start.id") && slices.Contains(t.Header, "end.id")
	if !hasEnds && table.HasNames(t.Header, env.Target) { // the nodes themselves hold the edges
		return false
	}
	return !slices.ContainsFunc(t.Rows, func(row table.Row) bool {
		return !isNode(row) && (!hasEnds || row.Fields[kinds] != "relationship")
	}) && (hasEnds || slices.Contains(t.Header, "id"))
}

// chooseForAPOC reads on to the first relationships, which follow all the nodes.
func (e *Edges) chooseForAPOC(
	ctx context.Context, env *source.Env, first *sample, files []*unpack.File,
) (err error) {
	e.kind, e.source, e.target = path{"type"}, path{"start", "id"}, path{"end", "id"}
	var t *sample
	for _, f := range files {
		if !first.whole {
			if err := f.Spool(); err != nil {
				return err
			}
		}
		if t, err = takeSample(ctx, env, f, notNode()); err != nil || len(t.Rows) > 0 {
			break
		}
	}
	if err != nil {
		return err
	}
	t.whole = t.whole && len(files) == 1
	if err := t.expectAll(env); err != nil {
		return err
	}
	if env.Weight == "" && table.Profile(t.Rows, t.columnOf(apocWeight)).Numeric() {
		e.weight = apocWeight
	}
	for chosen, option := range map[*path]string{
		&e.source: env.Source, &e.target: env.Target, &e.weight: env.Weight,
	} {
		if column, err := t.Column("", option); source.Chosen(option) && err == nil {
			*chosen = t.paths[column]
		}
	}
	if len(e.source) > 1 && slices.Equal(e.source[1:], e.target[1:]) {
		e.node = e.source[1:]
	}
	e.shape.Names = !table.Profile(t.Rows, t.columnOf(e.source)).Numeric()
	return nil
}

// columnOf returns a column past the last, which has no values, for a path that has none.
func (t *sample) columnOf(p path) int {
	if column := slices.Index(t.Header, p.String()); column >= 0 {
		return column
	}
	return t.Width
}

func notNode() func(line []byte) bool {
	p := &parser{}
	kind := p.want(path{"type"})
	return func(line []byte) bool {
		_, err := p.parse(line)
		return err == nil && !isNode(kind)
	}
}

func isNode(kind *field) bool {
	return len(kind.values) == 1 && bytes.Equal(kind.values[0], []byte(`"node"`))
}
