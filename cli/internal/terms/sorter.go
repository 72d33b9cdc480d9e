package terms

import (
	"encoding/binary"

	"github.com/slm/slm/cli/internal/spool"
)

const (
	bucketBits = 8
	buckets    = 1 << bucketBits
	// termBytes cuts a term, so that its length fits in a byte.
	termBytes = 255
	// A block is part of a bucket. It starts with the spool.Piece of the block before it.
	linkBytes             = 8
	leastBlock, mostBlock = 256, 32 << 10
)

// A sorter puts records in buckets, to be read a bucket at a time in no fixed order. A record is
// a term and a few numbers.
type sorter struct {
	spool      *spool.Spool
	numbers    int // in a record
	blockBytes int
	// Each worker has a chain of blocks in each bucket, of which it holds the last.
	last [][buckets][]byte
}

// newSorter takes about a fifth of the memory.
func newSorter(numbers int, opts Options) *sorter {
	block := opts.Memory / 8 / buckets / int64(opts.Threads)
	return &sorter{
		spool: spool.New(opts.Memory/16, opts.Scratch), numbers: numbers,
		blockBytes: int(min(max(block, leastBlock), mostBlock)),
		last:       make([][buckets][]byte, opts.Threads),
	}
}

func (s *sorter) close() {
	s.spool.Close()
	s.last = nil
}

func (s *sorter) add(worker, bucket int, term []byte, numbers ...uint32) {
	block := s.last[worker][bucket]
	if block == nil {
		block = make([]byte, linkBytes, leastBlock)
	} else if len(block)+1+len(term)+s.numbers*binary.MaxVarintLen32 > s.blockBytes {
		block = binary.LittleEndian.AppendUint64(block[:0], uint64(s.spool.Add(block)))
	}
	s.last[worker][bucket] = appendRecord(block, term, numbers...)
}

// each visits the records of a bucket until visit returns false.
func (s *sorter) each(bucket int, visit func(term []byte, numbers []uint32) bool) (err error) {
	var term, buffer []byte
	numbers := make([]uint32, s.numbers)
	for worker := range s.last {
		for block := s.last[worker][bucket]; len(block) > 0; block = buffer {
			for rest := block[linkBytes:]; len(rest) > 0; {
				if term, rest = cutRecord(rest, numbers); !visit(term, numbers) {
					return nil
				}
			}
			before := spool.Piece(binary.LittleEndian.Uint64(block))
			if buffer, err = s.spool.Read(buffer, before); err != nil {
				return err
			}
		}
	}
	return nil
}

// appendRecord writes the term's length, the term and the numbers as varints.
func appendRecord(dst, term []byte, numbers ...uint32) []byte {
	dst = append(append(dst, byte(len(term))), term...)
	for _, number := range numbers {
		dst = binary.AppendUvarint(dst, uint64(number))
	}
	return dst
}

// cutRecord reads the first record of data, and fills in its numbers.
func cutRecord(data []byte, numbers []uint32) (term, rest []byte) {
	end := 1 + int(data[0])
	term, rest = data[1:end], data[end:]
	for i := range numbers {
		number, width := binary.Uvarint(rest)
		numbers[i], rest = uint32(number), rest[width:]
	}
	return term, rest
}
