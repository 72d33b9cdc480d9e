package storage

import (
	"bytes"
	"context"
	"errors"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
)

func testArena(t *testing.T, memory, reserved, total int64, scratch string) *Arena {
	t.Helper()
	a, err := NewArena(memory, reserved, total, scratch)
	must(t, err)
	t.Cleanup(func() { a.Close() })
	return a
}

func TestArenaNeverHandsOutMemoryTwice(t *testing.T) {
	scratch := t.TempDir()
	a := testArena(t, 1<<20, 1<<18, 64<<20, scratch)
	random := rand.New(rand.NewPCG(1, 2))
	var live [][]uint32
	for step := range uint32(4000) {
		if len(live) < 40 || random.IntN(2) == 0 {
			s := Take[uint32](a, 1+random.IntN(1<<random.IntN(17)), Use(random.IntN(2)))
			for i := range s {
				s[i] = step
			}
			live = append(live, s)
			continue
		}
		i := random.IntN(len(live))
		if s := live[i]; slices.Min(s) != slices.Max(s) {
			t.Fatalf("step %d: an allocation was overwritten", step)
		}
		Release(a, live[i][:1])
		live = slices.Delete(live, i, i+1)
	}
	must(t, a.Err())
	if memory, spilled := a.Peak(); memory > 1<<20 || spilled == 0 {
		t.Errorf("the peak is %d bytes in memory and %d on disk, with a budget of %d",
			memory, spilled, 1<<20)
	}
	for _, s := range live {
		Release(a, s)
	}
	want := []extent{{0, 1 << 18}, {1 << 18, 1 << 20}, {1 << 20, 64 << 20}}
	if !slices.Equal(a.free, want) {
		t.Errorf("with everything released, the free extents are %v", a.free)
	}
	wantListing(t, scratch)
}

func TestStreamedDataLeavesTheReserveAlone(t *testing.T) {
	a := testArena(t, 1<<20, 1<<19, 32<<20, t.TempDir())
	for i, c := range []struct {
		use     Use
		spilled bool
	}{{Streamed, false}, {Streamed, true}, {Random, false}, {Random, true}} {
		_, spilled := Locate(a, Take[byte](a, 1<<19, c.use))
		if a.Err() != nil || spilled != c.spilled {
			t.Errorf("allocation %d: error %v, spilled %v", i, a.Err(), spilled)
		}
	}
}

func TestArenaKeepsItsFirstFailure(t *testing.T) {
	a := testArena(t, 0, 0, 1<<20, filepath.Join(t.TempDir(), "missing"))
	s := Take[uint64](a, 100, Random)
	if s[99] = 1; a.Err() == nil {
		t.Error("a missing scratch folder gave no error")
	}
	Release(a, s)

	a = testArena(t, 1<<20, 0, 1<<20, t.TempDir())
	if Take[byte](a, 2<<20, Random); !errors.Is(a.Err(), ErrMemory) {
		t.Errorf("overrunning the arena gave %v", a.Err())
	}
}

func TestSheddingKeepsWhatIsTaken(t *testing.T) {
	a, err := NewArena(64<<20, 0, 64<<20, t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer a.Close()
	var pieces [][]byte
	for i := range 7 {
		pieces = append(pieces, Take[byte](a, 5<<20+i*1000, Random))
		copy(pieces[i], bytes.Repeat([]byte{1}, len(pieces[i])))
	}
	for i := 1; i < len(pieces); i += 2 {
		Release(a, pieces[i])
	}
	a.Shed()
	for i := 0; i < len(pieces); i += 2 {
		if at := bytes.IndexByte(pieces[i], 0); at >= 0 {
			t.Errorf("piece %d lost byte %d", i, at)
		}
	}
}

func TestOnlyThoseWhoNeedTheScratchFileToGrowWaitForIt(t *testing.T) {
	a := testArena(t, 1<<20, 0, 128<<20, t.TempDir())
	Take[byte](a, 2<<20, Streamed) // the file now has room for more than this
	a.growing.Lock()               // as if the disk were slow
	grown := make(chan []byte)
	go func() { grown <- Take[byte](a, 32<<20, Streamed) }()
	for reserved := false; !reserved; runtime.Gosched() {
		a.mu.Lock()
		reserved = a.free[len(a.free)-1].start > 32<<20
		a.mu.Unlock()
	}
	Release(a, Take[byte](a, 1000, Random))
	if _, scratch := a.Peak(); scratch != scratchStep || a.Err() != nil {
		t.Errorf("while it grows, the file has %d bytes, and the error is %v", scratch, a.Err())
	}
	a.growing.Unlock()
	large := <-grown
	large[len(large)-1] = 1
	if _, spilled := Locate(a, large); !spilled || a.Err() != nil {
		t.Errorf("spilled %v, error %v", spilled, a.Err())
	}
}

func TestWorkersCanGrowTheScratchFileTogether(t *testing.T) {
	a := testArena(t, 0, 0, 128<<20, t.TempDir())
	pieces := make([][]byte, 24)
	must(t, Parallel(t.Context(), 8, len(pieces), func(_ context.Context, _, i int) error {
		piece := Take[byte](a, 3<<20, Streamed)
		pieces[i], piece[0], piece[len(piece)-1] = piece, byte(i+1), byte(i+1)
		return a.Err()
	}))
	for i, piece := range pieces {
		if piece[0] != byte(i+1) || piece[len(piece)-1] != byte(i+1) {
			t.Errorf("piece %d was overwritten", i)
		}
	}
}
