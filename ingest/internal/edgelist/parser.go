package edgelist

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
	"github.com/slm/slm/ingest/internal/unpack"
)

// parser is one worker's state. Its general path defines what a row means; the fast paths take only
// rows that are too plain to mean anything else.
type parser struct {
	*plan
	job      *source.Job
	out      *source.Emitter
	splitter table.Splitter
	ids      [2]IDs
	// fast parses rows from the start of data until one is not plain, and returns their bytes and
	// number.
	fast  func(data []byte) (size, rows int)
	gap   byte // the separator as the first row has it
	found findings

	notedLiteral bool // spares the lock and the formatting of a note already given
}

func (p *plan) read(job *source.Job, f *unpack.File) error {
	r, err := text.Open(job.Env, f)
	if err != nil {
		return err
	}
	defer r.Close()
	chunks, err := p.Chunks(job, r)
	if err != nil {
		return err
	}
	parsers := make([]*parser, job.Workers)
	for worker := range parsers {
		parsers[worker] = p.newParser(job, worker)
	}
	err = chunks.Parallel(
		func(worker int, chunk text.Chunk) error { return parsers[worker].parse(chunk) })
	var found findings
	for _, worker := range parsers {
		if found.add(worker.found); err == nil {
			err = worker.out.Flush()
		}
	}
	if err != nil {
		return err
	}
	return p.check(job, found)
}

func (p *plan) newParser(job *source.Job, worker int) *parser {
	w := &parser{
		plan:     p,
		job:      job,
		out:      job.Emitter(worker),
		splitter: table.Splitter{Dialect: p.Dialect},
	}
	for end := range w.ids {
		w.ids[end] = IDs{
			Env:     job.Env,
			File:    job.File,
			Numeric: p.numeric[end],
			Strict:  p.format != source.EdgeList,
			side:    p.sides[end],
		}
	}
	w.chooseFastPath()
	return w
}

func (p *parser) parse(chunk text.Chunk) error {
	for data, line := chunk.Data, chunk.Line; len(data) > 0 && p.out.Err() == nil; {
		if p.fast != nil {
			if size, rows := p.fast(data); rows > 0 {
				data, line = data[size:], line+int64(rows)
				continue
			}
		}
		record, rest, lines := p.Record(data)
		if err := p.row(line, record); err != nil {
			if spoilsFile(err) {
				return &source.Error{File: p.job.File, Line: line, Cause: err.Error(),
					Text: source.Quote(record)}
			}
			if err = p.job.Bad(line, record, err); err != nil {
				return err
			}
		}
		data, line = rest, line+lines
	}
	return p.out.Err()
}

func (p *parser) row(line int64, record []byte) error {
	fields, err := p.splitter.Split(record)
	if p.Marked(record) && (err != nil || !p.markedEdge(line, record, fields)) {
		return nil
	}
	if !p.sif && p.MayBeFooter(record, len(fields)) {
		if footer, err := p.footer(record); footer {
			return err
		}
	}
	if err != nil {
		return err
	}
	if table.Filled(fields) == 0 || p.repeatsHeader(fields) || table.IsDirective(line, record) {
		return nil
	}
	if p.splitter.Enclosed != 0 || p.splitter.Stray {
		p.watchQuotes(line)
	}
	if p.sif {
		return p.sifRow(line, fields)
	}
	if err := p.checkWidth(fields); err != nil {
		return err
	}
	return p.edgeRow(line, fields)
}

// edgeRow reads a row that has both ends' fields. In some exports such a row is not an edge.
func (p *parser) edgeRow(line int64, fields [][]byte) (err error) {
	from, to := fields[p.Source], fields[p.Target]
	switch {
	case p.Style == table.Triples && to[0] == '"':
		if !p.notedLiteral {
			p.notedLiteral = true
			p.job.Notef("%s: triples whose object is a literal describe a node, and are no edges",
				p.job.File)
		}
		return nil
	case len(from) == 0 && len(to) == 0 && nodeColumn(p.Table) != none &&
		nodeColumn(p.Table) < len(fields):
		return p.node(line, fields[nodeColumn(p.Table)])
	case p.edgeNames:
		if from, to, err = cutEdgeName(from, to); err != nil {
			return err
		}
	}
	weight, err := p.weight(fields)
	if err != nil {
		return err
	}
	return p.edge(line, from, to, weight)
}

// repeatsHeader knows a header in mid-file, where shards were joined.
func (p *parser) repeatsHeader(fields [][]byte) bool {
	if p.Header != nil {
		return p.IsHeader(fields)
	}
	if !p.numeric[0] || !p.numeric[1] || p.job.Header == "no" || len(fields) < 2 ||
		len(fields[0]) == 0 ||
		fields[0][0] <= '9' {
		return false
	}
	return isHeader(p.job.Env, []string{string(fields[0]), string(fields[1])}, nil)
}

