package match

import (
	"errors"
	"fmt"
	"maps"
	"testing"
)

func add(t *testing.T, m *Matcher, side, node, label int) {
	t.Helper()
	if err := m.Add(side, fmt.Append(nil, "node", node), fmt.Append(nil, label)); err != nil {
		t.Fatal(err)
	}
}

func TestJoinInMemoryAndSpilled(t *testing.T) {
	for _, memory := range []int64{1 << 30, 1} {
		m := New(memory, t.TempDir())
		defer m.Close()
		for node := range 20000 {
			add(t, m, 0, node, node%2)
		}
		for node := 20099; node >= 10; node-- {
			add(t, m, 1, node, node/10000)
		}
		add(t, m, 0, 7, 1) // a repeated row is harmless
		pairs := map[[2]uint32]int{}
		only, err := m.Join(t.Context(), func(int64, int64) {}, func(a, b uint32) {
			pairs[[2]uint32{a, b}]++
		})
		want := map[[2]uint32]int{{1, 2}: 5000, {2, 2}: 5000, {1, 3}: 4995, {2, 3}: 4995}
		if err != nil || only != [2]int{10, 100} || !maps.Equal(pairs, want) {
			t.Errorf("in %d bytes: %v, %v, %v", memory, pairs, only, err)
		}
		if spilled := m.fileSize > 0; spilled != (memory == 1) {
			t.Errorf("in %d bytes, %d were spilled", memory, m.fileSize)
		}
	}
}

func TestConflict(t *testing.T) {
	m := New(1<<20, t.TempDir())
	add(t, m, 1, 4, 0)
	add(t, m, 1, 5, 0)
	add(t, m, 1, 5, 1)
	_, err := m.Join(t.Context(), func(int64, int64) {}, func(_, _ uint32) {})
	if c, ok := errors.AsType[Conflict](err); !ok || c.Side != 1 || !c.Concerns([]byte("node5")) ||
		c.Concerns([]byte("node4")) {
		t.Errorf("got %v", err)
	}
}
