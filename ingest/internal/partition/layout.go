package partition

import (
	"slices"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
)

const none = -1

var (
	nodeNames = []string{"node", "nodeid", "id", "name", "nodename", "vertex", "vertexid",
		"barcode", "cell"}
	labelNames = []string{"community", "communityid", "cluster", "clusterid", "modularityclass",
		"membership", "partition", "module", "moduleid", "comm", "leiden", "louvain",
		"seuratclusters", "group", "block", "class", "label"}
)

// layout is how to read the rows of a partition file.
type layout struct {
	*table.Table
	node, label   int   // columns; node is none if the rows list labels in node order
	levels        int   // in the file, whichever of them is read
	declared      int64 // rows, or none
	relabelled    bool  // the file is as slm writes it, but its labels are not plain numbers
	numericLabels bool
	integerLabels bool
	numericNodes  bool
}

func detect(env *source.Env, sample *text.Sample, opts Options) (*layout, error) {
	if l := pajek(sample); l != nil {
		return l, l.chooseColumns(env, opts, true)
	}
	t, relabelled := ownOutput(env, sample, opts)
	if t == nil {
		t = foreign(env, sample, opts)
	}
	if err := t.CheckDisplay(); err != nil {
		return nil, err
	}
	l, err := newLayout(env, t, opts, false)
	if err == nil {
		l.relabelled = relabelled
	}
	return l, err
}

// newLayout chooses the columns of a table. One that is unnamed has no column of nodes.
func newLayout(env *source.Env, t *table.Table, opts Options, unnamed bool) (*layout, error) {
	if isChanges(t) && opts.Column == "" {
		return nil, source.Errorf(t.Sample.File, 0, "is a table of changes, with a row for each "+
			"community; the partition is the file that slm cluster -o wrote")
	}
	l := &layout{Table: t, declared: none}
	if err := l.chooseColumns(env, opts, unnamed); err != nil {
		return nil, err
	}
	labels := table.Profile(t.Rows, l.label)
	l.numericLabels, l.integerLabels = labels.Numeric(), labels.Numeric() && labels.Fractions() == 0
	l.numericNodes = l.node != none && table.Profile(t.Rows, l.node).Uniform
	return l, nil
}

// pajek knows a .clu file: *Vertices and their number, then a label per line.
func pajek(sample *text.Sample) *layout {
	if !slices.Contains(sample.Data, '*') { // spares most files a parse, while no other core has work
		return nil
	}
	t := table.Parse(sample, table.Dialect{Separator: table.Space}, "%")
	if len(t.Rows) > 0 && text.HasPrefixFold(t.Rows[0].Raw, "*partition") {
		t.Rows = t.Rows[1:]
	}
	if len(t.Rows) < 2 || len(t.Rows[0].Fields) < 2 ||
		!strings.EqualFold(t.Rows[0].Fields[0], "*vertices") {
		return nil
	}
	count, ok := source.ParseDigits([]byte(t.Rows[0].Fields[1]))
	if !ok || len(t.Rows[1].Fields) != 1 {
		return nil
	}
	t.StartAfter(t.Rows[0])
	t.Rows, t.Width = t.Rows[1:], 1
	return &layout{Table: t, declared: int64(min(count, source.MaxRecords)),
		numericLabels: true, integerLabels: true}
}

// withEscapes splits tab-separated text again, as slm writes it. slm leaves a quote bare inside a
// name and quotes a name that starts with one, so bare quotes in the sample rule out no quoting.
func withEscapes(t *table.Table, verbatim bool) *table.Table {
	dialect := table.Dialect{Separator: '\t', Quotes: t.Quotes, Escapes: true, Verbatim: verbatim,
		Columns: t.Width}
	if dialect.Quotes == table.Literal {
		dialect.Quotes = table.AsNeeded
	}
	return table.Parse(t.Sample, dialect, t.Markers)
}

func isPlain(field []byte) bool {
	_, ok := source.ParseID(field)
	return ok
}

// foreign detects any other table.
func foreign(env *source.Env, sample *text.Sample, opts Options) *table.Table {
	t := table.Sniff(env, sample)
	// A space or a comma in a label that stands alone, such as "Mr. Hi", splits rows that then
	// repeat.
	repeats := func(column int) bool { return !table.Profile(t.Rows, column).Distinct }
	seldomSplit := 2*len(table.Profile(t.Rows, 1).Values) <= len(t.Rows)
	twoWords := t.Separator == table.Space && t.Width == 2 && !table.Profile(t.Rows, 0).Numeric()
	guessed := env.Separator == "" && t.Style == table.Delimited && t.Width > 1
	if guessed && repeats(0) && (seldomSplit || twoWords && repeats(1)) {
		t = table.Parse(sample, table.Dialect{Separator: table.Whole}, t.Markers)
	}
	if t.Separator == '\t' {
		t = withEscapes(t, false)
	}
	known := func(fields []string, below []table.Row) bool { return isHeader(fields, below, opts) }
	t.FindHeader(env, known)
	t.FindCommentHeader(env, known)
	return t
}

