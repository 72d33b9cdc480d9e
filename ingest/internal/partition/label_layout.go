package partition

import (
	"bytes"
	"slices"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
)

// The headings of a table of labels, the likeliest first. Those in eitherNames leave it to the
// values whether they are titles or categories.
var (
	titleNames = []string{"title", "displayname", "papertitle", "pagetitle", "articletitle",
		"headline", "caption", "description", "text", "abstract"}
	categoryNames = []string{"category", "categories", "field", "subject", "topic", "class",
		"department", "celltype", "genre", "tag", "type", "group", "venue", "journal"}
	eitherNames = []string{"label", "name"}
)

// sampleText finds the separator and the header. Titles hold commas and spaces of their own, so
// the width of the rows says little. The right separator is the one that sets nodes apart.
func (l *LabelFile) sampleText(env *source.Env, sample *text.Sample) (*table.Table, error) {
	f := l.file
	if bytes.IndexByte(sample.Data, 0) >= 0 {
		return nil, f.job.Errorf(0, "this is neither text nor Parquet: %s", labelsAre)
	}
	var best *table.Table
	bestScore := -1
	for _, t := range readings(env, sample) {
		t.Admit(func(row table.Row) bool { return slices.ContainsFunc(row.Fields, l.isNode) })
		_, score := l.bestForNodes(t)
		// A file of all the world's titles may start with none of the graph's.
		if score *= 2; mostlySplit(t) {
			score++
		}
		if score > bestScore {
			best, bestScore = t, score
		}
	}
	l.findHeader(env, best)
	return best, best.CheckDisplay()
}

// readings splits a sample in each way that it may be meant, the likeliest first.
func readings(env *source.Env, sample *text.Sample) (tables []*table.Table) {
	separators, markers := []byte("\t,;|"), table.Markers(env)
	if env.Separator != "" {
		separators = []byte(env.Separator[:1])
	}
	for _, separator := range separators {
		t := table.ParseBy(env, sample, separator, markers)
		// If some rows are wider than the first, its last field holds bare separators.
		if len(t.Rows) > 0 && !t.Regular() && len(t.Rows[0].Fields) > 1 && separator != '\t' {
			t.Limit = narrowest(t.Rows)
			t = table.Parse(sample, t.Dialect, markers)
		}
		tables = append(tables, t)
	}
	if env.Separator != "" {
		return tables
	}
	if t := table.SniffStyle(env, sample); t != nil && t.Style == table.Ruled {
		return []*table.Table{t}
	}
	// R quotes its titles. SNAP writes an id, a space and then the rest of the line.
	t := table.ParseBy(env, sample, table.Space, markers)
	if !t.Regular() || !t.QuotesAllText() {
		rest := table.Dialect{Separator: table.Space, Quotes: table.Literal, Limit: 2}
		t = table.Parse(sample, rest, markers)
	}
	return append(tables, t)
}

// narrowest returns the fewest fields in a row that has several.
func narrowest(rows []table.Row) int {
	width := source.MaxColumns
	for _, row := range rows {
		if len(row.Fields) > 1 {
			width = min(width, len(row.Fields))
		}
	}
	return width
}

func mostlySplit(t *table.Table) bool {
	split := 0
	for _, row := range t.Rows {
		if len(row.Fields) > 1 {
			split++
		}
	}
	return split > 0 && 10*split >= 9*len(t.Rows)
}

func (l *LabelFile) isNode(name string) bool { return l.file.opts.IsNode([]byte(name)) }

// nodesIn counts the different nodes in a column of the sample.
func (l *LabelFile) nodesIn(t *table.Table, column int) int {
	names := slices.Compact(slices.Sorted(slices.Values(table.Profile(t.Rows, column).Values)))
	return len(slices.DeleteFunc(names, func(name string) bool { return !l.isNode(name) }))
}

// bestForNodes returns the first of the columns with the most nodes, and their number.
func (l *LabelFile) bestForNodes(t *table.Table) (best, most int) {
	for column := 0; column < min(t.Width, 64) && t.Width > 1; column++ {
		if nodes := l.nodesIn(t, column); nodes > most {
			best, most = column, nodes
		}
	}
	return best, most
}

