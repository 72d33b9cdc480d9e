package unpack

import (
	"archive/tar"
	"bytes"
	"errors"
	"io"
	"path"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/klauspost/compress/zip"
	"github.com/klauspost/compress/zstd"

	"github.com/slm/slm/ingest/internal/source"
)

const tarBlock = 512

// expand replaces each archive among files by its members.
func (s *Set) expand(files []*File, opaque func(string) bool, depth int) ([]*File, error) {
	var all []*File
	for _, f := range files {
		members, err := s.members(f, opaque, depth)
		if err != nil {
			return nil, err
		}
		if all = append(all, members...); depth > 0 && len(all) > source.MaxMembers {
			return nil, tooManyMembers(f.Origin.Path)
		}
	}
	return all, nil
}

// members returns the files in an archive, or f itself if it is none.
func (s *Set) members(f *File, opaque func(string) bool, depth int) ([]*File, error) {
	if err := s.ctx.Err(); err != nil {
		return nil, err
	}
	// A member is taken for an archive only if its name says so, since looking into each would cost
	// another pass over a tar.
	if opaque(f.Name) || depth > 0 && !namedAsArchive(f.Name) {
		return []*File{f}, nil
	}
	head, err := f.Head(tarBlock)
	if err != nil {
		return nil, err
	}
	if !IsArchive(head) {
		return []*File{f}, nil
	}
	if depth == source.MaxWrapping {
		return nil, source.Errorf(f.Name, 0,
			"archives are nested more than %d deep, which is the limit", source.MaxWrapping)
	}
	list := f.listTar
	if isZip(head) {
		list = f.ZipMembers
	}
	members, err := list()
	if err != nil {
		return nil, err
	}
	if isZip(head) && IsSparseMatrix(members) {
		return []*File{f}, nil
	}
	return s.expand(members, opaque, depth+1)
}

// IsSparseMatrix reports whether the members of a zip archive are the arrays of one of SciPy's
// matrices, which makes it one file to its user.
func IsSparseMatrix(members []*File) bool {
	has := func(name string) bool {
		return slices.ContainsFunc(members, func(f *File) bool { return path.Base(f.Name) == name })
	}
	return has("format.npy") && has("data.npy") ||
		has("shape.npy") && (has("indptr.npy") || has("row.npy"))
}

// IsArchive reports whether content that starts with head is a zip or tar archive.
func IsArchive(head []byte) bool {
	return isZip(head) ||
		len(head) > 262 &&
			(string(head[257:263]) == "ustar\x00" || string(head[257:263]) == "ustar " && head[99] == 0 || isOldTar(head))
}

func isZip(head []byte) bool {
	return bytes.HasPrefix(head, []byte("PK\x03\x04")) ||
		bytes.HasPrefix(head, []byte("PK\x05\x06"))
}

// isOldTar recognises the oldest form of tar, which has no signature, by its header's checksum.
func isOldTar(head []byte) bool {
	header, err := tar.NewReader(bytes.NewReader(head)).Next()
	return err == nil && header.Name != ""
}

func namedAsArchive(name string) bool {
	base := strings.ToLower(path.Base(name))
	return strings.Contains(base, ".tar") ||
		slices.Contains([]string{".zip", ".tgz", ".tbz2", ".txz", ".tzst"}, path.Ext(base))
}

func tooManyMembers(name string) error {
	return source.Errorf(name, 0,
		"the archive holds more than %d files, which is the limit; unpack it first",
		source.MaxMembers)
}

// member returns a File for a member of f, or nil if its name marks it as hidden.
func (f *File) member(name string, raw func() (io.ReadCloser, error)) *File {
	if slices.ContainsFunc(strings.Split(name, "/"), hidden) {
		return nil
	}
	printable := strings.Map(func(r rune) rune {
		if r < ' ' || r >= 0x7f && r < 0xa0 {
			return '?'
		}
		return r
	}, path.Clean("/"+name))
	return &File{Name: f.Name + printable, Origin: f.Origin, Found: true, set: f.set, raw: raw}
}

// ZipMembers lists the files of a zip archive, which may be read side by side.
func (f *File) ZipMembers() (members []*File, err error) {
	if f.members == nil {
		f.members, err = f.listZip()
	}
	return f.members, err
}

