package storage

import (
	"fmt"
	"runtime/debug"
)

// errFault wraps two errors, because the signal does not say whether a file was cut or damaged.
var errFault = fmt.Errorf("a file was %w or %w while in use, or its disk failed", ErrTruncated,
	ErrDamaged)

// outOfMemory is the panic of a Take that neither the arena nor the heap can serve.
type outOfMemory struct{ error }

// Guard runs fn and turns a memory fault into an error. Reading a mapped file
// faults if it has been truncated since, or if its disk fails. The protection
// covers the calling goroutine only, so each worker needs its own Guard. It also
// returns the failure of a [Take] that found no memory. Other panics pass through.
func Guard(fn func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case outOfMemory:
			err = cause.error
		case interface{ Addr() uintptr }:
			err = errFault
		default:
			panic(cause)
		}
	}()
	return fn()
}
