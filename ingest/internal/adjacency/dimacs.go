package adjacency

import (
	"bytes"
	"fmt"
	"regexp"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/text"
)

// problemLine is the header of the DIMACS and PACE challenges: the problem, nodes and edges.
var problemLine = regexp.MustCompile(`^p[ \t]+([a-z]+)[ \t]+(\d+)[ \t]+(\d+)$`)

// IsDIMACS reports whether a file's first line, but for comments, is a problem line.
func IsDIMACS(sample *text.Sample) bool { return problemLine.Match(sample.FirstLine("c")) }

type dimacs struct{ nodes, edges int64 }

func detectDIMACS(env *source.Env, sample *text.Sample) (*Format, error) {
	line := sample.FirstLine("c")
	header := problemLine.FindSubmatch(line)
	if header == nil {
		return nil, source.Errorf(sample.File, sample.LineOf(line),
			"a DIMACS file starts with a line such as %q; see --format", "p edge 34 78")
	}
	var d dimacs
	var err error
	if d.nodes, err = source.ParseCount(header[2], "nodes", source.MaxNodes); err == nil {
		d.edges, err = source.ParseCount(header[3], "edges", source.MaxRecords)
	}
	if err != nil {
		return nil, source.Errorf(sample.File, sample.LineOf(line), "%v", err)
	}
	if bytes.Contains(sample.Data, []byte("\na ")) && env.Weight == "" {
		env.Notef(
			"%s: the numbers on DIMACS arcs are lengths or capacities, and are ignored; --weight "+
				"4 takes them for weights", sample.File)
	}
	layout := source.Layout{Format: source.DIMACS, Weighted: source.Chosen(env.Weight)}
	layout.Description = fmt.Sprintf("DIMACS, %d nodes, %d edges, %s", d.nodes, d.edges,
		source.Weighting(layout.Weighted))
	return &Format{source.Shape{Layout: layout, First: 1, Nodes: d.nodes}, d.parse}, nil
}

func (d dimacs) parse(s *scanner) error {
	var records int64
	s.skipHeader("c")
	for word, ok := s.next("cn"); ok; word, ok = s.next("cn") { // n describes a node
		if word == nil {
			continue
		}
		records++
		if err := s.bad(d.parseEdge(s, word)); err != nil {
			return err
		}
	}
	if err := s.job.CheckCount("edges", d.edges, records); err != nil || !s.job.OwnNodes() {
		return err
	}
	if err := source.CheckIsolated(d.nodes, records); err != nil {
		return s.job.Errorf(0, "%v", err)
	}
	s.out.NodeRange("", 1, uint64(d.nodes))
	return nil
}

// parseEdge reads "a u v length", "e u v" or "u v".
func (d dimacs) parseEdge(s *scanner, word []byte) error {
	emit := s.out.Undirected
	if string(word) == "a" {
		emit = s.out.Edge
	}
	if string(word) == "a" || string(word) == "e" {
		word = s.Word()
	}
	u, err := source.ParseNode(word, 1, d.nodes)
	if err != nil {
		return err
	}
	v, err := source.ParseNode(s.Word(), 1, d.nodes)
	weight := 1.0
	if err == nil && s.job.Layout.Weighted {
		weight, err = source.ParseWeight(s.Word())
	}
	if err == nil {
		s.out.Count(1)
		emit(u, v, weight)
	}
	return err
}
