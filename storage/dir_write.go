package storage

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"syscall"

	"github.com/dgraph-io/ristretto/v2/z"
	"golang.org/x/sync/errgroup"
)

const (
	// blockSize is the least that a reader must checksum to trust one byte.
	blockSize = 64 << 10
	// sumsName is the file that holds the checksum of every block of the others.
	sumsName = "checksums"
	// concurrentSyncs files are synced at a time, which a file system serves in one commit.
	concurrentSyncs = 4
)

// An Entry describes one file of a directory that a DirWriter made.
type Entry struct {
	Name     string `json:"name"` // relative, with slashes
	Bytes    int64  `json:"bytes"`
	Checksum uint32 `json:"checksum"` // of its blocks' checksums
}

// A DirWriter makes an immutable directory of checksummed files, which appears
// whole or not at all. Different files may be written concurrently.
type DirWriter struct {
	path          string // as errors name it
	aside, target string
	unlock        func() error
	syncs         errgroup.Group
	tables        errgroup.Group   // writes one index table while the next is built
	builders      *z.AllocatorPool // reuses the memory of one index table for the next

	mu      sync.Mutex
	members []*Member
}

// CreateDir starts the directory path, which must be absent or empty, or else
// the error is fs.ErrExist. Until Commit it is .NAME.partial beside path, which
// the next CreateDir reclaims if this process is killed.
func CreateDir(path string) (*DirWriter, error) {
	target, err := filepath.Abs(path)
	if err != nil {
		return nil, WriteError(path, err)
	}
	target = followLinks(target)
	if err := checkVacant(path, target); err != nil {
		return nil, err
	}
	d := &DirWriter{path: path, aside: asideName(target), target: target}
	d.syncs.SetLimit(concurrentSyncs)
	makeAside := func() error { return os.MkdirAll(d.aside, 0o777) }
	if err := attempt("create", path, makeAside); err != nil {
		return nil, err
	}
	if stat, err := os.Lstat(d.aside); err != nil || !stat.IsDir() {
		return nil, fmt.Errorf("cannot write %s: %s is in the way; remove it", path, d.aside)
	}
	if d.unlock, err = Lock(d.aside); errors.Is(err, ErrLocked) {
		return nil, fmt.Errorf("%s is %w, which is still writing it", path, ErrLocked)
	} else if err != nil {
		os.Remove(d.aside)
		return nil, err
	}
	if err := clearDir(d.aside); err != nil {
		d.Abort()
		return nil, WriteError(path, err)
	}
	return d, nil
}

// checkVacant finds, before any work, what would stop the final rename.
func checkVacant(path, target string) error {
	stat, err := os.Stat(target)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return WriteError(path, err)
	}
	if !stat.IsDir() || !isEmpty(target) {
		return fmt.Errorf("cannot write %s: %w; remove it or choose another name", path,
			fs.ErrExist)
	}
	parent, err := os.Stat(filepath.Dir(target))
	if err == nil && parent.Sys().(*syscall.Stat_t).Dev != stat.Sys().(*syscall.Stat_t).Dev {
		return fmt.Errorf("cannot write %s: it is a mount point; name a new directory inside it",
			path)
	}
	return nil
}

func isEmpty(dir string) bool {
	f, err := os.Open(dir)
	if err != nil {
		return false
	}
	defer f.Close()
	_, err = f.Readdirnames(1)
	return err == io.EOF
}

// Create adds a file, whose name may have one directory in it.
func (d *DirWriter) Create(name string) (*Member, error) {
	file, err := d.create(name)
	if err != nil {
		return nil, err
	}
	m := &Member{dir: d, name: name, file: file}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.members = append(d.members, m)
	return m, nil
}

func (d *DirWriter) create(name string) (f *File, err error) {
	path, aside := filepath.Join(d.path, name), filepath.Join(d.aside, name)
	err = attempt("create", path, func() error {
		if err := os.Mkdir(filepath.Dir(aside), 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
			return err
		}
		file, err := os.OpenFile(aside, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
		if err == nil {
			f = newFile(file, path)
		}
		return err
	})
	return f, err
}

// Commit finishes every file, adds the file manifestName with the content that
// manifest makes from their entries, and renames the directory into place. It
// returns the directory's size. If it fails, nothing is left.
func (d *DirWriter) Commit(
	manifestName string, manifest func([]Entry) ([]byte, error),
) (int64, error) {
	if d.unlock == nil {
		return 0, WriteError(d.path, fs.ErrClosed)
	}
	defer d.Abort()
	slices.SortFunc(d.members, func(a, b *Member) int { return cmp.Compare(a.name, b.name) })
	var (
		entries []Entry
		sums    []uint32
		size    int64
	)
	for _, m := range d.members {
		if err := m.close(); err != nil {
			return 0, err
		}
		entries = append(entries, Entry{m.name, m.size, Checksum(Bytes(m.sums))})
		sums, size = append(sums, m.sums...), size+m.size
	}
	text, err := manifest(entries)
	if err != nil {
		return 0, err
	}
	d.syncs.Go(func() error { return d.writeFile(sumsName, Bytes(sums)) })
	d.syncs.Go(func() error { return d.writeFile(manifestName, text) })
	if err := d.syncs.Wait(); err != nil {
		return 0, err
	}
	return size + int64(len(Bytes(sums))+len(text)), d.publish()
}

func (d *DirWriter) writeFile(name string, content []byte) error {
	f, err := d.create(name)
	if err != nil {
		return err
	}
	defer f.Abort()
	if _, err := f.Write(content); err != nil {
		return err
	}
	return f.Commit()
}

func (d *DirWriter) publish() error {
	dirs := []string{"."}
	for _, m := range d.members {
		if dir := filepath.Dir(m.name); !slices.Contains(dirs, dir) {
			dirs = append(dirs, dir)
		}
	}
	for _, dir := range dirs {
		if err := syncDir(filepath.Join(d.aside, dir), filepath.Join(d.path, dir)); err != nil {
			return err
		}
	}
	if err := rename(d.aside, d.target, d.path); err != nil {
		return err
	}
	if err := syncDir(filepath.Dir(d.target), d.path); err != nil {
		// Undo the rename, or repeating the failed command would find the path taken.
		_ = os.Rename(d.target, d.aside)
		return err
	}
	os.Remove(filepath.Join(d.target, lockName))
	_ = d.unlock() // the directory is safe whatever becomes of an empty file
	d.unlock = nil
	return nil
}

// Abort discards the directory, once no goroutine is writing to it. After
// Commit it does nothing, so it can be deferred.
func (d *DirWriter) Abort() {
	d.builders.Release()
	d.builders = nil
	if d.unlock == nil {
		return
	}
	// Whatever cannot be removed now is reclaimed by the next CreateDir.
	_ = d.tables.Wait()
	_ = d.syncs.Wait()
	for _, m := range d.members {
		if !m.closed {
			m.file.Abort()
		}
	}
	_ = clearDir(d.aside)
	_ = d.unlock()
	d.unlock = nil
	os.Remove(d.aside)
}
