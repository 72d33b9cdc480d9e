package ogb

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
)

// eachLine visits the lines of a file that are not blank.
func eachLine(job *source.Job, f *unpack.File, visit func(number int64, line []byte) error) error {
	r, err := text.Open(job.Env, f)
	if err != nil {
		return err
	}
	defer r.Close()
	chunks := text.Chunker{Job: job, Reader: r, Line: 1}
	return chunks.Lines(func(number int64, line []byte) error {
		if len(line) == 0 {
			return nil
		}
		return visit(number, line)
	})
}

// eachRow visits the rows of a CSV file.
func eachRow(job *source.Job, f *unpack.File, visit func(line int64, fields []string) error) error {
	splitter := table.Splitter{Dialect: table.Dialect{Separator: ','}}
	var row []string
	return eachLine(job, f, func(number int64, line []byte) error {
		fields, err := splitter.Split(line)
		if err != nil {
			return source.Errorf(f.Name, number, "%v", err)
		}
		row = row[:0]
		for _, field := range fields {
			row = append(row, string(field))
		}
		return visit(number, row)
	})
}

// readCounts returns the columns of a file of counts. Without a header it has one, with no name.
func (d *Dataset) readCounts(ctx context.Context, f *unpack.File, hasHeader bool) (
	header []string, columns [][]uint64, err error,
) {
	d.used, header, columns = append(d.used, f), []string{""}, [][]uint64{nil}
	err = eachRow(d.env.Survey(ctx, f.Name), f, func(line int64, fields []string) error {
		if hasHeader && len(fields) > 0 && !slices.Contains(fields, "") {
			header, columns, hasHeader = slices.Clone(fields), make([][]uint64, len(fields)), false
			return nil
		}
		if hasHeader || len(fields) != len(columns) {
			return source.Errorf(f.Name, line, "this is not a row of OGB's counts")
		}
		for i, field := range fields {
			count, err := source.ParseCount([]byte(field), "nodes or edges", source.MaxRecords)
			if err != nil {
				return source.Errorf(f.Name, line, "%v", err)
			}
			columns[i] = append(columns[i], uint64(count))
		}
		return nil
	})
	if err == nil && len(columns[0]) == 0 {
		err = source.Errorf(f.Name, 0, "holds no counts; download the dataset again")
	}
	return header, columns, errors.Join(err, f.Origin.Release())
}

// Read delivers the edges of one of the files that Edges returns.
func (d *Dataset) Read(job *source.Job, f *unpack.File, _ *text.Sample) error {
	at := slices.IndexFunc(d.relations, func(r *relation) bool { return r.edges == f })
	p := edgeParser{relation: d.relations[at], out: job.Emitter(0)}
	if err := p.read(job); err != nil {
		return err
	}
	if at == 0 && job.OwnNodes() {
		if err := d.declareNodes(job, p.out, p.lines); err != nil {
			return err
		}
	}
	return p.out.Flush()
}

type edgeParser struct {
	*relation
	out         *source.Emitter
	weightLines *bufio.Scanner // nil without weights
	lines       uint64
	graph       int    // that of the current line
	before      uint64 // lines of the earlier graphs
}

func (p *edgeParser) read(job *source.Job) error {
	if p.weights != nil {
		// Two members of a tar cannot be read side by side, so the weights are copied.
		content, err := p.weights.OpenRandom()
		if err != nil {
			return err
		}
		defer content.Close()
		p.weightLines = bufio.NewScanner(content)
	}
	err := eachLine(job, p.edges, func(number int64, line []byte) error {
		if p.weightLines != nil && !p.weightLines.Scan() {
			return p.unevenWeights()
		}
		if err := p.edge(line); err != nil {
			return job.Bad(number, line, err)
		}
		return p.out.Err()
	})
	switch {
	case err != nil:
		return err
	case p.weightLines != nil && p.weightLines.Scan() && len(p.weightLines.Bytes()) > 0:
		return p.unevenWeights()
	case p.counts == nil:
		return nil
	}
	return job.CheckCount("edges", int64(p.declared()), int64(p.lines))
}

