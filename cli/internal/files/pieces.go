package files

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zstd"
)

// A piece is part of a file's text, which one thread compresses without knowing the rest.
type piece struct {
	text       []byte
	compressed bytes.Buffer
}

// A pieceWriter joins pieces into a file. In a .zst file each is a frame. In a .gz file they are
// blocks of one member (RFC 1952), since some readers stop silently after the first member.
type pieceWriter struct {
	out    io.Writer
	ending string

	// One for each worker, made when it is first needed.
	deflaters []*flate.Writer
	encoders  []*zstd.Encoder

	begun          bool
	checksum, size uint32 // of the text so far, for gzip
}

const (
	gzipHeader = "\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\xff" // deflate; no name, time or system
	lastBlock  = "\x03\x00"                                 // empty, and marked as the last
)

func newPieceWriter(path string, out io.Writer, workers int) *pieceWriter {
	return &pieceWriter{
		out: out, ending: strings.ToLower(filepath.Ext(path)),
		deflaters: make([]*flate.Writer, workers), encoders: make([]*zstd.Encoder, workers),
	}
}

// compress may run beside write, and beside the calls of other workers.
func (w *pieceWriter) compress(worker int, p *piece) (err error) {
	switch p.compressed.Reset(); w.ending {
	case ".gz":
		if w.deflaters[worker] == nil {
			w.deflaters[worker], err = flate.NewWriter(nil, flate.DefaultCompression)
			if err != nil {
				return err
			}
		}
		deflater := w.deflaters[worker]
		deflater.Reset(&p.compressed)
		if _, err := deflater.Write(p.text); err != nil {
			return err
		}
		return deflater.Flush() // ends on a whole byte, so that the next piece can follow
	case ".zst":
		if w.encoders[worker] == nil {
			w.encoders[worker], err = zstd.NewWriter(nil, zstd.WithWindowSize(outputBuffer),
				zstd.WithEncoderConcurrency(1), zstd.WithZeroFrames(true))
			if err != nil {
				return err
			}
		}
		p.compressed.Write(w.encoders[worker].EncodeAll(p.text, p.compressed.AvailableBuffer()))
	}
	return nil
}

// write appends a piece that has been through compress.
func (w *pieceWriter) write(p *piece) error {
	content := p.compressed.Bytes()
	switch w.ending {
	case ".gz":
		w.checksum = crc32.Update(w.checksum, crc32.IEEETable, p.text)
		w.size += uint32(len(p.text)) // the format keeps only the low 32 bits
		if !w.begun {
			content, w.begun = append([]byte(gzipHeader), content...), true
		}
	case ".zst":
	default:
		content = p.text
	}
	_, err := w.out.Write(content)
	return err
}

// end follows the last piece, of which there must be one.
func (w *pieceWriter) end() error {
	if w.ending != ".gz" {
		return nil
	}
	trailer := binary.LittleEndian.AppendUint32([]byte(lastBlock), w.checksum)
	_, err := w.out.Write(binary.LittleEndian.AppendUint32(trailer, w.size))
	return err
}
