package graphfile

import (
	"context"
	"fmt"
	"strconv"
)

// writeMatrix writes the adjacency matrix in Matrix Market's coordinate format. Of a symmetric
// matrix the format has the lower triangle only.
func (e *export) writeMatrix(ctx context.Context) error {
	values, symmetry := "pattern", "symmetric"
	if e.weighted {
		values = "real"
	}
	if e.info.Directed {
		symmetry = "general"
	}
	appendPiece := func(rows []byte, worker, i int) ([]byte, error) {
		if i == 0 {
			rows = fmt.Appendf(rows, "%%%%MatrixMarket matrix coordinate %s %s\n%d %[3]d %d\n",
				values, symmetry, e.info.Nodes, e.info.Edges+e.info.Loops)
		}
		err := e.eachEdge(ctx, worker, e.pieces[i], func(row, column uint32, weight float64) error {
			if !e.info.Directed {
				row, column = column, row
			}
			if rows = appendRowNumber(append(appendRowNumber(rows, row), ' '), column); e.weighted {
				rows = appendWeight(append(rows, ' '), weight)
			}
			rows = append(rows, '\n')
			return nil
		})
		return rows, err
	}
	return e.file(e.Path, len(e.pieces)).WriteText(ctx, appendPiece)
}

func appendRowNumber(dst []byte, node uint32) []byte {
	return strconv.AppendUint(dst, uint64(node)+1, 10)
}

// namesAreRowNumbers reports whether the ids are 1, 2, 3 and so on, which a matrix does not lose.
func (e *export) namesAreRowNumbers() (bool, error) {
	if e.info.Named {
		return false, nil
	}
	first, err := e.graph.Name(0)
	if err != nil {
		return false, err
	}
	last, err := e.graph.Name(uint32(e.info.Nodes - 1))
	return first == "1" && last == strconv.Itoa(e.info.Nodes), err
}
