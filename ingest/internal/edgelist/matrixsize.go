package edgelist

import (
	"errors"
	"slices"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
)

// matrixSize is what the size line of a Matrix Market file declares.
type matrixSize struct{ rows, columns, entries int64 }

func parseMatrixSize(fields []string) (matrixSize, error) {
	if len(fields) != 3 {
		return matrixSize{}, errors.New("the size line should give rows, columns and entries; " +
			"if it is missing, add it above the entries")
	}
	rows, rowsErr := source.ParseCount([]byte(fields[0]), "rows", source.MaxNodes)
	columns, columnsErr := source.ParseCount([]byte(fields[1]), "columns", source.MaxNodes)
	entries, entriesErr := source.ParseCount([]byte(fields[2]), "entries", source.MaxRecords)
	for _, err := range []error{rowsErr, columnsErr, entriesErr} {
		if err != nil {
			return matrixSize{}, err
		}
	}
	return matrixSize{rows, columns, entries}, nil
}

// outside counts the entries that lie outside a matrix whose rows and columns count from first.
func (s matrixSize) outside(entries []table.Row, first uint64) (count int) {
	for _, entry := range entries {
		if len(entry.Fields) < 2 {
			continue
		}
		row, isRow := source.ParseDigits([]byte(entry.Fields[0]))
		column, isColumn := source.ParseDigits([]byte(entry.Fields[1]))
		if isRow && isColumn && (row-first >= uint64(s.rows) || column-first >= uint64(s.columns)) {
			count++
		}
	}
	return count
}

// fit rates a size against the sampled entries: 0 if they cannot be its own, and more for being
// square and for having their exact number. Whole says that the sample is the whole file.
func (s matrixSize) fit(entries []table.Row, whole bool) int {
	count := int64(len(entries))
	if s.outside(entries, 1) > 0 || !whole && s.entries < count {
		return 0
	}
	rating := 1
	if s.rows == s.columns {
		rating++
	}
	if whole && s.entries == count {
		rating += 2
	}
	return rating
}

// commentedSize finds the size in a comment above the entries, where Network Repository often has
// it, with the number of entries first or last. It finds none if the first row fits as well.
func commentedSize(t *table.Table) (size matrixSize, comment table.Row, found bool) {
	last := t.Rows[len(t.Rows)-1]
	whole := t.Sample.Complete && strings.TrimSpace(string(t.Sample.Data[last.End:])) == ""
	best := 0
	uncommented, err := parseMatrixSize(t.Rows[0].Fields)
	if err == nil {
		best = uncommented.fit(t.Rows[1:], whole)
	}
	for _, row := range t.Comments {
		words := strings.Fields(strings.TrimLeft(string(row.Raw), "% \t"))
		if row.Start > t.Rows[0].Start || len(words) != 3 {
			continue
		}
		for _, order := range [][]string{{words[1], words[2], words[0]}, words} {
			if slices.Equal(order, t.Rows[0].Fields) { // the comment only repeats the size line
				return matrixSize{}, row, false
			}
			if s, err := parseMatrixSize(order); err == nil && s.fit(t.Rows, whole) > best {
				size, comment, found, best = s, row, true, s.fit(t.Rows, whole)
			}
		}
	}
	return size, comment, found
}

// checkRange refuses a size that is wrong for the file as a whole. Skipping the entries that lie
// outside it, as bad lines, would leave another graph.
func (s matrixSize) checkRange(t *table.Table, sizeLine table.Row) error {
	outside := s.outside(t.Rows, 1)
	if outside > 0 && s.outside(t.Rows, 0) == 0 {
		at := slices.IndexFunc(t.Rows, func(row table.Row) bool {
			return s.outside([]table.Row{row}, 1) > 0
		})
		return source.Errorf(t.Sample.File, t.Rows[at].Line, "id 0 is outside the matrix: "+
			"Matrix Market counts from 1, and this file seems to count from 0; add 1 to every id")
	}
	if 2*outside > len(t.Rows) {
		return source.Errorf(t.Sample.File, sizeLine.Line, "most entries lie outside the size %s; "+
			"correct it, or if that is an entry, add a line of rows, columns and entries above it",
			source.Quote(sizeLine.Raw))
	}
	return nil
}
