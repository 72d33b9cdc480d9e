//go:build race

package storage

import (
	"os"
	"sync"
)

// The race detector does not watch mapped memory, so under it an arena is on the heap.
// Large allocations are slow there, so all arenas have one size and are reused.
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
		return make([]byte, total, largestArena+largestPage), nil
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
