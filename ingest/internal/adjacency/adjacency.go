// Package adjacency reads the formats that are a stream of words: METIS, WebGraph's text dump and
// plain adjacency lists, which give each node a line of neighbours, and DIMACS.
//
// Memory: one chunk and one batch. A hub's line is never held whole.
package adjacency

import (
	"bytes"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
)

// Format is one of the package's formats, with what its header declares.
type Format struct {
	shape source.Shape
	parse func(*scanner) error
}

// scanner is the reading of one file.
type scanner struct {
	*text.Words
	job *source.Job
	out *source.Emitter
}

// Detect reads the header of a file of the given format.
func Detect(env *source.Env, format string, sample *text.Sample) (*Format, error) {
	switch format {
	case source.METIS:
		return detectMETIS(env, sample)
	case source.GraphText:
		return detectGraphText(sample)
	case source.DIMACS:
		return detectDIMACS(env, sample)
	}
	names := slices.ContainsFunc(bytes.Fields(sample.FirstLine(table.Markers(env))),
		func(word []byte) bool { return !table.IsNumber(string(word)) })
	layout := source.Layout{
		Format:      source.AdjList,
		Description: "adjacency lists, a node and then its neighbours, unweighted",
	}
	return &Format{source.Shape{Layout: layout, Names: names}, parseAdjList}, nil
}

// Shape describes the input.
func (f *Format) Shape() source.Shape { return f.shape }

// Read delivers the nodes and edges of a file.
func (f *Format) Read(job *source.Job, file *unpack.File, _ *text.Sample) error {
	r, err := text.Open(job.Env, file)
	if err != nil {
		return err
	}
	defer r.Close()
	s := &scanner{text.NewWords(job, r), job, job.Emitter(0)}
	// A failure to read makes the counts wrong too, and is the better explanation.
	if err = f.parse(s); s.Err() != nil {
		return s.Err()
	}
	if err == nil || s.out.Err() != nil {
		return s.out.Flush()
	}
	return err
}

// next moves to the next line that is no comment, and returns its first word, which is nil if it is
// blank.
func (s *scanner) next(markers string) (word []byte, ok bool) {
	for s.out.Err() == nil && s.NextLine() {
		if word = s.Word(); word == nil || strings.IndexByte(markers, word[0]) < 0 {
			return word, true
		}
	}
	return nil, false
}

// skipHeader moves to the first line that is neither blank nor a comment.
func (s *scanner) skipHeader(markers string) {
	for word, ok := s.next(markers); ok && word == nil; {
		word, ok = s.next(markers)
	}
}

// bad reports the current line if err is not nil.
func (s *scanner) bad(err error) error {
	if err == nil {
		return nil
	}
	return s.job.Bad(s.Line, nil, err)
}

// hasEnding reports whether a file's name, compression aside, ends in one of the endings.
func hasEnding(sample *text.Sample, endings ...string) bool {
	return slices.Contains(endings, strings.ToLower(path.Ext(unpack.PlainName(sample.File))))
}

// IsAdjList knows adjacency lists by their name or by the comments that networkx writes, since a
// list of short ones looks like edges.
func IsAdjList(sample *text.Sample) bool {
	lines := bytes.SplitN(sample.Data, []byte("\n"), 3)
	return hasEnding(sample, ".adjlist") ||
		len(lines) == 3 && bytes.HasPrefix(lines[0], []byte("#")) &&
			bytes.HasPrefix(lines[1], []byte("# GMT "))
}

func parseAdjList(s *scanner) error {
	var node []byte
	markers := table.Markers(s.job.Env)
	for word, ok := s.next(markers); ok; word, ok = s.next(markers) {
		if word == nil {
			continue
		}
		node = append(node[:0], word...)
		if err := s.bad(s.neighbours(node)); err != nil {
			return err
		}
	}
	return nil
}

func (s *scanner) neighbours(node []byte) error {
	if err := source.CheckName(node); err != nil {
		return err
	}
	if s.job.OwnNodes() {
		s.out.NamedNode(node, 1)
	}
	for word := s.Word(); word != nil && string(word) != "#"; word = s.Word() {
		if word[0] == '{' {
			return errors.New(
				"a dictionary stands among the neighbours; slm does not read multiline adjacency " +
					"lists, so write an edge list")
		}
		if err := source.CheckName(word); err != nil {
			return err
		}
		s.out.Count(1)
		s.out.NamedEdge(node, word, 1)
	}
	return nil
}

// IsGraphText knows WebGraph's text dump by its name, or by a count above rising lists of many
// lengths.
func IsGraphText(sample *text.Sample) bool {
	nodes, ok := source.ParseID(sample.FirstLine(""))
	if !ok || hasEnding(sample, ".graph-txt") {
		return ok
	}
	lengths := map[int]bool{}
	_, lists, _ := bytes.Cut(sample.Data, []byte("\n"))
	for line := range bytes.Lines(lists) {
		least, length := uint64(0), 0
		for word := range bytes.FieldsSeq(line) {
			id, ok := source.ParseID(word)
			if !ok || id < least || id >= nodes {
				return false
			}
			least, length = id+1, length+1
		}
		lengths[length] = true
	}
	return len(lengths) > 3
}

func detectGraphText(sample *text.Sample) (*Format, error) {
	nodes, err := source.ParseCount(sample.FirstLine(""), "nodes", source.MaxNodes)
	if err != nil {
		return nil, source.Errorf(sample.File, 1, "%v", err)
	}
	layout := source.Layout{
		Format:      source.GraphText,
		Description: fmt.Sprintf("WebGraph text, %d nodes, unweighted", nodes),
	}
	return &Format{
		source.Shape{Layout: layout, Nodes: nodes},
		func(s *scanner) error { return s.graphText(nodes) },
	}, nil
}

func (s *scanner) graphText(nodes int64) error {
	s.skipHeader("")
	return s.eachNode(0, nodes, "", func(u uint64, word []byte) error {
		if s.job.OwnNodes() {
			s.out.Node(u, nil, 1)
		}
		for ; word != nil; word = s.Word() {
			v, err := source.ParseNode(word, 0, nodes)
			if err != nil {
				return err
			}
			s.out.Count(1)
			s.out.Edge(u, v, 1)
		}
		return nil
	})
}

// eachNode calls list with each node and the first word of its line, and checks the number of
// lines.
func (s *scanner) eachNode(
	first uint64, nodes int64, markers string, list func(u uint64, word []byte) error,
) error {
	var lines int64
	for word, ok := s.next(markers); ok; word, ok = s.next(markers) {
		if lines == nodes && word == nil {
			continue
		}
		if lines == nodes {
			return s.job.Errorf(s.Line,
				"the header declares %d nodes, but there are more lines; a blank line is a node "+
					"with no neighbours. If this is an edge list, pass --format edgelist", nodes)
		}
		if err := s.bad(list(first+uint64(lines), word)); err != nil {
			return err
		}
		lines++
	}
	if lines == nodes-1 && s.Err() == nil &&
		list(first+uint64(lines), nil) == nil { // a blank last line with no line end
		lines++
	}
	return s.job.CheckCount("lines of neighbours", nodes, lines)
}
