package partition

import (
	"fmt"
	"hash/maphash"

	"github.com/slm/slm/storage"
)

const (
	// The bytes that a distinct label takes: a small integer in all, and any other beside its text.
	numberBytes = 40
	textBytes   = 128
	// leastLabelMemory is allowed under any budget, as the program's own buffers are.
	leastLabelMemory = 4 << 20
	// sampleBytes of labels that did not fit are represented by one hash, on average.
	sampleBytes = 4 << 10
)

// labelMemory keeps distinct labels within a budget. Once that is spent it estimates the
// size of the remaining ones from a sample, so that the error can name a budget that will do.
type labelMemory struct {
	budget int64 // 0 is no limit
	arrays int64 // the part of the budget that arrays by node take
	labels int64 // held, and then estimated

	seed   maphash.Seed
	sample map[uint64]bool // nil while everything fits
}

// admit reports whether there is room for a label that is not held yet and takes size bytes.
func (m *labelMemory) admit(label string, size int64) bool {
	if m.sample == nil {
		if m.budget == 0 || m.labels+size <= max(m.budget-m.arrays, leastLabelMemory) {
			m.labels += size
			return true
		}
		m.seed, m.sample = maphash.MakeSeed(), map[uint64]bool{}
	}
	// A label is sampled with a chance in proportion to its size, however often it is repeated.
	if hash := maphash.String(m.seed, label); int64(hash%sampleBytes) < size && !m.sample[hash] {
		m.sample[hash] = true
		m.labels += max(size, sampleBytes)
	}
	return false
}

// err is nil if every label was admitted.
func (m *labelMemory) err(file string, nodes int) error {
	if m.sample == nil {
		return nil
	}
	// Half as much again covers the sample's error, and the caller's work with the labels.
	mebibytes := (bytesPerNode*int64(nodes)+m.labels)*3/2>>20 + 1
	return fmt.Errorf("%w: the community labels of %s take about %s; give --memory %dMiB or more",
		storage.ErrMemory, file, storage.FormatSize(m.labels), mebibytes)
}
