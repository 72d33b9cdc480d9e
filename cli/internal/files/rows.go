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
	write := func(_, _ int, p *piece) error { return out.write(p) }
	if err := inPieces(w, pieces, makePiece, write); err != nil {
		return err
	}
	return out.end()
}

// writeRows writes a header and then one row after another. AppendRows appends the rows from node lo
// on, at least one and at most to hi-1, and returns the node that comes next.
func (w *nodeWriter) writeRows(
	header string, appendRows func(rows []byte, lo, hi int) (_ []byte, end int, err error),
) error {
	step, err := w.pieceRows()
	if err != nil {
		return err
	}
	var spans []span
	for lo := 0; lo < max(1, w.Count); lo += step { // a file without rows still has its header
		spans = append(spans, span{lo: lo, hi: min(w.Count, lo+step)})
	}
	out := newPieceWriter(w.path, w.out, w.threads)
	makePiece := func(worker int, s span, p *piece) (end int, err error) {
		if p.text = slices.Grow(p.text[:0], min(outputBuffer, 64*(s.hi-s.lo))); s.lo == 0 {
			p.text = append(p.text, header...)
		}
		if p.text, end, err = appendRows(p.text, s.lo, s.hi); err != nil {
			return 0, err
		}
		return end, out.compress(worker, p)
	}
	write := func(_ span, p *piece) error { return out.write(p) }
	if err := inSpans(w, spans, makePiece, write); err != nil {
		return err
	}
	return out.end()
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
	return w.writeRows(header, func(rows []byte, node, hi int) ([]byte, int, error) {
		names, separator := text.Escaper{Dialect: dialect}, dialect.Separator()
		err := w.Names(node, hi, func(name []byte) bool {
			rows = names.AppendField(rows, name)
			for i := range w.columns {
				rows = w.columns[i].appendText(append(rows, separator), node, dialect)
			}
			rows, node = append(rows, '\n'), node+1
			return len(rows) <= mostText
		})
		w.changed.Add(int64(names.Changed))
		return rows, node, err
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
	return w.writeRows(header, func(rows []byte, lo, hi int) ([]byte, int, error) {
		for node := lo; node < hi; node++ {
			rows = append(w.columns[0].appendText(rows, node, text.TSV), '\n')
		}
		return rows, hi, nil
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
	return w.writeRows(header, func(rows []byte, lo, hi int) ([]byte, int, error) {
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
		return rows, hi, nil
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
