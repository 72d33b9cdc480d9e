package edgelist

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
)

var (
	idNames = []string{
		"id",
		"nodeid",
		"vertexid",
		"vid",
		"nid",
		"node",
		"vertex",
		"index",
		"idx",
		"key",
	}
	labelNames = []string{
		"label",
		"name",
		"nodename",
		"title",
		"url",
		"host",
		"hostname",
		"domain",
		"pagename",
	}
)

// NodeColumns says where a table keeps its nodes. A column that it lacks is negative.
type NodeColumns struct{ ID, Label, Weight int }

// Vertices is an input of node declarations, as detected from its first file.
type Vertices struct {
	NodeColumns
	env   *source.Env
	edges source.Shape
	first *table.Table
}

// DetectVertices finds how to read a file of vertices for edges of the given shape. With listed,
// the file is known to hold one name per line.
func DetectVertices(
	env *source.Env, sample *text.Sample, edges source.Shape, listed bool,
) (*Vertices, error) {
	v := &Vertices{env: env, edges: edges, NodeColumns: NodeColumns{none, 0, none}}
	if listed {
		v.first = table.Parse(sample, table.Dialect{Separator: table.Whole, Verbatim: true}, "")
		return v, nil
	}
	v.first = v.sniff(sample)
	if len(v.first.Rows) == 0 && sample.Complete {
		return nil, source.Errorf(sample.File, 0, "holds no vertices, only comments or a header")
	}
	var err error
	if v.NodeColumns, err = ChooseNodes(env, v.first, edges); err != nil {
		return nil, err
	}
	if t := v.first; t.Separator == table.Space && t.Header == nil &&
		v.NodeColumns == (NodeColumns{0, 1, none}) &&
		!(t.Width > 2 && t.Regular() && table.Profile(t.Rows, 1).Distinct && table.Profile(t.Rows, 2).Numeric()) {
		t.Limit, t.Width = 2, 2 // the name is the rest of the line
	}
	return v, nil
}

// sniff splits the rows if that yields a header or a column of ids. Otherwise the separators are
// part of the names.
func (v *Vertices) sniff(sample *text.Sample) *table.Table {
	// The options for separator and header describe the edges, whose files may differ from these.
	env := &source.Env{Options: source.Options{Comments: v.env.Comments, Quotes: v.env.Quotes}}

	if isNetzschleuder(sample) {
		env.Separator = ","
	}
	t := table.Sniff(env, sample)
	if v.env.Separator != "" && !t.Regular() {
		t = table.Parse(sample, table.Dialect{Separator: v.env.Separator[0]}, t.Markers)
	}
	if t.Width > 1 {
		if t.FindHeader(env, v.isHeader); t.Separator != table.Space {
			t.FindCommentHeader(env, v.isHeader)
		}
		first, second := table.Profile(t.Rows, 0), table.Profile(t.Rows, 1)
		idFirst := first.Kind == table.Integer && first.Uniform &&
			len(second.Values) > len(t.Rows)/2
		idSecond := second.Kind == table.Integer && second.Uniform && t.Regular() && first.Distinct
		if t.Header != nil && (t.Regular() || idFirst) || idFirst ||
			idSecond && (!v.edges.Names || t.Separator != table.Space) ||
			t.Separator == '\t' && t.Regular() {
			return t
		}
	}
	t = table.ParseBy(env, sample, table.Whole, table.Markers(env))
	if !table.Profile(t.Rows, 0).Numeric() { // among names, #tag is one
		t = table.ParseBy(env, sample, table.Whole, "")
	}
	if len(t.Rows) > 1 &&
		(v.isHeader(t.Rows[0].Fields, t.Rows[1:]) || table.Profile(t.Rows[:1], 0).Worded && table.Profile(t.Rows[1:], 0).Uniform && !v.edges.Names) {
		t.Header = t.Rows[0].Fields
		t.StartAfter(t.Rows[0])
		t.Rows = t.Rows[1:]
	}
	return t
}

func isNetzschleuder(nodes *text.Sample) bool {
	return bytes.HasPrefix(nodes.Data, []byte("# index,"))
}

func (v *Vertices) isHeader(fields []string, below []table.Row) bool {
	return isNodeHeader(v.env, fields, below)
}

func isNodeHeader(env *source.Env, fields []string, below []table.Row) bool {
	if len(fields) == 1 { // among plain names only the most usual headings are safe to drop
		return slices.Contains([]string{"id", "name", "label", "node", "vertex", "url"},
			table.Normal(fields[0])) &&
			table.AllNouns(fields, below)
	}
	heading := func(field string) bool {
		return slices.Contains(idNames, table.Normal(field)) ||
			field == fields[0] && idHeading.MatchString(field) &&
				!anyValue(below, idHeading.MatchString)
	}
	return !slices.ContainsFunc(fields, table.IsNumber) &&
		(slices.ContainsFunc(fields, heading) || table.AllNouns(fields, below)) ||
		table.HasNames(fields, env.NodeWeight)
}

