package files

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/slm/slm/cli/internal/parquet"
	"github.com/slm/slm/cli/internal/text"
)

// writePieces writes the bytes that appendPiece gives for each piece, compressed if the file's
// ending says so.
func (w *nodeWriter) writePieces(
	pieces int, appendPiece func(text []byte, worker, i int) ([]byte, error),
) error {
	out := newPieceWriter(w.path, w.out, w.threads)
	makePiece := func(worker, i int, p *piece) (err error) {
		if p.text, err = appendPiece(p.text[:0], worker, i); err != nil {
			return err
		}
		return out.compress(worker, p)
	}
	write := func(_ int, p *piece) error { return out.write(p) }
	if err := inPieces(w, pieces, makePiece, write); err != nil {
		return err
	}
	return out.end()
}

// writeRows writes a header and then one row after another. AppendRows appends the rows of nodes
// lo to hi-1.
func (w *nodeWriter) writeRows(
	header string, appendRows func(rows []byte, lo, hi int) ([]byte, error),
) error {
	cuts, err := w.cutRows()
	if err != nil {
		return err
	}
	return w.writePieces(len(cuts)-1, func(rows []byte, _, i int) ([]byte, error) {
		lo, hi := cuts[i], cuts[i+1]
		if rows = slices.Grow(rows, min(outputBuffer, 64*(hi-lo))); i == 0 {
			rows = append(rows, header...)
		}
		return appendRows(rows, lo, hi)
	})
}

// writeText writes each node's name and values. Only CSV has a header.
func (w *nodeWriter) writeText() error {
	if w.Names == nil {
		return w.writeLines("")
	}
	dialect, header := dialect(w.con, w.path), ""
	if dialect == text.CSV {
		header = "node"
		for _, c := range w.columns {
			header += "," + c.Name
		}
		header += "\n"
	}
	return w.writeRows(header, func(rows []byte, node, hi int) ([]byte, error) {
		names, separator := text.Escaper{Dialect: dialect}, dialect.Separator()
		err := w.Names(node, hi, func(name []byte) {
			rows = names.AppendField(rows, name)
			for i := range w.columns {
				rows = w.columns[i].appendText(append(rows, separator), node, dialect)
			}
			rows, node = append(rows, '\n'), node+1
		})
		w.changed.Add(int64(names.Changed))
		return rows, err
	})
}

// writePajek writes a .clu file: the number of nodes, and then a label on each line.
func (w *nodeWriter) writePajek() error {
	if err := cmp.Or(CheckLevels(w.path, len(w.columns)), w.checkIntegers()); err != nil {
		return err
	}
	return w.writeLines(fmt.Sprintf("*Vertices %d\n", w.Count))
}

// writeLines writes the first column alone.
func (w *nodeWriter) writeLines(header string) error {
	return w.writeRows(header, func(rows []byte, lo, hi int) ([]byte, error) {
		for node := lo; node < hi; node++ {
			rows = append(w.columns[0].appendText(rows, node, text.TSV), '\n')
		}
		return rows, nil
	})
}

// writeNumPy writes a vector, or a matrix with a row for each node if there are several columns.
// An array has one type, so it takes the widest of theirs.
func (w *nodeWriter) writeNumPy() error {
	if err := w.checkIntegers(); err != nil {
		return err
	}
	widest := parquet.Int32
	for _, c := range w.columns {
		widest = max(widest, c.Type)
	}
	header := numPyHeader(widest, w.Count, len(w.columns))
	return w.writeRows(header, func(rows []byte, lo, hi int) ([]byte, error) {
		for node := lo; node < hi; node++ {
			for i := range w.columns {
				switch c := &w.columns[i]; widest {
				case parquet.Int32:
					rows = binary.LittleEndian.AppendUint32(rows, uint32(c.integer(node)))
				case parquet.Int64:
					rows = binary.LittleEndian.AppendUint64(rows, uint64(c.integer(node)))
				default:
					rows = binary.LittleEndian.AppendUint64(rows, math.Float64bits(c.share(node)))
				}
			}
		}
		return rows, nil
	})
}

var numPyTypes = map[parquet.Type]string{
	parquet.Int32: "<i4", parquet.Int64: "<i8", parquet.Float: "<f8",
}

// numPyHeader follows version 1.0 of the format: a signature, the size of the rest, and a Python
// dictionary that is padded so that the values start at a multiple of 64 bytes.
func numPyHeader(values parquet.Type, rows, columns int) string {
	const signature = "\x93NUMPY\x01\x00"
	shape := fmt.Sprintf("(%d,)", rows)
	if columns > 1 {
		shape = fmt.Sprintf("(%d, %d)", rows, columns)
	}
	fields := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': %s, }",
		numPyTypes[values], shape)
	fields += strings.Repeat(" ", 63-(len(signature)+2+len(fields))%64) + "\n"
	return string(binary.LittleEndian.AppendUint16([]byte(signature), uint16(len(fields)))) + fields
}
