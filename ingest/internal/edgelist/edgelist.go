// Package edgelist reads the formats that hold one edge per line, on all cores: delimited text of
// any origin, KONECT and Matrix Market. It also reads files of vertices.
//
// Memory: a sample for detection, then two chunks and a batch per worker.
package edgelist

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
)

// plan is how to read the rows of one file.
type plan struct {
	*table.Table
	Columns
	format     string
	decimal    table.Decimal
	numeric    [2]bool // by end: its ids are integers, so 1e+05 is 100000 and NA is a gap
	ragged     bool    // rows may have more fields than Width, and may lack a weight that was asked for
	dictionary bool
	markedRows bool            // a line that starts like a comment may be an edge
	sif        bool            // a row is a node, a relation and any number of targets
	edgeNames  bool            // the field Source holds both ends; see cytoscapeColumns
	nulls      map[string]bool // words that mean no value here, beyond those of source.IsNull

	declared   int64     // records, or -1
	stated     int64     // nodes, or 0
	undirected bool      // the file says so
	last       [2]uint64 // by end: if not 0, ids are integers from 1 to this
	sides      [2]string // by end: what sets its ids apart from the other's
}

// List is an input of one edge per line, as detected from its first file.
type List struct {
	env   *source.Env
	first *plan
}

// Detect finds how to read a file of the given format.
func Detect(env *source.Env, format string, sample *text.Sample) (*List, error) {
	detect := delimited
	switch format {
	case source.KONECT:
		detect = konect
	case source.MatrixMarket:
		detect = matrixMarket
	}
	first, err := detect(env, sample)
	return &List{env, first}, err
}

// HasRows reports whether a file of delimited text holds more than comments and a header.
func HasRows(env *source.Env, sample *text.Sample) bool {
	t := table.Sniff(env, sample)
	if t.CheckDisplay() != nil {
		return true // so that Detect says what is wrong
	}
	if len(t.Rows) == 1 && slices.ContainsFunc(t.Rows[0].Fields, neo4jEnd.MatchString) {
		return true // Neo4j keeps the header of many files in a file of its own
	}
	if t.Style == table.Ruled || t.Header != nil {
		return len(t.Rows) > 0
	}
	if len(t.Rows) == 1 &&
		(env.Header == "yes" || env.Header == "" && isHeader(env, t.Rows[0].Fields, nil)) {
		return !sample.Complete ||
			slices.ContainsFunc(t.Comments,
				func(row table.Row) bool { return table.Tight(row.Raw) })
	}
	return len(t.Rows) > 0 || t.Width > 1 || !sample.Complete
}

// Shape describes the input.
func (l *List) Shape() source.Shape {
	p := l.first
	shape := source.Shape{Names: !p.numeric[0] || !p.numeric[1] || p.sides != [2]string{}}
	shape.Layout = source.Layout{
		Format:      p.format,
		Description: p.describe(),
		Weighted:    p.Weight != none,
		StatedNodes: p.stated,
	}
	if p.format != source.EdgeList {
		shape.First = 1
	}
	if p.sides[0] == "" {
		shape.Nodes = int64(p.last[0])
	}
	return shape
}

func (p *plan) describe() string {
	parts := []string{
		map[string]string{source.EdgeList: "edge list", source.KONECT: "KONECT", source.MatrixMarket: "Matrix Market"}[p.format],
		p.Dialect.String(),
	}
	if p.Header != nil {
		parts = append(parts, "header")
	} else {
		parts = append(parts, "no header")
	}
	switch {
	case p.sif:
		parts = append(parts, "SIF, source column 1, targets from column 3 on, unweighted")
	case p.edgeNames:
		parts = append(parts, "both ends in "+p.Table.Describe(p.Source), p.describeWeight(p.Table))
	default:
		parts = append(parts, p.Columns.Describe(p.Table))
	}
	if p.decimal == table.Comma {
		parts = append(parts, "decimal comma")
	}
	switch {
	case p.sides[0] != "":
		parts = append(parts, "bipartite, with nodes named "+p.sides[0]+"ID and "+p.sides[1]+"ID")
	case p.numeric[0] && p.numeric[1]:
		parts = append(parts, "integer ids")
	default:
		parts = append(parts, "names")
	}
	if p.quotesMatter() {
		parts = append(parts, p.DescribeQuotes())
	}
	return strings.Join(parts, ", ")
}

