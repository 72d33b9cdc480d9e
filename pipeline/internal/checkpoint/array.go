package checkpoint

import (
	"github.com/slm/slm/csr"
	"github.com/slm/slm/storage"
)

// An Array is 32-bit words in an arena, usually a label for each node, that a checkpoint can
// hold. Its JSON tags are a stored format.
type Array struct {
	// File is "" while no checkpoint holds the words as they now are.
	File   string `json:"file"`
	Length int    `json:"length"`
	// Bound is above every label.
	Bound int      `json:"bound"`
	Words []uint32 `json:"-"`
}

// ArrayOf returns an array that shares p's labels.
func ArrayOf(p csr.Partition) *Array {
	return &Array{Length: len(p.Labels), Bound: p.Bound, Words: p.Labels}
}

// Partition returns a partition that shares a's words.
func (a *Array) Partition() csr.Partition { return csr.Partition{Labels: a.Words, Bound: a.Bound} }

// Changed records that the words have changed, and their bound with them.
func (a *Array) Changed(bound int) { a.File, a.Bound = "", bound }

// Release gives the arrays' words back to the arena. It skips nil arrays.
func Release(arena *storage.Arena, arrays ...*Array) {
	for _, a := range arrays {
		if a != nil {
			storage.Release(arena, a.Words)
			a.Words = nil
		}
	}
}

// A List collects the arrays of a state.
type List []*Array

// Add appends the arrays that are not nil.
func (l *List) Add(arrays ...*Array) {
	for _, a := range arrays {
		if a != nil {
			*l = append(*l, a)
		}
	}
}
