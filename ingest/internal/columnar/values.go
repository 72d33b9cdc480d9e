package columnar

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"time"

	"github.com/slm/slm/ingest/internal/source"
)

// integer returns the current value of a column of INT32 or INT64, taken as signed.
func (c *column) integer() int64 {
	if c.width == 4 {
		return int64(int32(binary.LittleEndian.Uint32(c.value)))
	}
	return int64(binary.LittleEndian.Uint64(c.value))
}

// id returns the current value if it is an integer and not negative.
func (c *column) id() (uint64, bool) {
	if c.null || c.kind > unsigned {
		return 0, false
	}
	value := c.integer()
	if c.kind == unsigned && c.width == 4 {
		return uint64(uint32(value)), true
	}
	return uint64(value), c.kind == unsigned || value >= 0
}

// float returns the current value, and the bits of precision that its type has.
func (c *column) float() (value float64, precision int) {
	switch c.width {
	case 2:
		return source.Float16(binary.LittleEndian.Uint16(c.value)), 11
	case 4:
		return float64(math.Float32frombits(binary.LittleEndian.Uint32(c.value))), 24
	}
	return math.Float64frombits(binary.LittleEndian.Uint64(c.value)), 53
}

// node returns the current value as the id or the name of a node. Verbatim accepts a float that is
// too large to be exact.
func (c *column) node(verbatim bool) ([]byte, error) {
	if c.null {
		return nil, errors.New("a node's name is empty: the value is null")
	}
	if c.kind == float {
		switch value, precision := c.float(); {
		case math.IsNaN(value):
			return nil, errors.New("a node's name is missing: the value is NaN")
		case math.Abs(value) >= float64(uint64(1)<<precision) && !verbatim:
			return nil, fmt.Errorf("the id %s may have lost digits, as a %s of that size does; "+
				"export ids as integers or text, or pass --ids name to keep it", c.text(), c.name)
		}
	}
	return c.text(), nil
}

// weight returns the current value as a weight.
func (c *column) weight() (float64, error) {
	if id, ok := c.id(); ok {
		return float64(id), nil
	}
	// A FLOAT goes through its text, so that 0.1 is the 0.1 of the same table in CSV.
	if !c.null && c.kind == float && c.width != 4 {
		value, _ := c.float()
		return math.Abs(value), source.CheckWeight(value) // Abs turns -0 into 0
	}
	return source.ParseWeight(c.text())
}

// text writes the current value as a CSV file would have it, valid until the next call. Null is
// empty.
func (c *column) text() []byte {
	switch {
	case c.null:
		return nil
	case c.kind == characters:
		return c.value
	}
	c.digits = c.appendText(c.digits[:0])
	return c.digits
}

func (c *column) appendText(dst []byte) []byte {
	if id, ok := c.id(); ok {
		return strconv.AppendUint(dst, id, 10)
	}
	switch v := c.value; c.kind {
	case signed:
		return strconv.AppendInt(dst, c.integer(), 10)
	case float:
		return c.appendFloat(dst)
	case decimal:
		return c.appendDecimal(dst)
	case boolean:
		return strconv.AppendBool(dst, v[0] != 0)
	case date:
		return time.Unix(c.integer()*24*60*60, 0).UTC().AppendFormat(dst, time.DateOnly)
	case uuid:
		return fmt.Appendf(dst, "%x-%x-%x-%x-%x", v[:4], v[4:6], v[6:8], v[8:10], v[10:])
	}
	return hex.AppendEncode(dst, c.value)
}

func (c *column) appendFloat(dst []byte) []byte {
	value, precision := c.float()
	size := 64
	if c.width == 4 {
		size = 32
	}
	if c.width > 2 && value >= float64(uint64(1)<<precision) { // the last digits mean nothing
		return strconv.AppendFloat(dst, value, 'E', -1, size)
	}
	return strconv.AppendFloat(dst, value, 'f', -1, size)
}

// appendDecimal writes a whole number without its point, so that DECIMAL(18,3) can hold ids.
func (c *column) appendDecimal(dst []byte) []byte {
	var unscaled big.Int
	if c.isInteger() {
		unscaled.SetInt64(c.integer())
	} else { // big-endian two's complement
		stored := c.value[:min(len(c.value), source.MaxName)]
		if unscaled.SetBytes(stored); len(stored) > 0 && stored[0] >= 0x80 {
			unscaled.Sub(&unscaled, new(big.Int).Lsh(big.NewInt(1), uint(8*len(stored))))
		}
	}
	if unscaled.Sign() < 0 {
		dst = append(dst, '-')
	}
	start := len(dst)
	for dst = unscaled.Abs(&unscaled).Append(dst, 10); len(dst)-start <= c.scale; {
		dst = slices.Insert(dst, start, '0')
	}
	point := len(dst) - c.scale
	if !slices.ContainsFunc(dst[point:], func(digit byte) bool { return digit != '0' }) {
		return dst[:point]
	}
	return slices.Insert(dst, point, '.')
}
