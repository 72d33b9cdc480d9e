package files

import (
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/parquet"
	"github.com/slm/slm/pipeline"
)

var changesHeader = strings.Fields(
	"community status previous split_from merged_into size kept gained lost level")

// WriteChanges writes a header and a row for each community. With several levels, a last column
// says which one a row is of.
func WriteChanges(con *console.Console, path string, levels ...*pipeline.Changes) error {
	header := changesHeader
	if len(levels) == 1 {
		header = header[:len(header)-1]
	}
	rows := func(yield func([]string) bool) {
		number := strconv.Itoa
		for i, changes := range levels {
			for c := range changes.Communities() {
				row := []string{
					c.Community, c.Status, c.Previous, c.SplitFrom, c.MergedInto,
					number(c.Kept + c.Gained), number(c.Kept), number(c.Gained), number(c.Lost),
					number(i + 1),
				}
				if !yield(row[:len(header)]) {
					return
				}
			}
		}
	}
	return Write(con, path, func(out *Output) error {
		if FormatOf(path) == Parquet {
			return writeChangesAsParquet(out, header, rows)
		}
		return writeChangesAsText(out, header, rows)
	})
}

func writeChangesAsText(out *Output, header []string, rows iter.Seq[[]string]) error {
	var line []byte
	write := func(fields []string) {
		line = line[:0]
		for _, field := range fields {
			if field != "" {
				line = out.AppendField(line, []byte(field))
			}
			line = append(line, out.Separator())
		}
		line[len(line)-1] = '\n'
		out.Write(line) // an error stays in out, for Flush
	}
	write(header)
	for row := range rows {
		write(row)
	}
	return out.Flush()
}

// writeChangesAsParquet gives the four columns of labels one type, so that they can be joined.
func writeChangesAsParquet(out *Output, header []string, rows iter.Seq[[]string]) error {
	const status = 1
	labels := []int{0, 2, 3, 4}
	isWord := func(label string) bool { return label != "" && !IsInteger(label) }
	words := false
	for row := range rows {
		words = words || slices.ContainsFunc(labels, func(i int) bool { return isWord(row[i]) })
	}
	columns := make([]parquet.Column, len(header))
	for i, name := range header {
		isLabel := slices.Contains(labels, i)
		columns[i] = parquet.Column{Name: name, Type: parquet.Int64, Optional: isLabel}
		if i == status || isLabel && words {
			columns[i].Type = parquet.Text
		}
	}
	table := parquet.NewTable(out, columns)
	for row := range rows {
		for i, field := range row {
			table.Row[i].Spelt(field)
		}
		if err := table.EndRow(); err != nil {
			return err
		}
	}
	return table.Close()
}
