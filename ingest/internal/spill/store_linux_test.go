package spill

import (
	"bytes"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/slm/slm/storage"
)

func TestReleasedStretchesGoBackToTheDiskExceptFromAJournal(t *testing.T) {
	dir, data := t.TempDir(), bytes.Repeat([]byte("edge"), stretch/4*3/5)
	file, err := storage.TempFile(dir)
	if err != nil {
		t.Fatal(err)
	}
	if unix.Fallocate(int(file.Fd()), unix.FALLOC_FL_PUNCH_HOLE|unix.FALLOC_FL_KEEP_SIZE, 0, 1) != nil {
		t.Skip("this file system cannot free part of a file")
	}
	scratch, err := NewStore(dir, 0, 1<<30)
	if err != nil {
		t.Fatal(err)
	}
	for store, want := range map[*Store]int64{scratch: stretch, FileStore(file, dir, 0, 1<<30): 0} {
		defer store.Close()
		var chunks [3]Chunk
		for i := range chunks {
			if chunks[i], err = store.Put(data); err != nil {
				t.Fatal(err)
			}
		}
		var stat unix.Stat_t
		var buffer []byte
		for i := range 2 { // each shares a stretch with the next
			store.Release(chunks[i])
			if got, err := store.Get(&buffer, chunks[i+1]); err != nil || !bytes.Equal(got, data) {
				t.Errorf("the chunk after a released one gave %v", err)
			}
		}
		err := unix.Fstat(int(store.file.Fd()), &stat)
		if freed := stat.Size - 512*stat.Blocks; err != nil || freed < want-1<<20 || freed > want {
			t.Errorf("%d bytes were freed, want %d; %v", freed, want, err)
		}
	}
}
