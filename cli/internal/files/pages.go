package files

import (
	"slices"
	"strconv"

	"github.com/slm/slm/cli/internal/parquet"
)

// A span is the nodes lo to hi-1 in one column of a Parquet file, where column 0 has their names.
type span struct{ column, lo, hi int }

// writeParquet makes the pages in the order in which the file has them, so no row group is ever
// held in memory.
func (w *nodeWriter) writeParquet() error {
	schema := []parquet.Column{{Name: "node", Type: parquet.Int64}}
	if w.Named {
		schema[0].Type = parquet.Text
	}
	for _, c := range w.columns {
		schema = append(schema, c.Column)
	}
	cuts, err := w.cutRows()
	if err != nil {
		return err
	}
	file, spans := parquet.NewFile(w.out, schema), w.spans(cuts)
	makePage := func(_, i int, page *parquet.Page) error {
		page.Reset(schema[spans[i].column])
		if err := w.fill(page, spans[i]); err != nil {
			return err
		}
		return page.Compress()
	}
	write := func(i int, page *parquet.Page) error { return file.Write(spans[i].column, page) }
	if err := inPieces(w, len(spans), makePage, write); err != nil {
		return err
	}
	if err := file.Close(); err != nil {
		return err
	}
	if file.Binary(0) {
		w.con.Notef("some names are not UTF-8, so the column node of %s holds bytes, not strings",
			w.path)
	}
	return nil
}

// spans lists the pages. Those of names and of other text follow the cuts.
func (w *nodeWriter) spans(cuts []int) (spans []span) {
	const numbersInPage = 1 << 15
	for first := 0; first < w.Count; first += parquet.GroupRows {
		end := min(w.Count, first+parquet.GroupRows)
		for column := range 1 + len(w.columns) {
			for lo, hi := first, 0; lo < end; lo = hi {
				if hi = lo + numbersInPage; column == 0 || w.columns[column-1].Type == parquet.Text {
					next, _ := slices.BinarySearch(cuts, lo+1)
					hi = cuts[next]
				}
				spans = append(spans, span{column, lo, min(end, hi)})
			}
		}
	}
	return spans
}

func (w *nodeWriter) fill(page *parquet.Page, s span) error {
	switch {
	case s.column == 0 && w.Named:
		return w.Names(s.lo, s.hi, page.Text)
	case s.column == 0:
		return w.Names(s.lo, s.hi, func(digits []byte) {
			id, _ := strconv.ParseUint(string(digits), 10, 64) // every name is an id
			page.ID(id)
		})
	}
	c := &w.columns[s.column-1]
	for node := s.lo; node < s.hi; node++ {
		switch c.Type {
		case parquet.Float:
			page.Float(c.share(node))
		case parquet.Text:
			page.Text([]byte(c.label(node)))
		default:
			page.Int(c.integer(node))
		}
	}
	return nil
}
