package storage

import "sync/atomic"

var faults atomic.Pointer[func(op, path string) error]

// InjectFaults is for tests. Until restore is called, hook runs before every
// "create", "write", "sync" and "rename" of this package, and an error from it
// fails that operation. The path is the one the file will have when committed.
// Files are written concurrently, so hook must be safe for concurrent use.
// Which operations a write takes, and on which paths, may change.
func InjectFaults(hook func(op, path string) error) (restore func()) {
	previous := faults.Swap(&hook)
	return func() { faults.Store(previous) }
}

// attempt runs one operation that changes the disk.
func attempt(op, path string, do func() error) error {
	if hook := faults.Load(); hook != nil && *hook != nil {
		if err := (*hook)(op, path); err != nil {
			return WriteError(path, err)
		}
	}
	return WriteError(path, do())
}
