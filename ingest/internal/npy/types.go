package npy

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/slm/slm/ingest/internal/source"
)

// Kind is what values mean, by NumPy's letter for it.
type Kind byte

// The kinds of value.
const (
	Bool     Kind = 'b'
	Signed   Kind = 'i'
	Unsigned Kind = 'u'
	Float    Kind = 'f'
	Complex  Kind = 'c'
	Bytes    Kind = 'S' // padded with NULs
	Unicode  Kind = 'U' // UTF-32, padded likewise
	Moment   Kind = 'M'
	Duration Kind = 'm'
	Opaque   Kind = 'V'
	Record   Kind = '[' // NumPy has no letter for it
)

// kinds gives each kind its name, and its sizes unless any will do.
var kinds = map[Kind]struct {
	name  string
	sizes []int
}{
	Bool: {"bool", []int{1}}, Signed: {"int", []int{1, 2, 4, 8}},
	Unsigned: {"uint", []int{1, 2, 4, 8}}, Float: {"float", []int{2, 4, 8, 12, 16}},
	Complex: {"complex", []int{8, 16, 24, 32}}, Moment: {"datetime", []int{8}},
	Duration: {"timedelta", []int{8}},
	Bytes:    {name: "bytes"}, Unicode: {name: "str"}, Opaque: {name: "void"},
}

var errLargeItem = fmt.Errorf("a value of the NumPy array takes over %d bytes, which is the limit",
	maxItem)

// Type says how a value is stored. Its methods take the Size bytes of one.
type Type struct {
	Kind      Kind
	Size      int
	BigEndian bool
	quad      bool // see calibrate
}

// parseCode reads a code such as <i8: the byte order, the kind and the size.
func parseCode(code string) (Type, error) {
	t := Type{BigEndian: strings.HasPrefix(code, ">")}
	plain, _, _ := strings.Cut(strings.TrimLeft(code, "<>|="), "[") // a time has a unit: M8[ns]
	if plain == "" {
		return t, errHeader
	} else if plain[0] == 'O' {
		return t, errPickle
	}
	size, ok := source.ParseDigits([]byte(plain[1:]))
	t.Kind, t.Size = Kind(plain[0]), int(min(size, maxItem+1))
	if t.Kind == Unicode {
		t.Size *= 4
	}
	switch kind, known := kinds[t.Kind]; {
	case !ok || !known || kind.sizes != nil && !slices.Contains(kind.sizes, t.Size):
		return t, fmt.Errorf("the type %s is none that NumPy saves", source.Quote(code))
	case t.Size > maxItem:
		return t, errLargeItem
	}
	return t, nil
}

// String returns NumPy's name for the type.
func (t Type) String() string {
	switch kind := kinds[t.Kind]; {
	case t.Kind == Record:
		return "records"
	case len(kind.sizes) == 0 || t.Kind == Bool:
		return kind.name
	default:
		return kind.name + strconv.Itoa(8*t.Size)
	}
}

// IsInteger reports whether the values are signed or unsigned integers.
func (t Type) IsInteger() bool { return t.Kind == Signed || t.Kind == Unsigned }

// IsReal reports whether Float can convert the values.
func (t Type) IsReal() bool { return t.IsInteger() || t.Kind == Float || t.Kind == Bool }

// IsText reports whether the values are strings.
func (t Type) IsText() bool { return t.Kind == Bytes || t.Kind == Unicode }

// word returns a value of up to 8 bytes as it is stored.
func (t Type) word(value []byte) (word uint64) {
	switch t.Size {
	case 8:
		word = binary.LittleEndian.Uint64(value)
	case 4:
		word = uint64(binary.LittleEndian.Uint32(value))
	case 2:
		word = uint64(binary.LittleEndian.Uint16(value))
	default:
		word = uint64(value[0])
	}
	if t.BigEndian {
		return bits.ReverseBytes64(word) >> (64 - 8*t.Size)
	}
	return word
}

func (t Type) signed(value []byte) int64 {
	unused := 64 - 8*t.Size
	return int64(t.word(value)<<unused) >> unused
}

// Uint returns a value that is a whole number and not negative. It refuses a float so large that
// its type cannot tell it from the next integer.
func (t Type) Uint(value []byte) (uint64, bool) {
	switch t.Kind {
	case Signed:
		number := t.signed(value)
		return uint64(number), number >= 0
	case Unsigned, Bool:
		return t.word(value), true
	case Float:
		if number := t.Float(value); number >= 0 && number < t.ExactBelow() {
			return uint64(number), number == math.Trunc(number)
		}
	}
	return 0, false
}

// ExactBelow returns the number from which on floats of this type, once read, skip integers.
func (t Type) ExactBelow() float64 {
	switch t.Size {
	case 2:
		return 1 << 11
	case 4:
		return 1 << 24
	}
	return 1 << 53
}

// Float returns a number, or NaN unless the type IsReal.
func (t Type) Float(value []byte) float64 {
	switch {
	case t.Kind == Signed:
		return float64(t.signed(value))
	case t.Kind == Unsigned || t.Kind == Bool:
		return float64(t.word(value))
	case t.Kind != Float:
		return math.NaN()
	case t.Size == 8:
		return math.Float64frombits(t.word(value))
	case t.Size == 4:
		return float64(math.Float32frombits(uint32(t.word(value))))
	case t.Size == 2:
		return source.Float16(uint16(t.word(value)))
	}
	return t.longDouble(value)
}

// AppendText appends a string, in UTF-8 if it is Unicode, or a number in decimal.
func (t Type) AppendText(dst, value []byte) []byte {
	switch t.Kind {
	case Bytes:
		return append(dst, bytes.TrimRight(value[:t.Size], "\x00")...)
	case Unicode:
		start, letter := len(dst), Type{Size: 4, BigEndian: t.BigEndian}
		for at := 0; at < t.Size; at += 4 {
			dst = utf8.AppendRune(dst, rune(letter.word(value[at:])))
		}
		return dst[:start+len(bytes.TrimRight(dst[start:], "\x00"))]
	case Signed:
		return strconv.AppendInt(dst, t.signed(value), 10)
	case Unsigned, Bool:
		return strconv.AppendUint(dst, t.word(value), 10)
	}
	precision := 64
	if t.Size == 4 {
		precision = 32
	}
	return strconv.AppendFloat(dst, t.Float(value), 'f', -1, precision)
}
