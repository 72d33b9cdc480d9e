package columnar

import (
	"errors"
	"hash/crc32"
	"io"
	"math/bits"

	"github.com/parquet-go/parquet-go/format"

	"github.com/slm/slm/ingest/internal/spill"
)

var errShortPage = errors.New("a page has fewer values than it declares")

// column reads the values of a column chunk, a page at a time. In a column of lists, each item is a
// value, and so is a list that is empty or null.
type column struct {
	*columnType
	pages      pages
	dictionary dictionary

	packed, pageBuffer, dictionaryBuffer []byte

	left   int64                 // values in the page
	levels func() (uint64, bool) // how many of the optional fields down to a value are present
	values decoder

	repetitions func() (uint64, bool) // 0 for the first value of a row
	repeats     bool                  // the next value is not such a one

	value  []byte // the current one, as a decoder gives it
	null   bool
	noItem bool // the value stands for a list that is empty or null
	digits []byte
}

// newColumn takes its buffers from region, but for the one for compressed pages.
func newColumn(t *columnType, p pages, sizes buffers, region *spill.Region, packed []byte) *column {
	return &column{
		columnType: t, pages: p, packed: packed,
		pageBuffer:       spill.Take[byte](region, int(sizes.page)),
		dictionaryBuffer: spill.Take[byte](region, int(sizes.dictionary)),
		dictionary: dictionary{
			width: t.width, offsets: spill.Take[uint32](region, int(sizes.offsets)),
		},
	}
}

// next moves to the next value.
func (c *column) next() error {
	for c.left <= 0 {
		if err := c.nextPage(); err != nil {
			return err
		}
	}
	c.left--
	level, ok := c.optional, true
	if c.optional > 0 {
		level, ok = c.levels()
	}
	if c.null = level < c.optional; ok && !c.null {
		c.value, ok = c.values()
	}
	if !ok {
		return errShortPage
	}
	c.noItem = level < c.item
	return c.readRepetition()
}

// continues reports whether the next value is in the same row. It may end the current value's life.
func (c *column) continues() (bool, error) {
	for c.left <= 0 { // a row may go on in the next page
		if c.pages.at == c.pages.content.Size() {
			return false, nil
		} else if err := c.nextPage(); err != nil {
			return false, err
		}
	}
	return c.repeats, nil
}

func (c *column) readRepetition() error {
	if c.repeated == 0 || c.left <= 0 {
		return nil
	}
	level, ok := c.repetitions()
	if c.repeats = level > 0; !ok {
		return errShortPage
	}
	return nil
}

func (c *column) nextPage() error {
	header, body, err := c.pages.next()
	switch {
	case err == io.EOF:
		return errors.New("a column has fewer values than the file declares rows")
	case err != nil:
		return err
	case header.Type == format.IndexPage:
		return nil
	case header.Type == format.DictionaryPage:
		_, data, err := c.load(header, body, c.dictionaryBuffer)
		if err != nil {
			return err
		}
		return c.dictionary.load(data, uint64(header.DictionaryPageHeader.V.NumValues))
	case header.Type != format.DataPage && header.Type != format.DataPageV2:
		return unsupported("a page of type " + header.Type.String())
	}
	levels, data, err := c.load(header, body, c.pageBuffer)
	if err != nil {
		return err
	}
	encoding, count := valuesOf(header)
	if data, err = c.openLevels(header, levels, data); err != nil {
		return err
	}
	c.left = count
	if err := c.readRepetition(); err != nil {
		return err
	}
	if len(data) == 0 { // all are null, and the writer may have named any encoding
		c.values = func() ([]byte, bool) { return nil, false }
		return nil
	}
	c.values, err = c.newDecoder(encoding, data, count)
	return err
}

// openLevels starts on the levels of repetition and of definition, and returns the rest of data. In
// a page of version 1 they are at its start, each after its length, if the column needs them.
func (c *column) openLevels(header *format.PageHeader, levels, data []byte) ([]byte, error) {
	split := header.DataPageHeaderV2.V.RepetitionLevelsByteLength
	repetitions, definitions := levels[:split], levels[split:]
	if v1 := header.DataPageHeader.V; header.Type == format.DataPage {
		if c.optional > 0 && v1.DefinitionLevelEncoding == format.BitPacked ||
			c.repeated > 0 && v1.RepetitionLevelEncoding == format.BitPacked {
			return nil, unsupported("nulls in the deprecated encoding BIT_PACKED")
		}
		if c.repeated > 0 {
			repetitions, _ = cutSized(&data)
		}
		if c.optional > 0 {
			definitions, _ = cutSized(&data)
		}
	}
	c.repetitions = (&runs{data: repetitions, width: uint64(bits.Len64(c.repeated))}).next
	c.levels = (&runs{data: definitions, width: uint64(bits.Len64(c.optional))}).next
	return data, nil
}

// load reads a page into buffer and decompresses it. A page of version 2 has its levels apart from
// its data, and never compresses them.
func (c *column) load(header *format.PageHeader, body *io.SectionReader, buffer []byte) (
	levels, data []byte, err error,
) {
	v2 := header.DataPageHeaderV2.V
	compressed := c.pages.codec != format.Uncompressed &&
		(!v2.IsCompressed.Valid || v2.IsCompressed.V)
	stored := buffer
	if compressed {
		stored = c.packed
	}
	stored = stored[:body.Size()]
	if _, err := io.ReadFull(body, stored); err != nil {
		return nil, nil, err
	}
	if header.CRC != 0 && uint32(header.CRC) != crc32.ChecksumIEEE(stored) {
		return nil, nil, errors.New("a page does not match its checksum")
	}
	from := int(v2.RepetitionLevelsByteLength)
	to, size := from+int(v2.DefinitionLevelsByteLength), int(header.UncompressedPageSize)
	if from < 0 || to < from || to > len(stored) || compressed && to > size {
		return nil, nil, errors.New("a page's levels lie outside it")
	}
	if !compressed {
		return stored[:to], stored[to:], nil
	}
	copy(buffer, stored[:to])
	if to < len(stored) && to < size { // a page of nulls may have nothing to decompress
		data, err = decompress(c.pages.codec, buffer[to:size], stored[to:])
	}
	return buffer[:to], data, err
}
