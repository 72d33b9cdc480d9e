package csr

import (
	"fmt"
	"math"
	"math/rand/v2"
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
	for form, nodesPerKey := range map[string]int{format1: 1, plainLayout: namesPerKey} {
		lookUpAcrossTables(t, form, nodesPerKey)
	}
}

func lookUpAcrossTables(t *testing.T, form string, nodesPerKey int) {
	n, tail := 150*nodesPerKey, strings.Repeat("x", 60000)
	name := func(i int) string {
		if i%nodesPerKey > 0 { // only the names in the index need be long
			return fmt.Sprintf("%05d", 2*i)
		}
		return fmt.Sprintf("%05d%s", 2*i, tail)
	}
	dir := ringSample(n, name).in(form).store(t)
	if tables, _ := filepath.Glob(filepath.Join(dir, "index", "*.sst")); len(tables) < 3 {
		t.Fatalf("only %d tables", len(tables))
	}
	g := openStored(t, dir)
	var readers sync.WaitGroup
	for half := range 2 {
		readers.Go(func() {
			for i := half; i < n; i += 2 {
				if place := i % nodesPerKey; i > 2*nodesPerKey && place > 1 && place < nodesPerKey-1 {
					continue
				}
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
	wantEqual(t, "matches", len(namesWithPrefix(t, g, "", n+1)), n)
	wantEqual(t, "matches", len(namesWithPrefix(t, g, "001", n)), 50)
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

func TestIDsAreFoundBetweenTheKeysOfTheIndex(t *testing.T) {
	for _, step := range []uint64{1, 3, 1 << 30} {
		s := sample{rows: Rows{Ends: make([]uint32, 2*idsPerKey+5)}}
		for i := range uint64(len(s.rows.Ends)) {
			s.ids = append(s.ids, 10+step*i)
		}
		g := openStored(t, s.store(t))
		for _, near := range s.ids {
			for id := near - 1; id <= near+1; id++ {
				want, has := slices.BinarySearch(s.ids, id)
				node, found, err := g.Lookup(strconv.FormatUint(id, 10))
				if found != has || has && int(node) != want || err != nil {
					t.Fatalf("Lookup(%d): %d, %v, %v", id, node, found, err)
				}
			}
		}
		all, err := g.IDs()
		mustDo(t, err)
		wantEqual(t, "IDs", all, s.ids)
	}
}

func TestANameReaderTakesNodesInAnyOrder(t *testing.T) {
	s := namedSample()
	r := rand.New(rand.NewPCG(1, 2))
	for _, form := range forms[:2] {
		g := openStored(t, s.in(form).store(t))
		names, node := g.NameReader(), 0
		for range 2000 {
			node = (node + len(s.names) + r.IntN(24) - 8) % len(s.names)
			name, err := names.AppendName([]byte(">"), uint32(node))
			if err != nil || string(name) != ">"+s.names[node] {
				t.Fatalf("%s: node %d is %q, %v", form, node, name, err)
			}
		}
		_, err := names.AppendName(nil, uint32(len(s.names)))
		wantError(t, err, "has no node")
		_, err = g.ID(0)
		wantError(t, err, "not integer ids")
	}
}

func BenchmarkNames(b *testing.B) {
	const n, scatter = 1 << 18, 40503
	s := ringSample(n, func(i int) string {
		return fmt.Sprintf("com.site%05d.host%d.www", i/5, i%5)
	})
	numbered := sample{rows: s.rows}
	for i := range uint64(n) {
		numbered.ids = append(numbered.ids, 3*i)
	}
	for _, form := range forms[:2] {
		for kind, s := range map[string]sample{"names": s, "ids": numbered} {
			g := openStored(b, s.in(form).store(b))
			names, name := g.NameReader(), []byte(nil)
			for way, read := range map[string]func(i uint32){
				"in order":  func(i uint32) { name, _ = names.AppendName(name[:0], i%n) },
				"scattered": func(i uint32) { name, _ = g.AppendName(name[:0], i*scatter%n) },
				"lookup": func(i uint32) {
					name, _ = g.AppendName(name[:0], i*scatter%n)
					_, _, _ = g.Lookup(string(name))
				},
			} {
				b.Run(kind+"/"+way+"/"+form, func(b *testing.B) {
					for i := uint32(0); b.Loop(); i++ {
						read(i)
					}
				})
			}
		}
	}
}
