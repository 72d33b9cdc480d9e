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

func TestRowsReadPastTheCacheAreTheStoredOnes(t *testing.T) {
	const n = 400000
	ring := Stored{Offsets: []uint64{0}, TargetsFile: filepath.Join(t.TempDir(), "targets")}
	var want []uint32
	for u := range uint32(n) {
		want = append(want, (u+n-1)%n, (u+1)%n)
		ring.Offsets = append(ring.Offsets, uint64(len(want)))
	}
	mustDo(t, os.WriteFile(ring.TargetsFile, storage.Bytes(want), 0o666))
	file, err := os.Open(ring.TargetsFile)
	mustDo(t, errors.Join(err, file.Sync()))
	defer file.Close()
	mapped, err := unix.Mmap(int(file.Fd()), 0, 4*len(want), unix.PROT_READ, unix.MAP_SHARED)
	mustDo(t, err)
	defer unix.Munmap(mapped)
	ring.Targets = storage.View[uint32](mapped)
	w := testWorkspace(t, 1, 64<<20, 0)
	net := View(w, ring)
	if net.direct != nil {
		mustDo(t, unix.Madvise(storage.Bytes(net.targets), unix.MADV_DONTNEED))
		mustDo(t, unix.Madvise(storage.Bytes(net.targets), unix.MADV_RANDOM))
		mustDo(t, unix.Fadvise(int(net.direct.Fd()), 0, 0, unix.FADV_DONTNEED))
	}
	if net.direct == nil || cached(storage.Bytes(net.targets), make([]byte, len(want))) {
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
			if got := b.Targets[b.Bounds[i]:b.Bounds[i+1]]; !slices.Equal(got, want[net.begin[u]:net.end[u]]) {
				t.Fatalf("node %d has the row %v", u, got)
			}
		}
		nodes, direct = nodes[loaded:], direct+loaded*oneIf(len(b.window.targets) != len(want))
	}
	if direct < n/2 {
		t.Errorf("only %d rows were read past the cache", direct)
	}
}
