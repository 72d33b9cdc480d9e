package files

import (
	"strconv"

	"github.com/slm/slm/cli/internal/parquet"
)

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
	textRows, err := w.pieceRows()
	if err != nil {
		return err
	}
	file := parquet.NewFile(w.out, schema)
	makePage := func(_ int, s span, page *parquet.Page) (end int, err error) {
		page.Reset(schema[s.column])
		if end, err = w.fill(page, s); err != nil {
			return 0, err
		}
		return end, page.Compress()
	}
	write := func(s span, page *parquet.Page) error { return file.Write(s.column, page) }
	if err := inSpans(w, w.spans(textRows), makePage, write); err != nil {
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

// spans lists the pages. Those of names and of other text have textRows rows.
func (w *nodeWriter) spans(textRows int) (spans []span) {
	const numbersInPage = 1 << 15
	for first := 0; first < w.Count; first += parquet.GroupRows {
		end := min(w.Count, first+parquet.GroupRows)
		for column := range 1 + len(w.columns) {
			rows := numbersInPage
			if column == 0 || w.columns[column-1].Type == parquet.Text {
				rows = textRows
			}
			for lo := first; lo < end; lo += rows {
				spans = append(spans, span{column, lo, min(end, lo+rows)})
			}
		}
	}
	return spans
}

// fill returns the node that follows the page, which long names may end before the span does.
func (w *nodeWriter) fill(page *parquet.Page, s span) (int, error) {
	switch {
	case s.column == 0 && w.Named:
		end, text := s.lo, 0
		err := w.Names(s.lo, s.hi, func(name []byte) bool {
			page.Text(name)
			end, text = end+1, text+len(name)
			return text <= mostText
		})
		return end, err
	case s.column == 0:
		return s.hi, w.Names(s.lo, s.hi, func(digits []byte) bool {
			id, _ := strconv.ParseUint(string(digits), 10, 64) // every name is an id
			page.ID(id)
			return true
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
	return s.hi, nil
}
