// Package overlap counts the nodes that the communities of two partitions share, and decides from
// that which later community goes on from which earlier one.
//
// A table takes 36 bytes for each community, and 12 for each node that is not with the majority of
// its earlier community. A run takes the latter from its arena, with CountIn, as groups.go does all.
package overlap

import (
	"cmp"
	"math"
	"slices"

	"github.com/slm/slm/storage"
)

// None is the label of a node that a partition leaves out, and the match of no community.
const None = math.MaxUint32

// A Cell counts the nodes that were in community From and are in community To.
type Cell struct{ From, To, Nodes uint32 }

// A Table has the cells that are not empty.
type Table struct {
	Cells []Cell
	// Before and After are the communities' sizes, with the nodes that the other side leaves out.
	Before, After []uint32
}

// Count makes the table of two partitions of the same nodes, whose labels are None or below the
// bounds. Sizes, unless nil, says for how many each node counts.
func Count(before, after, sizes []uint32, beforeBound, afterBound int) Table {
	onHeap := func(n int) []Cell { return make([]Cell, n) }
	t := count(onHeap, before, after, sizes, beforeBound, afterBound)
	if len(t.Cells) < cap(t.Cells)/4 { // the table may be kept for long
		t.Cells = slices.Clone(t.Cells)
	}
	return t
}

// CountIn is Count with the Cells in an arena, to which the caller must release them.
func CountIn(
	arena *storage.Arena, before, after, sizes []uint32, beforeBound, afterBound int,
) Table {
	inArena := func(n int) []Cell { return storage.Take[Cell](arena, n, storage.Random) }
	return count(inArena, before, after, sizes, beforeBound, afterBound)
}

// count takes room for the cells once. Most nodes of a community stay together, so they are counted
// in an array. Only the others are sorted, which would take many times as long for all.
func count(
	take func(n int) []Cell, before, after, sizes []uint32, beforeBound, afterBound int,
) Table {
	t := Table{Before: make([]uint32, beforeBound), After: make([]uint32, afterBound)}
	usual, strays := majorities(before, after, beforeBound), 0
	for u, from := range before {
		if from != None && after[u] != None && after[u] != usual[from].To {
			strays++
		}
	}
	room := take(len(usual) + strays)
	others := room[len(usual):][:0]
	for u, from := range before {
		to, size := after[u], uint32(1)
		if sizes != nil {
			size = sizes[u]
		}
		if from != None {
			t.Before[from] += size
		}
		if to != None {
			t.After[to] += size
		}
		switch {
		case from == None || to == None || size == 0:
		case usual[from].To == to:
			usual[from].Nodes += size
		default:
			others = append(others, Cell{from, to, size})
		}
	}
	t.Cells = room[:copy(room, slices.DeleteFunc(usual, func(c Cell) bool { return c.Nodes == 0 }))]
	slices.SortFunc(others, ByIndex)
	for i, c := range others { // the cells grow into the room of those that have been read
		if i == 0 || ByIndex(c, t.Cells[len(t.Cells)-1]) != 0 {
			t.Cells = append(t.Cells, c)
		} else {
			t.Cells[len(t.Cells)-1].Nodes += c.Nodes
		}
	}
	return t
}

// majorities returns an empty cell for each earlier community. If most of its nodes are in one
// later community, the cell is for that one. This is the vote of Boyer and Moore.
func majorities(before, after []uint32, bound int) []Cell {
	cells := make([]Cell, bound)
	for u, from := range before {
		if from == None {
			continue
		}
		switch leader := &cells[from]; {
		case leader.To == after[u]:
			leader.Nodes++
		case leader.Nodes == 0:
			leader.To, leader.Nodes = after[u], 1
		default:
			leader.Nodes--
		}
	}
	for from := range cells {
		cells[from].From, cells[from].Nodes = uint32(from), 0
	}
	return cells
}

// A Matching pairs earlier communities with the later ones that go on from them.
type Matching struct {
	// Next is by earlier community, and Last by later one. Both have None for one with no match.
	Next, Last []uint32
}

// ByIndex orders cells by their communities' numbers.
func ByIndex(a, b Cell) int {
	return cmp.Compare(uint64(a.From)<<32|uint64(a.To), uint64(b.From)<<32|uint64(b.To))
}

// Match sorts the cells by falling size, and equal ones by ties. In that order each cell matches
// its two communities if both are still free.
//
// The exception is a cell with less than a quarter of the nodes of the largest that either
// community has. Otherwise a few stragglers would hand the label of a community that has merged
// to one that has nothing else to do with it.
func (t Table) Match(ties func(a, b Cell) int) Matching {
	slices.SortFunc(t.Cells, func(a, b Cell) int {
		if a.Nodes != b.Nodes {
			return cmp.Compare(b.Nodes, a.Nodes)
		}
		return ties(a, b)
	})
	unmatched := []uint32{None}
	m := Matching{
		Next: slices.Repeat(unmatched, len(t.Before)), Last: slices.Repeat(unmatched, len(t.After)),
	}
	mostOut, mostIn := make([]uint32, len(t.Before)), make([]uint32, len(t.After))
	for _, c := range t.Cells {
		mostOut[c.From], mostIn[c.To] = max(mostOut[c.From], c.Nodes), max(mostIn[c.To], c.Nodes)
		enough := 4*uint64(c.Nodes) >= uint64(max(mostOut[c.From], mostIn[c.To]))
		if enough && m.Next[c.From] == None && m.Last[c.To] == None {
			m.Next[c.From], m.Last[c.To] = c.To, c.From
		}
	}
	return m
}
