package edgelist

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
)

// IsMatrixMarket reports whether a file starts with the banner, which some collections write with
// one %.
func IsMatrixMarket(sample *text.Sample) bool {
	line := sample.FirstLine("")
	return len(line) > 0 && line[0] == '%' &&
		text.HasPrefixFold(bytes.TrimLeft(line, "% "), "MatrixMarket")
}

// matrixMarket reads the banner and the size. A matrix that is not square is a bipartite graph.
func matrixMarket(env *source.Env, sample *text.Sample) (*plan, error) {
	p := matrixPlan(sample)
	if len(p.Rows) == 0 {
		return nil, source.Errorf(sample.File, 0,
			"the Matrix Market file has no size line, so it is truncated")
	}
	pattern := false
	if IsMatrixMarket(sample) {
		var err error
		if pattern, err = p.readBanner(sample.FirstLine("")); err != nil {
			return nil, source.Errorf(sample.File, 1, "%v", err)
		}
	}
	size, line, err := p.readSize()
	if err != nil {
		return nil, &source.Error{
			File: sample.File, Line: line.Line, Cause: err.Error(), Text: source.Quote(line.Raw),
		}
	}
	if err := size.checkRange(p.Table, line); err != nil {
		return nil, err
	}
	return p, p.chooseValues(env, pattern)
}

func matrixPlan(sample *text.Sample) *plan {
	t := table.Parse(sample, table.Dialect{Separator: table.Space}, "%")
	return fixedPlan(source.MatrixMarket, t)
}

// chooseValues decides whether the entries have weights. Network Repository's banners can be wrong
// about that, either way.
func (p *plan) chooseValues(env *source.Env, pattern bool) error {
	file, values := p.Sample.File, len(table.Profile(p.Rows, 2).Values)
	valued := values > 0
	switch {
	case pattern:
		valued = valued && values == len(p.Rows)
	case !valued && IsMatrixMarket(p.Sample):
		// A lone entry with no value may be a file that was cut short.
		if valued = len(p.Rows) < 2; !valued {
			env.Notef("%s: the banner promises values, but the entries have none, "+
				"so edges are unweighted", file)
		}
	}
	if source.Chosen(env.Weight) && (!valued || env.Weight != "3") {
		return source.Errorf(file, 0, "--weight %s: a matrix has weights only in column 3, "+
			"and a pattern has none", source.Quote(env.Weight))
	}
	if p.Width = 2; valued {
		p.Width = 3
	}
	switch {
	case !valued || env.Weight == source.None:
	case pattern && env.Weight == "":
		env.Notef("%s: the banner says pattern, so the values in column 3 are ignored; "+
			"if they are weights, pass --weight 3", file)
	default:
		p.Weight = 2
	}
	return nil
}

func (p *plan) readBanner(line []byte) (pattern bool, err error) {
	words := strings.Fields(strings.ToLower(strings.TrimLeft(string(line), "% ")))
	if len(words) < 5 || words[1] != "matrix" {
		return false,
			fmt.Errorf("the banner %s should name a matrix, its layout, field and symmetry",
				source.Quote(line))
	}
	layout, field, symmetry := words[2], words[3], words[4]
	fields := []string{"pattern", "real", "double", "integer", "unsigned-integer"}
	p.undirected = symmetry == "symmetric" || symmetry == "hermitian" // the same for real values
	switch {
	case layout != "coordinate":
		err = fmt.Errorf("the matrix is in %s layout; save it as a sparse (coordinate) matrix",
			source.Quote(layout))
	case !slices.Contains(fields, field):
		err = fmt.Errorf("%s values cannot be weights; save the matrix as real, integer or pattern",
			source.Quote(field))
	case symmetry != "general" && !p.undirected:
		err = fmt.Errorf("a %s matrix is not a graph with positive weights; "+
			"save it as general or symmetric", source.Quote(symmetry))
	}
	return field == "pattern", err
}

// readSize takes the size from a comment or the first row, and leaves only entries in Rows.
func (p *plan) readSize() (size matrixSize, line table.Row, err error) {
	size, line, commented := commentedSize(p.Table)
	if !commented {
		line, p.Rows = p.Rows[0], p.Rows[1:]
		p.StartAfter(line)
		size, err = parseMatrixSize(line.Fields)
	}
	switch {
	case err != nil:
		return size, line, err
	case size.rows == 0 || size.columns == 0:
		return size, line, errors.New("the matrix is empty")
	case size.rows != size.columns && p.undirected:
		return size, line, errors.New("a symmetric matrix must be square")
	case size.rows != size.columns:
		p.sides = [2]string{"row:", "column:"}
	}
	p.last, p.declared = [2]uint64{uint64(size.rows), uint64(size.columns)}, size.entries
	return size, line, source.CheckIsolated(max(size.rows, size.columns), size.entries)
}

// declareNodes declares the rows and columns of a matrix. It comes after the entries, so that a
// header cannot cost more than the file is worth.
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

// IsBareMatrix reports whether a file with no banner gives a size that fits its entries.
func IsBareMatrix(sample *text.Sample) bool {
	p := matrixPlan(sample)
	if len(p.Rows) < 2 {
		return false
	}
	_, _, err := p.readSize()
	return err == nil && p.sides[0] == "" && p.declared >= int64(len(p.Rows))
}
