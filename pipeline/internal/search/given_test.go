package search

import (
	"slices"
	"testing"

	"github.com/slm/slm/storage"
)

// Community 7 has nodes of two fixed groups, and group 1 has nodes of two communities.
func TestAnInitialCommunityStartsWithItsFirstFixedNode(t *testing.T) {
	arena, err := storage.NewArena(1<<20, 0, 1<<20, t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer arena.Close()
	const free = unassigned
	initial := []uint32{7, 7, 7, 1e9, 1e9, 3, 3, free, free}
	fixed := []uint32{free, 1, 2, 1, free, free, free, free, free}
	got := CopyGiven(arena, [][]uint32{initial}, fixed).Initial[0]
	want := []uint32{0, 0, 1, 0, 0, 2, 2, 3, 4}
	if !slices.Equal(got.Words, want) || got.Bound != 5 {
		t.Errorf("got %v below %d, want %v", got.Words, got.Bound, want)
	}
}