// ChooseNodes finds the columns of a table of vertices. Where the edges use names, ID is the column
// of those. Where ID is missing, the rows name the nodes in order.
func ChooseNodes(env *source.Env, t *table.Table, edges source.Shape) (c NodeColumns, err error) {
	c = NodeColumns{t.Named(idNames...), t.Named(labelNames...), none}
	if source.Chosen(env.NodeWeight) {
		if c.Weight, err = t.Column("--node-weight-column", env.NodeWeight); err != nil {
			return c, err
		}
	}
	first := func(holds func(table.Column) bool) int {
		for column := range min(t.Width, 64) {
			if column != c.Weight && holds(table.Profile(t.Rows, column)) {
				return column
			}
		}
		return none
	}
	isText := func(column table.Column) bool { return column.Kind == table.Text }
	if edges.Names {
		if c.ID == none || !isText(table.Profile(t.Rows, c.ID)) {
			c.ID = max(0, first(isText))
		}
		c.Label = none
		return c, nil
	}
	if isNetzschleuder(t.Sample) {
		c.ID = 0 // Netzschleuder's edges use the index, even if the nodes have an id too
	}
	if c.ID == none || !table.Profile(t.Rows, c.ID).Numeric() {
		c.ID = first(func(column table.Column) bool {
			return column.Kind == table.Integer && column.Distinct && column.Uniform
		})
		if other := table.Profile(t.Rows, 1); c.ID == 0 && t.Width == 2 && c.Weight != 1 &&
			other.Sequence &&
			len(other.Values) > 1 &&
			!table.Profile(t.Rows, 0).Sequence {
			c.ID = 1
		}
	}
	if c.ID == none && table.Profile(t.Rows, 0).Kind == table.Integer && t.Width > 1 {
		c.ID = 0
	}
	if t.Header == nil {
		c.Label = first(isText)
	} else {
		c.Label = c.chooseLabel(t)
	}
	switch {
	case c.Label == none && t.Width > 1 && t.Header == nil && c.ID != none && c.ID < 2 && c.Weight != 1-c.ID:
		c.Label = 1 - c.ID
	case t.Width == 1 && (c.ID == none || edges.Nodes > 0):
		c.ID, c.Label = none, 0
	case c.ID == none && c.Label == none:
		return c, source.Errorf(t.Sample.File, 0,
			"found no column of ids or names among the vertices")
	}
	return c, nil
}

// chooseLabel finds the names in a table with a header. A column of classes, such as a gender or a
// country, names no node, and nor does one of positions.
func (c NodeColumns) chooseLabel(t *table.Table) int {
	holdsNames := func(column int) bool {
		values := table.Profile(t.Rows, column).Values
		mayRepeat := c.ID == none || table.Normal(t.Header[column]) == "name"
		return column != c.ID && len(values) > 0 &&
			(mayRepeat || 2*countDistinct(values) > len(values))
	}
	for _, name := range labelNames {
		if column := t.Named(name); column != none && holdsNames(column) {
			return column
		}
	}
	for column := range min(t.Width, len(t.Header), 64) {
		values := table.Profile(t.Rows, column)
		if column == c.Weight || values.Kind != table.Text || !holdsNames(column) {
			continue
		}
		vector := strings.HasPrefix(values.Values[0], "array([") // as Netzschleuder writes one
		if !vector && t.Header[column] != "_pos" && t.Header[column] != "_graphml_vertex_id" {
			return column
		}
	}
	return none
}

// Describe words the choice for the detection line.
func (c NodeColumns) Describe(t *table.Table, edges source.Shape) string {
	description := fmt.Sprintf("names in order of id from %d", edges.First)
	if c.ID != none {
		description = "id " + t.Describe(c.ID)
	}
	if c.Label != none && t.Width > 1 {
		description += ", name " + t.Describe(c.Label)
	}
	if c.Weight != none {
		description += ", weight " + t.Describe(c.Weight)
	}
	return description
}

// IDs returns a reader of the column of ids.
func (c NodeColumns) IDs(job *source.Job, edges source.Shape) IDs {
	return IDs{Env: job.Env, File: job.File, Numeric: !edges.Names, Strict: c.Label != none}
}

// Description words the layout for the detection line.
func (v *Vertices) Description() string { return v.Describe(v.first, v.edges) }

// Columns returns the columns in use.
func (v *Vertices) Columns() NodeColumns { return v.NodeColumns }

