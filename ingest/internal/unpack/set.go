package unpack

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"

	"golang.org/x/sync/semaphore"

	"github.com/slm/slm/ingest/internal/source"
)

// Set opens paths, and owns the archives and scratch files that their Files need.
type Set struct {
	ctx      context.Context
	env      *source.Env
	archives map[string][]*File // those that paths have led into

	mu      sync.Mutex
	open    []io.Closer
	stdin   bool
	largest int64 // the most memory that decoding one file has required

	planned int64 // see Plan
	free    *semaphore.Weighted
}

// NewSet returns an empty set. When ctx ends, so does any listing, copying or wait for a stream.
func NewSet(ctx context.Context, env *source.Env) *Set {
	return &Set{ctx: ctx, env: env, archives: map[string][]*File{}}
}

// Close ends the use of every File of the set.
func (s *Set) Close() error {
	var err error
	for _, c := range slices.Backward(s.open) {
		err = errors.Join(err, c.Close())
	}
	s.open = nil
	return err
}

func (s *Set) keep(c io.Closer) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.open = append(s.open, c)
}

// Files lists what path holds: itself, the files under a folder in name order, or an archive's
// members. The path "-" is standard input, and one such as all.zip/edges.csv leads into an archive.
// Files for which opaque is true are not looked into.
func (s *Set) Files(path string, opaque func(name string) bool) ([]*File, error) {
	files, err := s.walk(path, nil)
	if errors.Is(err, syscall.ENOTDIR) {
		return s.inArchive(filepath.Clean(path), opaque)
	}
	if err != nil {
		return nil, err
	}
	return s.expand(files, opaque, 0)
}

// inArchive lists the member, or the folder of members, that a path through an archive names.
func (s *Set) inArchive(path string, opaque func(string) bool) (files []*File, err error) {
	archive := filepath.Dir(path)
	for InArchive(archive) {
		archive = filepath.Dir(archive)
	}
	if s.archives[archive] == nil { // the members of one archive must have one Origin
		if s.archives[archive], err = s.Files(archive, opaque); err != nil {
			return nil, err
		}
	}
	for _, f := range s.archives[archive] {
		if f.Name == path {
			f.Found = false
		}
		if f.Name == path || strings.HasPrefix(f.Name, path+"/") {
			files = append(files, f)
		}
	}
	if len(files) == 0 {
		return nil, fmt.Errorf("cannot read %s: %w in %s", path, fs.ErrNotExist, archive)
	}
	return files, nil
}

// InArchive reports whether a path goes on past a file, as that of an archive's member does.
func InArchive(path string) bool {
	_, err := os.Stat(path)
	return errors.Is(err, syscall.ENOTDIR)
}

// walk lists a folder. Parents holds the folders above, so that a link to one of them is not
// followed.
func (s *Set) walk(path string, parents []fs.FileInfo) ([]*File, error) {
	if path == "-" {
		return s.standardInput()
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", path, errors.Unwrap(err))
	}
	if !info.IsDir() {
		return s.file(path, info, len(parents) > 0)
	}
	if slices.ContainsFunc(parents,
		func(parent fs.FileInfo) bool { return os.SameFile(parent, info) }) {
		return nil, nil
	}
	entries, err := os.ReadDir(path)
	if err != nil {
		return nil, err
	}
	var files []*File
	for _, entry := range entries {
		if hidden(entry.Name()) {
			continue
		}
		below, err := s.walk(filepath.Join(path, entry.Name()), append(parents, info))
		if err != nil {
			return nil, err
		}
		files = append(files, below...)
	}
	return files, nil
}

// hidden is Hadoop's rule, which covers _SUCCESS, _temporary, .crc files, .DS_Store and __MACOSX. A
// folder such as _col=1 is a partition of the data.
func hidden(name string) bool {
	return name != "." && name != ".." && strings.HasPrefix(name, ".") ||
		strings.HasPrefix(name, "_") && !strings.Contains(name, "=")
}

func (s *Set) standardInput() ([]*File, error) {
	if s.env.Stdin == nil || s.stdin {
		return nil, fmt.Errorf(
			"%w: standard input (-) can be read only once, and only where there is one",
			source.ErrOptions)
	}
	s.stdin = true
	return []*File{s.FromReader("-", s.env.Stdin)}, nil
}

// FromReader returns a File for a stream.
func (s *Set) FromReader(path string, r io.Reader) *File {
	origin := &Origin{Shard: source.Shard{Path: path, Stream: true}}
	r = counted{io.NopCloser(&interruptible{ctx: s.ctx, r: r}), &origin.Consumed}
	if path == "-" {
		path = "stdin"
	}
	return &File{Name: path, Origin: origin, set: s, stream: &replay{rest: r}}
}

func (s *Set) file(path string, info fs.FileInfo, found bool) ([]*File, error) {
	if !info.Mode().IsRegular() {
		if found {
			return nil, nil
		}
		pipe, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		s.keep(pipe)
		return []*File{s.FromReader(path, pipe)}, nil
	}
	origin := &Origin{Shard: source.Shard{Path: path, Size: info.Size()}}
	raw := func() (io.ReadCloser, error) {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		return counted{file, &origin.Consumed}, nil
	}
	return []*File{{Name: path, Origin: origin, Found: found, set: s, raw: raw, onDisk: true}}, nil
}
