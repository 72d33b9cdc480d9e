package files

import (
	"strconv"
	"strings"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/pipeline"
)

// WriteChanges writes a header and a row for each community. With several levels, a last column
// says which one a row is of.
func WriteChanges(con *console.Console, path string, levels ...*pipeline.Changes) error {
	return Write(con, path, func(out *Output) error {
		var line []byte
		write := func(level string, fields ...string) error {
			if line = line[:0]; len(levels) > 1 {
				fields = append(fields, level)
			}
			for _, field := range fields {
				if field != "" {
					line = out.AppendField(line, []byte(field))
				}
				line = append(line, out.Separator())
			}
			line[len(line)-1] = '\n'
			_, err := out.Write(line)
			return err
		}
		const header = "community status previous split_from merged_into size kept gained lost"
		if err := write("level", strings.Fields(header)...); err != nil {
			return err
		}
		number := strconv.Itoa
		for i, changes := range levels {
			for c := range changes.Communities() {
				err := write(number(i+1), c.Community, c.Status, c.Previous, c.SplitFrom,
					c.MergedInto, number(c.Kept+c.Gained), number(c.Kept), number(c.Gained),
					number(c.Lost))
				if err != nil {
					return err
				}
			}
		}
		return nil
	})
}
