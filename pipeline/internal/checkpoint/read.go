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
	"strconv"
	"strings"

	"github.com/slm/slm/storage"
)

// ErrNone marks a directory that holds no checkpoint.
var ErrNone = errors.New("not a checkpoint")

// Exists returns ErrNone unless dir holds a state, sound or not.
func Exists(dir string) error {
	_, err := stateNumbers(dir)
	return err
}

// stateNumbers lists the states in dir, newest first.
func stateNumbers(dir string) (numbers []int, err error) {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrPermission) {
		return nil, err
	}
	for _, entry := range entries {
		number, err := strconv.Atoi(strings.TrimPrefix(entry.Name(), statePrefix))
		if err == nil && stateName(number) == entry.Name() {
			numbers = append(numbers, number)
		}
	}
	if len(numbers) == 0 {
		return nil, fmt.Errorf("%s: %w: no run has been saved there", dir, ErrNone)
	}
	slices.Sort(numbers)
	slices.Reverse(numbers)
	return numbers, nil
}

// readState reads a state without the words of its arrays.
func readState[S State](dir string, number int) (st S, err error) {
	path := filepath.Join(dir, stateName(number))
	var body []byte
	err = storage.ReadChecked(path, stateKind, stateFormat, func(_ int, size int64) ([]byte, error) {
		body = make([]byte, size)
		return body, nil
	})
	if err != nil {
		return st, err
	}
	if err := json.Unmarshal(body, &st); err != nil {
		return st, fmt.Errorf("%s: %w: %w", path, storage.ErrDamaged, err)
	}
	return st, nil
}

// ReadArray reads a's words from dir into the arena, or only checks them if that is nil.
func ReadArray(dir string, a *Array, arena *storage.Arena, use storage.Use) error {
	path := filepath.Join(dir, filepath.Base(a.File))
	err := storage.ReadChecked(path, arrayKind, arrayFormat, func(part int, size int64) ([]byte, error) {
		if part > 0 || size != 4*int64(a.Length) {
			return nil, fmt.Errorf("%s: %w: it is not the array that the state describes",
				path, storage.ErrDamaged)
		}
		if arena == nil {
			return nil, nil
		}
		a.Words = storage.Take[uint32](arena, a.Length, use)
		return storage.Bytes(a.Words), arena.Err()
	})
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s: %w: the file is missing", path, storage.ErrDamaged)
	}
	return err
}

// Newest returns the newest state in dir that is not damaged, and the damage that it passed over,
// if any. Load, unless nil, is called on each state that it tries, and may find damage too.
func Newest[S State](
	dir string, load func(st S, number int) error,
) (st S, skippedDamage, err error) {
	for {
		numbers, err := stateNumbers(dir)
		if err != nil {
			return st, nil, err
		}
		skippedDamage = nil
		for _, number := range numbers {
			if st, err = readState[S](dir, number); err == nil && load != nil {
				err = load(st, number)
			}
			if !errors.Is(err, storage.ErrDamaged) && !errors.Is(err, storage.ErrTruncated) &&
				!errors.Is(err, fs.ErrNotExist) {
				return st, skippedDamage, err
			}
			skippedDamage = cmp.Or(skippedDamage, err)
		}
		if !replaced(dir, numbers) {
			return st, nil, skippedDamage
		}
	}
}

// replaced reports whether a live run has saved since dir held the given states. Files that
// seemed damaged or missing may then only have been replaced while they were read.
func replaced(dir string, numbers []int) bool {
	now, _ := stateNumbers(dir)
	return !slices.Equal(now, numbers)
}

// Verify checks every file of every state in dir.
func Verify[S State](dir string) error {
	for {
		numbers, err := stateNumbers(dir)
		if err != nil {
			return err
		}
		if err := verifyStates[S](dir, numbers); err == nil || !replaced(dir, numbers) {
			return err
		}
	}
}

func verifyStates[S State](dir string, numbers []int) error {
	checked := map[string]bool{}
	for _, number := range numbers {
		st, err := readState[S](dir, number)
		if err != nil {
			return err
		}
		for _, a := range st.Arrays() {
			if !checked[a.File] {
				if err := ReadArray(dir, a, nil, storage.Streamed); err != nil {
					return err
				}
				checked[a.File] = true
			}
		}
	}
	return nil
}
