package terms

import "math/bits"

// A Subset holds some of the numbers below a size, and counts them off from 0, so that an array
// need have room only for those. It takes a bit and a half for each number.
type Subset struct {
	size   int
	words  []uint64
	before []uint32 // by word, and then the total; set by Seal
}

// NewSubset returns an empty Subset of the numbers below size.
func NewSubset(size int) *Subset {
	return &Subset{size: size, words: make([]uint64, (size+63)/64)}
}

// Add puts in a number.
func (s *Subset) Add(number uint32) { s.words[number/64] |= 1 << (number % 64) }

// Seal must be called after the last Add, and before Index and Len.
func (s *Subset) Seal() {
	s.before = make([]uint32, len(s.words)+1)
	for i, word := range s.words {
		s.before[i+1] = s.before[i] + uint32(bits.OnesCount64(word))
	}
}

// Index returns how many members are below a number, and whether it is one itself.
func (s *Subset) Index(number uint32) (index int, member bool) {
	word, bit := s.words[number/64], uint64(1)<<(number%64)
	return int(s.before[number/64]) + bits.OnesCount64(word&(bit-1)), word&bit != 0
}

// Len returns the number of members.
func (s *Subset) Len() int { return int(s.before[len(s.words)]) }
