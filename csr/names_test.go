package csr

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
)

func namesWithPrefix(t *testing.T, g *Graph, prefix string, limit int) (names []string) {
	t.Helper()
	mustDo(t, g.Prefix(prefix, func(node uint32) bool {
		name, err := g.AppendName(nil, node)
		mustDo(t, err)
		names = append(names, string(name))
		return len(names) < limit
	}))
	return names
}

// Long names fill several tables with few nodes, so every boundary is tried.
func TestLookupAcrossTables(t *testing.T) {
	const n = 5000
	name := func(i int) string { return fmt.Sprintf("%05d%s", 2*i, strings.Repeat("x", 2000)) }
	dir := ringSample(n, name).store(t)
	if tables, _ := filepath.Glob(filepath.Join(dir, "index", "*.sst")); len(tables) < 3 {
		t.Fatalf("only %d tables", len(tables))
	}
	g := openStored(t, dir)
	var readers sync.WaitGroup
	for half := range 2 {
		readers.Go(func() {
			for i := half; i < n; i += 2 {
				if node, found, err := g.Lookup(name(i)); int(node) != i || !found || err != nil {
					t.Errorf("Lookup of node %d: %d, %v, %v", i, node, found, err)
				}
				if _, found, err := g.Lookup(name(i) + "x"); found || err != nil {
					t.Errorf("Lookup after node %d: %v, %v", i, found, err)
				}
			}
		})
	}
	readers.Wait()
	wantEqual(t, "matches", len(namesWithPrefix(t, g, "0", n+1)), n)
	wantEqual(t, "matches", len(namesWithPrefix(t, g, "039", n)), 50)
	mustDo(t, g.Verify(t.Context(), 0, nil))
}

func TestNamesThatBadgerReserves(t *testing.T) {
	names := []string{"", "\x00", "!badger!head", "a", "a\x00", "a\xff",
		strings.Repeat("z", MaxNameLength), "\xff\xff"}
	g := openStored(t, ringSample(len(names), func(i int) string { return names[i] }).store(t))
	for i, name := range names {
		if node, found, err := g.Lookup(name); int(node) != i || !found || err != nil {
			t.Errorf("Lookup of node %d: %d, %v, %v", i, node, found, err)
		}
	}
	if _, found, err := g.Lookup(strings.Repeat("z", 100000)); found || err != nil {
		t.Errorf("Lookup of an overlong name: %v, %v", found, err)
	}
	wantEqual(t, "prefix", namesWithPrefix(t, g, "a", 9), names[3:6])
	text, offsets, err := g.Names()
	mustDo(t, err)
	wantEqual(t, "Names", string(text[offsets[2]:offsets[3]]), names[2])
	mustDo(t, g.Verify(t.Context(), 0, nil))
}

func TestIntegerIDs(t *testing.T) {
	ids := []uint64{0, 1, 2, 12, 18, 19, 20, 120, 129, 130, 1<<53 + 1, 1 << 63, math.MaxUint64}
	g := openStored(t, sample{ids: ids, rows: Rows{Ends: make([]uint32, len(ids))}}.store(t))
	var decimal []string
	for i, id := range ids {
		decimal = append(decimal, strconv.FormatUint(id, 10))
		if node, found, err := g.Lookup(decimal[i]); int(node) != i || !found || err != nil {
			t.Errorf("Lookup(%d): %d, %v, %v", id, node, found, err)
		}
	}
	for _, absent := range []string{"", "3", "012", "+1", "-1", "1.0", "18446744073709551616"} {
		if _, found, err := g.Lookup(absent); found || err != nil {
			t.Errorf("Lookup(%q): %v, %v", absent, found, err)
		}
	}
	for _, prefix := range []string{"", "0", "01", "1", "12", "18", "19", "2", "9", "x",
		"18446744073709551615"} {
		want := slices.DeleteFunc(slices.Clone(decimal), func(s string) bool {
			return !strings.HasPrefix(s, prefix)
		})
		if got := namesWithPrefix(t, g, prefix, len(ids)); !slices.Equal(got, want) {
			t.Errorf("prefix %q: got %v, want %v", prefix, got, want)
		}
	}
	wantEqual(t, "a visit that stops", namesWithPrefix(t, g, "1", 2), []string{"1", "12"})
	all, err := g.IDs()
	mustDo(t, err)
	wantEqual(t, "IDs", all, ids)
	last, err := g.Name(uint32(len(ids) - 1))
	mustDo(t, err)
	wantEqual(t, "the last name", last, "18446744073709551615")
	if _, err := g.Name(uint32(len(ids))); err == nil {
		t.Error("a node past the last has a name")
	}
}

func BenchmarkAppendName(b *testing.B) {
	const n = 1 << 16
	g := openStored(b, ringSample(n, func(i int) string {
		return fmt.Sprintf("com.example.%06d", i)
	}).store(b))
	var name []byte
	b.ReportAllocs()
	for i := uint32(0); b.Loop(); i++ {
		name, _ = g.AppendName(name[:0], i%n)
	}
}
