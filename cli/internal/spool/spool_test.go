package spool

import (
	"bytes"
	"io"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"
)

func TestPiecesComeBackFromMemoryAndScratch(t *testing.T) {
	random, s := rand.NewChaCha8([32]byte{}), New(0, t.TempDir())
	defer s.Close()
	var pieces []Piece
	var added [][]byte
	for size := range 200 {
		data := make([]byte, (200-size)*37%5000) // some exceed the memory, and the last stay in it
		random.Read(data)
		pieces, added = append(pieces, s.Add(data)), append(added, data)
	}
	for i, piece := range pieces {
		if got, err := s.Read(nil, piece); err != nil || !bytes.Equal(got, added[i]) {
			t.Fatalf("piece %d differs: %v", i, err)
		}
	}
	if all, err := io.ReadAll(s.All()); err != nil || !bytes.Equal(all, bytes.Join(added, nil)) {
		t.Errorf("the whole differs: %v", err)
	}
}

func TestAFailureToAddReachesTheReader(t *testing.T) {
	s := New(0, filepath.Join(t.TempDir(), "absent"))
	defer s.Close()
	first := s.Add(make([]byte, leastHeld))
	if s.Err() != nil {
		t.Fatalf("what fits in memory needs no file: %v", s.Err())
	}
	s.Add([]byte("more"))
	if _, err := s.Read(nil, first); err == nil || !strings.Contains(err.Error(), "--scratch") {
		t.Errorf("got %v", err)
	}
}
