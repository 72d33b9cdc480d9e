package arrays

import (
	"context"
	"io"
	"slices"

	"github.com/slm/slm/ingest/internal/npy"
	"github.com/slm/slm/storage"
)

const blockSize = 8 << 10

// block is a run of a matrix's entries.
type block struct {
	first         int64 // how many come before it
	rows, columns []uint64
	values        []float64 // all 1 if they are not read
}

// vector is an open array of the archive.
type vector struct {
	*npy.Reader
	io.Closer
}

func (m *Matrix) open(name string) (vector, error) {
	f, err := m.member(name)
	if err != nil {
		return vector{}, err
	}
	content, err := f.Open()
	if err != nil {
		return vector{}, err
	}
	r, err := npy.NewReader(f.Name, content)
	if err != nil {
		content.Close()
	}
	return vector{r, content}, err
}

// walker reads side by side the arrays that describe the entries. The major index is the one that
// a compressed format leaves out: the row in csr, and the column in csc.
type walker struct {
	*Matrix
	major, minor, data vector
	majors, minors     uint64 // the matrix's lengths

	// In a compressed format, the major index is pointers-2 up to the entry whose number is end.
	pointers uint64
	end      int64
}

// walk visits the entries in their stored order, and checks the arrays against each other.
func (m *Matrix) walk(ctx context.Context, workers int, visit func(*block) error) (err error) {
	w := walker{Matrix: m, majors: m.rows, minors: m.columns}
	names := []string{"indptr", "indices", "data"}
	if m.format == "coo" {
		names = []string{"row", "col", "data"}
	} else if m.format == "csc" {
		w.majors, w.minors = w.minors, w.majors
	}
	vectors := []*vector{&w.major, &w.minor, &w.data}
	for i, v := range vectors {
		if *v, err = m.open(names[i]); err != nil {
			return err
		}
		defer v.Close()
		length := m.entries
		if names[i] == "indptr" {
			length = int64(w.majors) + 1
		}
		if !slices.Equal(v.Shape, []int64{length}) || v != &w.data && !v.Type.IsInteger() {
			return m.errDamaged("%s.npy holds %s in the shape %s, and not %d indices", names[i],
				v.Type, v.DescribeShape(), length)
		}
	}
	if err := w.visitAll(ctx, workers, visit); err != nil {
		return err
	}
	for _, v := range vectors {
		if err := v.Finish(); err != nil {
			return err
		}
	}
	return nil
}

func (w *walker) visitAll(ctx context.Context, workers int, visit func(*block) error) error {
	majors, minors := make([]uint64, blockSize), make([]uint64, blockSize)
	values := slices.Repeat([]float64{1}, blockSize)
	// The last block is short, even if empty, so that the pointers of empty rows are checked too.
	for first, size := int64(0), blockSize; size == blockSize; first += blockSize {
		size = int(min(w.entries-first, blockSize))
		// Each array is compressed on its own, so they can be unpacked at once.
		err := storage.Parallel(ctx, workers, 3, func(_ context.Context, _, array int) (err error) {
			switch {
			case array == 0:
				return w.minor.Uints(minors[:size])
			case array == 1 && w.valued:
				return w.data.Floats(values[:size])
			case array == 2 && w.format == "coo":
				return w.major.Uints(majors[:size])
			case array == 2:
				return w.expand(majors[:size], first)
			}
			return nil
		})
		if err != nil {
			return err
		}
		used := size
		if w.format != "coo" && w.pointers > w.majors { // SciPy allows unused room after the last row
			used = int(min(max(w.end-first, 0), int64(size)))
		}
		b := &block{first, majors[:used], minors[:used], values[:used]}
		if used > 0 && (slices.Max(b.rows) >= w.majors || slices.Max(b.columns) >= w.minors) {
			return w.errDamaged("an index lies outside its shape")
		}
		if w.format == "csc" {
			b.rows, b.columns = b.columns, b.rows
		}
		if err := visit(b); err != nil {
			return err
		}
	}
	return nil
}

// expand gives each entry from first on its major index, by the pointers to where each row starts.
func (w *walker) expand(majors []uint64, first int64) error {
	for at, last := first, first+int64(len(majors)); ; {
		for ; at < min(w.end, last); at++ {
			majors[at-first] = w.pointers - 2
		}
		if w.end > last || w.pointers > w.majors {
			return nil
		}
		value, err := w.major.Next()
		if err != nil {
			return err
		}
		end, _ := w.major.Type.Uint(value) // a negative one is huge
		if end < uint64(w.end) || end > uint64(w.entries) || w.pointers == 0 && end != 0 {
			return w.errDamaged("indptr.npy does not rise from 0 to the number of entries")
		}
		w.pointers, w.end = w.pointers+1, int64(end)
	}
}
