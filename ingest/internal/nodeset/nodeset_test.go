package nodeset

import (
	"slices"
	"testing"
)

func TestRunsCoverTheMembersAndSkipLongGaps(t *testing.T) {
	set := New(1000)
	for _, node := range []uint32{2, 3, 9, 63, 64, 500, 998, 999} {
		set.Add(node)
	}
	var got [][2]uint32
	for from, to := range set.Runs(3, 999) {
		got = append(got, [2]uint32{from, to})
	}
	if want := [][2]uint32{{3, 10}, {63, 65}, {500, 501}, {998, 999}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
