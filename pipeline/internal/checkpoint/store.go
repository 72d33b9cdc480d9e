// Package checkpoint saves the state of a run in a directory, and reads it back. It knows nothing
// of the algorithms: to it, a state is a value that encodes as JSON and lists some arrays.
//
// The directory holds self-checking files that never change once written;
// docs/file-formats.md specifies them.
//
//	state-N      the state as JSON, for the two highest N
//	array-N-K    the words of an array, first saved with state N
//
// Arrays are written before the state that names them, so a state that exists is whole. An array
// that has not changed is not written again. Arrays go to and from their files without a copy, so
// the package takes memory only for the JSON.
package checkpoint

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/slm/slm/storage"
)

// The version of the files of arrays, and the newest of states.
const arrayFormat, stateFormat = 1, 2

const (
	stateKind   = "checkpoint state"
	arrayKind   = "checkpoint array"
	statePrefix = "state-"
	arrayPrefix = "array-"
)

// A State is what a checkpoint holds. Its JSON must include each of its arrays.
type State interface {
	Arrays() List
	// Format is the version of its file. An older program ignores the fields that it does not
	// know, so a state that needs one has a version which that program refuses.
	Format() int
}

// A Store is a checkpoint directory that a run writes to.
type Store struct {
	dir    string
	unlock func() error // nil until the directory is ours
	number int          // the highest N so far
	kept   []string     // the files of the last good state
}

// NewStore returns a store for dir, which it does not touch yet.
func NewStore(dir string) *Store { return &Store{dir: dir} }

// Claimed reports whether the directory exists and is ours.
func (s *Store) Claimed() bool { return s.unlock != nil }

// Claim makes the directory if need be, and locks it.
func (s *Store) Claim() (err error) {
	if s.Claimed() {
		return nil
	}
	if err := os.MkdirAll(s.dir, 0o777); err != nil {
		return storage.WriteError(s.dir, err)
	}
	if s.unlock, err = storage.Lock(s.dir); err != nil {
		return err
	}
	if numbers, _ := stateNumbers(s.dir); len(numbers) > 0 {
		s.number = numbers[0]
	}
	return nil
}

// Close gives up the lock.
func (s *Store) Close() {
	if s.Claimed() {
		s.unlock()
	}
}

func stateName(number int) string { return fmt.Sprintf("%s%06d", statePrefix, number) }

// Keep makes st, saved with the given number, the state to fall back on: its files outlast the
// next Write.
func (s *Store) Keep(st State, number int) {
	s.kept = []string{stateName(number)}
	for _, a := range st.Arrays() {
		s.kept = append(s.kept, a.File)
	}
}

// Write saves st, and then removes all that neither it nor the last state needs.
func (s *Store) Write(st State) error {
	if err := s.Claim(); err != nil {
		return err
	}
	s.number++
	if err := s.writeArrays(st.Arrays()); err != nil {
		return err
	}
	body, err := json.Marshal(st)
	if err != nil {
		return err
	}
	path := filepath.Join(s.dir, stateName(s.number))
	if err := storage.WriteChecked(path, stateKind, uint32(st.Format()), body); err != nil {
		return err
	}
	last := s.kept
	s.Keep(st, s.number)
	return removeFiles(s.dir, slices.Concat(s.kept, last))
}

// writeArrays writes those that have changed. Small ones go many at a time, as
// their cost is the wait for a sync, which the file system can share.
func (s *Store) writeArrays(arrays List) error {
	const smallArray, atOnce = 1 << 18, 16
	var group errgroup.Group
	group.SetLimit(atOnce)
	for k, a := range arrays {
		if a.File != "" {
			continue
		}
		write := func() error {
			name := fmt.Sprintf("%s%06d-%d", arrayPrefix, s.number, k)
			path := filepath.Join(s.dir, name)
			err := storage.WriteChecked(path, arrayKind, arrayFormat, storage.Bytes(a.Words))
			if err == nil {
				a.File = name
			}
			return err
		}
		if a.Length <= smallArray {
			group.Go(func() error { return storage.Guard(write) })
		} else if err := write(); err != nil {
			return cmp.Or(group.Wait(), err)
		}
	}
	return group.Wait()
}

// Remove removes the checkpoint's files from dir, and dir if that leaves it empty.
func Remove(dir string) error {
	if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	unlock, err := storage.Lock(dir)
	if err != nil {
		return err
	}
	if err := errors.Join(removeFiles(dir, nil), unlock()); err != nil {
		return err
	}
	os.Remove(dir) // fails, as it should, if the caller keeps files there
	return nil
}

// removeFiles removes the checkpoint's own files but those to keep, half-written
// ones too. States go first, so that no state outlives its arrays.
func removeFiles(dir string, keep []string) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	slices.Sort(keep)
	for _, prefix := range []string{statePrefix, arrayPrefix} {
		for _, entry := range entries {
			name := entry.Name()
			whole := strings.TrimSuffix(strings.TrimPrefix(name, "."), ".partial")
			numbers, ours := strings.CutPrefix(whole, prefix)
			_, kept := slices.BinarySearch(keep, name)
			if ours && !kept && strings.Trim(numbers, "0123456789-") == "" {
				if err := os.Remove(filepath.Join(dir, name)); err != nil {
					return err
				}
			}
		}
	}
	return nil
}
