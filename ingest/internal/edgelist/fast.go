package edgelist

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/table"
	"github.com/slm/slm/ingest/internal/text"
)

func (p *parser) chooseFastPath() {
	p.gap = p.Separator
	if p.gap == table.Space && len(p.Rows) > 0 && bytes.IndexByte(p.Rows[0].Raw, '\t') >= 0 {
		p.gap = '\t'
	}
	plainColumns := p.Source == 0 && p.Target == 1 && (p.Weight == none || p.Weight == 2) &&
		!p.dictionary
	plainEdges := p.sides == [2]string{} && p.Style == table.Delimited && !p.edgeNames &&
		!(p.undirected && p.job.Directed)
	// Only the general path knows markers of the user's choice, or a repeated header made of
	// digits.
	plainLines := strings.Trim(p.Markers, "#%") == "" &&
		(p.Header == nil || !table.IsNumber(p.Header[0]))
	switch {
	case !plainColumns || !plainEdges || !plainLines:
	case p.numeric[0] && p.numeric[1]:
		p.fast = p.integerRows
	case !p.numeric[0] && !p.numeric[1] && p.Width == 2 && len(p.nulls) == 0:
		p.fast = p.nameRows
	}
}

// leadingDigits converts the decimal digits, up to eight, at the start of a little-endian word.
func leadingDigits(word uint64) (value uint64, count int) {
	word ^= 0x3030303030303030
	// A byte is a digit if it is now below 10. A carry spoils only bytes past the first that is
	// not.
	count = bits.TrailingZeros64((word+0x7676767676767676|word)&0x8080808080808080) >> 3
	// Shift the other bytes out, then join neighbours: digits to pairs, pairs to fours, fours to
	// eight.
	word <<= uint(64 - 8*count)
	word = word * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	word = word * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return word * (10000<<32 + 1) >> 32, count
}

// moreDigits goes on with a number of over eight digits. It stops short of any that could overflow.
func moreDigits(data []byte, value uint64, count int) (uint64, int) {
	for ; count < 19 && data[count]-'0' <= 9; count++ {
		value = value*10 + uint64(data[count]-'0')
	}
	return value, count
}

// integerRows parses rows that start with two plain integers and one separator between them.
func (p *parser) integerRows(data []byte) (size, rows int) {
	ids, weights := p.out.Room()
	padded := data[:len(data)+text.Slack]
	gap, simple := p.gap, weights == nil
	first, span := uint64(0), [2]uint64{math.MaxUint64, math.MaxUint64}
	if p.last[0] > 0 {
		first, span = 1, [2]uint64{p.last[0] - 1, p.last[1] - 1}
	}
	for size < len(data) && 2*rows+1 < len(ids) {
		row := padded[size:]
		u, n := leadingDigits(binary.LittleEndian.Uint64(row))
		if row[n] != gap {
			if u, n = moreDigits(row, u, n); row[n] != gap {
				break
			}
		}
		second := row[n+1:]
		v, m := leadingDigits(binary.LittleEndian.Uint64(second))
		if second[m] != '\n' {
			v, m = moreDigits(second, v, m)
		}
		if n == 0 || m == 0 || row[0] == '0' && n > 1 || second[0] == '0' && m > 1 ||
			u-first > span[0] ||
			v-first > span[1] {
			break
		}
		end := size + n + 1 + m
		if !simple || second[m] != '\n' {
			weight, length, ok := p.restOfRow(data[end:])
			if !ok {
				break
			}
			if end += length; !simple {
				weights[rows] = weight
			}
		}
		ids[2*rows], ids[2*rows+1] = u, v
		size, rows = end+1, rows+1
	}
	p.out.Filled(rows)
	return size, rows
}

// restOfRow reads what follows the second id: the weight, unused columns and CR. It returns where
// LF is.
func (p *parser) restOfRow(rest []byte) (weight float64, length int, ok bool) {
	fields, weightEnd := 2, 0
	if rest[0] != p.gap && rest[0] != '\r' && rest[0] != '\n' {
		return 0, 0, false
	}
	for ; rest[length] != '\n'; length++ {
		switch c := rest[length]; {
		case c == p.gap:
			fields++
		case c == '\r' && rest[length+1] == '\n':
		case c <= '#':
			return 0, 0, false
		case fields == 3:
			weightEnd = length + 1
		}
	}
	if fields > p.Width || p.Weight != none && weightEnd == 0 {
		return 0, 0, false
	}
	if p.Weight == none {
		return 1, length, true
	}
	weight, err := p.decimal.Weight(rest[1:weightEnd])
	return weight, length, err == nil
}

// nameRows parses rows of two names with no quotes or padding.
func (p *parser) nameRows(data []byte) (size, rows int) {
	const run = 256 // rows between looks at the emitter's state
	for ; size < len(data) && rows < run; rows++ {
		length := bytes.IndexByte(data[size:], '\n')
		row := data[size : size+length]
		if length > 0 && row[length-1] == '\r' {
			row = row[:length-1]
		}
		at := p.onlyGap(row)
		if at < 0 {
			break
		}
		from, to := row[:at], row[at+1:]
		if !isBare(from) && !isBareUnlikeNull(from) || !isBare(to) && !isBareUnlikeNull(to) ||
			p.Header != nil && string(from) == p.Header[0] {
			break
		}
		p.out.NamedEdge(from, to, 1)
		size += length + 1
	}
	p.out.Count(rows)
	return size, rows
}

// onlyGap returns where the separator stands in a row that has it once, and has no CR or other
// blank that could split it. Otherwise it returns -1.
func (p *parser) onlyGap(row []byte) int {
	at := bytes.IndexByte(row, p.gap)
	if at < 0 || bytes.IndexByte(row[at+1:], p.gap) >= 0 || bytes.IndexByte(row, '\r') >= 0 {
		return -1
	}
	if p.Separator == table.Space && bytes.IndexByte(row, ' '+'\t'-p.gap) >= 0 {
		return -1
	}
	return at
}

// What the first byte of a field says about it.
const (
	plainStart   = iota
	nullStart    // it may be a mark for no value
	specialStart // a quote, a comment marker, padding, a byte-order mark or the bracket of a footer
)

var starts = func() (kinds [256]uint8) {
	for c := range '%' + 1 {
		kinds[c] = specialStart
	}
	for _, c := range []byte("([\xc2\xef") {
		kinds[c] = specialStart
	}
	for _, c := range []byte(source.NullStarts) {
		kinds[c] = max(kinds[c], nullStart)
	}
	return kinds
}()

// isBare reports whether a field is a name as it stands: nothing special starts it, no padding ends
// it, and it is within the limit.
func isBare(field []byte) bool {
	if len(field) == 0 || len(field) > source.MaxName {
		return false
	}
	last := field[len(field)-1]
	return starts[field[0]] == plainStart && last > ' ' && last != 0xa0
}

// isBareUnlikeNull is isBare for the few fields that start as a mark for no value does. It is apart
// so that isBare stays small enough to be inlined.
func isBareUnlikeNull(field []byte) bool {
	if len(field) == 0 || len(field) > source.MaxName || starts[field[0]] != nullStart {
		return false
	}
	last := field[len(field)-1]
	return last > ' ' && last != 0xa0 && !source.IsNull(field)
}
