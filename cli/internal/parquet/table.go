package parquet

import "io"

const (
	batchBytes = 256 << 10 // of values, at which a Table compresses its own rows
	groupBytes = 4 << 20   // of compressed pages, at which it ends a row group
)

// A Batch is some rows of a table: a page for each column, all with as many values.
type Batch []Page

// Compress ends every page.
func (b Batch) Compress() error {
	for i := range b {
		if err := b[i].Compress(); err != nil {
			return err
		}
	}
	return nil
}

// A Table writes rows as they come. On one thread, append a value to each page of Row and call
// EndRow. On several, let each fill and compress a NewBatch, and Append those in order.
type Table struct {
	Row  Batch
	file *File
	// The row group so far, by column. It is held back because a file has it column by column.
	stored [][]byte
	held   []contents
}

// NewTable returns a table that goes to out, which it does not close.
func NewTable(out io.Writer, columns []Column) *Table {
	t := &Table{
		file:   NewFile(out, columns),
		stored: make([][]byte, len(columns)), held: make([]contents, len(columns)),
	}
	t.Row = t.NewBatch()
	return t
}

// NewBatch returns an empty batch with the table's columns. Any thread may call it.
func (t *Table) NewBatch() Batch {
	batch := make(Batch, len(t.file.columns))
	for i, column := range t.file.columns {
		batch[i].Reset(column)
	}
	return batch
}

// EndRow follows the last value of each row that is appended to Row.
func (t *Table) EndRow() error {
	size := 0
	for i := range t.Row {
		size += len(t.Row[i].values) + len(t.Row[i].present)
	}
	if size < batchBytes {
		return nil
	}
	return t.appendOwnRows()
}

func (t *Table) appendOwnRows() error {
	if err := t.Row.Compress(); err != nil {
		return err
	}
	return t.Append(t.Row)
}

// Append adds the rows of a compressed batch, and leaves it empty for more.
func (t *Table) Append(batch Batch) error {
	size := 0
	for i := range batch {
		page := &batch[i]
		if page.rows > 0 {
			t.stored[i] = append(t.stored[i], page.stored...)
			t.held[i].add(page.contents)
		}
		size += len(t.stored[i])
		page.Reset(page.Column)
	}
	if size < groupBytes && t.held[0].rows < GroupRows {
		return nil
	}
	return t.writeGroup()
}

func (t *Table) writeGroup() error {
	for i, stored := range t.stored {
		if err := t.file.writePages(i, stored, t.held[i]); err != nil {
			return err
		}
		t.stored[i], t.held[i] = stored[:0], contents{}
	}
	return nil
}

// Close writes the last rows and the footer.
func (t *Table) Close() error {
	if err := t.appendOwnRows(); err != nil {
		return err
	}
	if err := t.writeGroup(); err != nil {
		return err
	}
	return t.file.Close()
}