// quotesMatter reports whether there was a choice about quotes that the user should know of.
func (p *plan) quotesMatter() bool {
	if p.Style != table.Delimited || p.format != source.EdgeList {
		return false
	}
	names := !p.numeric[0] || !p.numeric[1]
	return p.Quotes == table.Literal || p.ShowsQuotes() ||
		p.Separator == '\t' && (names || p.Quotes == table.Quoted)
}

// Read delivers the edges of a file, whose start is sample.
func (l *List) Read(job *source.Job, f *unpack.File, sample *text.Sample) error {
	p, err := l.planFor(sample)
	if err != nil {
		return err
	}
	if err := p.read(job, f); err != nil {
		return err
	}
	stats := job.Stats()
	if found := stats.Records + stats.BadLines; p.declared >= 0 && p.declared != found &&
		p.declared != stats.Records {
		job.Count(
			source.Stats{
				Mismatch: source.Mismatch(job.File, "edges", p.declared, found),
				Declared: p.declared,
			},
		)
	}
	return p.declareNodes(job)
}

// planFor reads a shard as the first was read, unless it shows that it is laid out otherwise. It
// may repeat the header or have none.
func (l *List) planFor(sample *text.Sample) (*plan, error) {
	first := l.first
	if sample.File == first.Sample.File && bytes.Equal(sample.Data, first.Sample.Data) {
		return first, nil
	}
	t, comparable := l.splitLikeFirst(sample)
	if err := refuseNearTables(t); err != nil {
		return nil, err
	}
	hasHeader := len(t.Rows) > 0 && isHeader(l.env, t.Rows[0].Fields, t.Rows[1:])
	if first.Header != nil || hasHeader || l.env.Header == "yes" {
		t.FindHeader(l.env, func(fields []string, below []table.Row) bool {
			return slices.Equal(fields, first.Header) || isHeader(l.env, fields, below)
		})
	}
	alike := t.Header == nil &&
		(t.Width == first.Width || first.ragged && t.Width > 1 || table.Sniff(l.env, sample).Width == 1)
	if comparable && (alike || t.Header != nil && slices.Equal(t.Header, first.Header)) {
		p := *first
		t.Width, t.Header = first.Width, first.Header
		p.Table, p.nulls = t, nullsOf(t)
		if len(first.Rows) == 0 && len(t.Rows) > 0 {
			p.numeric = numericEnds(l.env, t, p.Columns)
		}
		p.readSNAPCounts()
		return &p, nil
	}
	if l.env.Header == "yes" && !hasHeader {
		l.env.Notef(
			"%s: --header yes takes its first row for a header, though that of %s differs; if "+
				"the row is an edge, join the files", sample.File, first.Sample.File)
	}
	p, err := delimited(l.env, sample)
	if err == nil {
		p.sides = [2]string{}
		p.separateIDSpaces(l.env, first)
	}
	if err == nil && (p.Weight == none) != (first.Weight == none) {
		err = source.Errorf(sample.File, 0,
			"reads as %s, but %s reads as %s; weighted and unweighted files do not mix, so pass "+
				"--weight none or leave one out", p.describe(), first.Sample.File, first.describe())
	}
	if err == nil && (p.Header == nil || first.Header == nil) && p.Columns != first.Columns {
		l.env.Notef("%s is laid out unlike %s, and is read as %s", sample.File, first.Sample.File,
			p.describe())
	}
	return p, err
}

