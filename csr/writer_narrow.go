package csr

import (
	"cmp"
	"slices"

	"github.com/slm/slm/csr/internal/narrow"
	"github.com/slm/slm/storage"
)

// A narrowColumn stores numbers in the narrowest type that holds all so far, and rewrites its file
// when that changes. So the file does not depend on how the numbers were cut into calls.
//
// Numbers are added in three stages: prepare, the steps that it returns, then store and hash.
type narrowColumn struct {
	column
	array  string
	digest *digest // nil if the fingerprint leaves it out

	// A sparse column is stored only if some value is not the usual one, so that equal graphs have
	// equal files whether or not their input spelt that value out.
	sparse  bool
	usual   float64
	pending uint64 // usual values that are not yet stored

	count  uint64 // of the numbers that are stored
	demand narrow.Range
	kind   narrow.Type
	// lastBits are the stored bits that do not yet fill a byte, and so are not yet in the file.
	lastBits byte

	// The numbers that are being added, the same in the column's type, and each step's demand.
	values  []float64
	buffer  []uint64
	demands []narrow.Range
}

func newNarrowColumn(dir *storage.DirWriter, array string) narrowColumn {
	return narrowColumn{column: column{dir: dir, name: narrowFile(array, narrow.Bit)}, array: array}
}

func newSparseColumn(dir *storage.DirWriter, array string, usual float64, d *digest) narrowColumn {
	c := newNarrowColumn(dir, array)
	c.sparse, c.usual, c.digest = true, usual, d
	return c
}

// wanted reports whether the column will have a file, once what has been prepared is stored.
func (c *narrowColumn) wanted() bool { return c.started() || c.values != nil }

// prepare takes count numbers, which in a sparse column are all the usual one if values is nil.
// The steps that it returns convert them, and may run together.
func (c *narrowColumn) prepare(values []float64, count int) []func() error {
	unusual := func(value float64) bool { return value != c.usual }
	if c.sparse && (values == nil || !c.started() && !slices.ContainsFunc(values, unusual)) {
		c.values, c.pending = nil, c.pending+uint64(count)
		return nil
	}
	c.storePending()
	return c.conversion(values)
}

// conversion bets that the type will do for the values. If it does not, store converts them again.
func (c *narrowColumn) conversion(values []float64) (steps []func() error) {
	c.values = values
	converted, lead := c.room()
	c.demands = resized(c.demands, (lead+len(values)+taskArcs-1)/taskArcs)
	for i := range c.demands {
		// The steps' parts meet between bytes, even if they are of bits.
		from, to := max(i*taskArcs-lead, 0), min((i+1)*taskArcs-lead, len(values))
		steps = append(steps, func() error {
			var demand narrow.Range
			if c.kind != narrow.F64 { // than which nothing is wider
				demand.Add(values[from:to])
				converted.Write(values[from:to], uint64(lead+from))
			}
			c.demands[i] = demand
			return nil
		})
	}
	return steps
}

// room returns where the values are put in the column's type, and the index of the first.
func (c *narrowColumn) room() (_ narrow.Values, lead int) {
	if c.kind == narrow.F64 {
		return narrow.Values{Type: c.kind, Data: storage.Bytes(c.values)}, 0
	}
	if c.kind == narrow.Bit {
		lead = int(c.count % 8)
	}
	size := c.kind.Bytes(uint64(lead + len(c.values)))
	c.buffer = resized(c.buffer, int(size/8+1))
	return narrow.Values{Type: c.kind, Data: storage.Bytes(c.buffer)[:size]}, lead
}

func (c *narrowColumn) hash() error {
	if c.values != nil && c.digest != nil {
		c.digest.add(storage.Bytes(c.values))
	}
	return nil
}

func (c *narrowColumn) store() error {
	if c.values == nil {
		return c.err
	}
	for _, demand := range c.demands {
		c.demand.Join(demand)
	}
	if kind := c.demand.Type(); kind != c.kind {
		if err := c.widen(kind); err != nil {
			return err
		}
		if converted, _ := c.room(); kind != narrow.F64 {
			converted.Write(c.values, 0)
		}
	}
	converted, lead := c.room()
	data := converted.Data
	if c.count += uint64(len(c.values)); c.kind == narrow.Bit && len(data) > 0 {
		data[0] = data[0]&^(1<<lead-1) | c.lastBits
		c.lastBits = data[len(data)-1] & (1<<(c.count%8) - 1)
		data = data[:(lead+len(c.values))/8]
	}
	return c.write(data)
}

func (c *narrowColumn) storePending() {
	if c.pending == 0 {
		return
	}
	filler := slices.Repeat([]float64{c.usual}, int(min(c.pending, taskArcs)))
	for c.pending > 0 && c.err == nil {
		n := min(c.pending, taskArcs)
		steps := append(c.conversion(filler[:n]), c.hash, c.store)
		c.err, c.pending = together(1, 0, steps...), c.pending-n
	}
}

func (c *narrowColumn) widen(kind narrow.Type) error {
	old, left := c.kind, c.count
	if err := c.writeLastBits(); err != nil {
		return err
	}
	c.kind = kind
	var numbers []float64
	var wide []uint64
	return c.rewrite(narrowFile(c.array, kind), func(block []byte) []byte {
		count := min(left, 8*uint64(len(block))/old.Bytes(8))
		left -= count
		wide, numbers = resized(wide, int(kind.Bytes(count)/8+1)), resized(numbers, taskRows)
		converted := narrow.Values{Type: kind, Data: storage.Bytes(wide)[:kind.Bytes(count)]}
		for from := uint64(0); from < count; from += taskRows {
			part := numbers[:min(taskRows, count-from)]
			narrow.Values{Type: old, Data: block}.Read(part, from)
			converted.Write(part, from)
		}
		return converted.Data
	})
}

func (c *narrowColumn) writeLastBits() error {
	if c.kind != narrow.Bit || c.count%8 == 0 {
		return c.err
	}
	return c.write([]byte{c.lastBits})
}

func (c *narrowColumn) finish() error {
	if c.sparse && !c.started() {
		return c.err
	}
	c.storePending()
	return cmp.Or(c.writeLastBits(), c.write(nil))
}
