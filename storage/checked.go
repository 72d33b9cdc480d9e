package storage

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"os"
)

// The layout of a checked file is in docs/file-formats.md.
const (
	checkedMagic = "slmfile\n"
	kindSize     = 32
	sumSize      = 4
	headerSize   = 8 + 4 + 4 + kindSize + sumSize // magic, version, parts, kind, checksum
	partSize     = 8 + sumSize                    // length, checksum
)

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	le         = binary.LittleEndian
)

// Checksum returns the CRC-32C of data, the checksum of every slm file.
func Checksum(data []byte) uint32 { return crc32.Checksum(data, castagnoli) }

// seal appends the checksum of data to it.
func seal(data []byte) []byte { return le.AppendUint32(data, Checksum(data)) }

func isSealed(data []byte) bool {
	end := len(data) - sumSize
	return Checksum(data[:end]) == le.Uint32(data[end:])
}

// WriteChecked replaces path, through Create, with a file that holds the parts,
// their checksums, a format version and a kind of at most 32 bytes.
func WriteChecked(path, kind string, version uint32, parts ...[]byte) error {
	if len(kind) > kindSize {
		return fmt.Errorf("cannot write %s: the kind %q is longer than %d bytes", path, kind,
			kindSize)
	}
	header := le.AppendUint32([]byte(checkedMagic), version)
	header = le.AppendUint32(header, uint32(len(parts)))
	header = append(append(header, kind...), make([]byte, kindSize-len(kind))...)
	var table []byte
	for _, part := range parts {
		table = le.AppendUint32(le.AppendUint64(table, uint64(len(part))), Checksum(part))
	}
	f, err := Create(path)
	if err != nil {
		return err
	}
	defer f.Abort()
	for _, piece := range append([][]byte{seal(header), seal(table)}, parts...) {
		if _, err := f.Write(piece); err != nil {
			return err
		}
	}
	return f.Commit()
}

// ReadChecked reads a file of WriteChecked's, of the given version or an older
// one. For each part in turn, into returns the size bytes to fill, or nil to
// have the part checked and dropped; earlier parts are filled and checked by
// then. An error from into ends the reading and is returned as it is.
//
// Other errors are ErrDamaged, ErrTruncated, ErrNewerFormat or the system's,
// such as fs.ErrNotExist.
func ReadChecked(
	path, kind string, version uint32, into func(part int, size int64) ([]byte, error),
) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	stat, err := f.Stat()
	if err != nil {
		return err
	}
	parts, err := readHeader(f, kind, version)
	if err != nil {
		return err
	}
	table, err := readPartTable(f, parts, stat.Size())
	if err != nil {
		return err
	}
	for part := range parts {
		entry := table[part*partSize:]
		size := int64(le.Uint64(entry))
		dst, err := into(part, size)
		if err != nil {
			return err
		}
		if err := readPart(f, dst, size, le.Uint32(entry[8:])); err != nil {
			return err
		}
	}
	return nil
}

func readHeader(f *os.File, kind string, version uint32) (parts int, err error) {
	header := make([]byte, headerSize)
	if _, err := io.ReadFull(f, header); err != nil {
		return 0, readError(f, err)
	}
	if string(header[:8]) != checkedMagic || !isSealed(header) {
		return 0, damaged(f.Name(), "its header is not that of an slm file")
	}
	if found := bytes.TrimRight(header[16:16+kindSize], "\x00"); string(found) != kind {
		return 0, damaged(f.Name(), "it holds %q in place of %q", found, kind)
	}
	if found := le.Uint32(header[8:]); found > version {
		return 0, fmt.Errorf("%s was %w (%d; this slm reads up to %d); upgrade slm", f.Name(),
			ErrNewerFormat, found, version)
	}
	return int(le.Uint32(header[12:])), nil
}

// readPartTable also checks the file's size, so that no caller allocates for a
// part that is not there.
func readPartTable(f *os.File, parts int, fileSize int64) ([]byte, error) {
	end := headerSize + int64(parts)*partSize + sumSize
	if end > fileSize {
		return nil, readError(f, io.EOF)
	}
	table := make([]byte, end-headerSize)
	if _, err := io.ReadFull(f, table); err != nil {
		return nil, readError(f, err)
	}
	if !isSealed(table) {
		return nil, damaged(f.Name(), "its table of parts fails its checksum")
	}
	for part := range parts {
		size := int64(le.Uint64(table[part*partSize:]))
		if end += size; size < 0 || end < 0 {
			return nil, damaged(f.Name(), "it declares a part of impossible size")
		}
	}
	return table, checkSize(f.Name(), fileSize, end)
}

func readPart(f *os.File, dst []byte, size int64, want uint32) (err error) {
	sum := crc32.New(castagnoli)
	switch {
	case dst == nil:
		_, err = io.CopyN(sum, f, size)
	case int64(len(dst)) != size:
		return damaged(f.Name(), "it has a part of %d bytes where %d were expected", size, len(dst))
	default:
		_, err = io.ReadFull(io.TeeReader(f, sum), dst)
	}
	if err != nil {
		return readError(f, err)
	}
	if sum.Sum32() != want {
		return damaged(f.Name(), "its content fails its checksum")
	}
	return nil
}

func readError(f *os.File, err error) error {
	if err == io.EOF || err == io.ErrUnexpectedEOF {
		return fmt.Errorf("%s is %w: its end is missing", f.Name(), ErrTruncated)
	}
	return err
}