// splitLikeFirst splits a shard in the first one's dialect, except for what each file shows of
// itself: how a table is drawn, and what quotes mean. Comparable is false if its style is another.
func (l *List) splitLikeFirst(sample *text.Sample) (t *table.Table, comparable bool) {
	first := l.first
	if t = table.SniffStyle(l.env, sample); t != nil {
		return t, t.Style == first.Style
	}
	if first.Style != table.Delimited {
		t = table.Sniff(l.env, sample)
		return t, len(t.Rows) == 0
	}
	t = table.ParseBy(l.env, sample, first.Separator, first.Markers)
	if t.Quotes == table.AsNeeded && !t.ShowsQuotes() {
		dialect := first.Dialect
		dialect.Columns = t.Width
		t = table.Parse(sample, dialect, first.Markers)
	}
	return t, true
}

// delimited detects a table of edges in any dialect.
func delimited(env *source.Env, sample *text.Sample) (*plan, error) {
	t := table.SniffValuedRecords(env, sample)
	if t == nil {
		t = table.Sniff(env, sample)
	}
	if err := refuseNearTables(t); err != nil {
		return nil, err
	}
	if t.Style == table.Triples {
		return triples(env, t)
	}
	if t.Style == table.Delimited {
		if p := sniffSIF(env, sample); p != nil {
			return p, nil
		}
	}
	if t.Width < 2 {
		return nil, oneColumn(env, t)
	}
	known := func(fields []string, below []table.Row) bool { return isHeader(env, fields, below) }
	t.FindHeader(env, known)
	t.FindCommentHeader(env, known)
	if err := refuseSplitRecords(env, t); err != nil {
		return nil, err
	}
	p := &plan{Table: t, format: source.EdgeList}
	p.readSNAPCounts()
	p.admitMarked(env)
	p.dictionary = hasDictionary(t)
	if p.ragged = t.Header == nil && env.Weight != "" && !p.dictionary; p.dictionary {
		t.Width = dictionaryColumn + 1
	} else if p.ragged {
		t.Width = widest(t.Rows, t.Width)
	}
	var err error
	if p.Columns, p.edgeNames = cytoscapeColumns(env, t); p.edgeNames {
		p.Columns, err = chooseWeight(env, t, p.Columns)
	} else {
		p.Columns, err = Choose(env, t)
	}
	if err != nil {
		return nil, err
	}
	p.nulls = nullsOf(t)
	p.separateIDSpaces(env, p)
	if p.Weight != none {
		p.decimal = t.DecimalOf(env, p.Weight)
	}
	p.numeric = numericEnds(env, t, p.Columns)
	p.ragged = p.ragged &&
		(t.Separator == '\t' || p.numeric[0] && p.numeric[1] || env.Source != "") // else a longer row may be a name with a separator in it
	p.noteFirstRow(env)
	return p, nil
}

// triples plans to read N-Triples or N-Quads, whose edges go from subject to object.
func triples(env *source.Env, t *table.Table) (*plan, error) {
	const subject, object = 0, 2
	c := chooser{Columns: Columns{none, none, none}, env: env, t: t}
	err := c.fromOptions()
	c.offer(subject, object)
	return &plan{Table: t, Columns: c.Columns, format: source.EdgeList, ragged: true, declared: -1},
		err
}

func widest(rows []table.Row, width int) int {
	for _, row := range rows {
		if table.Filled(row.Fields) > width && table.IsNumber(row.Fields[width]) && width == 2 {
			return 3
		}
	}
	return width
}

func oneColumn(env *source.Env, t *table.Table) error {
	if len(t.Rows) == 0 {
		return source.Errorf(t.Sample.File, 0, "holds no edges, only comments")
	}
	row := t.Rows[0]
	err := &source.Error{File: t.Sample.File, Line: row.Line, Text: source.Quote(row.Raw)}
	switch {
	case bytes.HasSuffix(row.Raw, []byte(".gz")) && bytes.Contains(row.Raw, []byte("/")):
		err.Cause = "this is a list of paths, not of edges; download the files that it names and ingest those"
	case env.Separator != "":
		err.Cause = "an edge needs two columns, but read as " + t.Dialect.String() + " the rows have one; check --separator"
	default:
		err.Cause = "an edge needs two columns, but no tab, space, comma, semicolon or pipe separates any; pass --separator or --format"
	}
	return err
}

