package columnar

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/slm/slm/ingest/internal/source"
)

// decoder returns a page's next value, valid until the call after, or false if the page is
// damaged. A number is little-endian, and a boolean is one byte.
//
// The library's decoders expand a whole page at once, and a page can hold fifty million values.
// These hold nothing beside the page.
type decoder func() ([]byte, bool)

// plainDictionary is the deprecated number of RLE_DICTIONARY, which many writers still use.
const plainDictionary format.Encoding = 2

// unsupported is a part of the format that slm does not read.
type unsupported string

func (u unsupported) Error() string { return string(u) }

// newDecoder decodes a page that has at most count values.
func (c *column) newDecoder(encoding format.Encoding, data []byte, count int64) (decoder, error) {
	physical, width := c.physical, c.width
	switch {
	case encoding == format.Plain && physical == format.Boolean:
		// Plain booleans are packed just as those of one long run are.
		bits := &runs{run: data, width: 1, step: 1, left: 8 * uint64(len(data))}
		return numbers(bits.next, width), nil
	case encoding == format.Plain && physical == format.ByteArray:
		return func() ([]byte, bool) { return cutSized(&data) }, nil
	case encoding == format.Plain:
		return func() ([]byte, bool) { return cut(&data, width) }, nil
	case encoding == plainDictionary || encoding == format.RLEDictionary:
		return c.dictionary.decoder(data), nil
	case encoding == format.RLE && physical == format.Boolean:
		data, _ = cutSized(&data)
		return numbers((&runs{data: data, width: 1}).next, width), nil
	case encoding == format.DeltaBinaryPacked && c.isInteger():
		return numbers(newDeltas(data).next, width), nil
	case encoding == format.DeltaLengthByteArray && physical == format.ByteArray:
		return lengthsFirst(data), nil
	case encoding == format.DeltaByteArray &&
		(physical == format.ByteArray || physical == format.FixedLenByteArray):
		return sharedPrefixes(data, width), nil
	case encoding == format.ByteStreamSplit && physical != format.ByteArray:
		return splitStreams(data, width), nil
	case encoding == format.ALP && (physical == format.Float || physical == format.Double):
		return adaptiveFloats(data, width, count)
	}
	return nil, unsupported(fmt.Sprintf("%s values in the encoding %s (number %d)",
		physical, encoding, encoding))
}

func numbers(next func() (uint64, bool), width uint64) decoder {
	value := make([]byte, 8)
	return func() ([]byte, bool) {
		number, ok := next()
		binary.LittleEndian.PutUint64(value, number)
		return value[:width], ok
	}
}

// lengthsFirst decodes DELTA_LENGTH_BYTE_ARRAY: all the lengths, and then all the bytes.
func lengthsFirst(data []byte) decoder {
	lengths := cutDeltas(&data)
	return func() ([]byte, bool) {
		length, ok := lengths.next()
		value, whole := cut(&data, uint64(uint32(length)))
		return value, ok && whole
	}
}

// sharedPrefixes decodes DELTA_BYTE_ARRAY: how much each value shares with the last, and then the
// rest of each. A width other than 0 is the length that all must have.
func sharedPrefixes(data []byte, width uint64) decoder {
	prefixes := cutDeltas(&data)
	suffixes := lengthsFirst(data)
	var value []byte
	return func() ([]byte, bool) {
		prefix, hasPrefix := prefixes.next()
		suffix, hasSuffix := suffixes()
		if !hasPrefix || !hasSuffix || int(uint32(prefix)) > len(value) {
			return nil, false
		}
		value = append(value[:uint32(prefix)], suffix...)
		return value, width == 0 || uint64(len(value)) == width
	}
}

// splitStreams decodes BYTE_STREAM_SPLIT: every value's first byte, every value's second, and so
// on.
func splitStreams(data []byte, width uint64) decoder {
	value := make([]byte, min(width, source.MaxName))
	count, index := len(data)/int(width), 0
	return func() ([]byte, bool) {
		if index == count {
			return nil, false
		}
		for i := range value {
			value[i] = data[i*count+index]
		}
		index++
		return value, uint64(count)*width == uint64(len(data))
	}
}

// adaptiveFloats decodes ALP with the library, and so a page at a time.
func adaptiveFloats(data []byte, width uint64, count int64) (decoder, error) {
	const countAt = 3 // in the page's own header; the library allocates what it says
	if len(data) < countAt+4 || int64(binary.LittleEndian.Uint32(data[countAt:])) > count {
		return nil, errors.New("a page of ALP declares more than it can hold")
	}
	if width == 4 {
		values, err := parquet.ALP.DecodeFloat(nil, data)
		return floats(values), err
	}
	values, err := parquet.ALP.DecodeDouble(nil, data)
	return floats(values), err
}

func floats[F float32 | float64](values []F) decoder {
	var value []byte
	return func() ([]byte, bool) {
		if len(values) == 0 {
			return nil, false
		}
		value, _ = binary.Append(value[:0], binary.LittleEndian, values[0])
		values = values[1:]
		return value, true
	}
}

// dictionary is the values to which the pages of a column chunk refer by number.
type dictionary struct {
	data    []byte
	count   uint64
	width   uint64   // of each value, or 0 if each follows its length
	offsets []uint32 // where those lengths are
}

// load takes a page of so many plain values.
func (d *dictionary) load(data []byte, count uint64) error {
	d.data, d.count = data, count
	whole := count*d.width <= uint64(len(data))
	for i := uint64(0); d.width == 0 && whole && i < count; i++ {
		d.offsets[i] = uint32(len(d.data) - len(data))
		_, whole = cutSized(&data)
	}
	if !whole {
		return errors.New("a dictionary has fewer values than it declares")
	}
	return nil
}

func (d *dictionary) decoder(data []byte) decoder {
	indexes := &runs{}
	if len(data) > 0 {
		indexes = &runs{width: uint64(data[0]), data: data[1:]}
	}
	return func() ([]byte, bool) {
		index, ok := indexes.next()
		switch {
		case !ok || index >= d.count:
			return nil, false
		case d.width > 0:
			return d.data[index*d.width:][:d.width], true
		}
		value := d.data[d.offsets[index]:]
		return cutSized(&value)
	}
}
