package adjacency

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/text"
)

// metis is a METIS header: nodes, edges, and a code that says what else each line holds.
type metis struct {
	nodes, edges int64
	sizes        bool // a line starts with the node's size, which is not used
	nodeWeights  int64
	edgeWeights  bool
	// multigraph is DIMACS10's meaning of the code 100: loops and repeats, and edges counts
	// entries.
	multigraph bool
}

func parseMETISHeader(line []byte) (h metis, err error) {
	words := bytes.Fields(line)
	if len(words) < 2 || len(words) > 4 {
		return h, errors.New(
			"a METIS header has two to four numbers: nodes, edges, a format code and the number " +
				"of node weights")
	}
	if h.nodes, err = source.ParseCount(words[0], "nodes", source.MaxNodes); err != nil {
		return h, err
	}
	if h.edges, err = source.ParseCount(words[1], "edges", source.MaxRecords); err != nil ||
		len(words) == 2 {
		return h, err
	}
	if len(words[2]) > 3 || len(bytes.Trim(words[2], "01")) > 0 {
		return h, fmt.Errorf("the METIS format code %s is not up to three digits 0 or 1",
			source.Quote(words[2]))
	}
	code := strings.Repeat("0", 3-len(words[2])) + string(words[2])
	h.sizes, h.edgeWeights = code[0] == '1', code[2] == '1'
	if code[1] == '1' {
		if len(words) == 4 {
			h.nodeWeights, err = source.ParseCount(words[3], "node weights", source.MaxColumns)
		}
		h.nodeWeights = max(h.nodeWeights, 1)
	}
	return h, err
}

// prefix is how many words stand before a line's neighbours.
func (h metis) prefix() int {
	if h.sizes {
		return int(h.nodeWeights) + 1
	}
	return int(h.nodeWeights)
}

// entries tallies a file's entries to see that each edge is listed from both ends, with no memory
// per edge.
type entries struct {
	count, loops int64
	imbalance    uint64 // a hash of each edge, added from one end and subtracted from the other
}

func (e *entries) add(u, v uint64, weight float64) {
	hash := (min(u, v)<<32 | max(u, v)) ^ math.Float64bits(weight)*0x9e3779b97f4a7c15
	for range 2 {
		hash = (hash ^ hash>>32) * 0xd6e8feb86659fd93
	}
	switch e.count++; {
	case u < v:
		e.imbalance += hash ^ hash>>32
	case u > v:
		e.imbalance -= hash ^ hash>>32
	default:
		e.loops++
	}
}

func (e *entries) match(h metis) bool {
	return e.count == 2*h.edges || e.count+e.loops == 2*h.edges ||
		h.multigraph && e.count == h.edges
}

// evidence is how well the lines of a sample fit a header.
type evidence struct {
	entries       // among the nodes whose lines are in the sample
	lines, filled int64
	odd           int64 // filled lines with another number of words than the header, unlike an edge list's
	wellFormed    bool
}

func (h metis) examine(sample *text.Sample) evidence {
	var lines [][][]byte
	for line := range bytes.Lines(sample.Data) {
		if words := bytes.Fields(line); len(words) == 0 && len(lines) > 0 ||
			len(words) > 0 && words[0][0] != '%' {
			lines = append(lines, words)
		}
	}
	e := evidence{lines: int64(len(lines) - 1), wellFormed: true}
	for i, words := range lines[1:] {
		if len(words) == 0 {
			continue
		}
		if e.filled++; len(words) != len(lines[0]) {
			e.odd++
		}
		e.wellFormed = e.wellFormed && int64(i) < h.nodes && h.examineLine(&e, uint64(i+1), words)
	}
	e.wellFormed = e.wellFormed && e.imbalance == 0
	return e
}

func (h metis) examineLine(e *evidence, u uint64, words [][]byte) bool {
	step := 1
	if h.edgeWeights {
		step = 2
	}
	if len(words) < h.prefix() || (len(words)-h.prefix())%step != 0 {
		return false
	}
	for i := h.prefix(); i < len(words); i += step {
		v, err := source.ParseNode(words[i], 1, h.nodes)
		if err != nil {
			return false
		}
		if v <= uint64(e.lines) {
			e.add(u, v, 1)
		}
	}
	return true
}