// numericEnds reports which ends are integers, give or take a few.
func numericEnds(env *source.Env, t *table.Table, c Columns) (numeric [2]bool) {
	if env.IDs == "integer" || len(t.Rows) == 0 {
		return [2]bool{true, true}
	}
	from, to := table.Profile(t.Rows, c.Source), table.Profile(t.Rows, c.Target)
	for end, column := range []table.Column{from, to} {
		numeric[end] = 2*column.Integers() >= len(column.Values) &&
			10*column.Fractions() <= len(column.Values)
	}
	return numeric
}

// admitMarked decides whether lines that start like comments may be edges, as between hashtags.
func (p *plan) admitMarked(env *source.Env) {
	t := p.Table
	if env.Comments != "" || t.Style != table.Delimited || table.Profile(t.Rows, 0).Numeric() {
		return
	}
	markedName := func(row table.Row) bool {
		return len(row.Fields) == t.Width && t.Marked([]byte(row.Fields[1])) &&
			table.Tight([]byte(row.Fields[1]))
	}
	if p.markedRows = t.Separator != table.Space || slices.ContainsFunc(t.Rows, markedName) || slices.ContainsFunc(t.Comments, markedName); p.markedRows {
		t.Admit(
			func(row table.Row) bool { return table.Tight(row.Raw) && len(row.Fields) == t.Width })
	}
}

var (
	snapCounts = regexp.MustCompile(`(?m)^# Nodes:\s*(\d{1,18})\s+Edges:\s*(\d{1,18})\s*$`)
	heading    = regexp.MustCompile(`^[\pL_ ]+$`)
)

func preamble(t *table.Table) []byte {
	if len(t.Rows) == 0 {
		return t.Sample.Data
	}
	return t.Sample.Data[:t.Rows[0].Start]
}

// readSNAPCounts finds the numbers of nodes and edges in a SNAP file's comments.
func (p *plan) readSNAPCounts() {
	p.stated, p.declared = 0, -1
	if match := snapCounts.FindSubmatch(preamble(p.Table)); match != nil {
		nodes, _ := source.ParseDigits(match[1])
		edges, _ := source.ParseDigits(match[2])
		p.stated, p.declared = int64(nodes), int64(edges)
	}
}

// noteFirstRow tells the user when the first row was taken for an edge but could be something else.
func (p *plan) noteFirstRow(env *source.Env) {
	if p.Header != nil || p.Style != table.Delimited || env.Header != "" || len(p.Rows) < 3 ||
		len(p.Rows[0].Fields) < 2 {
		return
	}
	first := p.Rows[0]
	words := !slices.ContainsFunc(first.Fields,
		func(field string) bool { return !heading.MatchString(field) })
	count, isCount := source.ParseID([]byte(first.Fields[len(first.Fields)-1]))
	lines := uint64(bytes.Count(bytes.TrimSpace(p.Sample.Data[first.Start:]), []byte("\n")))
	nodes, _ := source.ParseID([]byte(first.Fields[0]))
	counts := isCount && (count == lines || !p.Sample.Complete && count > max(nodes, lines)) &&
		!anyValue(p.Rows[1:], func(value string) bool {
			id, ok := source.ParseID([]byte(value))
			return ok && id > nodes
		})
	numbered := p.Separator == ',' && first.Fields[0] == "0" &&
		table.IsGeneric(first.Fields) // as pandas heads unnamed columns
	if counts || numbered || words && !table.Recurs(first.Fields, p.Rows[1:]) {
		env.Notef("%s:%d: assumed that %s is an edge; if it is a header, pass --header yes",
			p.Sample.File, first.Line, source.Quote(first.Raw))
	}
}
