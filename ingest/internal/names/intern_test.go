package names

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/slm/slm/ingest/internal/source"
)

// Calls of every length up to several groups, with repeated sources, until the table is full.
func TestInternNumbersKeysByFirstAppearance(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var keys source.Names
	for sender := 0; keys.Len() < 40_000; sender += random.IntN(3) / 2 {
		keys.Append(fmt.Append(nil, "page/", sender))
		keys.Append(fmt.Append(nil, "page/", random.IntN(2*sender+10)))
	}
	table, err := NewTable(256 << 10)
	if err != nil {
		t.Fatal(err)
	}
	defer table.Free()
	var ids []uint64
	for length := 0; !table.Full(); length += 2 {
		from := len(ids)
		ids = table.Intern(ids, &keys, from, from+length)
		if got := len(ids) - from; got%2 != 0 || got != length && !table.Full() {
			t.Fatalf("%d keys gave %d numbers", length, got)
		}
	}
	want := map[string]uint64{}
	for i, id := range ids {
		key := string(keys.At(i))
		if _, seen := want[key]; !seen {
			want[key] = uint64(len(want))
		}
		if id != want[key] {
			t.Fatalf("key %d, %s, has the number %d, want %d", i, key, id, want[key])
		}
	}
	if table.Len() != len(want) {
		t.Errorf("the table has %d entries, want %d", table.Len(), len(want))
	}
}
