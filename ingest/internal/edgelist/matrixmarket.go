package edgelist

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
)

// IsMatrixMarket reports whether a file starts with the banner, which some collections write with one %.
func IsMatrixMarket(sample *text.Sample) bool {
	line := sample.FirstLine("")
	return len(line) > 0 && line[0] == '%' && text.HasPrefixFold(bytes.TrimLeft(line, "% "), "MatrixMarket")
}

// matrixMarket reads the banner and the size line. A matrix that is not square is a bipartite graph.
func matrixMarket(env *source.Env, sample *text.Sample) (*plan, error) {
	p := fixedPlan(source.MatrixMarket, table.Parse(sample, table.Dialect{Separator: table.Space}, "%"))
	if len(p.Rows) == 0 {
		return nil, source.Errorf(sample.File, 0, "the Matrix Market file has no size line, so it is truncated")
	}
	size := p.Rows[0]
	p.StartAfter(size)
	p.Rows, p.Width = p.Rows[1:], 2
	valued := table.Profile(p.Rows, 2).Kind != table.Empty
	if IsMatrixMarket(sample) {
		var err error
		if valued, err = p.readBanner(sample.FirstLine("")); err != nil {
			return nil, source.Errorf(sample.File, 1, "%v", err)
		}
	}
	if err := p.readSize(size.Fields); err != nil {
		return nil, &source.Error{File: sample.File, Line: size.Line, Cause: err.Error(), Text: source.Quote(size.Raw)}
	}
	if valued {
		if p.Width = 3; env.Weight != source.None {
			p.Weight = 2
		}
	}
	if source.Chosen(env.Weight) && (!valued || env.Weight != "3") {
		return nil, source.Errorf(sample.File, 0, "--weight %s: a matrix has weights only in column 3, and a pattern has none", source.Quote(env.Weight))
	}
	return p, nil
}

func (p *plan) readBanner(line []byte) (valued bool, err error) {
	words := strings.Fields(strings.ToLower(strings.TrimLeft(string(line), "% ")))
	if len(words) < 5 || words[1] != "matrix" {
		return false, fmt.Errorf("the banner %s should name a matrix, its layout, field and symmetry", source.Quote(line))
	}
	layout, field, symmetry := words[2], words[3], words[4]
	switch {
	case layout != "coordinate":
		err = fmt.Errorf("the matrix is in %s layout; save it as a sparse (coordinate) matrix", source.Quote(layout))
	case field != "pattern" && field != "real" && field != "double" && field != "integer" && field != "unsigned-integer":
		err = fmt.Errorf("%s values cannot be weights; save the matrix as real, integer or pattern", source.Quote(field))
	case symmetry != "general" && symmetry != "symmetric":
		err = fmt.Errorf("a %s matrix is not a graph with positive weights; save it as general or symmetric", source.Quote(symmetry))
	}
	p.undirected = symmetry == "symmetric"
	return field != "pattern", err
}

func (p *plan) readSize(fields []string) error {
	if len(fields) != 3 {
		return errors.New("the size line should give rows, columns and entries")
	}
	rows, rowsErr := source.ParseCount([]byte(fields[0]), "rows", source.MaxNodes)
	columns, columnsErr := source.ParseCount([]byte(fields[1]), "columns", source.MaxNodes)
	entries, entriesErr := source.ParseCount([]byte(fields[2]), "entries", source.MaxRecords)
	for _, err := range []error{rowsErr, columnsErr, entriesErr} {
		if err != nil {
			return err
		}
	}
	switch {
	case rows == 0 || columns == 0:
		return errors.New("the matrix is empty")
	case rows != columns && p.undirected:
		return errors.New("a symmetric matrix must be square")
	case rows != columns:
		p.sides = [2]string{"row:", "column:"}
	}
	p.last, p.declared = [2]uint64{uint64(rows), uint64(columns)}, entries
	return source.CheckIsolated(max(rows, columns), entries)
}

// declareNodes declares the rows and columns of a matrix. It comes after the entries, so that a header
// cannot cost more than the file is worth.
func (p *plan) declareNodes(job *source.Job) error {
	if p.last[0] == 0 || !job.OwnNodes() {
		return nil
	}
	stats := job.Stats()
	if stats.Mismatch != "" && !job.SkipBad {
		return job.Inconsistent(stats.Mismatch)
	}
	if err := source.CheckIsolated(int64(max(p.last[0], p.last[1])), stats.Records); err != nil {
		return job.Errorf(0, "%v", err)
	}
	out := job.Emitter(0)
	if out.NodeRange(p.sides[0], 1, p.last[0]); p.sides[1] != "" {
		out.NodeRange(p.sides[1], 1, p.last[1])
	}
	return out.Flush()
}

// IsBareMatrix reports whether a file with no banner starts with a size line that fits the entries below.
func IsBareMatrix(sample *text.Sample) bool {
	p := fixedPlan(source.MatrixMarket, table.Parse(sample, table.Dialect{Separator: table.Space}, "%"))
	return len(p.Rows) > 1 && p.readSize(p.Rows[0].Fields) == nil && p.sides[0] == "" && p.declared >= int64(len(p.Rows)-1)
}
