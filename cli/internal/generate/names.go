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

// appendWord appends the i-th of count pronounceable words, which rise in byte order and spread
// over the alphabet. A syllable holds six bits; at least six more than i needs are noise.
func appendWord(text []byte, i, count uint32) []byte {
	needed := bits.Len32(count - 1)
	width := (needed + 11) / 6 * 6
	noise := width - needed
	word := uint64(i)<<noise | mix(uint64(i)<<32|uint64(count))>>(64-noise)
	for shift := width - 6; shift >= 0; shift -= 6 {
		text = append(text, "bcdfghjklmnprstv"[word>>(shift+2)&15], "aeio"[word>>shift&3])
	}
	return text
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
