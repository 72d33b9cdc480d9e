package table

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
)

// This file reads columns that are only lined up, with no rule to mark them, as SQLite prints them
// without a header and column -t does. They need care only if names hold spaces.

// alignedCell matches words with single spaces between them.
var alignedCell = regexp.MustCompile(`[^ ]+( [^ ]+)*`)

// orAligned returns t, which was split at every space, unless its rows are cells that line up and
// the first two columns share names, some with a space.
func (t *Table) orAligned() *Table {
	if len(t.Rows) < 2 || bytes.ContainsAny(t.Sample.Data, "\t\"") {
		return t
	}
	widths := cellWidths(t.Rows[0].Raw)
	differs := func(row Row) bool { return !slices.Equal(cellWidths(row.Raw), widths) }
	if len(widths) < 2 || slices.ContainsFunc(t.Rows, differs) {
		return t
	}
	dialect := Dialect{Style: Ruled, Separator: '|', Quotes: Literal, grid: &grid{widths: widths}}
	aligned := Parse(t.Sample, dialect, t.Markers)
	from, to := Profile(aligned.Rows, 0), Profile(aligned.Rows, 1)
	spaced := func(name string) bool { return strings.Contains(name, " ") }
	if from.Shared(to) == 0 || !slices.ContainsFunc(slices.Concat(from.Values, to.Values), spaced) {
		return t
	}
	return aligned
}

// cellWidths returns the widths of a line's cells as a grid has them. The last has no bound.
func cellWidths(line []byte) (widths []int) {
	start := 0
	for i, cell := range alignedCell.FindAllIndex(line, sampleFields/sampleRows) {
		if i > 0 {
			widths, start = append(widths, roomOf(line[start:cell[0]-1])), cell[0]
		}
	}
	return append(widths, maxQuoted)
}

func roomOf(cell []byte) (room int) {
	for _, r := range string(cell) {
		room += roomOnScreen(r)
	}
	return room
}
