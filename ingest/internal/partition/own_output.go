package partition

import (
	"regexp"
	"slices"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
)

// ownOutput knows the files that slm writes, in which a name may be anything: a comment marker, a
// heading or padding. Relabelled is true if the values are kept labels or confidences.
func ownOutput(
	env *source.Env, sample *text.Sample, opts Options,
) (t *table.Table, relabelled bool) {
	dialect := table.Dialect{Separator: '\t', Escapes: true, Verbatim: true}
	isCSV := ownHeader.Match(sample.Data)
	if isCSV {
		dialect = table.Dialect{Separator: ',', Verbatim: true}
	}
	t = table.Parse(sample, dialect, "")
	if !isCSV {
		t = withEscapes(table.ParseBy(env, sample, '\t', ""), true)
	}
	if t.Width < 2 || env.Separator != "" && env.Separator[0] != dialect.Separator ||
		env.Header != "" && isCSV != (env.Header == "yes") {
		return nil, false
	}
	if isCSV {
		t.TakeHeader()
	}
	t.Markers = table.Markers(env)
	for _, row := range t.Rows {
		// An empty first field is a heading of pandas.
		if len(row.Fields) != t.Width || row.Fields[0] == "" {
			return nil, false
		}
		notPlain := func(field string) bool { return !isPlain([]byte(field)) }
		relabelled = relabelled || slices.ContainsFunc(row.Fields[1:], notPlain)
	}
	if relabelled && !confirmed(t, opts) {
		return nil, false
	}
	return t, relabelled
}

// confirmed reports whether the graph has the names in the first column just as they stand.
// Anyone's table may have words for labels, so only then is it read as strictly as slm's own. Ids
// need no such care.
func confirmed(t *table.Table, opts Options) bool {
	names := table.Profile(t.Rows, 0)
	headed := t.Header == nil && (!mostAreNodes(names.Values[:1], opts.IsNode) ||
		isHeader(t.Rows[0].Fields, t.Rows[1:], opts))
	return !headed && names.Integers() < len(names.Values) &&
		mostAreNodes(names.Values, opts.IsNode)
}

var ownHeader = regexp.MustCompile(`^node,(community\n|community,community_|confidence\n)`)
