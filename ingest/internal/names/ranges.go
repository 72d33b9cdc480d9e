package names

import (
	"bytes"
	"slices"
	"sort"

	"github.com/slm/slm/ingest/internal/spill"
)

// A Range is the keys from one up to another. A nil bound is none.
type Range struct{ from, until []byte }

// Split cuts the keys of the runs into ranges of about equal size, for so many merges at one time:
// at most workers, and fewer if memory could not hold a chunk of every run for each.
func Split(store *spill.Store, runs []Run, workers int, memory int64) ([]Range, error) {
	const samplesPerRange, mostRanges = 128, 32
	var chunks []spill.Chunk
	for _, run := range runs {
		chunks = append(chunks, run.Chunks...)
	}
	count := min(workers, mostRanges, fanIn(memory)/max(len(runs), 1), len(chunks))
	if count < 2 {
		return []Range{{}}, nil
	}
	r := NewReader(store, Run{})
	samples := make([][]byte, min(count*samplesPerRange, len(chunks)))
	for i := range samples {
		key := r.first(chunks[i*len(chunks)/len(samples)])
		samples[i] = bytes.Clone(key[:min(len(key), 256)]) // any string will do for a bound
	}
	slices.SortFunc(samples, bytes.Compare)
	ranges := make([]Range, count)
	for i := 1; i < count; i++ {
		ranges[i].from = samples[i*len(samples)/count]
		ranges[i-1].until = ranges[i].from
	}
	return ranges, r.Err()
}

// Of returns the parts of the runs that lie in the range.
func (within Range) Of(store *spill.Store, runs []Run) ([]Run, error) {
	r, parts := NewReader(store, Run{}), slices.Clone(runs)
	for i := range parts {
		chunks := parts[i].Chunks
		startingBefore := func(key []byte) int {
			return sort.Search(len(chunks), func(j int) bool {
				return bytes.Compare(r.first(chunks[j]), key) >= 0
			})
		}
		if within.until != nil {
			chunks = chunks[:startingBefore(within.until)]
		}
		if within.from != nil {
			chunks = chunks[max(startingBefore(within.from)-1, 0):]
		}
		parts[i].Chunks, parts[i].within = chunks, within
	}
	return parts, r.Err()
}

// first returns the key that a chunk starts with. A failure shows in Err.
func (r *Reader) first(chunk spill.Chunk) []byte {
	r.run.Chunks, r.data = []spill.Chunk{chunk}, nil
	r.Next()
	return r.Key
}