func (f *File) listZip() ([]*File, error) {
	content, err := f.OpenRandom()
	if err != nil {
		return nil, err
	}
	f.set.keep(content)
	archive, err := zip.NewReader(content, content.Size())
	if err != nil {
		return nil, explain(f.Name, "zip", err)
	}
	window := zstd.WithDecoderMaxWindow(uint64(f.set.limit()))
	archive.RegisterDecompressor(zstd.ZipMethodWinZip, zstd.ZipDecompressor(window))
	var members []*File
	for _, entry := range archive.File {
		if entry.Name == "[Content_Types].xml" || entry.Name == "mimetype" {
			return nil, source.Errorf(f.Name, 0,
				"this is a spreadsheet or another office document; save the sheet as CSV")
		}
		raw := func() (io.ReadCloser, error) { return f.openZipped(entry) }
		if member := f.member(entry.Name, raw); member != nil && entry.Mode().IsRegular() {
			members = append(members, member)
		}
	}
	return members, nil
}

func (f *File) openZipped(entry *zip.File) (io.ReadCloser, error) {
	const encrypted = 1
	r, err := entry.Open()
	if entry.Flags&encrypted != 0 || errors.Is(err, zip.ErrAlgorithm) {
		return nil, source.Errorf(f.Name, 0,
			"%s is encrypted, or packed by a method that slm lacks; unzip the archive first",
			source.Quote(entry.Name))
	}
	if err != nil {
		return nil, explain(f.Name, "zip", err)
	}
	return r, nil
}

// listTar reads the whole archive, since a tar has no index and which members hold the graph
// depends on what else is there. That also finds truncation before any work is done.
func (f *File) listTar() ([]*File, error) {
	if err := f.Spool(); err != nil {
		return nil, err
	}
	cursor := &tarCursor{archive: f}
	f.set.keep(cursor)
	f.Origin.cursors = append(f.Origin.cursors, cursor)
	defer cursor.Close()
	var members []*File
	for index := 0; index <= source.MaxMembers; index++ {
		header, err := cursor.seek(index)
		if err == io.EOF {
			return members, cursor.checkEnd()
		}
		if err != nil {
			return nil, err
		}
		raw := func() (io.ReadCloser, error) { return cursor.open(index) }
		if member := f.member(header.Name, raw); member != nil && header.Typeflag == tar.TypeReg {
			member.outerDecoders = f.decoders
			members = append(members, member)
		}
	}
	return nil, tooManyMembers(f.Name)
}

// tarCursor is a position in a tar, shared by its members so that reading them in order takes one
// pass.
type tarCursor struct {
	archive *File
	content *Reader
	tar     *tar.Reader
	next    int          // the index of the member that Next gives
	offset  atomic.Int64 // in the content
	dataEnd int64        // where the last member seen ends

	current *replay // the start of the member being read, which detection reads more than once
}

// seek moves to the start of a member. It returns io.EOF past the last.
func (c *tarCursor) seek(index int) (header *tar.Header, err error) {
	if c.content == nil || index < c.next {
		c.Close()
		if c.content, err = c.archive.Open(); err != nil {
			return nil, err
		}
		c.offset.Store(0)
		c.tar, c.next = tar.NewReader(
			cancellable{c.archive.set.ctx, counted{c.content, &c.offset}}), 0
	}
	for ; c.next <= index; c.next++ {
		if header, err = c.tar.Next(); err == io.EOF {
			return nil, err
		} else if err != nil {
			return nil, explain(c.archive.Name, "tar", err)
		}
		c.dataEnd = c.offset.Load() + header.Size
	}
	return header, nil
}

// checkEnd insists on the empty block that ends a tar, and on the compressor's own checksum after
// it.
func (c *tarCursor) checkEnd() error {
	if c.offset.Load()-c.dataEnd < tarBlock {
		return explain(c.archive.Name, "tar", io.ErrUnexpectedEOF)
	}
	_, err := io.Copy(io.Discard, cancellable{c.archive.set.ctx, c.content})
	return err
}

func (c *tarCursor) open(index int) (io.ReadCloser, error) {
	if c.current == nil || c.current.spent || index != c.next-1 {
		if _, err := c.seek(index); err != nil {
			return nil, explain(c.archive.Name, "tar", err)
		}
		c.current = &replay{rest: c.tar}
	}
	return io.NopCloser(&tarMember{start: c.current, r: c.current.again()}), nil
}

// Close releases the archive. The next seek opens it again.
func (c *tarCursor) Close() error {
	content := c.content
	c.content, c.current = nil, nil
	if content == nil {
		return nil
	}
	return content.Close()
}

// tarMember keeps what has been read of a member, so that detection can read it again. Past a
// sample's size the member is being parsed, and nothing more is kept.
type tarMember struct {
	start  *replay
	r      io.Reader
	offset int
}

func (m *tarMember) Read(p []byte) (int, error) {
	const kept = 512 << 10
	if !m.start.spent && m.offset > kept && m.offset == m.start.seen.Len() {
		m.start.spent, m.start.seen, m.r = true, bytes.Buffer{}, m.start.rest
	}
	n, err := m.r.Read(p)
	m.offset += n
	return n, err
}
