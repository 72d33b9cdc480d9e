package network

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/slm/slm/storage"
)

// mapUncached writes data to a file and maps that, with none of it in the page cache.
func mapUncached(t *testing.T, data []byte) (path string, mapped []byte) {
	path = filepath.Join(t.TempDir(), "rows")
	mustDo(t, os.WriteFile(path, data, 0o666))
	file, err := os.Open(path)
	mustDo(t, errors.Join(err, file.Sync()))
	defer file.Close()
	mapped, err = unix.Mmap(int(file.Fd()), 0, len(data), unix.PROT_READ, unix.MAP_SHARED)
	mustDo(t, err)
	t.Cleanup(func() { unix.Munmap(mapped) })
	mustDo(t, unix.Madvise(mapped, unix.MADV_RANDOM))
	mustDo(t, unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED))
	return path, mapped
}

func TestRowsReadPastTheCacheAreTheStoredOnes(t *testing.T) {
	const n = 800000
	ring := Stored{Offsets: []uint64{0}}
	for u := range uint32(n) {
		before, after := (u+n-1)%n, (u+1)%n
		ring.Targets = append(ring.Targets, min(before, after), max(before, after))
		ring.Offsets = append(ring.Offsets, uint64(len(ring.Targets)))
	}
	for _, g := range []Stored{ring, packRows(ring)} {
		var mapped []byte
		if g.Packed != nil {
			g.RowsFile, mapped = mapUncached(t, g.Packed.Data)
			g.Packed.Data = mapped
		} else {
			g.RowsFile, mapped = mapUncached(t, storage.Bytes(g.Targets))
			g.Targets = storage.View[uint32](mapped)
		}
		w := testWorkspace(t, 1, 64<<20, 0)
		net := View(w, g)
		if net.direct == nil || cached(mapped, make([]byte, len(mapped))) {
			t.Skip("this file system cannot be read past the page cache")
		}
		// Short runs, a long one with holes, and one that is longer than a window and ends the file.
		nodes := []uint32{90000, 3, 50000}
		for u := uint32(5); u < n; u += uint32(1 + 2*oneIf(u < 40000) + 50000*oneIf(u == 40001)) {
			nodes = append(nodes, u)
		}
		var b Bundle
		lookup, direct := make([]uint32, n), 0
		for len(nodes) > 0 {
			loaded := b.Load(w.arena, net, nodes, lookup)
			for i, u := range nodes[:loaded] {
				if got := b.Targets[b.Bounds[i]:b.Bounds[i+1]]; !slices.Equal(got, ring.Targets[2*u:2*u+2]) {
					t.Fatalf("node %d has the row %v", u, got)
				}
			}
			nodes, direct = nodes[loaded:], direct+loaded*oneIf(len(b.window.rows) != len(mapped))
		}
		if direct < n/2 {
			t.Errorf("only %d rows were read past the cache", direct)
		}
	}
}