// resolve tells the two meanings of the code 100 apart by which of them the sample fits.
func (h metis) resolve(sample *text.Sample) metis {
	if h.sizes && h.nodeWeights == 0 && !h.edgeWeights {
		other := h
		other.sizes, other.multigraph = false, true
		if e := other.examine(sample); e.wellFormed && (!sample.Complete || e.match(other)) {
			return other
		}
	}
	return h
}

// IsMETIS reports whether a file is METIS, which has no signature. Its lines must list each other
// as neighbours, or its name and shape must say so.
func IsMETIS(sample *text.Sample) bool {
	header := sample.FirstLine("%")
	if len(header) == 0 || len(header) > 100 || len(bytes.Trim(header, "0123456789 \t")) > 0 ||
		len(bytes.Fields(header)) < 2 {
		return false
	}
	h, err := parseMETISHeader(header)
	if err == nil {
		h = h.resolve(sample)
	}
	e := h.examine(sample)
	ragged := 5*e.odd >= e.filled
	switch {
	case hasEnding(sample, ".graph", ".metis", ".mgraph") && (ragged || e.wellFormed && e.count > e.loops || e.lines == h.nodes && e.match(h)):
		return true
	case err != nil || !e.wellFormed:
		return false
	case sample.Complete:
		return e.count > e.loops && (e.lines >= h.nodes-1 && e.match(h) || ragged && e.filled >= 3)
	}
	return ragged || e.count-e.loops >= 16
}

func detectMETIS(env *source.Env, sample *text.Sample) (*Format, error) {
	header := sample.FirstLine("%")
	h, err := parseMETISHeader(header)
	if err != nil {
		return nil, &source.Error{
			File:  sample.File,
			Line:  sample.LineOf(header),
			Cause: err.Error(),
			Text:  source.Quote(header),
		}
	}
	h = h.resolve(sample)
	layout := source.Layout{
		Format:      source.METIS,
		Weighted:    h.edgeWeights && env.Weight != source.None,
		NodeWeights: h.nodeWeights > 0 && env.NodeWeight != source.None,
	}
	if layout.NodeWeights && !env.OwnNodes() {
		env.Notef("%s: with --vertices its own node weights are ignored; --node-weight-column or "+
			"--node-weights gives others", sample.File)
		layout.NodeWeights = false
	}
	layout.Description = fmt.Sprintf("METIS, %d nodes, %d edges, %s", h.nodes, h.edges,
		source.Weighting(layout.Weighted))
	if layout.NodeWeights {
		layout.Description += fmt.Sprintf(", node weights (the first of %d)", h.nodeWeights)
	}
	return &Format{source.Shape{Layout: layout, First: 1, Nodes: h.nodes}, h.parse}, nil
}

func (h metis) parse(s *scanner) error {
	var seen entries
	s.skipHeader("%")
	err := s.eachNode(1, h.nodes, "%",
		func(u uint64, word []byte) error { return h.parseLine(s, &seen, u, word) })
	switch {
	case err != nil:
		return err
	case !seen.match(h):
		return s.job.Inconsistent(
			fmt.Sprintf(
				"%s: declares %d edges, which METIS lists from both ends, but holds %d entries",
				s.job.File, h.edges, seen.count),
		)
	case seen.imbalance != 0:
		return s.job.Inconsistent(
			s.job.File + ": METIS lists each edge from both ends with one weight, but this file does not; only the entry on the lower node's line would count")
	}
	return nil
}

func (h metis) parseLine(s *scanner, seen *entries, u uint64, word []byte) error {
	nodeWeight, err := 1.0, error(nil)
	for i := range h.prefix() {
		if word == nil {
			return errors.New(
				"the line lacks the node's size or weights, which the header's format code " +
					"promises")
		}
		if i == h.prefix()-int(h.nodeWeights) && s.job.Layout.NodeWeights {
			if nodeWeight, err = source.ParseWeight(word); err != nil {
				return err
			}
		}
		word = s.Word()
	}
	if s.job.OwnNodes() {
		s.out.Node(u, nil, nodeWeight)
	}
	for ; word != nil; word = s.Word() {
		v, err := source.ParseNode(word, 1, h.nodes)
		if err != nil {
			return err
		}
		weight := 1.0
		if h.edgeWeights {
			if word = s.Word(); word == nil || s.job.Layout.Weighted {
				if weight, err = source.ParseWeight(word); err != nil {
					return err
				}
			}
		}
		seen.add(u, v, weight)
		if s.out.Count(1); u <= v {
			s.out.Undirected(u, v, weight)
		}
	}
	return nil
}
