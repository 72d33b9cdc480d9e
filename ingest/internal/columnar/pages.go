package columnar

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// pageSlack is room after a page, which lets decompressors copy whole words.
const pageSlack = 64

// pages walks the pages of a column chunk, which is one column of one row group.
type pages struct {
	content *io.SectionReader
	codec   format.CompressionCodec
	at      int64
}

func openPages(content *io.SectionReader, chunk *format.ColumnChunk) (pages, error) {
	meta := &chunk.MetaData
	start := meta.DataPageOffset
	if meta.DictionaryPageOffset > 0 && (meta.DictionaryPageOffset < start || start == 0) {
		start = meta.DictionaryPageOffset
	}
	switch {
	case chunk.FilePath != "":
		return pages{}, unsupported("a column that is kept in another file")
	case chunk.CryptoMetadata != format.ColumnCryptoMetaData{}:
		return pages{}, unsupported("an encrypted column")
	case meta.Codec == format.LZO || meta.Codec < 0 || meta.Codec > format.Lz4Raw:
		return pages{}, unsupported(fmt.Sprintf("the codec %s (number %d)", meta.Codec, meta.Codec))
	case start < 0 || meta.TotalCompressedSize < 0 ||
		meta.TotalCompressedSize > content.Size()-start:
		return pages{}, errors.New("a column lies outside the file")
	}
	content = io.NewSectionReader(content, start, meta.TotalCompressedSize)
	return pages{content: content, codec: meta.Codec}, nil
}

// next returns a page's header and its stored bytes, or io.EOF after the last.
func (p *pages) next() (*format.PageHeader, *io.SectionReader, error) {
	if p.at == p.content.Size() {
		return nil, nil, io.EOF
	}
	header, size, err := readPageHeader(p.content, p.at)
	if err != nil {
		return nil, nil, fmt.Errorf("a page's header: %v", err)
	}
	body := io.NewSectionReader(p.content, p.at+size, int64(header.CompressedPageSize))
	p.at += size + int64(header.CompressedPageSize)
	if header.CompressedPageSize < 0 || header.UncompressedPageSize < 0 || p.at > p.content.Size() {
		return nil, nil, errors.New("a page lies outside its column")
	}
	return header, body, nil
}

// readPageHeader returns a header and its size, which is small unless it holds statistics of long
// values.
func readPageHeader(pages io.ReaderAt, at int64) (*format.PageHeader, int64, error) {
	for window := 512; ; window *= 32 {
		data := make([]byte, window)
		n, err := pages.ReadAt(data, at)
		if err != nil && err != io.EOF {
			return nil, 0, err
		}
		r := new(thrift.CompactProtocol).NewReaderFromBytes(data[:n])
		header := new(format.PageHeader)
		if err = thrift.NewDecoder(r).Decode(header); err == nil || n < window || window >= 16<<20 {
			return header, int64(r.BytesRead()), err
		}
	}
}

// buffers is the sizes that the largest pages of a column chunk need.
type buffers struct {
	packed           int64 // a compressed page
	page, dictionary int64 // uncompressed
	offsets          int64 // entries in a dictionary of strings
	expanded         int64 // what the library decodes an ALP page to
}

// unpacked leaves out the compressed page, whose buffer the columns of a row group share.
func (b buffers) unpacked() int64 { return b.page + b.dictionary + 4*b.offsets + b.expanded }

// measure reads every page's header, so that the memory is known before any is spent.
func (p pages) measure(t *columnType) (b buffers, err error) {
	for {
		header, body, err := p.next()
		if err == io.EOF {
			return b, nil
		} else if err != nil {
			return b, err
		}
		size := body.Size() + pageSlack
		if p.codec != format.Uncompressed {
			b.packed = max(b.packed, size)
			size = max(size, int64(header.UncompressedPageSize)+pageSlack)
		}
		if header.Type != format.DictionaryPage {
			b.page = max(b.page, size)
			if encoding, count := valuesOf(header); encoding == format.ALP {
				b.expanded = max(b.expanded, 8*count)
			}
			continue
		}
		entries := int64(header.DictionaryPageHeader.V.NumValues)
		if entries < 0 || entries > size {
			return b, errors.New("a dictionary declares more than it can hold")
		}
		if b.dictionary = max(b.dictionary, size); t.physical == format.ByteArray {
			b.offsets = max(b.offsets, entries)
		}
	}
}

// valuesOf returns the encoding of a data page, and the number of its values with the nulls.
func valuesOf(header *format.PageHeader) (format.Encoding, int64) {
	if header.Type == format.DataPageV2 {
		return header.DataPageHeaderV2.V.Encoding, int64(header.DataPageHeaderV2.V.NumValues)
	}
	return header.DataPageHeader.V.Encoding, int64(header.DataPageHeader.V.NumValues)
}

// zstdPages, unlike the library's decoder, never writes more than a page declares.
var zstdPages = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecoderConcurrency(0), zstd.WithDecodeAllCapLimit(true))
})

// decompress unpacks a page into dst, which has the size that the page declares.
func decompress(codec format.CompressionCodec, dst, packed []byte) ([]byte, error) {
	switch codec {
	case format.Zstd:
		decoder, err := zstdPages()
		if err != nil {
			return nil, err
		}
		return decoder.DecodeAll(packed, dst[:0])
	case format.Gzip:
		r, err := gzip.NewReader(bytes.NewReader(packed))
		if err == nil {
			_, err = io.ReadFull(r, dst)
		}
		if err == nil {
			_, err = io.Copy(io.Discard, r) // the checksum is at the end
		}
		return dst, err
	case format.Snappy:
		if size, _ := binary.Uvarint(packed); size > uint64(len(dst)) {
			return nil, errors.New("a page unpacks to more than it declares")
		}
	}
	return parquet.LookupCompressionCodec(codec).Decode(dst, packed)
}
