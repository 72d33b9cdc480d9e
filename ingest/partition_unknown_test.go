package ingest

import (
	"maps"
	"slices"
	"testing"
)

func TestUnknownNodesAreCountedByLabel(t *testing.T) {
	const text = "1\ta\n7\ta\n8\tb\n2\tc\n9\tb\n10\tNA\n"
	p, err := partitionFrom(t, starOf(t, "1", "2"), text, PartitionOptions{CountUnknown: true})
	want := map[string]int{"a": 1, "b": 2}
	if err != nil || !maps.Equal(p.UnknownByText, want) || !slices.Equal(p.Texts, []string{"a", "c"}) {
		t.Errorf("got %+v, %v", p, err)
	}
}
