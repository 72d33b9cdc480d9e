package npy

import "io"

// bufferSize does not depend on the memory budget, so neither does calibrate's sample.
const bufferSize = 32 << 10

// Reader gives the values of an array in the order in which they are stored.
type Reader struct {
	*Header
	File string

	r              io.Reader
	unread         int64 // values that are not yet in the buffer
	buffer, values []byte
}

// NewReader reads the header. File is the name of r in errors.
func NewReader(file string, r io.Reader) (*Reader, error) {
	h, err := ReadHeader(file, r)
	if err != nil {
		return nil, err
	}
	reader := &Reader{Header: h, File: file, r: r, unread: h.Len()}
	if h.Type.Size > 0 {
		reader.buffer = make([]byte, max(bufferSize/h.Type.Size, 1)*h.Type.Size)
	}
	if err := reader.fill(); err != nil {
		return nil, err
	}
	h.Type.calibrate(reader.values, h.Type.Size)
	for i, f := range h.Fields {
		h.Fields[i].Type.calibrate(reader.values[min(f.Offset, len(reader.values)):], h.Type.Size)
	}
	return reader, nil
}

// Next returns the bytes of the next value, for the methods of Type. They are valid until the next
// call. To ask for more than Len values is an error.
func (r *Reader) Next() ([]byte, error) {
	return r.take(1)
}

// take returns at least one value, and at most so many.
func (r *Reader) take(most int) ([]byte, error) {
	if len(r.values) == 0 {
		if r.unread == 0 {
			return nil, errTruncated(r.File)
		}
		if err := r.fill(); err != nil {
			return nil, err
		}
	}
	values := r.values[:min(most*r.Type.Size, len(r.values))]
	r.values = r.values[len(values):]
	return values, nil
}

// Uints fills dst with the next values of an array of integers. A negative one becomes 2^63 or more.
func (r *Reader) Uints(dst []uint64) error {
	for t := r.Type; len(dst) > 0; {
		values, err := r.take(len(dst))
		if err != nil {
			return err
		}
		for ; len(values) > 0; values, dst = values[t.Size:], dst[1:] {
			dst[0], _ = t.Uint(values)
		}
	}
	return nil
}

// Floats fills dst with the next values of an array whose type IsReal.
func (r *Reader) Floats(dst []float64) error {
	for t := r.Type; len(dst) > 0; {
		values, err := r.take(len(dst))
		if err != nil {
			return err
		}
		for ; len(values) > 0; values, dst = values[t.Size:], dst[1:] {
			dst[0] = t.Float(values)
		}
	}
	return nil
}

func (r *Reader) fill() error {
	if r.Type.Size == 0 {
		return nil
	}
	count := min(r.unread, int64(len(r.buffer)/r.Type.Size))
	r.values, r.unread = r.buffer[:int(count)*r.Type.Size], r.unread-count
	return readFull(r.File, r.r, r.values)
}

// Finish passes over the values that are left, and insists that the file ends with them. Only at
// the end does a decompressor or an archive compare its checksum.
func (r *Reader) Finish() error {
	for r.unread > 0 && r.Type.Size > 0 {
		if err := r.fill(); err != nil {
			return err
		}
	}
	switch _, err := io.ReadFull(r.r, make([]byte, 1)); err {
	case io.EOF:
		return nil
	case nil:
		return errTrailing(r.File)
	default:
		return err
	}
}
