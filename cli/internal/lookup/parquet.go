package lookup

import (
	"cmp"
	"context"
	"io"

	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/parquet"
)

// ListAsParquet is List with the columns that CSV has, typed.
func (q *Query) ListAsParquet(ctx context.Context, out io.Writer, s Selection) error {
	columns := []parquet.Column{
		{Name: "node", Type: parquet.Int64}, {Name: "degree", Type: parquet.Float},
	}
	if q.Graph.Info().Named {
		columns[0].Type = parquet.Text
	}
	labels, _ := files.LabelType(q.partition.Texts)
	if q.sizes != nil {
		columns = append(columns, parquet.Column{Name: "community", Type: labels, Optional: true})
	}
	if q.Confidence != nil {
		columns = append(columns,
			parquet.Column{Name: "confidence", Type: parquet.Float, Optional: true})
	}
	if q.solidity != nil {
		columns = append(columns,
			parquet.Column{Name: "other_community", Type: labels, Optional: true})
	}
	table := parquet.NewTable(out, columns)
	err := q.eachSelected(s, func(node uint32) error {
		if err := q.fillRow(table.Row, node); err != nil {
			return err
		}
		return cmp.Or(table.EndRow(), ctx.Err())
	})
	if err != nil {
		return err
	}
	return table.Close()
}

func (q *Query) fillRow(row parquet.Batch, node uint32) error {
	n, err := q.Graph.Node(node)
	if err != nil {
		return err
	}
	name, err := q.Graph.AppendName(nil, node)
	if err != nil {
		return err
	}
	for i := range row {
		switch page := &row[i]; page.Name {
		case "node":
			page.Spelt(string(name))
		case "degree":
			page.Float(n.Degree)
		case "community":
			label, _ := q.communityOf(node)
			page.Spelt(label)
		case "confidence":
			if value, ok := q.confidenceOf(node); ok {
				page.Float(value)
			} else {
				page.Null()
			}
		case "other_community":
			label, _ := q.otherCommunity(node, &n)
			page.Spelt(label)
		}
	}
	return nil
}