func (r *relation) declared() (edges uint64) {
	for _, count := range r.counts {
		edges = min(edges+count, source.MaxRecords)
	}
	return edges
}

func (p *edgeParser) unevenWeights() error {
	return source.Errorf(p.weights.Name, 0, "does not have one line for each edge of %s; "+
		"download the dataset again", p.edges.Name)
}

func (p *edgeParser) edge(line []byte) (err error) {
	for p.graph+1 < len(p.counts) && p.lines-p.before == p.counts[p.graph] {
		p.graph, p.before = p.graph+1, p.lines
	}
	p.lines++
	from, to, _ := bytes.Cut(line, []byte(","))
	var ids [2]uint64
	for end, field := range [2][]byte{from, to} {
		starts := p.ends[end].starts[p.graph:]
		number, err := source.ParseNode(bytes.TrimSpace(field), 0, int64(starts[1]-starts[0]))
		if err != nil {
			return err
		}
		ids[end] = starts[0] + number
	}
	weight := 1.0
	if p.weightLines != nil {
		if weight, err = source.ParseWeight(p.weightLines.Bytes()); err != nil {
			return fmt.Errorf("in %s, %w", p.weights.Name, err)
		}
	}
	p.out.Count(1)
	p.out.Edge(ids[0], ids[1], weight)
	return nil
}

// declareNodes comes after some edges have been read, so that a damaged count cannot cost more than
// the files are worth.
func (d *Dataset) declareNodes(job *source.Job, out *source.Emitter, edges uint64) error {
	for _, r := range d.relations[1:] {
		edges += r.declared()
	}
	if err := source.CheckIsolated(int64(d.nodes), int64(edges)); err != nil {
		return source.Errorf(d.raw, 0, "%v", err)
	}
	for _, t := range d.types {
		if err := t.declare(job, out); err != nil {
			return err
		}
	}
	return nil
}

// declare declares the nodes that have names, and then the others.
func (t *nodeType) declare(job *source.Job, out *source.Emitter) error {
	first, count := t.starts[0], t.starts[len(t.starts)-1]-t.starts[0]
	var prefix []byte
	if t.name != "" {
		prefix = []byte(t.name + ":")
	}
	named := make([]byte, count/8+1)
	if t.names != nil {
		err := t.eachName(job, count, func(number uint64, name string) error {
			label := append(prefix, name...)
			if err := source.CheckName(label); err != nil {
				return source.Errorf(t.names.Name, 0, "%v", err)
			}
			named[number/8] |= 1 << (number % 8)
			out.Node(first+number, label, 1)
			return out.Err()
		})
		if err != nil {
			return err
		}
	}
	for number := uint64(0); number < count && out.Err() == nil; number++ {
		switch {
		case named[number/8]>>(number%8)&1 == 1:
		case prefix == nil:
			out.Node(first+number, nil, 1)
		default:
			out.Node(first+number, strconv.AppendUint(prefix, number, 10), 1)
		}
	}
	return out.Err()
}

// eachName visits the rows of the file of names, whose header says which column is the number.
func (t *nodeType) eachName(job *source.Job, count uint64, visit func(uint64, string) error) error {
	numbers := 0
	names := job.Survey(job.Ctx, t.names.Name)
	return eachRow(names, t.names, func(line int64, fields []string) error {
		if len(fields) < 2 {
			return names.Errorf(line, "a number and a name were expected; "+
				"--vertices none leaves out the names")
		}
		if line == 1 && !table.IsNumber(fields[0]) {
			if strings.HasSuffix(fields[1], "idx") && !strings.HasSuffix(fields[0], "idx") {
				numbers = 1
			}
			return nil
		}
		number, err := source.ParseNode([]byte(fields[numbers]), 0, int64(count))
		if err != nil {
			return names.Errorf(line, "%v; --vertices none leaves out the names", err)
		}
		if name := fields[1-numbers]; name != "" {
			return visit(number, name)
		}
		return nil
	})
}
