// Package pajek reads Pajek networks: *Vertices, then any of *Edges, *Arcs, *Edgeslist, *Arcslist
// and *Matrix. A first pass finds out whether there are labels and weights.
//
// Memory: one chunk and one batch.
package pajek

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
)

const markers = "%#"

var (
	firstSection = regexp.MustCompile(`(?i)^\*(vertices\s+\d|network\b)`)
	errStop      = errors.New("enough has been read")
)

// Is reports whether a file starts with a Pajek section.
func Is(sample *text.Sample) bool { return firstSection.Match(sample.FirstLine(markers)) }

// Network is what the first pass found.
type Network struct{ shape source.Shape }

// Detect reads a file until it knows whether the edges have weights.
func Detect(ctx context.Context, env *source.Env, f *unpack.File) (*Network, error) {
	if err := f.Spool(); err != nil {
		return nil, err
	}
	p := &parser{job: env.Survey(ctx, f.Name)}
	if err := p.parse(f); err != nil {
		return nil, err
	}
	layout := source.Layout{
		Format:   source.Pajek,
		Weighted: p.weights,
		Labelled: p.labels && env.OwnLabels(),
	}
	layout.Description = fmt.Sprintf("Pajek, %d nodes, %s", p.nodes, source.Weighting(p.weights))
	if layout.Labelled {
		layout.Description += ", named by their labels"
	}
	return &Network{source.Shape{Layout: layout, First: 1, Nodes: p.nodes}}, nil
}

// Shape describes the input.
func (n *Network) Shape() source.Shape { return n.shape }

// Read delivers the nodes and edges of the file.
func (n *Network) Read(job *source.Job, f *unpack.File, _ *text.Sample) error {
	p := &parser{job: job, out: job.Emitter(0)}
	if err := p.parse(f); err != nil {
		return err
	}
	if err := source.CheckIsolated(p.nodes, p.records+p.listed); err != nil {
		return job.Errorf(0, "%v", err)
	}
	if job.OwnNodes() {
		p.out.NodeRange("", p.inOrder+1, uint64(p.nodes)-p.inOrder)
	}
	return p.out.Flush()
}

type parser struct {
	job *source.Job
	out *source.Emitter // nil in the first pass

	nodes, firstMode int64  // firstMode is the size of one side of a two-mode network, or 0
	section          string // in lower case, with no star
	declared, rows   int64  // of the section; declared is 0 if it gives no count
	listed, records  int64
	inOrder          uint64 // the vertices from 1 to this have been declared
	cells            int64  // of a matrix

	labels, weights bool
}

func (p *parser) parse(f *unpack.File) error {
	r, err := text.Open(p.job.Env, f)
	if err != nil {
		return err
	}
	defer r.Close()
	chunks := text.Chunker{Job: p.job, Reader: r, Line: 1}
	if err = chunks.Lines(p.line); errors.Is(err, errStop) {
		return nil
	} else if err != nil {
		return err
	}
	if p.section == "" || p.section == "vertices" {
		return p.job.Errorf(0,
			"there is no *Edges or *Arcs section, so the file is truncated or is not a Pajek "+
				"network")
	}
	return p.endSection()
}

func (p *parser) line(number int64, line []byte) error {
	line = bytes.TrimSpace(line)
	switch {
	case len(line) == 0 || strings.IndexByte(markers, line[0]) >= 0:
		return nil
	case line[0] == '*':
		if err := p.endSection(); err != nil {
			return err
		}
		err := p.startSection(number, bytes.Fields(line[1:]))
		if err != nil && !errors.Is(err, errStop) {
			return &source.Error{
				File:  p.job.File,
				Line:  number,
				Cause: err.Error(),
				Text:  source.Quote(line),
			}
		}
		return err
	}
	p.rows++
	err := p.row(line)
	switch {
	case p.out == nil && p.weights:
		return errStop
	case p.out == nil: // the second pass reports bad lines
		return nil
	case err != nil:
		return p.job.Bad(number, line, err)
	}
	return p.out.Err()
}

func (p *parser) startSection(number int64, words [][]byte) (err error) {
	if len(words) == 0 {
		return errors.New("a section has no name")
	}
	name := strings.ToLower(string(words[0]))
	p.declared, p.rows, p.cells = 0, 0, 0
	switch name {
	case "network", "vertices":
		if p.section != "" {
			return errors.New(
				"the file holds more than one network; save the one to cluster on its own")
		}
		if name == "network" {
			return nil
		}
		err = p.startVertices(words[1:])
	case "edges", "arcs", "edgeslist", "arcslist", "matrix":
		if p.section == "" {
			return errors.New("edges stand before *Vertices")
		}
		if (name == "edges" || name == "arcs") && len(words) == 2 && words[1][0]-'0' <= 9 {
			p.declared, err = source.ParseCount(words[1], name, source.MaxRecords)
		}
	case "partition", "vector", "permutation", "cluster", "hierarchy":
		if p.section == "" || p.section == "vertices" {
			return errors.New("a network was expected here")
		}
		p.job.Notef("%s:%d: the project file is read only as far as its first network", p.job.File,
			number)
		return errStop
	default:
		return errors.New("slm does not know this Pajek section")
	}
	p.section = name
	return err
}

