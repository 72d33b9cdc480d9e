//go:build race

package storage

import (
	"os"
	"sync"
)

// The race detector is blind to mapped memory, so under it an arena is on the
// heap, where the detector makes it costly: spaces are of one size, and reused.
const largestArena = 256 << 20

var idleSpaces struct {
	sync.Mutex
	list [][]byte
}

func reserveSpace(_, total int) ([]byte, error) {
	idleSpaces.Lock()
	defer idleSpaces.Unlock()
	last := len(idleSpaces.list) - 1
	if last < 0 {
		return make([]byte, total, largestArena+scratchStep), nil
	}
	space := idleSpaces.list[last]
	idleSpaces.list = idleSpaces.list[:last]
	return space[:total], nil
}

func releaseSpace(space []byte, used ...extent) error {
	for _, e := range used {
		clear(space[e.start:e.end])
	}
	idleSpaces.Lock()
	defer idleSpaces.Unlock()
	idleSpaces.list = append(idleSpaces.list, space)
	return nil
}

func forget([]byte) {}

func mapScratch([]byte, *os.File, int) error { return nil }
