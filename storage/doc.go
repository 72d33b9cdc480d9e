// Package storage is how slm touches the disk and the machine's memory.
//
// A program that uses slm needs only this much of it:
//
//   - the errors that the other packages return, to be tested with errors.Is: [ErrMemory],
//     [ErrNoSpace] and [ErrLocked] about the machine, and [ErrDamaged], [ErrTruncated] and
//     [ErrNewerFormat] about stored data;
//   - [DefaultBudget], the memory that they take unless told otherwise, and [FormatSize];
//   - [Create], to write a file of its own that appears whole or not at all.
//
// The rest is plumbing, exported because slm's packages share it: checksummed files and
// directories, locks, read-only maps, arenas, scratch files, the limits of the process, and
// the Badger index from names to nodes.
//
// Data is written with ordinary writes, synced, renamed into place and only then mapped,
// read-only. A full disk is therefore an error, where a writable map would give a signal.
//
// Memory: a file being written holds a 256 KiB buffer, and at most about 16 MiB of it waits
// in the page cache. A mapped array costs one bit for each 64 KiB, and an index being written
// about 16 MiB, whatever its size. docs/file-formats.md gives the layout of every file.
package storage
