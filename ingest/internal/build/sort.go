package build

import (
	"cmp"
	"context"
	"math"
	"sync/atomic"

	"github.com/slm/slm/csr"
	"github.com/slm/slm/ingest/internal/radix"
	"github.com/slm/slm/ingest/internal/spill"
	"github.com/slm/slm/ingest/internal/turns"
	"github.com/slm/slm/storage"
)

// bytesPerRecord is a sorter's memory for each record of its capacity: the record, a spare, and the
// rows.
func (s *arcSorter[R]) bytesPerRecord() int64 {
	return 2*spill.RecordSize[R]() + rowBytesPerArc(s.hasArcWeights(), s.Directed)
}

// bucketSorter is one worker's memory.
type bucketSorter[R spill.Record] struct {
	arcs           arcFile[R]
	bucket         uint64
	region         *spill.Region
	records, spare []R
	merger[R]
	sorted func(records int64)
}

// sortBuckets sorts buckets in parallel, and passes their rows to write in order.
func (s *arcSorter[R]) sortBuckets(
	ctx context.Context, buckets []spill.Bucket, write func(csr.Rows) error,
) error {
	var total, largest int64
	for _, bucket := range buckets {
		total, largest = total+bucket.Records, max(largest, bucket.Records)
	}
	var done atomic.Int64
	mergedArcs := 2 * int64(s.mergedLines) / int64(max(len(buckets), 1)) // by bucket, for progress
	total += mergedArcs * int64(len(buckets))
	advance := func(arcs int64) { s.Progress("sorting edges", done.Add(arcs), total) }
	capacity := int(min(int64(s.capacity), max(largest, 256)+2*int64(s.mergedLines)))
	sorters := make([]bucketSorter[R], min(s.sorters, len(buckets)))
	for i := range sorters {
		if err := s.allocate(&sorters[i], capacity); err != nil {
			return err
		}
		defer sorters[i].region.Free()
		sorters[i].sorted = advance
	}
	var degrees float64
	order := turns.New()
	sortOne := func(ctx context.Context, worker, i int) error {
		sorter := &sorters[worker]
		sorter.bucket = uint64(i)
		sorter.rows.start(uint64(i), func(rows csr.Rows) error {
			own := degreeSum(rows)
			if err := order.Await(ctx, i); err != nil {
				return err
			}
			// The writer adds in another order, and may round higher.
			if degrees += own; degrees > math.MaxFloat64/2 {
				return errTooHeavy
			}
			return write(rows)
		})
		sorter.open(ctx, sorter.bucket)
		defer sorter.close()
		if err := sorter.sort(ctx, buckets[i], s.layout.keyBits()); err != nil {
			return err
		}
		s.arcs.release(sorter.bucket)
		if err := sorter.add(nil, noPair); err != nil {
			return err
		}
		advance(mergedArcs)
		if err := sorter.rows.finish(); err != nil {
			return err
		}
		order.Pass()
		return nil
	}
	err := storage.Parallel(ctx, len(sorters), len(buckets), sortOne)
	s.count(sorters)
	return err
}

// count adds what the sorters have met to the builder's counts.
func (s *arcSorter[R]) count(sorters []bucketSorter[R]) {
	var keys, pairs uint64
	for i := range sorters {
		rows := &sorters[i].rows
		keys, pairs = keys+rows.keys, pairs+rows.pairs
		s.counts.Isolated, s.keptLoops = s.counts.Isolated+rows.isolated, s.keptLoops+rows.loops
		s.counts.Rounded = s.counts.Rounded || rows.repeats.rounded
		s.counts.RoundedPairs = s.counts.RoundedPairs || rows.roundedPairs
	}
	s.counts.Ordered, s.counts.Reciprocal = keys/2, (keys-pairs)/2
}

// errTooHeavy can be told only from the rows, since repeated edges need not add up.
const errTooHeavy = inputError("the edges' weights add up to more than 4e307; scale them down")

func degreeSum(rows csr.Rows) (sum float64) {
	for _, weight := range rows.Weights {
		sum += weight
	}
	for _, loop := range rows.Loops {
		sum += 2 * loop
	}
	return sum
}

func (s *arcSorter[R]) allocate(sorter *bucketSorter[R], capacity int) (err error) {
	if sorter.region, err = spill.NewRegion(int64(capacity) * s.bytesPerRecord()); err != nil {
		return err
	}
	sorter.arcs.arcStore = s.arcs
	sorter.records = spill.Take[R](sorter.region, capacity)
	sorter.spare = spill.Take[R](sorter.region, capacity)
	sorter.rows = newRowBuilder(s.Builder, s.layout, sorter.region, capacity)
	sorter.stored = newStoredRows[R](s.Builder, s.layout, capacity)
	return nil
}

// sort adds to the rows a bucket whose keys differ only in so many low bits.
func (s *bucketSorter[R]) sort(ctx context.Context, bucket spill.Bucket, bits uint) error {
	if bucket.Records == 0 || ctx.Err() != nil {
		return ctx.Err()
	}
	if bucket.Records > int64(len(s.records)) {
		if bits > 1 {
			return s.split(ctx, bucket, bits)
		}
		return s.mergeOnePair(bucket)
	}
	records, err := s.arcs.load(s.records, s.bucket, bucket.Chunks...)
	if err != nil {
		return err
	}
	radix.Sort(records, s.spare)
	defer s.sorted(bucket.Records)
	return s.add(records, records[len(records)-1][0]>>1+1)
}

// split divides a bucket by the top bits in which its keys may differ, and sorts each part. A hub's
// row is thus cut by target, but the two directions of a pair stay together.
func (s *bucketSorter[R]) split(ctx context.Context, bucket spill.Bucket, bits uint) error {
	width := min(bits-1, 4)
	if int64(len(s.spare))*spill.RecordSize[R]()>>8 >= leastChunk {
		width = min(bits-1, 8)
	}
	writer := spill.NewBuckets(1<<width, s.spare[:min(len(s.spare), diskChunk/8<<width)],
		func(_ uint64, records []R) (spill.Chunk, error) { return s.arcs.put(s.bucket, records) })
	for _, chunk := range bucket.Chunks {
		records, err := s.arcs.load(s.records, s.bucket, chunk)
		for _, record := range records {
			writer.Add(record[0]>>(bits-width)&(1<<width-1), record)
		}
		if err := cmp.Or(err, writer.Err(), ctx.Err()); err != nil {
			return err
		}
		s.sorted(0)
	}
	parts, err := writer.Close()
	for i := 0; err == nil && i < len(parts); i++ {
		err = s.sort(ctx, parts[i], bits-width)
	}
	return err
}

// mergeOnePair adds an edge that is repeated more often than memory holds.
func (s *bucketSorter[R]) mergeOnePair(bucket spill.Bucket) error {
	var pair uint64
	for i, chunk := range bucket.Chunks {
		records, err := s.arcs.load(s.records, s.bucket, chunk)
		if err == nil && i == 0 {
			pair = firstPair(records)
			err = s.add(nil, pair)
		}
		if err != nil {
			return err
		}
		tally(&s.rows.repeats, records)
		s.sorted(int64(len(records)))
	}
	s.addTallied(pair)
	return s.rows.err
}