// findHeader never takes a row that starts with a node for the header, whatever its title, unless
// it is the numbers that pandas writes above unnamed columns.
func (l *LabelFile) findHeader(env *source.Env, t *table.Table) {
	headings := slices.Concat(titleNames, categoryNames, eitherNames, nodeNames)
	known := func(fields []string, below []table.Row) bool {
		isHeading := func(field string) bool { return slices.Contains(headings, table.Normal(field)) }
		return isHeader(fields, below, l.file.opts) ||
			slices.ContainsFunc(fields, isHeading) && !slices.ContainsFunc(fields, table.IsNumber)
	}
	if len(t.Rows) == 0 {
		return
	}
	column, nodes := l.bestForNodes(t)
	first := t.Rows[0].Fields
	switch hasNode := column < len(first) && l.isNode(first[column]); {
	case env.Header != "" || !hasNode:
		t.FindHeader(env, known)
	case table.IsGeneric(first) && known(first, t.Rows[1:]):
		t.TakeHeader()
	}
	if len(t.Rows) > 0 {
		first = t.Rows[0].Fields // a caption may have been taken away
	}
	// Words above a column of nothing but nodes are its heading.
	if t.Header == nil && env.Header == "" && nodes >= len(t.Rows)-1 && len(first) == t.Width &&
		!l.isNode(first[column]) && !slices.ContainsFunc(first, table.IsNumber) &&
		!strings.ContainsAny(first[column], "0123456789./") {
		t.TakeHeader()
	}
	t.FindCommentHeader(env, known)
}

func (l *LabelFile) chooseColumns(env *source.Env) (err error) {
	f := l.file
	if f.node = l.guessNode(); f.opts.NodeColumn != "" {
		if f.node, err = f.Column("the node column", f.opts.NodeColumn); err != nil {
			return err
		}
	}
	l.title, l.category = l.firstHeaded(false), l.firstHeaded(true)
	chosen := none
	if f.opts.Column != "" {
		if chosen, err = f.Column("the label column", f.opts.Column); err != nil {
			return err
		}
	} else if l.title == none && l.category == none {
		chosen = l.guessLabel()
	}
	switch {
	case chosen == f.node:
		return f.job.Errorf(0, "%s cannot hold both the nodes and their labels", f.Describe(chosen))
	case chosen == none:
	case l.holdsCategories(chosen):
		l.category = chosen
	default:
		l.title, l.category = chosen, none
	}
	l.limitFields()
	if f.Width > 2 && f.opts.Column == "" {
		env.Notef("%s: took %s", f.job.File, l.describe())
	}
	return nil
}

// limitFields makes a bare separator in the last column harmless, if that is a label.
func (l *LabelFile) limitFields() {
	if f := l.file; f.Style == table.Delimited && max(l.title, l.category) == f.Width-1 {
		f.Limit = f.Width
	}
}

// guessNode prefers a column with a fitting heading to one with a few more nodes, since the row
// numbers of a data frame are often ids of the graph too.
func (l *LabelFile) guessNode() int {
	t := l.file.Table
	best, most := l.bestForNodes(t)
	for column, heading := range t.Header {
		heading = table.Normal(heading)
		fits := slices.Contains(nodeNames, heading) || strings.HasSuffix(heading, "id")
		if fits && 2*l.nodesIn(t, column) >= most {
			return column
		}
	}
	if best == 0 && t.Width > 2 && t.Header != nil && t.Header[0] == "" &&
		2*l.nodesIn(t, 1) >= most && table.Profile(t.Rows, 0).Sequence {
		return 1
	}
	return best
}

// firstHeaded returns the column with the likeliest heading for categories, or for titles.
func (l *LabelFile) firstHeaded(categories bool) int {
	for _, name := range slices.Concat(titleNames, categoryNames, eitherNames) {
		column := l.file.Named(name)
		if column != none && column != l.file.node && l.holdsCategories(column) == categories {
			return column
		}
	}
	return none
}

// guessLabel takes the first column of text, or else the one after the nodes.
func (l *LabelFile) guessLabel() int {
	f := l.file
	for column := range f.Width {
		values := table.Profile(f.Rows, column)
		if column != f.node && values.Kind == table.Text && !(values.Coded && values.Distinct &&
			!strings.Contains(strings.Join(values.Values, ""), " ")) { // a key, such as a DOI
			return column
		}
	}
	return (f.node + 1) % f.Width
}

// holdsCategories goes by the heading, or else by whether the values are numbers or repeat.
func (l *LabelFile) holdsCategories(column int) bool {
	f := l.file
	if column < len(f.Header) {
		heading := table.Normal(f.Header[column])
		if isTitle := slices.Contains(titleNames, heading); isTitle ||
			slices.Contains(categoryNames, heading) {
			return !isTitle
		}
	}
	rows := slices.DeleteFunc(slices.Clone(f.Rows), func(row table.Row) bool {
		return column >= len(row.Fields) || present([]byte(row.Fields[column])) == nil
	})
	values := table.Profile(rows, column)
	return len(rows) > 0 && (values.Numeric() || 4*values.Different <= 3*len(rows))
}

func (l *LabelFile) describe() string {
	f := l.file
	parts := []string{"nodes from " + f.Describe(f.node)}
	if l.HasTitles() {
		parts = append(parts, "titles from "+f.Describe(l.title))
	}
	if l.HasCategories() {
		parts = append(parts, "categories from "+f.Describe(l.category))
	}
	return strings.Join(parts, ", ")
}
