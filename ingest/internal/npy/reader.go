package npy

import "io"

// bufferSize does not depend on the memory budget, so neither does Calibrate's sample.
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
	h.Type = h.Type.Calibrate(reader.values, h.Type.Size)
	return reader, nil
}

// Next returns the bytes of the next value, for the methods of Type. They are valid until the next
// call. To ask for more than Len values is an error.
func (r *Reader) Next() ([]byte, error) {
	if len(r.values) == 0 {
		if r.unread == 0 {
			return nil, errTruncated(r.File)
		}
		if err := r.fill(); err != nil {
			return nil, err
		}
	}
	value := r.values[:r.Type.Size]
	r.values = r.values[r.Type.Size:]
	return value, nil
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
