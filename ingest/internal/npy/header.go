// Package npy decodes NumPy's .npy files, of versions 1 to 3.
//
// A file is the bytes \x93NUMPY, two bytes of version, the length of the header in two bytes (four
// from version 2 on), the header, and then the values end to end. The header is a Python literal:
//
//	{'descr': '<i8', 'fortran_order': False, 'shape': (7, 2), }
//
// Arrays of Python objects are pickles, which only Python can load, and are refused.
//
// Memory: the header, and one buffer for each Reader.
package npy

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/slm/slm/ingest/internal/source"
)

const (
	magic = "\x93NUMPY"

	maxHeader = 1 << 20 // bytes
	maxItem   = 1 << 20 // bytes in a value or a record
	maxData   = 1 << 60 // bytes in an array, so that no offset overflows
)

var (
	errHeader = errors.New("the header of the NumPy array is damaged; save or copy it again")
	errPickle = errors.New("this NumPy array holds pickled Python objects, which slm never " +
		"loads; save numbers or text: np.save(path, a.astype(int)), or a.astype(str)")
)

// Is reports whether a file that starts with head is an array.
func Is(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) }

// Header describes an array.
type Header struct {
	Type    Type    // of each value; of kind Record if there are Fields
	Fields  []Field // of a structured array
	Shape   []int64 // empty for a single value
	Fortran bool    // the first index varies fastest, and not the last
	Offset  int64   // of the first value in the file
}

// Field is a part of a record.
type Field struct {
	Name   string
	Type   Type
	Offset int // in the record
}

// Len returns the number of values.
func (h *Header) Len() int64 {
	count := int64(1)
	for _, length := range h.Shape {
		count *= length
	}
	return count
}

// DescribeShape writes the shape as Python does.
func (h *Header) DescribeShape() string {
	if len(h.Shape) == 1 {
		return fmt.Sprintf("(%d,)", h.Shape[0])
	}
	lengths := make([]string, len(h.Shape))
	for i, length := range h.Shape {
		lengths[i] = strconv.FormatInt(length, 10)
	}
	return "(" + strings.Join(lengths, ", ") + ")"
}

// CheckSize refuses a file that is not as long as its header says.
func (h *Header) CheckSize(file string, size int64) error {
	switch declared := h.Offset + h.Len()*int64(h.Type.Size); {
	case size < declared:
		return errTruncated(file)
	case size > declared:
		return errTrailing(file)
	}
	return nil
}

func errTruncated(file string) error {
	return source.Errorf(file, 0, "the NumPy array is truncated; save or copy it again")
}

func errTrailing(file string) error {
	return source.Errorf(file, 0, "more data follows the NumPy array; save one array to a file")
}

// ReadHeader leaves r at the first value. File is its name in errors.
func ReadHeader(file string, r io.Reader) (*Header, error) {
	start := make([]byte, len(magic)+2)
	if err := readFull(file, r, start); err != nil {
		return nil, err
	}
	version, lengthSize := start[len(magic)], 4
	switch {
	case !Is(start):
		return nil, source.Errorf(file, 0, "this is not a NumPy array")
	case version == 1:
		lengthSize = 2
	case version != 2 && version != 3:
		return nil, source.Errorf(file, 0,
			"slm reads versions 1 to 3 of NumPy's format, and this is version %d", version)
	}
	var stored [4]byte
	if err := readFull(file, r, stored[:lengthSize]); err != nil {
		return nil, err
	}
	length := binary.LittleEndian.Uint32(stored[:])
	if length > maxHeader {
		return nil, source.Errorf(file, 0, "the header of the NumPy array takes %d bytes, "+
			"over the limit of %d", length, maxHeader)
	}
	text := make([]byte, length)
	if err := readFull(file, r, text); err != nil {
		return nil, err
	}
	h := &Header{Offset: int64(len(start) + lengthSize + len(text))}
	if version < 3 {
		text = fromLatin1(text)
	}
	if err := h.parse(string(text)); err != nil {
		return nil, source.Errorf(file, 0, "%v", err)
	}
	return h, nil
}

func readFull(file string, r io.Reader, into []byte) error {
	_, err := io.ReadFull(r, into)
	if err == io.EOF || err == io.ErrUnexpectedEOF {
		return errTruncated(file)
	}
	return err
}

func fromLatin1(text []byte) []byte {
	letters := make([]rune, len(text))
	for i, c := range text {
		letters[i] = rune(c)
	}
	return []byte(string(letters))
}

func (h *Header) parse(text string) error {
	dictionary, ok := parseLiteral(text)
	if !ok || dictionary.opening != '{' || len(dictionary.items) != 6 {
		return errHeader
	}
	values := map[string]literal{}
	for i := 0; i < len(dictionary.items); i += 2 {
		values[dictionary.items[i].text] = dictionary.items[i+1]
	}
	order, shape := values["fortran_order"].text, values["shape"]
	if h.Fortran = order == "True"; !h.Fortran && order != "False" || shape.opening != '(' {
		return errHeader
	}
	if err := h.parseType(values["descr"]); err != nil {
		return err
	}
	size := uint64(max(h.Type.Size, 1))
	for _, item := range shape.items {
		length, ok := source.ParseDigits([]byte(strings.TrimSuffix(item.text, "L"))) // Python 2
		if !ok || length > maxData/size {
			return errHeader
		}
		h.Shape, size = append(h.Shape, int64(length)), size*max(length, 1)
	}
	return nil
}

// parseType reads the code of one type, or a list of the names and codes of a record's fields.
func (h *Header) parseType(descr literal) (err error) {
	if descr.opening != '[' {
		h.Type, err = parseCode(descr.text)
		return err
	}
	h.Type.Kind = Record
	for _, field := range descr.items {
		if len(field.items) < 2 {
			return errHeader
		}
		name, code := field.items[0].text, field.items[1]
		if len(field.items) > 2 || code.opening != 0 {
			return fmt.Errorf("the field %s of the NumPy array holds arrays or records; "+
				"save the array without it", source.Quote(name))
		}
		t, err := parseCode(code.text)
		if err != nil {
			return err
		}
		if name != "" || t.Kind != Opaque { // else it is padding
			h.Fields = append(h.Fields, Field{name, t, h.Type.Size})
		}
		if h.Type.Size += t.Size; h.Type.Size > maxItem {
			return errLargeItem
		}
	}
	return nil
}