// markedEdge decides whether a line that starts like a comment is an edge, and says so where it
// could be.
func (p *parser) markedEdge(line int64, record []byte, fields [][]byte) bool {
	if p.numeric[0] && p.Source == 0 || p.job.Comments != "" || len(fields) != p.Width ||
		table.Filled(fields) <= max(p.Source, p.Target) {
		return false
	}
	if _, err := p.weight(fields); err != nil {
		return false
	}
	tight := table.Tight(record)
	if p.markedRows && tight {
		p.job.Notef(
			"%s:%d: lines such as %s are read as edges; if they are comments, pass --comments '%s'",
			p.job.File, line, source.Quote(record), p.Markers)
		return true
	}
	if tight || p.Separator != table.Space {
		p.job.Notef(
			"%s:%d: lines such as %s are skipped as comments; if they are edges, pass --comments "+
				"none", p.job.File, line, source.Quote(record))
	}
	return false
}

func (p *parser) checkWidth(fields [][]byte) error {
	switch filled := table.Filled(fields); {
	case len(fields) <= max(p.Source, p.Target):
		return fmt.Errorf("an edge needs two nodes, but read as %s the row has %d of %d fields",
			p.Dialect, len(fields), p.Width)
	case filled <= p.Width || p.ragged:
		return nil
	case p.format != source.EdgeList:
		return fmt.Errorf("the row has %d fields where the format has %d", filled, p.Width)
	case p.Style == table.Records:
		return fmt.Errorf("the record has %d fields where others have %d; "+
			"if a name holds a comma, write the file as CSV", filled, p.Width)
	case p.Header == nil && p.Source == 0 && p.Target == sifTargets && p.Width == sifTargets+1:
		return fmt.Errorf("the row has %d fields where others have %d; "+
			"if it lists several targets, give the file a name that ends in .sif", filled, p.Width)
	case p.numeric[0] && p.numeric[1] && p.Header == nil:
		return fmt.Errorf(
			"the row has %d fields where others have %d; pass --weight 3 if only some edges have "+
				"weights, --weight none to ignore the extra fields, or --format adjlist if they "+
				"are neighbours", filled, p.Width)
	default:
		return fmt.Errorf(
			"read as %s the row has %d fields where others have %d; put quotes around a name "+
				"that holds the separator, or pass --separator", p.Dialect, filled, p.Width)
	}
}

func (p *parser) weight(fields [][]byte) (float64, error) {
	if p.dictionary {
		return p.dictionaryWeight(fields)
	}
	switch {
	case p.Weight == none:
		return 1, nil
	case p.Weight < len(fields) && len(fields[p.Weight]) > 0:
		return p.decimal.Weight(fields[p.Weight])
	case p.format == source.KONECT:
		return 1, nil
	case p.job.Weight != "" && p.format == source.EdgeList:
		p.job.Notef("%s: rows with no weight weigh 1", p.job.File)
		return 1, nil
	}
	return 0, fmt.Errorf(
		"the weight is missing; pass --weight %d to let such rows weigh 1, or --weight none",
		p.Weight+1)
}

func (p *parser) dictionaryWeight(fields [][]byte) (float64, error) {
	if len(fields) <= dictionaryColumn {
		return 1, nil
	}
	if dictionary := fields[dictionaryColumn]; !bytes.HasPrefix(dictionary, []byte("{")) ||
		!bytes.HasSuffix(dictionary, []byte("}")) {
		return 0, errors.New(
			"two names and then a dictionary were expected; if names hold spaces, write the file " +
				"with another delimiter")
	}
	key := "weight"
	if _, err := strconv.Atoi(p.job.Weight); source.Chosen(p.job.Weight) && err != nil {
		key = p.job.Weight
	}
	switch value := attribute(fields[dictionaryColumn], key); {
	case value == nil || p.job.Weight == source.None:
		return 1, nil
	case p.Weight == none:
		return 0, errors.New(
			"this edge has a weight and the first rows have none; pass --weight weight or " +
				"--weight none")
	default:
		return source.ParseWeight(value)
	}
}

func (p *parser) edge(line int64, from, to []byte, weight float64) error {
	ends := [2][]byte{from, to}
	for end := range ends {
		if !p.numeric[end] {
			if err := p.checkEnd([2]int{p.Source, p.Target}[end], ends[end]); err != nil {
				return err
			}
		}
		name, err := p.ids[end].Read(line, ends[end])
		if err != nil {
			return err
		}
		if last := p.last[end]; last > 0 {
			if id, _ := source.ParseID(name[len(p.sides[end]):]); id < 1 || id > last {
				return fmt.Errorf("id %d is outside the declared range, 1 to %d", id, last)
			}
		}
		ends[end] = name
	}
	p.out.Count(1)
	p.out.NamedEdge(ends[0], ends[1], weight)
	if p.undirected && p.job.Directed && !bytes.Equal(ends[0], ends[1]) {
		p.out.NamedEdge(ends[1], ends[0], weight)
	}
	return nil
}