func (p *parser) startVertices(counts [][]byte) (err error) {
	if len(counts) == 0 {
		return errors.New("*Vertices gives no count")
	}
	if p.nodes, err = source.ParseCount(counts[0], "nodes", source.MaxNodes); err == nil &&
		len(counts) > 1 &&
		counts[1][0]-'0' <= 9 {
		p.firstMode, err = source.ParseCount(counts[1], "nodes of the first mode",
			uint64(max(p.nodes-1, 0)))
	}
	return err
}

func (p *parser) endSection() error {
	rows, columns := p.matrixSize()
	switch {
	case p.out == nil:
		return nil
	case p.section == "matrix":
		return p.job.CheckCount("cells of its matrix", int64(min(rows*columns, source.MaxRecords)),
			p.cells)
	case p.declared > 0:
		return p.job.CheckCount(p.section, p.declared, p.rows)
	}
	return nil
}

func (p *parser) row(line []byte) error {
	if p.section == "matrix" || p.section == "edges" || p.section == "arcs" {
		line = cutRowNumber(line)
	}
	first, rest := cutWord(line)
	switch p.section {
	case "":
		return errors.New("a row stands before *Vertices")
	case "matrix":
		return p.matrixRow(line)
	}
	u, err := p.node(first)
	switch {
	case err != nil:
		return err
	case p.section == "vertices":
		return p.vertex(u, rest)
	case p.section == "edges" || p.section == "arcs":
		return p.edge(u, rest)
	}
	for word := range bytes.FieldsSeq(rest) {
		v, err := p.node(bytes.TrimPrefix(word, []byte("-"))) // a minus draws the line dotted
		if err != nil {
			return err
		}
		p.emit(u, v, 1)
	}
	return nil
}

// cutRowNumber removes a leading "1:", which numbers a row of a matrix or the relation of an edge.
func cutRowNumber(line []byte) []byte {
	number, rest, found := bytes.Cut(line, []byte(":"))
	if !found {
		return line
	}
	if _, ok := source.ParseDigits(bytes.TrimSpace(number)); !ok {
		return line
	}
	return bytes.TrimSpace(rest)
}

func cutWord(line []byte) (word, rest []byte) {
	if at := bytes.IndexAny(line, " \t"); at >= 0 {
		return line[:at], bytes.TrimLeft(line[at:], " \t")
	}
	return line, nil
}

func (p *parser) node(word []byte) (uint64, error) {
	return source.ParseNode(bytes.TrimPrefix(word, []byte("+")), 1, p.nodes)
}

func (p *parser) vertex(id uint64, rest []byte) error {
	label, _ := cutWord(rest)
	if len(rest) > 0 && rest[0] == '"' {
		// Pajek has no escapes, so the label ends at the first quote that ends a word.
		end := 1
		for end < len(rest) && (rest[end] != '"' || end+1 < len(rest) && rest[end+1] > ' ') {
			end++
		}
		if end == len(rest) {
			return errors.New("the label's quote is not closed")
		}
		label = quoteEscapes.ReplaceAll(rest[1:end], []byte(`"`))
	}
	if len(label) > source.MaxName {
		return source.CheckName(label)
	}
	if p.listed++; id == p.inOrder+1 {
		p.inOrder++
	}
	if p.labels = p.labels || len(label) > 0; !p.job.Layout.Labelled {
		label = nil
	}
	if p.out != nil && p.job.OwnNodes() {
		p.out.Node(id, label, 1)
	}
	return nil
}

// quoteEscapes are how igraph writes a quote inside a label.
var quoteEscapes = regexp.MustCompile(`\\"|&#34;`)

func (p *parser) edge(u uint64, rest []byte) error {
	second, rest := cutWord(rest)
	v, err := p.node(second)
	if err != nil {
		return err
	}
	weight := 1.0
	// With no weight, drawing options such as "c Blue" or times such as [1-3] may follow.
	if third, options := cutWord(rest); len(third) > 0 && third[0] != '[' &&
		(len(options) == 0 || table.IsNumber(string(third))) &&
		p.job.Weight != source.None {
		p.weights = true
		if weight, err = table.GivenDecimal(p.job.Env).Weight(third); err != nil {
			return err
		}
	}
	p.emit(u, v, weight)
	return nil
}

func (p *parser) matrixSize() (rows, columns uint64) {
	if p.firstMode > 0 {
		return uint64(p.firstMode), uint64(p.nodes - p.firstMode)
	}
	return uint64(p.nodes), uint64(p.nodes)
}

func (p *parser) matrixRow(line []byte) (first error) {
	rows, columns := p.matrixSize()
	for word := range bytes.FieldsSeq(line) {
		cell := uint64(p.cells)
		if p.cells++; cell >= rows*columns {
			return errors.New("the matrix has more cells than its vertices allow")
		}
		weight, err := table.GivenDecimal(p.job.Env).Weight(word)
		if number, ok := source.ParseNumber(word); ok && number != 0 &&
			p.job.Weight == source.None {
			weight, err = 1, nil
		}
		if err != nil && first == nil {
			first = err // the other cells keep their places
		}
		if err == nil && weight != 0 {
			p.weights = p.weights || weight != 1
			p.emit(cell/columns+1, uint64(p.firstMode)+cell%columns+1, weight)
		}
	}
	return first
}

func (p *parser) emit(u, v uint64, weight float64) {
	undirected := strings.HasPrefix(p.section, "edges") || p.section == "matrix" && p.firstMode > 0
	if p.records++; p.out == nil {
		return
	}
	if p.out.Count(1); undirected {
		p.out.Undirected(u, v, weight)
	} else {
		p.out.Edge(u, v, weight)
	}
}