// Read declares the nodes of a file, whose start is sample.
func (v *Vertices) Read(job *source.Job, f *unpack.File, sample *text.Sample) error {
	t := v.first
	if sample.File != t.Sample.File && t.Header != nil {
		if own := v.sniff(sample); own.Header != nil && !slices.Equal(own.Header, t.Header) {
			return v.readUnlike(job, f, sample)
		}
	}
	if sample.File != t.Sample.File {
		if t = table.Parse(sample, t.Dialect, t.Markers); len(t.Rows) > 0 &&
			slices.Equal(t.Rows[0].Fields, v.first.Header) {
			t.StartAfter(t.Rows[0])
		}
		t.Header, t.Width = v.first.Header, v.first.Width
	}
	r, err := text.Open(job.Env, f)
	if err != nil {
		return err
	}
	defer r.Close()
	chunks, err := t.Chunks(job, r)
	if err != nil {
		return err
	}
	if v.ID == none {
		job.Workers = 1 // ids are positions
	}
	parsers := make([]vertexParser, job.Workers)
	for worker := range parsers {
		parsers[worker] = vertexParser{
			Vertices: v,
			t:        t,
			job:      job,
			out:      job.Emitter(worker),
			splitter: table.Splitter{Dialect: t.Dialect},
			ids:      v.IDs(job, v.edges),
			next:     v.edges.First,
		}
	}
	err = chunks.Parallel(
		func(worker int, chunk text.Chunk) error { return parsers[worker].parse(chunk) })
	for worker := range parsers {
		if err == nil {
			err = parsers[worker].out.Flush()
		}
	}
	return err
}

// readUnlike reads a file whose header is not that of the first, by its own columns.
func (v *Vertices) readUnlike(job *source.Job, f *unpack.File, sample *text.Sample) error {
	own, err := DetectVertices(v.env, sample, v.edges, false)
	if err != nil {
		return err
	}
	if own.ID == none {
		return job.Errorf(0, "has no column of ids, unlike %s", v.first.Sample.File)
	}
	if v.Label == none {
		own.Label = none
	}
	return own.Read(job, f, sample)
}

type vertexParser struct {
	*Vertices
	t        *table.Table
	job      *source.Job
	out      *source.Emitter
	splitter table.Splitter
	ids      IDs
	next     uint64 // the id of the next row, where ids are positions
	blanks   uint64 // rows with no name, which count only if a name follows
}

func (p *vertexParser) parse(chunk text.Chunk) error {
	for data, line := chunk.Data, chunk.Line; len(data) > 0 && p.out.Err() == nil; {
		record, rest, lines := p.t.Record(data)
		if err := p.row(line, record); err != nil {
			if err = p.job.Bad(line, record, err); err != nil {
				return err
			}
			// A skipped name must not shift the others.
			if p.blanks++; p.ID == none && p.t.Width > 1 {
				p.out.Node(p.next, nil, 1)
				p.next++
			}
		}
		data, line = rest, line+lines
	}
	return p.out.Err()
}

func (p *vertexParser) row(line int64, record []byte) error {
	fields, err := [][]byte{record}, error(nil)
	if !p.t.Verbatim {
		fields, err = p.splitter.Split(record)
	}
	// A name that comes before its id may start like a comment.
	if p.t.Marked(record) &&
		(p.ID == 0 && !p.edges.Names || len(fields) != p.t.Width || !table.Tight(record)) {
		return nil
	}
	switch {
	case err != nil:
		return err
	case table.Filled(fields) == 0:
		p.blanks++
		return nil
	case p.t.IsHeader(fields):
		return nil
	case len(fields) <= max(p.ID, p.Weight) || table.Filled(fields) > p.t.Width:
		return fmt.Errorf("read as %s the row has %d fields where others have %d", p.t.Dialect,
			len(fields), p.t.Width)
	}
	weight := 1.0
	if p.Weight != none {
		if weight, err = table.GivenDecimal(p.job.Env).Weight(fields[p.Weight]); err != nil {
			return err
		}
	}
	return p.declare(line, fields, weight)
}

func (p *vertexParser) declare(line int64, fields [][]byte, weight float64) error {
	var label []byte
	if p.Label != none && p.Label < len(fields) {
		label = fields[p.Label]
	}
	if len(label) > source.MaxName {
		return source.CheckName(label)
	}
	if p.ID == none {
		if p.blanks > 0 && p.t.Width == 1 {
			p.job.Notef("%s:%d: a blank line among the names counts as a node with no name",
				p.job.File, line-1)
			p.out.NodeRange("", p.next, p.blanks)
			p.next += p.blanks
		}
		p.out.Node(p.next, label, weight)
		p.next, p.blanks = p.next+1, 0
		return nil
	}
	return p.ids.Declare(p.out, p.edges, line, fields[p.ID], label, weight)
}
