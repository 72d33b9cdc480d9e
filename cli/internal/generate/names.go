package generate

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"strconv"
)

// namer writes names for one goroutine. It remembers the last site, which the next name usually
// shares.
type namer struct {
	*Graph
	shuffled, integers, hosts bool
	first, pages              uint32 // the site's ids
	site                      []byte
}

func (g *Graph) newNamer() namer {
	return namer{
		Graph: g, shuffled: g.opts.Order == Shuffled, integers: g.opts.Names == Integers,
		hosts: g.opts.Names == Hosts,
	}
}

// appendNode appends what the output calls a node.
func (n *namer) appendNode(text []byte, node uint32) []byte {
	if n.shuffled {
		node = n.shuffle.apply(node)
	}
	if n.integers {
		return appendDecimal(text, node)
	}
	return n.appendName(text, node)
}

// appendName appends the name of an id. Names sort as their ids do, and each run of ids that is a
// community in crawl order is one site.
func (n *namer) appendName(text []byte, id uint32) []byte {
	if n.integers {
		return appendDecimal(text, id)
	}
	if c := &n.communities; id-n.first >= n.pages {
		site := c.of(id)
		n.first, n.pages = c.starts[site], c.size(site)
		before, after := "https://", ".example.com/wiki/"
		if n.hosts {
			before, after = "com.example.", "."
		}
		n.site = append(appendWord(append(n.site[:0], before...), site, uint32(c.count())),
			after...)
	}
	if text = appendWord(append(text, n.site...), id-n.first, n.pages); n.hosts {
		return text
	}
	return append(text, endings[id%uint32(len(endings))]...)
}

var endings = [...]string{".html", "/index.html", "?lang=en", "/archive/2005.html"}

// syllables holds a consonant and a vowel for each six bits, the consonant in the low byte.
var syllables = func() (table [64]uint16) {
	for i := range table {
		table[i] = uint16("bcdfghjklmnprstv"[i>>2]) | uint16("aeio"[i&3])<<8
	}
	return table
}()

// appendWord appends the i-th of count pronounceable words, which rise in byte order and spread
// over the alphabet. A syllable holds six bits; at least six more than i needs are noise.
func appendWord(text []byte, i, count uint32) []byte {
	needed := uint(bits.Len32(count - 1))
	length := (needed + 11) / 6
	noise := 6*length - needed
	word := uint64(i)<<(noise&63) | mix(uint64(i)<<32|uint64(count))>>((64-noise)&63)
	// Four syllables are written at a time, so that most words take no branch on their length.
	end := len(text) + 2*int(length)
	text = slices.Grow(text, 16)
	for word <<= (64 - 6*length) & 63; len(text) < end; word <<= 24 {
		text = binary.LittleEndian.AppendUint64(text,
			uint64(syllables[word>>58])|uint64(syllables[word>>52&63])<<16|
				uint64(syllables[word>>46&63])<<32|uint64(syllables[word>>40&63])<<48)
	}
	return text[:end]
}

// fourDigits holds the decimal digits of 0 to 9999, the first in the lowest byte.
var fourDigits = func() (table [10000]uint32) {
	for i := range uint32(len(table)) {
		table[i] = i/1000 | i/100%10<<8 | i/10%10<<16 | i%10<<24
	}
	return table
}()

// appendDecimal writes up to eight digits with one store and no branch on their number.
func appendDecimal(text []byte, x uint32) []byte {
	if x >= 1e8 {
		return strconv.AppendUint(text, uint64(x), 10)
	}
	digits := uint64(fourDigits[x/1e4]) | uint64(fourDigits[x%1e4])<<32
	zeros := bits.TrailingZeros64(digits|1<<56) / 8
	end := len(text)
	text = slices.Grow(text, 8)
	binary.LittleEndian.PutUint64(text[end:end+8], (digits|0x3030303030303030)>>(8*zeros))
	return text[:end+8-zeros]
}
