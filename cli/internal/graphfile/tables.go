package graphfile

import (
	"context"
	"strconv"
	"strings"

	"github.com/slm/slm/cli/internal/files"
	"github.com/slm/slm/cli/internal/parquet"
	"github.com/slm/slm/cli/internal/text"
)

var weightColumn = parquet.Column{Name: "weight", Type: parquet.Float}

// nameColumn returns a column for names or ids.
func (e *export) nameColumn(heading string) parquet.Column {
	if e.info.Named {
		return parquet.Column{Name: heading, Type: parquet.Text}
	}
	return parquet.Column{Name: heading, Type: parquet.Int64}
}

func (e *export) addName(page *parquet.Page, name []byte) {
	if e.info.Named {
		page.Text(name)
		return
	}
	id, _ := strconv.ParseUint(string(name), 10, 64) // every name is an id
	page.ID(id)
}

func header(columns []parquet.Column, separator byte) string {
	var names []string
	for _, column := range columns {
		names = append(names, column.Name)
	}
	return strings.Join(names, string(separator)) + "\n"
}

func (e *export) edgeColumns() []parquet.Column {
	columns := []parquet.Column{e.nameColumn("source"), e.nameColumn("target")}
	if e.weighted {
		columns = append(columns, weightColumn)
	}
	return columns
}

// columnsUnlikeAnyEdge is edgeColumns for a header that no row repeats. Readers would skip such a
// row, as the header of a joined shard.
func (e *export) columnsUnlikeAnyEdge() ([]parquet.Column, error) {
	columns := e.edgeColumns()
	if e.weighted || !e.info.Named {
		return columns, nil
	}
	_, clash, err := e.graph.Lookup(columns[1].Name)
	for clash && err == nil {
		if _, clash, err = e.graph.Lookup(columns[0].Name); clash {
			columns[0].Name += "_"
		}
	}
	return columns, err
}

// writeEdgeList writes a row for each edge. Only CSV has a header.
func (e *export) writeEdgeList(ctx context.Context) error {
	file := e.file(e.Path, len(e.pieces))
	dialect := file.Dialect()
	spell, changed := e.speller(dialect)
	separator := dialect.Separator()
	err := file.WriteText(ctx, func(rows []byte, worker, i int) ([]byte, error) {
		if i == 0 && dialect == text.CSV {
			columns, err := e.columnsUnlikeAnyEdge()
			if err != nil {
				return nil, err
			}
			rows = append(rows, header(columns, separator)...)
		}
		err := e.eachNamedEdge(ctx, worker, e.pieces[i], spell, func(from, to []byte, weight float64) {
			if rows = append(append(append(rows, from...), separator), to...); e.weighted {
				rows = appendWeight(append(rows, separator), weight)
			}
			rows = append(rows, '\n')
		})
		return rows, err
	})
	if err == nil {
		e.con.CountChanged(e.Path, changed)
	}
	return err
}

func (e *export) writeParquet(ctx context.Context) error {
	fill := func(rows parquet.Batch, worker, i int) error {
		return e.eachNamedEdge(ctx, worker, e.pieces[i], appendExact,
			func(from, to []byte, weight float64) {
				e.addName(&rows[0], from)
				if e.addName(&rows[1], to); e.weighted {
					rows[2].Float(weight)
				}
			})
	}
	return e.file(e.Path, len(e.pieces)).WriteParquet(ctx, e.edgeColumns(), fill)
}

// writeNodeList writes a header and a row for each node: what the edges call it, then its name if
// they call it by a number of their own, and its weight.
func (e *export) writeNodeList(ctx context.Context) error {
	columns, numbered := []parquet.Column{e.nameColumn("node")}, e.format == files.MatrixMarket
	if numbered {
		columns = []parquet.Column{{Name: "node", Type: parquet.Int64}, e.nameColumn("name")}
	}
	columns = append(columns, weightColumn)
	file := e.file(e.NodeList, len(e.pieces))
	file.Rows = e.info.Nodes
	if files.FormatOf(e.NodeList) == files.Parquet {
		return file.WriteParquet(ctx, columns, func(rows parquet.Batch, _, i int) error {
			return e.eachNode(ctx, i, func(node uint32, name []byte, weight float64) error {
				rest := rows
				if numbered {
					rows[0].ID(uint64(node) + 1)
					rest = rows[1:]
				}
				e.addName(&rest[0], name)
				rest[1].Float(weight)
				return nil
			})
		})
	}
	spell, changed := e.speller(file.Dialect())
	separator := file.Dialect().Separator()
	err := file.WriteText(ctx, func(rows []byte, _, i int) ([]byte, error) {
		if i == 0 {
			rows = append(rows, header(columns, separator)...)
		}
		err := e.eachNode(ctx, i, func(node uint32, name []byte, weight float64) error {
			if numbered {
				rows = append(appendRowNumber(rows, node), separator)
			}
			rows = append(appendWeight(append(spell(rows, name), separator), weight), '\n')
			return nil
		})
		return rows, err
	})
	if err == nil {
		e.con.CountChanged(e.NodeList, changed)
	}
	return err
}
