// Package text reads text files whatever their encoding and line ends: a sample for detection,
// lines, words of endless lines, and chunks for parallel parsing.
//
// Memory: two chunks per worker, each of which grows to hold the longest line.
package text

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/unpack"
)

// BOM is the byte-order mark in UTF-8.
const BOM = "\xef\xbb\xbf"

const sniffSize = 16 << 10

// binarySignatures are those that detection must see as they are: of Parquet, NumPy, zip, HDF5 and
// Arrow.
var binarySignatures = []string{
	"PAR1\x15", "\x93NUMPY", "PK\x03\x04", "\x89HDF\r\n", "ARROW1\x00", "\xff\xff\xff\xff",
}

// Reader is a file's text without a byte-order mark, in UTF-8 if it was in UTF-16, UTF-32 or an
// encoding that the user named, and with LF for its line ends if those were bare CRs.
type Reader struct {
	io.Reader
	io.Closer
	Encoding string // what it was converted from, if anything
	Binary   bool   // it has the signature of a binary format, and is left as it is
}

// Open returns the text of a file.
func Open(env *source.Env, f *unpack.File) (*Reader, error) { return open(env, f.Open) }

// Peek is Open for a look at the start of the text.
func Peek(env *source.Env, f *unpack.File) (*Reader, error) { return open(env, f.Peek) }

func open(env *source.Env, content func() (*unpack.Reader, error)) (*Reader, error) {
	raw, err := content()
	if err != nil {
		return nil, err
	}
	r := &Reader{Reader: raw, Closer: raw}
	if err := r.decode(env.Encoding); err != nil {
		raw.Close()
		return nil, err
	}
	return r, nil
}

func (r *Reader) decode(named string) error {
	head, err := r.peek()
	if err != nil {
		return err
	}
	for _, signature := range binarySignatures {
		if r.Binary = bytes.HasPrefix(head, []byte(signature)); r.Binary {
			return nil
		}
	}
	// A byte-order mark outranks the option, which may be meant for other shards.
	if r.Encoding = marked(head); r.Encoding == "" {
		r.Encoding = named
	}
	if r.Encoding == "" || r.Encoding == "utf-16" {
		r.Encoding = unmarkedUTF16(head, r.Encoding)
	}
	from, err := Encoding(r.Encoding)
	if err != nil {
		return err
	}
	if from == nil {
		r.Encoding = ""
	} else {
		r.Reader = from.NewDecoder().Reader(r.Reader)
		if head, err = r.peek(); err != nil {
			return err
		}
	}
	if marks := len(head) - len(bytes.TrimLeft(head, BOM)); bytes.HasPrefix(head, []byte(BOM)) {
		if _, err := io.CopyN(io.Discard, r.Reader, int64(marks)); err != nil {
			return err
		}
	}
	if endsLinesWithCR(head) {
		r.Reader = &crToLF{r: r.Reader}
	}
	return nil
}

func (r *Reader) peek() ([]byte, error) {
	buffered := bufio.NewReaderSize(r.Reader, sniffSize)
	r.Reader = buffered
	head, err := buffered.Peek(sniffSize)
	if err == io.EOF {
		err = nil
	}
	return head, err
}

// Encoding returns the encoding of a name, or nil for UTF-8, which needs no conversion.
func Encoding(name string) (encoding.Encoding, error) {
	switch name = strings.ReplaceAll(strings.ToLower(name), "_", "-"); name {
	case "", "utf-8", "utf8", "utf-8-sig", "ascii", "us-ascii", "bytes":
		return nil, nil
	case "utf-16le", "utf16le", "utf-16-le", "utf-16", "utf16":
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), nil
	case "utf-16be", "utf16be", "utf-16-be":
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), nil
	case "utf-32le", "utf-32":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), nil
	case "utf-32be":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), nil
	case "latin-1":
		name = "latin1"
	case "mac-roman", "macroman":
		name = "macintosh"
	}
	if found, err := htmlindex.Get(name); err == nil && found != encoding.Replacement {
		return found, nil
	}
	if found, err := ianaindex.IANA.Encoding(name); err == nil && found != nil {
		return found, nil
	}
	return nil, fmt.Errorf(
		"%w: unknown encoding %s; try utf-8, utf-16le, latin1, windows-1252 or shift-jis",
		source.ErrOptions, source.Quote(name))
}

func marked(head []byte) string {
	for _, mark := range []struct{ bytes, name string }{
		{BOM, "utf-8"}, {"\xff\xfe\x00\x00", "utf-32le"}, {"\x00\x00\xfe\xff", "utf-32be"}, {"\xff\xfe", "utf-16le"}, {"\xfe\xff", "utf-16be"},
	} {
		if bytes.HasPrefix(head, []byte(mark.bytes)) {
			return mark.name
		}
	}
	return ""
}

// unmarkedUTF16 knows UTF-16 by its zero bytes, which fall on one side: separators and line ends
// are ASCII in any script.
func unmarkedUTF16(head []byte, otherwise string) string {
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	for side, name := range []string{"utf-16be", "utf-16le"} {
		if zeros[side] > max(len(head)/16, 1) && zeros[1-side] <= zeros[side]/8 &&
			hasWideLineEnds(head, side) {
			return name
		}
	}
	return otherwise
}

// hasWideLineEnds reports whether at least half of the LF bytes pair with a zero on the given side.
func hasWideLineEnds(head []byte, side int) bool {
	wide := 0
	for i := 0; i+1 < len(head); i += 2 {
		if head[i+side] == 0 && head[i+1-side] == '\n' {
			wide++
		}
	}
	return 2*wide >= bytes.Count(head, []byte("\n"))
}

// endsLinesWithCR reports whether the first line ends in a bare CR. One in a quoted name does not
// count.
func endsLinesWithCR(head []byte) bool {
	at := bytes.IndexAny(head, "\r\n")
	if at < 0 || bytes.Count(head[:at], []byte(`"`))%2 == 1 && bytes.IndexByte(head, '\n') >= 0 {
		return false
	}
	rest := bytes.TrimLeft(head[at:], "\r")
	return len(rest) > 0 && rest[0] != '\n'
}

// crToLF turns CR and CRLF into LF.
type crToLF struct {
	r       io.Reader
	afterCR bool
}

func (c *crToLF) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	kept := 0
	for _, b := range p[:n] {
		skip := b == '\n' && c.afterCR
		if c.afterCR = b == '\r'; c.afterCR {
			b = '\n'
		}
		if !skip {
			p[kept] = b
			kept++
		}
	}
	return kept, err
}
