package files

import (
	"context"
	"strconv"

	"github.com/slm/slm/cli/internal/console"
	"github.com/slm/slm/cli/internal/text"
	"github.com/slm/slm/csr"
)

// WritePartition streams one row per node of g: its name, then its community in each column.
func WritePartition(
	ctx context.Context, con *console.Console, path string, g *csr.Graph, columns [][]uint32,
) error {
	const rowsPerReport = 1 << 16
	nodes := len(columns[0])
	return Write(con, path, func(out *Output) (err error) {
		if out.Dialect == text.CSV {
			out.WriteString(PartitionHeader(len(columns)))
		}
		var name, rows []byte
		separator := out.Separator()
		for node := range nodes {
			if node%rowsPerReport == rowsPerReport-1 {
				con.Progress("writing", int64(node), int64(nodes))
				if err := ctx.Err(); err != nil {
					return err
				}
			}
			if name, err = g.AppendName(name[:0], uint32(node)); err != nil {
				return err
			}
			rows = out.AppendField(rows, name)
			for _, column := range columns {
				rows = strconv.AppendUint(append(rows, separator), uint64(column[node]), 10)
			}
			rows = append(rows, '\n')
			if len(rows) >= outputBuffer || node == nodes-1 {
				if _, err := out.Write(rows); err != nil {
					return err
				}
				rows = rows[:0]
			}
		}
		return nil
	})
}

// PartitionHeader returns the first line of a partition in CSV.
func PartitionHeader(levels int) string {
	header := "node,community"
	for level := 2; level <= levels; level++ {
		header += ",community_" + strconv.Itoa(level)
	}
	return header + "\n"
}
