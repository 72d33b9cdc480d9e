//go:build !race

package storage

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/sys/unix"
)

// lowerLimit sets a soft limit of this process until the test ends.
func lowerLimit(t *testing.T, resource int, size int64) {
	var before unix.Rlimit
	must(t, unix.Getrlimit(resource, &before))
	must(t, unix.Setrlimit(resource, &unix.Rlimit{Cur: uint64(size), Max: before.Max}))
	t.Cleanup(func() { must(t, unix.Setrlimit(resource, &before)) })
}

func mapped(label string) int64 { return numberOrZero(os.DirFS("/"), statusFile, label, 1024) }

func TestBudgetsFitUlimit(t *testing.T) {
	const room = 512 << 20
	for name, limit := range map[string]struct {
		resource int
		label    string
	}{"-v": {unix.RLIMIT_AS, "VmSize:"}, "-d": {unix.RLIMIT_DATA, "VmData:"}} {
		t.Run(name, func(t *testing.T) {
			lowerLimit(t, limit.resource, mapped(limit.label)+room)
			for _, budget := range []int64{Budget(0), Budget(1 << 40)} {
				if budget < room/4 || budget > room*budgetPercent/100 {
					t.Errorf("a budget of %s in a room of 512 MiB", FormatSize(budget))
				}
			}
			if Budget(1000) != 1000 || Threads(1) != 1 || Threads(4096) > 200 {
				t.Errorf("budget %d, threads %d and %d", Budget(1000), Threads(1), Threads(4096))
			}
			_, err := NewArena(room, 0, room, "")
			if !errors.Is(err, ErrMemory) || !strings.Contains(err.Error(), "ulimit "+name) {
				t.Errorf("an arena as large as the room gave %v", err)
			}
		})
	}
}

func TestTheDefaultBudgetFitsTheResidentLimit(t *testing.T) {
	lowerLimit(t, unix.RLIMIT_RSS, 100_000_000)
	if got := DefaultBudget(); got != 60_000_000 {
		t.Errorf("got %d", got)
	}
}

func TestAnArenaLeavesAddressesToTheHeap(t *testing.T) {
	lowerLimit(t, unix.RLIMIT_AS, mapped("VmSize:")+512<<20)
	a := testArena(t, 64<<20, 0, 1<<40, t.TempDir())
	if size, left := len(a.Space()), MemoryLimit(); size < 200<<20 || left < 16<<20 {
		t.Errorf("the arena spans %d bytes and leaves %d", size, left)
	}
	err := Guard(func() error {
		Take[byte](a, 1<<30, Streamed)
		return nil
	})
	if !errors.Is(err, ErrMemory) {
		t.Errorf("taking more than the limit gave %v", err)
	}
}

func TestScratchInMemoryIsCounted(t *testing.T) {
	const dir = "/dev/shm"
	if _, err := os.Stat(dir); err != nil {
		t.Skip("there is no tmpfs at " + dir)
	}
	defer func(real func() int64) { freeMemory = real }(freeMemory)
	freeMemory = func() int64 { return 33 << 20 }
	if free, err := FreeSpace(dir); err != nil || free != 1<<20 {
		t.Errorf("%d bytes are free, %v", free, err)
	}
	f, err := TempFile(dir)
	must(t, err)
	defer f.Close()
	a := testArena(t, 0, 0, 64<<20, dir)
	Take[byte](a, 100, Streamed)
	for _, err := range []error{a.Err(), WriteAt(f, make([]byte, 5<<20), 0, "scratch")} {
		if !errors.Is(err, ErrNoSpace) || !strings.Contains(err.Error(), "tmpfs") {
			t.Errorf("filling memory with a file gave %v", err)
		}
	}
}

func TestACgroupCountsFilesInMemory(t *testing.T) {
	for version, c := range map[string]struct{ group, mount, limit, stat string }{
		"v2": {"0::/", "cgroup2 cgroup2 rw", "memory.max", "anon 300\nfile 500\nshmem 100\n"},
		"v1": {"2:memory:/", "cgroup cgroup rw,memory", "memory.limit_in_bytes",
			"shmem 7\ntotal_rss 300\ntotal_rss_huge 9\ntotal_shmem 100\n"},
	} {
		root := fstest.MapFS{
			"proc/self/cgroup":    {Data: []byte(c.group)},
			"proc/self/mountinfo": {Data: []byte("30 24 0:26 / /cg rw - " + c.mount)},
			"cg/" + c.limit:       {Data: []byte("1000")},
			"cg/memory.stat":      {Data: []byte(c.stat)},
		}
		limit, free := linuxMemoryLimit(root), linuxMemoryFree(root)
		if limit != 900 || free != 600 {
			t.Errorf("%s: a limit of %d with %d free", version, limit, free)
		}
	}
}

func TestAFileSystemWithoutASizeIsNotFull(t *testing.T) {
	if free, err := FreeSpace("/proc"); err == nil {
		t.Errorf("it has %d bytes free", free)
	}
}

func TestTheIndexIsReadWithFewDescriptors(t *testing.T) {
	const tables = 40
	path := filepath.Join(t.TempDir(), "dir")
	w, err := CreateDir(path)
	must(t, err)
	index := w.Index()
	keyAt := func(at uint32) ([]byte, error) { return fmt.Appendf(nil, "%02d", at), nil }
	for position := range uint32(tables) {
		key, _ := keyAt(position)
		must(t, index.Add(key))
		must(t, index.finishTable())
	}
	must(t, index.Close())
	var entries []Entry
	_, err = w.Commit("list", func(all []Entry) ([]byte, error) {
		entries = all
		return nil, nil
	})
	must(t, err)

	lowerLimit(t, unix.RLIMIT_NOFILE, tables/2)
	said := WriteError("file", unix.EMFILE).Error()
	if Threads(256) != 1 || !strings.Contains(said, "ulimit -n, which is 20") {
		t.Errorf("%d threads, and the error %q", Threads(256), said)
	}
	d, err := OpenDir(path, entries)
	must(t, err)
	defer d.Close()
	seen := uint32(0)
	must(t, d.ScanIndex(func(key []byte, position uint32) error {
		if found, err := d.Search(key, tables, keyAt); position != seen || found != seen {
			t.Errorf("key %d is %q at %d, and is found at %d, %v", seen, key, position, found, err)
		}
		seen++
		return nil
	}))
	if seen != tables {
		t.Errorf("saw %d keys", seen)
	}
	d.tables = d.tables[1:]
	if err := d.ScanIndex(func([]byte, uint32) error { return nil }); !errors.Is(err, ErrDamaged) {
		t.Errorf("a list that names a missing table gave %v", err)
	}
}