func isHeader(fields []string, below []table.Row, opts Options) bool {
	if table.HasNames(fields, opts.Column, opts.NodeColumn) || len(fields) > 1 && fields[0] == "" {
		return true
	}
	// What pandas calls unnamed columns, unless 0 is a node.
	if table.IsGeneric(fields) && fields[0] == "0" {
		return table.Profile(below, 0).Worded ||
			slices.Contains(table.Profile(below, 0).Values, "0")
	}
	for column, field := range fields {
		if slices.Contains(labelNames, table.Normal(field)) &&
			!slices.Contains(table.Profile(below, column).Values, field) {
			return !slices.ContainsFunc(fields, table.IsNumber)
		}
	}
	return len(below) > 0 && table.AllNouns(fields, below)
}

func (l *layout) chooseColumns(env *source.Env, opts Options, unnamed bool) (err error) {
	l.node, l.label = none, none
	if opts.Column != "" {
		if l.label, err = l.Column("the label column", opts.Column); err != nil {
			return err
		}
	}
	switch {
	case l.Width == 1:
	case opts.NodeColumn != "":
		if l.node, err = l.Column("the node column", opts.NodeColumn); err != nil {
			return err
		}
	case unnamed, l.Named(labelNames...) == 0 && l.countLevels(0) == l.Width:
	default:
		l.node = l.guessNode(opts)
	}
	finest := 0
	if l.node != none {
		finest = l.guessLabel(env, l.label == none)
	}
	if l.levels = l.countLevels(finest); l.label == none {
		l.label = finest
		err = l.pickLevel(env, max(1, opts.Level))
	}
	switch {
	case err != nil || l.node == none:
	case l.label == l.node:
		return source.Errorf(l.Sample.File, 0,
			"%s cannot hold both the nodes and their communities", l.Describe(l.node))
	case l.Header == nil && l.node != 0 && opts.NodeColumn == "":
		env.Notef("%s: assumed that %s holds the nodes and %s their communities", l.Sample.File,
			l.Describe(l.node), l.Describe(l.label))
	}
	return err
}

// guessNode takes the column that most looks like one of nodes: its values do not repeat, are nodes
// of the graph, and have a fitting heading.
func (l *layout) guessNode(opts Options) int {
	if l.Verbatim && (table.Profile(l.Rows, 0).Distinct || !table.Profile(l.Rows, 1).Distinct) &&
		l.label != 0 {
		return 0
	}
	if len(l.Header) > 1 && l.Header[0] == "node" && l.Header[1] == "community" && l.label != 0 {
		return 0
	}
	named, label := l.Named(nodeNames...), l.Named(labelNames[:len(labelNames)-1]...)
	best, bestScore := none, 0
	for column := range min(l.Width, 16) {
		if column == l.label || column == label && l.label == none {
			continue
		}
		values := table.Profile(l.Rows, column)
		rowNumbers := column == 0 && l.Width > 2 && values.Sequence && named != 0 &&
			(l.Header != nil || table.Profile(l.Rows, 1).Distinct)
		score := 1
		// Weightiest first.
		for _, sign := range []bool{values.Distinct, mostAreNodes(values.Values, opts.IsNode),
			!rowNumbers, column == named} {
			if score *= 2; sign {
				score++
			}
		}
		if score > bestScore {
			best, bestScore = column, score
		}
	}
	return max(best, 0)
}

func mostAreNodes(names []string, isNode func([]byte) bool) bool {
	nodes := 0
	for _, name := range names {
		if isNode != nil && isNode([]byte(name)) {
			nodes++
		}
	}
	return 2*nodes > len(names)
}

// guessLabel takes a column with a fitting heading, else the one after the nodes, else the one
// before. It tells the user of a doubtful guess if that is to be used.
func (l *layout) guessLabel(env *source.Env, used bool) int {
	for _, name := range labelNames {
		// Gephi's Label column names the node.
		if column := l.Named(name); column != none && column != l.node &&
			(name != "label" || !table.Profile(l.Rows, column).Distinct) {
			return column
		}
	}
	column := l.node + 1
	if column == l.Width || l.node > 0 && table.Profile(l.Rows, column).Kind == table.Empty {
		column = l.node - 1
	}
	if used && l.Header != nil && l.Width > 2 && (l.Header[0] != "" || l.Width > 3) {
		env.Notef("%s: no column is called community, so %s is taken for it", l.Sample.File,
			l.Describe(column))
	}
	return column
}
