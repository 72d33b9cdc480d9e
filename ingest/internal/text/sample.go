package text

import (
	"bytes"
	"regexp"

	"github.com/slm/slm/ingest/internal/source"
	"github.com/slm/slm/ingest/internal/unpack"
)

// sampleSize does not depend on the memory budget, so neither does detection.
const sampleSize = 64 << 10

// Sample is the start of a file's text.
type Sample struct {
	File        string
	Data        []byte // whole lines, unless the file is markup or binary
	Complete    bool   // Data is all there is
	Binary      bool   // see Reader
	Compression string
	Encoding    string
}

// Head samples a file: enough to get past its comments and see some rows.
func Head(env *source.Env, f *unpack.File) (*Sample, error) {
	r, err := Peek(env, f)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	sample := &Sample{
		File:        f.Name,
		Encoding:    r.Encoding,
		Binary:      r.Binary,
		Compression: r.Closer.(*unpack.Reader).Compression,
	}
	var head []byte
	for size := sampleSize; ; size *= 2 {
		if head, sample.Complete, err = fill(r, head, size); err != nil {
			return nil, err
		}
		lines := head[:bytes.LastIndexByte(head, '\n')+1]
		binary := bytes.IndexByte(head, 0) >= 0
		switch {
		case sample.Complete || sample.Binary || markupStart.Match(head) || binary && len(lines) == 0:
			sample.Data = head
			return sample, nil
		case size >= source.MaxLine && len(lines) == 0:
			return nil, lineTooLong(f.Name, 1, head)
		case size >= source.MaxLine || binary || hasRows(lines):
			sample.Data = lines
			return sample, nil
		}
	}
}

// markupStart is that of XML or GML, which may be one line of any length.
var markupStart = regexp.MustCompile(`^(<\?xml|<graphml|graph ?\[|Creator ")`)

func hasRows(data []byte) bool {
	const enough = 4
	rows := 0
	for line := range bytes.Lines(data) {
		if line = bytes.TrimSpace(line); len(line) > 0 && !bytes.HasPrefix(line, []byte("# ")) &&
			line[0] != '%' {
			if rows++; rows == enough {
				return true
			}
		}
	}
	return false
}

// Blank reports whether the file holds nothing but white space.
func (s *Sample) Blank() bool { return s.Complete && len(bytes.TrimSpace(s.Data)) == 0 }

// FirstLine returns, trimmed, the first line that is not blank and starts with none of the markers.
func (s *Sample) FirstLine(markers string) []byte {
	for line := range bytes.Lines(s.Data) {
		if line = bytes.TrimSpace(line); len(line) > 0 &&
			bytes.IndexByte([]byte(markers), line[0]) < 0 {
			return line
		}
	}
	return nil
}

// HasPrefixFold reports whether text starts with prefix in any letter case.
func HasPrefixFold(text []byte, prefix string) bool {
	return len(text) >= len(prefix) && bytes.EqualFold(text[:len(prefix)], []byte(prefix))
}

// LineOf returns the number of the first line that is the given one, as FirstLine returns it.
func (s *Sample) LineOf(wanted []byte) int64 {
	number := int64(1)
	for line := range bytes.Lines(s.Data) {
		if bytes.Equal(bytes.TrimSpace(line), wanted) {
			return number
		}
		number++
	}
	return 0
}
